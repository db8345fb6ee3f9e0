"""A new battery's schedule: the cheapest, and among those the one that the stated rule picks."""

import pytest
import xarray as xr

from linotariff import allocate, load_case


@pytest.mark.slow
def test_the_engine_changes_no_payment():
    changes = {"allocation.additions": {"C6": {"pv": 5, "battery": 10}}}
    first, second = (
        allocate(load_case("three-level-grid", changes | {"solver.household": engine}))
        for engine in ("kernel", "linopy")
    )
    names = ["payment_change", "reinforcement_avoided"]
    xr.testing.assert_allclose(first[names], second[names])


@pytest.mark.parametrize("engine", ["auto", "linopy"])
def test_a_battery_charges_as_early_as_it_can_at_no_cost(engine):
    """It moves 1 kWh to the dear hour, from the first of two cheap ones. That takes the line above
    its threshold in the first hour, and only there, so the reinforcement is needed.
    """
    line = {"from": "x", "to": "y", "rating": 5, "reactance": 1, "annual_cost": 100}
    line["reinforcement_annuity"] = 30
    buses = {"x": "LV", "y": "LV"}
    case = {
        "time": {"step_hours": 1},
        "prices": {"buy": [1, 1, 2]},
        "network": {"levels": ["LV"], "slack": "x", "buses": buses, "elements": {"l": line}},
        "consumers": {"a": {"demand": [2.5, 1, 2], "bus": "y"}},
        "allocation": {"periods": {"peak": {"hours": [0, 3]}}, "additions": {"a": {"battery": 1}}},
        "solver": {"household": engine},
    }
    assert allocate(case).reinforcement_avoided.sel(regime="volumetric") == pytest.approx(-30)


def test_the_time_limit_drops_the_additions_and_keeps_the_allocation():
    result = allocate("three-level-grid", time_limit=1e-9)
    assert result.status == "feasible"
    assert "payment_change" not in result and "stopped before allocation.add" in result.warnings
    assert result.payments.sum("user").values == pytest.approx(result.network_cost.item())
