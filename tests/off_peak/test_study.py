"""Off-peak design, against the paper's Table II and against trying every set of hours."""

import itertools
import json

import numpy as np
import pytest

from linotariff import InputError, design_off_peak, load_case
from linotariff.case.representative import representative_days
from linotariff.off_peak.local_grid import LocalGrid, OffPeakTariff
from linotariff.off_peak.ties import TieBreaker
from linotariff.presentation.views import summarise
from linotariff.series.files import netcdf

ORDER = ["planner", "per_scenario", "shared", "flat"]
SEARCH_ONLY = {"design.max_evaluations": 3000}


def in_order(result):
    costs = result.system_cost.sel(variant=ORDER).values
    return (np.diff(costs) >= -1e-7 * costs[0]).all() and (
        result.lower_bound <= result.system_cost
    ).all()


@pytest.fixture(scope="module")
def table_two():
    return design_off_peak("off-peak-day", time_limit=None)


def test_table_two(table_two):
    assert (table_two.status == "optimal").all()
    assert table_two.system_cost.sel(variant=ORDER).values == pytest.approx(
        [9587.1] * 3 + [34222.2], abs=0.05
    )
    assert table_two.curtailment.sel(variant=ORDER).values == pytest.approx(
        [0, 0, 0, 8395], abs=0.01
    )
    best = table_two.sel(variant="per_scenario")
    assert best.capacity == pytest.approx(0.6)
    assert best.off_peak.values.tolist() == [0] * 12 + [1] * 12
    assert best.worst_tie_cost == pytest.approx(60999.5, abs=0.05)
    assert "per_scenario is on a knife edge" in table_two.warnings


@pytest.mark.slow
def test_either_side_of_the_knife_edge():
    grid = LocalGrid.of(load_case("off-peak-day"))
    ties, hours = TieBreaker(grid), np.arange(24)[None] >= 12
    costs = [
        ties.best(OffPeakTariff(0, charge, hours)).costs.system_cost for charge in (0.59, 0.61)
    ]
    assert costs == pytest.approx([60999.5, 9634.9], abs=0.05)
    held = design_off_peak(load_case("off-peak-day", SEARCH_ONLY | {"design.max_capacity": 0.59}))
    # At 0.55, the charge that suits one hour fewer on peak, the operator gets to choose the peak.
    assert held.system_cost.sel(variant="shared") <= 13915.3 + 0.05


def test_the_result_is_stored_and_summarised(table_two, tmp_path):
    netcdf.write(table_two, tmp_path / "result.nc")
    assert load_case(tmp_path / "result.nc").settings.grid.capacity == 10
    assert all({"units", "long_name"} <= set(each.attrs) for each in table_two.variables.values())
    variants = json.loads(json.dumps(summarise(table_two), allow_nan=False))["variants"]
    assert set(variants) == set(ORDER)
    assert variants["shared"]["off_peak"] == [0] * 12 + [1] * 12
    assert variants["flat"]["tariff"]["volumetric"] == 0


def test_the_command_names_the_hours(run):
    status, out, _ = run("off-peak", "off-peak-day", "--set", "design.max_evaluations=3000")
    assert status == 0
    assert "12-24" in out and max(map(len, out.splitlines())) <= 80


def short_day(seed, hours, scenarios):
    rng = np.random.default_rng(seed)
    price, demand = (
        rng.uniform(0.02, 0.2, (scenarios, hours)),
        rng.uniform(2, 9, (scenarios, hours)),
    )
    return {
        "scenarios": {f"day{k}": 1 / scenarios for k in range(scenarios)},
        "prices": {"buy": price},
        "grid": {"capacity": 10, "losses": 0.06, "lost_load_cost": 1},
        "tariff": {"capacity_window": "day"},
        "design": {"tolerance": 1e-6},
        "consumers": {
            "steady": {"demand": demand},
            "cars": {"flexible": {"daily_energy": 24 * 2.7, "max_power": 6}},
        },
    }


def by_enumeration(case):
    """Cost by charge, set of hours and scenario. Given its peak, a car fills the cheapest hours.

    Only peaks at which some hour's load reaches a limit can be best, and only charges at which
    the car is indifferent between two of them.
    """
    price, demand = case["prices"]["buy"], case["consumers"]["steady"]["demand"]
    hours = price.shape[1]
    masks, energy = np.array(list(itertools.product([False, True], repeat=hours))), 2.7 * hours
    margins = np.maximum(price[:, :, None] - price[:, None, :], 0)
    charges = np.unique(np.append(margins @ ~masks.T, 0).round(12))
    costs = np.empty((len(charges), len(masks), len(price)))
    for s, (p, d) in enumerate(zip(price, demand, strict=True)):
        left = energy - 6 * np.arange(hours)[:, None] - np.r_[0, 10 - d]
        peaks = np.r_[0, 6, 10 - d, (left[..., None] / np.arange(1, hours + 1)).ravel()]
        peaks, order = np.unique(peaks[(peaks >= 0) & (peaks <= 6)]), np.argsort(p)
        for m, mask in enumerate(masks):
            room = np.where(mask, 6, peaks[:, None])[:, order]
            load = np.diff(np.minimum(room.cumsum(1), energy), prepend=0)
            own = np.where(room.sum(1) >= energy - 1e-9, load @ p[order], np.inf)
            flow = load + d[order]
            system = 1.06 * flow @ p[order] + np.maximum(flow - 10, 0).sum(1)
            paid = own + charges[:, None] * peaks
            best = paid <= paid.min(1, keepdims=True) + 1e-9
            costs[:, m, s] = np.where(best, system, np.inf).min(1)
    return costs * 8760 / hours / len(price), masks


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "hours", "scenarios"), [(1, 8, 1), (2, 5, 2)])
def test_agrees_with_trying_every_set_of_hours(seed, hours, scenarios):
    case = short_day(seed, hours, scenarios)
    costs, _ = by_enumeration(case)
    result = design_off_peak(case, time_limit=None)
    expected = [costs.min(1).sum(1).min(), costs.sum(2).min(), costs[:, 0].sum(1).min()]
    assert result.system_cost.sel(variant=ORDER[1:]).values == pytest.approx(expected, rel=2e-6)
    assert (result.status == "optimal").all() and in_order(result)


