"""Least-cost design, against figures computed independently on HiGHS and cases solved by hand."""

import dataclasses
import json

import numpy as np
import pytest
import xarray as xr

from linotariff import InputError, SolveError, design, load_case, respond
from linotariff.least_cost.goal import audit_conditions
from linotariff.least_cost.problem import Problem
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.series.files import netcdf
from linotariff.system.audit import audit_plans

EXACT = {"design.tolerance": 1e-6}


def two_days(sunk_share=0.5, accuracy=1.0, **changes):
    grid = {"grid.sunk_share": sunk_share, "grid.proxy_accuracy": accuracy}
    return load_case("two-days", EXACT | grid | changes)


def change(result):
    return float(result.system_cost - result.baseline_system_cost)


def passive_rise(result):
    return (
        float((result.network_charges / result.baseline_network_charges).sel(consumer="passive"))
        - 1
    )


@pytest.mark.parametrize(
    ("sunk_share", "accuracy", "expected", "battery", "capacity", "fixed", "rise"),
    [
        (1, 1, 0, 0, 0, 404, 0.25),
        (0.5, 1, -16.119, 2.664, 50.5, 202, 0.125),
        (0, 1, -78.905, 3.691, 101, 0, 0),
        (0.5, 0.75, -3.322, 1.814, 37.875, 252.5, 0.156),
        (0, 0.75, -45.788, 2.664, 75.75, 101, 0.0625),
    ],
)
def test_two_days(sunk_share, accuracy, expected, battery, capacity, fixed, rise):
    result = design(two_days(sunk_share, accuracy))
    assert result.status == "optimal"
    assert result.baseline_system_cost == pytest.approx(1155)
    assert change(result) == pytest.approx(expected, abs=2e-3)
    assert result.battery[0] == pytest.approx(battery, abs=1e-3)
    charges = (result.volumetric, result.capacity, result.fixed)
    assert charges == pytest.approx((0, capacity, fixed), abs=1e-3)
    assert passive_rise(result) == pytest.approx(rise, abs=1e-3)
    assert result.revenue == pytest.approx(float(result.grid_cost), abs=1e-5)
    assert result.knife_edge_cost == pytest.approx(float(result.system_cost))


def test_fairest_sits_on_a_knife_edge_and_says_so():
    result = design(two_days(**{"design.tie_break": "fairest"}))
    assert result.status == "optimal"
    assert change(result) == pytest.approx(-16.119, abs=2e-3)
    assert passive_rise(result) == pytest.approx(0.082, abs=2e-4)
    assert result.knife_edge_cost > result.system_cost + 1
    assert "knife edge" in result.warnings


@pytest.mark.parametrize(
    ("sunk_share", "accuracy", "cap", "expected"),
    [
        (1, 1, 0.13, 0),
        (1, 1, 0.12, 3.991),
        (1, 1, 0.1, 8.223),
        (0.5, 1, 0.1, -16.119),
        (0.5, 0.75, 0.1, 1.386),
    ],
)
def test_fairness_caps(sunk_share, accuracy, cap, expected):
    result = design(two_days(sunk_share, accuracy, **{"consumers.passive.max_increase": cap}))
    assert result.status == "optimal"
    assert change(result) == pytest.approx(expected, abs=2e-3)
    assert passive_rise(result) <= cap + 1e-7


@pytest.mark.parametrize(
    ("sunk_share", "cap"), [(1, 0.09), pytest.param(0.5, 0.05, marks=pytest.mark.slow)]
)
def test_a_cap_that_cannot_be_met_gives_the_lowest_that_can(sunk_share, cap):
    def under(cap):
        return design(two_days(sunk_share, **{"consumers.passive.max_increase": cap}))

    result = under(cap)
    assert result.status == "infeasible"
    assert np.isnan(result.system_cost)
    lowest = float(result.lowest_feasible_cap)
    assert f"{lowest:g}" in result.warnings
    assert under(lowest).status == "optimal"
    assert under(lowest - 1e-4).status == "infeasible"


@pytest.mark.parametrize(
    ("metering", "rate", "expected", "pv", "rise"),
    [("net-metering", 0.11222, 44.253, 5, 0.806), ("net-purchase", 0.07051, 16.913, 2.220, 0.135)],
)
def test_volumetric_charge_alone(metering, rate, expected, pv, rise):
    result = design(two_days(**{"tariff.metering": metering, "design.components": ["volumetric"]}))
    assert result.volumetric == pytest.approx(rate, abs=1e-5)
    assert (result.capacity, result.fixed) == (0, 0)
    assert (change(result), result.pv[0], passive_rise(result)) == pytest.approx(
        (expected, pv, rise), abs=1e-3
    )
    assert result.revenue == pytest.approx(float(result.grid_cost), abs=1e-4)


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, -13.433),
        ({"consumers.passive.demand.column": "home08", "grid.proxy_accuracy": 0.75}, -8.858),
    ],
)
@pytest.mark.slow
def test_measured_fortnight(measured_cases, changes, expected):
    result = design(load_case(measured_cases / "fortnight.toml", EXACT | changes), time_limit=None)
    assert result.status == "optimal"
    assert change(result) == pytest.approx(expected, abs=2e-3)


@pytest.mark.slow
def test_the_linopy_engine_finds_the_same_design():
    result = design(two_days(0.5, 0.75, **{"solver.household": "linopy"}), time_limit=None)
    assert result.status == "optimal"
    assert change(result) == pytest.approx(-3.322, abs=2e-3)


