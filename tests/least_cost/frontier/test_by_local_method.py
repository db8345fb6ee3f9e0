"""A town's frontier, by hand and against the exact search."""

import numpy as np
import pytest

from linotariff import frontier, load_case

LOCAL = {"design.method": "local"}


def street(**changes):
    """Today each pays 200, and the car adds 1 kW a home to a peak of 1, at 100 a kW."""
    car = {"sessions": [[12, 24, 12]], "max_power": 2}
    case = {
        "time": {"step_hours": 6},
        "prices": {"buy": 0.1},
        "grid": {"cost": 200, "sunk_share": 0},
        "tariff": {"periods": {"late": {"hours": [18, 24]}}},
        "design": {"by_period": ["volumetric"], "components": ["volumetric", "fixed"]},
        "consumers": {
            "driver": {"demand": [0, 0, 1, 0], "car": car, "group": "drivers"},
            "walker": {"demand": [1, 1, 1, 0]},
        },
    }
    return load_case(case, changes)


def test_by_period_everyone_can_share_the_saving():
    result = frontier(street(), [-0.6, -0.4, 0], jobs=1)
    assert list(result.status.values) == ["unknown", "optimal", "optimal"]
    assert result.grid_cost.values == pytest.approx([np.nan, 100, 100], nan_ok=True)
    assert result.lowest_feasible_cap == pytest.approx(-0.5, abs=1e-5)
    assert result.volumetric_by_period.dims == ("cap", "tariff_period")
    assert (result.planner_bound - result.baseline_system_cost).values == pytest.approx(-100)


def test_a_group_keeps_its_cap():
    result = frontier(street(**{"groups.drivers.max_increase": -0.6}), points=3, jobs=1)
    assert (result.network_charges.sel(consumer="driver") <= 80 + 1e-4).all()
    assert result.lowest_feasible_cap == pytest.approx(-0.4, abs=1e-5)


@pytest.mark.slow
def test_two_days_is_never_below_what_the_exact_search_proves():
    changes, caps = {"grid.sunk_share": 1}, [0.09, 0.1, 0.12, 0.3]
    result = frontier(load_case("two-days", changes | LOCAL), caps, jobs=1)
    cost, exact = result.system_cost.values - 1155, np.array([8.223, 3.991, 0])
    assert list(result.status.values) == ["unknown", "feasible", "feasible", "optimal"]
    assert (cost[1:] >= exact - 1e-3).all() and (np.diff(cost[1:]) <= 0).all()
    assert 0.091258 <= result.lowest_feasible_cap <= 0.1
