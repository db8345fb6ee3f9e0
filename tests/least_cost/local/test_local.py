"""The local method and the firm tariff, by hand and against the exact search."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from random_cases import random_design

from linotariff import InputError, design, load_case, respond
from linotariff.least_cost.local.screening import Screen
from linotariff.least_cost.local.workbench import Workbench
from linotariff.least_cost.problem import posed

LOCAL = {"design.method": "local"}


def change(result, name="system_cost"):
    return float(result[name] - result.baseline_system_cost)


def street(**changes):
    """A car adds its 24 kWh to the evening's 3 kW, for a peak of 7. A kW costs 20.

    Its home is level at 3 kW if the car draws 2 kW all night, which a peak charge brings about.
    """
    car = {"sessions": [[0, 18, 24]], "max_power": 4}
    case = {
        "time": {"step_hours": 6},
        "prices": {"buy": 0.1},
        "grid": {"cost": 280, "sunk_share": 0.5},
        "tariff": {"periods": {"evening": {"hours": [0, 6]}}},
        "consumers": {"home": {"demand": [3, 1, 1, 1], "car": car}},
    }
    return load_case(case, LOCAL | changes)


def test_a_peak_charge_levels_a_car_and_the_planner_proves_it():
    result = design(street())
    assert (result.status, change(result)) == ("optimal", pytest.approx(-80, abs=1e-4))
    assert result.share_of_possible_saving == pytest.approx(1, abs=1e-5)
    assert result.firm_worst_system_cost == pytest.approx(float(result.system_cost), abs=1e-4)


def test_rates_by_period_move_the_whole_car_to_the_next_step():
    """A dearer evening makes a new peak of 1 + 4 kW."""
    only = {"design.components": ["volumetric", "fixed"], "design.by_period": ["volumetric"]}
    result = design(street(**only))
    assert (result.status, change(result)) == ("feasible", pytest.approx(-40))
    assert result.share_of_possible_saving == pytest.approx(0.5, abs=1e-5)
    evening, other = result.firm_volumetric.sel(tariff_period=["evening", "other"]).values
    assert 0.99 * evening > 1.01 * other


def test_too_few_decimals_for_the_unit_of_money_are_named():
    """In millions, every useful rate rounds to zero. Without charges nothing is saved."""
    millions = {"prices.buy": 1e-7, "grid.cost": 280e-6, "design.max_capacity": 1e-4}
    result = design(street(**millions, **{"design.components": ["capacity", "fixed"]}))
    assert change(result) == pytest.approx(-80e-6, rel=1e-3)
    assert change(result, "firm_system_cost") == pytest.approx(0, abs=1e-9)
    assert "capacity rates are too small for design.decimals" in result.warnings
    assert "decimals" not in design(street()).warnings


def test_a_planner_that_is_cut_short_is_named():
    def interrupt(state):
        if state.evaluations > 1:
            raise KeyboardInterrupt

    result = design(street(), progress=interrupt)
    assert result.planner_bound < result.system_cost - 1
    assert "The planner did not finish" in result.warnings
    assert "planner" not in design(street()).warnings


def as_published(case, result):
    def rate(name):
        rates = result[f"firm_{name}"]
        return rates.to_series().to_dict() if rates.dims else float(rates)

    tariff = {name: rate(name) for name in ("volumetric", "capacity", "fixed")}
    return respond(load_case(case, {"behaviour.ties": "earliest"}), tariff)


@pytest.mark.parametrize("by_period", [[], ["volumetric"], ["volumetric", "capacity"]])
def test_the_firm_tariff_is_rounded_and_respond_reproduces_it(by_period):
    changes = {"grid.proxy_accuracy": 0.75, "consumers.passive.max_increase": 0.1}
    case = load_case("two-days", changes | {"design.by_period": by_period})
    result = design(case)
    assert result.system_cost - result.baseline_system_cost <= 1.387  # the best flat tariff's
    assert (result.firm_volumetric == result.firm_volumetric.round(4)).all()
    assert (result.firm_capacity == result.firm_capacity.round(2)).all()
    again = as_published(case, result)
    assert again.system_cost == pytest.approx(float(result.firm_system_cost), abs=1e-5)
    assert again.surplus == 0
    passive = again.sel(consumer="passive")
    assert passive.network_charges <= 1.1 * passive.baseline_network_charges + 1e-5


def test_the_worst_cost_is_that_of_a_rate_one_per_cent_off():
    changes = {"grid.proxy_accuracy": 0.75, "consumers.passive.max_increase": 0.1}
    result = design(case := load_case("two-days", changes))
    costs = [
        as_published(case, result.assign({name: factor * result[name]})).system_cost.item()
        for name in ("firm_volumetric", "firm_capacity")
        for factor in (0.99, 1, 1.01)
    ]
    assert result.firm_worst_system_cost == pytest.approx(max(costs), abs=1e-5)
    assert result.firm_worst_system_cost < result.knife_edge_cost - 0.5


def test_without_a_fixed_charge_cost_is_recovered_but_there_is_no_firm_tariff():
    result = design(load_case("two-days", LOCAL | {"design.components": ["volumetric"]}))
    assert (result.volumetric, change(result)) == pytest.approx((0.07051, 16.913), abs=1e-3)
    assert np.isnan(result.firm_system_cost) and "no firm tariff" in result.warnings


def test_a_firm_tariff_for_cooperative_flexible_load_has_its_own_baseline():
    """At once, 12 kWh add 2 kW to the first step's 3. The regulator would put them elsewhere."""
    home = {"demand": [3, 1, 1, 1], "flexible": {"daily_energy": 12, "max_power": 2}}
    result = design(street(**{"consumers.home": home, "tariff": {}}))
    assert result.baseline_coincident_peak == pytest.approx(3)
    assert result.firm_baseline_coincident_peak == pytest.approx(5)
    assert "cannot be compared" in result.warnings


