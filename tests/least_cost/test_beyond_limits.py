"""A verdict holds for all charges, not only for those within the default limits."""

import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_cases import random_design

from linotariff import InputError, Mpec, design, frontier, load_case

# A separate LP gives 1879.58 at a capacity charge of 114.29, above the default limit of 88.89.
SHOP = {
    "prices": {"buy": 0.1},
    "grid": {"cost": 400, "sunk_share": 0},
    "pv": {"yield": [0, 0, 0.8, 0], "curtailment": True},
    "battery": {"cost": 950, "lifetime": 10, "leakage": 0.0001},
    "consumers": {
        "solar": {"demand": [0.3, 0.3, 0.3, 1], "existing_pv": 15},
        "shop": {"demand": [0.5, 0.5, 5, 6], "invests_in": ["battery"]},
    },
}
DEMAND = [0.2, 0.3, 0.4, 0.7]
# Today's own rate, 0.81177, raises nobody's charges.
EXPORTER = {
    "time": {"step_hours": 6},
    "prices": {"buy": 0.1, "sell": 0.05},
    "grid": {"cost": 400, "sunk_share": 0.5},
    "tariff": {"metering": "net-metering"},
    "pv": {"yield": [0, 0.3, 0.25, 0]},
    "battery": {"cost": 900, "lifetime": 10, "leakage": 0.002},
    "consumers": {
        "solar": {
            "demand": DEMAND,
            "existing_pv": 5,
            "invests_in": ["battery"],
            "max_increase": 0.1,
        },
        "passive": {"demand": DEMAND, "max_increase": 0.1},
    },
}
CAPACITY_ONLY = {"design.components": ["capacity"]}


def test_an_optimum_beyond_the_default_limit_is_found():
    result = design(SHOP)
    assert (result.status, result.system_cost) == ("optimal", pytest.approx(1879.585, abs=1e-3))


def test_caps_that_only_a_high_rate_meets_are_met():
    result = design(EXPORTER)
    assert (result.status, result.system_cost) == ("optimal", pytest.approx(561.5125))
    assert frontier(EXPORTER, [0.1]).system_cost.item() == pytest.approx(561.5125)


def test_a_users_limit_is_named_in_the_verdict():
    result = design(load_case(SHOP, {"design.max_capacity": 80}))
    assert (result.status, result.system_cost) == ("optimal", pytest.approx(1889.2))
    assert "design.max_capacity = 80" in json.loads(result.warnings)[0]


@pytest.mark.slow
def test_the_mpec_is_widened_unless_it_was_edited():
    result = Mpec(load_case(SHOP, CAPACITY_ONLY)).solve()
    assert (result.status, result.capacity) == ("optimal", pytest.approx(114.286, abs=1e-3))
    edited = Mpec(load_case(SHOP, CAPACITY_ONLY))
    edited.model.add_constraints(edited.model["capacity"] >= 1, name="at_least_one")
    result = edited.solve()
    assert result.status == "unknown"
    assert "higher charges could not be ruled out" in result.warnings


def assert_wider_limits_change_no_verdict(seed):
    case = random_design(seed, most_steps=8, most_consumers=3)
    case["tariff"]["metering"] = ("net-metering", "net-purchase")[seed % 3 == 0]
    case["battery"]["leakage"] = 0.02
    case["design"]["max_evaluations"] = 400
    case["consumers"]["home1"] |= {"existing_pv": seed % 5, "invests_in": []}
    try:
        usual = design(case, jobs=1)
    except InputError:  # Exports outweigh demand, so there is no baseline.
        return
    limits = {key: 30 * float(usual[key]) for key in ("max_volumetric", "max_capacity")}
    wide = design({**case, "design": case["design"] | limits}, jobs=1)
    if np.isfinite(wide.system_cost):
        assert usual.status != "infeasible"
        assert not usual.lower_bound > wide.system_cost + 1e-4
    if "that can be met" in usual.warnings and np.isfinite(wide.lowest_feasible_cap):
        assert usual.lowest_feasible_cap <= wide.lowest_feasible_cap + 1e-4


@settings(max_examples=6)
@given(st.integers(0, 10_000))
@pytest.mark.slow
def test_much_wider_limits_change_no_verdict(number):
    # Odd seeds have no flexible load, whose models are slow to build.
    assert_wider_limits_change_no_verdict(2 * number + 1)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(16))
def test_much_wider_limits_change_no_verdict_in_more_cases(seed):
    assert_wider_limits_change_no_verdict(seed)
