"""The fairness frontier, against figures computed independently on HiGHS and against `design`."""

import json

import numpy as np
import pytest

from linotariff import InputError, design, frontier, load_case

EXACT = {"design.tolerance": 1e-6}
CAP = "consumers.passive.max_increase"


def small(**changes):
    case = {
        "prices": {"buy": 0.1},
        "grid": {"cost": 400, "sunk_share": 1},
        "battery": {"cost": 200, "lifetime": 10, "charge_efficiency": 0.95},
        "design": {"components": ["capacity", "fixed"]},
        "consumers": {
            "active": {"demand": [1, 2, 3, 4], "invests_in": ["battery"]},
            "passive": {"demand": [0.5, 1, 1.5, 2]},
        },
    }
    return load_case(case, EXACT | changes)


def rises(result):
    return result.network_charges / result.baseline_network_charges - 1


def warnings(result):
    return json.loads(result.attrs["warnings"])


@pytest.fixture(scope="module")
def walked():
    return frontier(small(), points=4, jobs=1)


@pytest.mark.parametrize(
    ("sunk_share", "accuracy", "changes"),
    [
        (1, 1, {0.13: 0, 0.12: 3.991, 0.10: 8.223, 0.09: np.nan}),
        pytest.param(0.5, 1, {0.10: -16.119, 0.05: np.nan}, marks=pytest.mark.slow),
        pytest.param(0.5, 0.75, {0.10: 1.386}, marks=pytest.mark.slow),
    ],
)
def test_two_days(sunk_share, accuracy, changes):
    grid = {"grid.sunk_share": sunk_share, "grid.proxy_accuracy": accuracy}
    result = frontier(load_case("two-days", EXACT | grid), list(changes), jobs=1)
    assert result.cap.values.tolist() == sorted(changes)
    assert result.attrs["status"] == "optimal"
    for cap, expected in changes.items():
        point = result.sel(cap=cap)
        assert point.status == ("infeasible" if np.isnan(expected) else "optimal")
        assert float(point.system_cost) - 1155 == pytest.approx(expected, abs=0.01, nan_ok=True)
        assert (cap < result.lowest_feasible_cap) == np.isnan(expected)
    assert sum("knife edge" in warning for warning in warnings(result)) == 1


def test_cost_falls_to_the_uncapped_optimum_as_the_cap_loosens(walked):
    cost = walked.system_cost.values
    assert len(cost) == 4
    assert (np.diff(cost) <= 1e-6).all()
    assert cost[0] > cost[-1] + 1
    assert cost[-1] == pytest.approx(float(design(small(), jobs=1).system_cost), abs=0.01)


def test_each_point_is_the_design_under_its_cap(walked):
    for cap in walked.cap.values.tolist():
        point, alone = walked.sel(cap=cap), design(small(**{CAP: cap}), jobs=1)
        assert point.status == alone.status == "optimal"
        assert float(point.system_cost) == pytest.approx(float(alone.system_cost), abs=0.01)
        assert rises(point).sel(consumer="passive") <= cap + 1e-6
        assert float(point.revenue) == pytest.approx(float(point.grid_cost))


def test_the_lowest_cap_can_be_met_and_a_lower_one_cannot(walked):
    lowest = float(walked.lowest_feasible_cap)
    assert (walked.cap[0], walked.status[0]) == (lowest, "optimal")
    assert design(small(**{CAP: lowest - 1e-4}), jobs=1).status == "infeasible"


def test_with_no_passive_consumer_the_cap_is_on_everyone():
    result = frontier(small(**{"consumers.passive.invests_in": ["battery"]}), points=2, jobs=1)
    assert (result.status == "optimal").all()
    assert (rises(result) <= result.cap + 1e-6).all()
    assert "No passive consumer" in warnings(result)[0]


def test_a_passive_cap_in_the_case_is_replaced_and_an_active_one_is_kept():
    own = {CAP: -0.9, "consumers.active.max_increase": -0.1}
    result = frontier(small(**own), [0.5], jobs=1)
    assert result.status == "optimal"
    assert rises(result).sel(consumer="active") <= -0.1 + 1e-6
    assert "replace" in warnings(result)[0]


@pytest.mark.parametrize(("caps", "shown"), [(None, [np.inf]), ([0.1, 0.2], [0.1, 0.2])])
def test_nothing_is_feasible(caps, shown):
    too_low = {"design.components": ["capacity"], "design.max_capacity": 1}
    result = frontier(small(**too_low), caps, jobs=1)
    assert result.cap.values.tolist() == shown
    assert result.attrs["status"] == "infeasible"
    assert result.system_cost.isnull().all()
    assert result.lowest_feasible_cap.isnull()
    cause, limit = warnings(result)
    assert "No tariff recovers" in cause and "design.max_capacity = 1" in limit


def test_running_out_of_time_proves_nothing():
    assert frontier(small(), time_limit=1e-9, jobs=1).attrs["status"] == "unknown"


@pytest.mark.parametrize("arguments", [{"points": 1}, {"caps": []}, {"caps": [0.1, np.nan]}])
def test_bad_arguments_are_refused(arguments):
    with pytest.raises(InputError, match=next(iter(arguments))):
        frontier(small(), **arguments)