def test_a_cap_that_is_not_met_is_not_called_infeasible():
    result = design(load_case("two-days", LOCAL | {"consumers.passive.max_increase": 0.05}))
    assert result.status == "unknown"
    assert 0.05 < result.lowest_feasible_cap < 0.065


def test_a_run_is_the_same_on_any_number_of_cores():
    case = load_case("two-days", {"design.by_period": ["capacity"]})
    one, two = (design(case, jobs=jobs).drop_vars("solve_seconds") for jobs in (1, 2))
    xr.testing.assert_equal(one, two)


def test_an_interrupt_keeps_the_best_so_far():
    def interrupt(update):
        if update.evaluations > 5:
            raise KeyboardInterrupt

    result = design(load_case("two-days", LOCAL), progress=interrupt)
    assert (result.status, change(result)) == ("feasible", pytest.approx(-16.119, abs=2e-3))
    assert result.lower_bound < result.system_cost and "interrupted" in result.warnings


def test_rates_by_period_need_the_local_method():
    with pytest.raises(InputError, match="needs the local method"):
        load_case("two-days", {"design.by_period": ["capacity"], "design.method": "search"})


def test_a_screen_is_exact_where_those_who_may_invest_are_alike():
    home = {"demand": [1, 5, 2, 1], "invests_in": ["battery"]}
    consumers = {f"home{n}": home for n in range(30)} | {"shop": {"demand": [9, 2, 4, 4]}}
    case = street(consumers=consumers, battery={"cost": 100, "lifetime": 10, "leakage": 0.001})
    with posed(case, None, 1) as problem, Workbench(case, problem) as bench:
        trials, rates = bench.trials((), cooperative=False)[0], np.array([0.0, 90.0])
        whole, estimate = trials.at(rates), Screen(trials, with_investment=True).at(rates)
    assert whole.coincident_peak < 4
    assert estimate.coincident_peak == pytest.approx(whole.coincident_peak)
    assert estimate.cost == pytest.approx(whole.cost)


@pytest.mark.slow
def test_a_cluster_gives_the_same_design():
    distributed = pytest.importorskip("distributed")
    case = street(**{"design.by_period": ["capacity"], "design.max_evaluations": 6})
    options = {"processes": False, "dashboard_address": "127.0.0.1:0", "n_workers": 2}
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        there = design(case, client=client)
    assert there.firm_system_cost == pytest.approx(float(design(case).firm_system_cost))


@pytest.mark.slow
@settings(max_examples=10)
@given(st.integers(0, 5000))
def test_the_local_method_is_never_below_the_proven_bound(number):
    document = random_design(2 * number + 1, most_steps=8, most_consumers=3)
    try:
        exact = design(load_case(document, {"design.max_evaluations": 500}), jobs=1)
    except InputError:  # Exports outweigh demand, so there is no baseline.
        return
    local = design(load_case(document, LOCAL), jobs=1)
    assert not local.system_cost < exact.lower_bound - 1e-4
    assert not local.lower_bound > exact.system_cost + 1e-4
    assert exact.status != "infeasible" or local.status == "unknown"