@pytest.mark.slow
def test_one_block_and_given_hours():
    case = short_day(5, 6, 1)
    costs, masks = by_enumeration(case)
    blocks, given = (np.diff(masks * 1, prepend=0) == 1).sum(1), np.isin(range(6), [0, 1, 5])
    assert costs[:, blocks <= 1].min() > costs.min() + 1
    rules = {"off_peak": {"max_blocks": 1, "hours": [[0, 2], [5, 6]]}}
    result = design_off_peak(case | rules, time_limit=None)
    assert result.system_cost.sel(variant="shared") == pytest.approx(
        costs[:, blocks <= 1].min(), rel=2e-6
    )
    assert result.system_cost.sel(variant="given") == pytest.approx(
        costs[:, (masks == given).all(1)].min(), rel=2e-6
    )


def test_capacity_is_built_where_it_costs_less_than_curtailment():
    """Above 10 kW, a kW is needed for 8,760 hours, then 4,380: worth 8,760, then 4,380."""
    grid = {"capacity": 10, "lost_load_cost": 1, "capacity_annuity": 5000}
    case = {"prices": {"buy": 0}, "grid": grid, "tariff": {"capacity_window": "day"}}
    result = design_off_peak(case | {"consumers": {"steady": {"demand": [6, 7.5], "count": 2}}})
    assert result.new_capacity.values == pytest.approx(2)
    assert result.system_cost.values == pytest.approx(2 * 5000 + 3 * 4380)


def test_losses_cost_nothing_at_a_negative_price():
    grid = {"capacity": 99, "lost_load_cost": 1, "losses": 0.5}
    case = {
        "prices": {"buy": [-0.1, 0.2], "sell": -0.2},
        "grid": grid,
        "tariff": {"capacity_window": "day"},
    }
    cars = {"flexible": {"daily_energy": 36, "max_power": 2}}
    result = design_off_peak(case | {"consumers": {"cars": cars}})
    assert result.system_cost.values == pytest.approx(4380 * (-0.2 + 1.5 * 0.2))
    assert "negative" in result.warnings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"consumers.charging.flexible.daily_energy": 121}, "daily_energy"),
        ({"scenarios": {"a": 0.5, "b": 0.4}}, "sum to 0.9"),
        ({"grid.capacity": None}, r"needs grid\.capacity"),
        ({"tariff.capacity_window": "year"}, "daily charge"),
        ({"off_peak.hours": [[1.5, 3]]}, "whole hours"),
        ({"off_peak.representative_days": 2}, "from 1 to 1"),
    ],
)
def test_what_cannot_be_answered_is_refused(changes, message):
    with pytest.raises(InputError, match=message):
        design_off_peak(load_case("off-peak-day", changes))


def test_representative_days_are_real_days_and_keep_the_peak():
    pytest.importorskip("tsam")
    case = load_case("off-peak-year")
    days = representative_days(case, 5, keep_peak_day=True)
    weights, year = days.case.horizon.scenario_weights, case.profiles.demand.sel(consumer="flats")
    assert 365 * weights == pytest.approx(np.bincount(days.of_step[case.horizon.clock.hour == 12]))
    highest = [
        (each.profiles.demand[0] - 50 * each.profiles.pv_yield).max() for each in (case, days.case)
    ]
    assert highest[0] == highest[1]
    for name in days.case.horizon.scenarios:
        on_that_day = case.horizon.clock.strftime("%Y-%m-%d") == name
        chosen = days.case.profiles.demand.sel(consumer="flats", scenario=name)
        np.testing.assert_array_equal(chosen, year.values[0, on_that_day])


def test_a_year_of_two_kinds_of_day_replays_exactly():
    pytest.importorskip("tsam")
    demand, price = np.random.default_rng(0).uniform(
        [[[3]], [[0.02]]], [[[9]], [[0.2]]], (2, 2, 24)
    )
    kinds = np.arange(365) % 3 // 2
    series = {
        "consumers.fixed.demand": demand[kinds].ravel(),
        "prices.buy": price[kinds].ravel(),
        "prices.sell": 0,
    }
    changes = series | {"off_peak.representative_days": 2, "design.max_evaluations": 60}
    result = design_off_peak(load_case("off-peak-day", changes))
    assert sorted(365 * result.day_type_weight.values) == pytest.approx([121, 244])
    tariffs = result.drop_sel(variant="planner")
    np.testing.assert_allclose(tariffs.replay_system_cost, tariffs.system_cost, rtol=1e-6)
    assert tariffs.withdrawal.sel(consumer="charging").sum("time").values == pytest.approx(70 * 365)


@pytest.mark.slow
def test_measured_scenarios_reach_the_best_known_costs(measured_cases):
    result = design_off_peak(
        load_case(measured_cases / "off-peak-two-scenarios.toml", {"design.max_evaluations": 20000})
    )
    costs = result.system_cost.sel(variant=ORDER).values
    assert costs[0] == pytest.approx(16349.0, abs=0.05)
    assert (costs[1:] <= np.array([16908.7, 16930.4, 27031.5]) + 0.05).all()
    assert in_order(result)