@pytest.mark.slow
def test_a_thousand_times_the_money_changes_no_size():
    money = {"prices.buy": 80, "prices.sell": 72, "prices.other_charges": 231e3, "grid.cost": 404e3}
    money |= {"pv.cost": 1300e3, "battery.cost": 200e3}
    cap = {"consumers.passive.max_increase": 0.1}
    plain, scaled = design(two_days(0.5, 0.75, **cap)), design(two_days(0.5, 0.75, **cap, **money))
    xr.testing.assert_allclose(
        plain[["pv", "battery", "peak"]], scaled[["pv", "battery", "peak"]], atol=1e-5
    )
    assert scaled.system_cost == pytest.approx(1000 * float(plain.system_cost))


def by_hand(**changes):
    """Demand 1, 5 and a lossless battery at 10 a year: a charge of 10 a kW makes it break even."""
    case = {
        "prices": {"buy": 0.1},
        "grid": {"cost": 100, "sunk_share": 0},
        "battery": {"cost": 100, "lifetime": 10},
        "consumers": {"home": {"demand": [1, 5], "invests_in": ["battery"]}},
    }
    return design(load_case(case, EXACT | changes))


def test_cost_recovery_at_a_kink_blends_two_responses():
    """Grid cost is 22.5 + 4.5 * peak, and a charge of 10 a kW meets it at a peak of 45 / 11.

    Charges of 9 (no battery) and 12 (level demand) recover cost too, but the cap rules out the
    first and the limit the second.
    """
    result = by_hand(
        **{"grid.cost": 45, "grid.sunk_share": 0.5, "design.components": ["capacity"]},
        **{"design.max_capacity": 11, "consumers.home.max_increase": -0.05},
    )
    assert (result.capacity, result.peak[0], result.revenue) == pytest.approx(
        (10, 45 / 11, 450 / 11)
    )


def test_an_injection_peak_drives_grid_cost():
    """Injection of 8 kW is today's peak, so a kW costs 12.5; the battery cuts it to 3.5."""
    sun = {"pv.yield": [1, 0], "consumers.home.existing_pv": 9, "consumers.home.demand": [1, 1]}
    result = by_hand(**sun, **{"prices.sell": 0.1})
    assert result.baseline_coincident_peak == pytest.approx(8)
    assert (result.coincident_peak, result.battery[0]) == pytest.approx((3.5, 4.5))
    assert change(result) == pytest.approx(4.5 * (10 - 12.5))


def test_limits_are_widened_when_cost_recovery_needs_more():
    """PV takes the billed volume from 8,760 kWh to 876, so the rate must be ten times today's."""
    pv = {"pv": {"yield": [1, 1], "cost": 10, "lifetime": 10, "max_size": 0.9}}
    home = {"consumers.home": {"demand": [1, 1], "invests_in": ["pv"]}, "grid.sunk_share": 1}
    result = by_hand(**pv, **home, **{"design.components": ["volumetric"]})
    assert result.volumetric == pytest.approx(100 / 876)
    capped = by_hand(
        **pv, **home, **{"design.components": ["volumetric"], "design.max_volumetric": 0.1}
    )
    assert capped.status == "infeasible"


def test_nobody_to_react_leaves_todays_cost():
    result = by_hand(**{"consumers.home.invests_in": []})
    assert (result.status, change(result), result.revenue) == ("optimal", 0, pytest.approx(100))


def test_interrupt_keeps_the_best_tariff_so_far():
    def interrupt(update):
        if update.evaluations > 20:
            raise KeyboardInterrupt

    result = design(two_days(), progress=interrupt)
    assert result.status == "feasible"
    assert change(result) == pytest.approx(-16.119, abs=2e-3)
    assert result.lower_bound < result.system_cost - 0.01
    assert "interrupted" in result.warnings


def test_no_time_is_never_an_answer():
    result = design(two_days(), time_limit=1e-9)
    assert result.status == "unknown"
    assert np.isnan(result.system_cost) and np.isnan(result.lower_bound)


def test_a_stored_result_runs_again_and_gives_its_tariff_to_respond(tmp_path):
    result = design(two_days())
    netcdf.write(result, tmp_path / "result.nc")
    with xr.open_dataset(tmp_path / "result.nc") as stored:
        assert all({"units", "long_name"} <= set(stored[name].attrs) for name in stored.data_vars)
        assert json.loads(stored.warnings) == []
    assert design(tmp_path / "result.nc").system_cost == pytest.approx(float(result.system_cost))
    xr.testing.assert_allclose(respond("two-days", result).cost, result.cost)


def test_a_misspelt_solver_option_is_refused():
    with pytest.raises(InputError, match=r"solver\.options\.presolv"):
        design(two_days(**{"solver.options": {"presolv": "off"}}))


def test_the_audit_catches_wrong_answers():
    problem = Problem.of(two_days(), Threads(), Budget())
    population, regulator = problem.population, problem.regulator
    levels = np.array([0, 50.5])
    (response,) = population.best_responses(levels)
    tariff, idle = population.shape.scaled(*levels), regulator.baseline.plans

    def audit(plan):
        accounts = regulator.accounts(tariff, [plan, idle[1]])
        optima = [response.bound, accounts.energy_cost[1] + accounts.network_charges[1]]
        return audit_plans(regulator.households, accounts, np.array(optima))

    assert audit(response.plan) == []
    with pytest.raises(SolveError, match="more than its optimum"):
        audit(idle[0])
    with pytest.raises(SolveError, match="battery capacity"):
        audit(dataclasses.replace(response.plan, battery=1.0))
    with pytest.raises(SolveError, match="revenue differs"):
        audit_conditions(problem.goal, regulator.accounts(tariff, [response.plan, idle[1]]))
