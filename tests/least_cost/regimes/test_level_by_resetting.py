"""A town's levels that recover cost, by hand and against the exact search."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from random_cases import random_case

from linotariff import compare, load_case

LOCAL = {"design.method": "local"}


def level(case, regime, changes=None):
    return compare(load_case(case, LOCAL | (changes or {})), [regime], jobs=1).squeeze("regime")


def street(demand=(1, 1, 2, 0)):
    """Today the car charges from noon, for a peak of 4 kW at 50 a kW."""
    car = {"sessions": [[12, 24, 12]], "max_power": 2}
    return {
        "time": {"step_hours": 6},
        "prices": {"buy": 0.1},
        "grid": {"cost": 400, "sunk_share": 0.5},
        "consumers": {"home": {"demand": list(demand), "car": car}},
    }


def sunny_home(**pv):
    """8,760 kWh a year at 0.1. PV covers it at 0.12 a kWh, so it pays above a charge of 0.02."""
    return {
        "prices": {"buy": 0.1, "sell": 0.1},
        "grid": {"cost": 100, "sunk_share": 1},
        "pv": {"yield": [1, 1], "cost": 0.12 * 8760, "lifetime": 1, **pv},
        "consumers": {"home": {"demand": [1, 1], "invests_in": ["pv"]}},
    }


@pytest.mark.parametrize(
    ("regime", "charge", "expected"),
    [
        ("capacity", "capacity", 150),
        ("fixed", "fixed", 400),
        ("net-purchase", "volumetric", 400 / 13140),
    ],
)
def test_cars_that_react_alike_at_every_level_give_a_proof(regime, charge, expected):
    run = level(street(), regime)
    assert (run.status, run[charge]) == ("optimal", pytest.approx(expected))


def test_cooperative_cars_keep_the_peak_low():
    run = level(street(), "net-purchase", {"behaviour.ties": "cooperative"})
    assert (run.coincident_peak, run.volumetric) == pytest.approx((2, 400 / 13140))


@pytest.mark.parametrize(("cost", "rate"), [(100, 100 / 8760), (400, 400 / 876)])
def test_where_cost_is_sunk_the_lowest_level_is_proven(cost, rate):
    run = level(sunny_home(max_size=0.9), "net-purchase", {"grid.cost": cost})
    assert (run.status, run.volumetric) == ("optimal", pytest.approx(rate))


@pytest.mark.parametrize("pv", [{"max_size": 2}, {}])
def test_a_death_spiral_is_named(pv):
    run = level(sunny_home(**pv), "net-metering", {"grid.cost": 400})
    assert run.status == "infeasible" and "Death spiral" in run.run_warnings.item()


@pytest.mark.parametrize(("ties", "surplus"), [("cooperative", 0), ("earliest", 42.8)])
def test_revenue_may_jump_past_cost(ties, surplus):
    """At 0.02 a kWh from noon and half that otherwise, the car waits, and the peak halves.

    Revenue then falls from 219 to 175.2, and grid cost from 264.8 to 132.4.
    """
    changes = {
        "prices.buy": [0.1, 0.1, 0.1, 0.11],
        "grid": {"cost": 264.8, "sunk_share": 0},
        "tariff.periods": {"noon": {"hours": [12, 18]}},
        "behaviour.ties": ties,
    }
    shape = {"shares": {"volumetric": 1}, "volumetric": {"noon": 2, "other": 1}}
    run = level(street(), {"mine": shape}, changes)
    assert run.volumetric_by_step.max() == pytest.approx(0.02, rel=1e-5)
    assert (run.status, run.surplus) == ("feasible", pytest.approx(surplus, abs=1e-2))


@pytest.mark.slow
@settings(max_examples=20)
@given(st.integers(0, 10**6))
def test_no_claim_contradicts_the_exact_search(seed):
    case = random_case(seed, steps=12, consumers=3)
    regimes = ["net-purchase", "net-metering", "capacity"]
    exact = compare(load_case(case, {"design.method": "search"}), regimes, jobs=1)
    assume("no baseline" not in exact.error.values[0])
    local = compare(load_case(case, LOCAL), regimes, jobs=1)
    assert "failed" not in local.status.values
    for name in regimes:
        one, other = exact.sel(regime=name), local.sel(regime=name)
        lowest, found = ((run.volumetric + run.capacity).item() for run in (one, other))
        if one.status in ("optimal", "infeasible") and other.status in ("optimal", "infeasible"):
            assert found == pytest.approx(lowest, rel=1e-3, nan_ok=True)
        elif one.status == "optimal":
            assert not found < lowest * (1 - 1e-3)
        assert np.isnan(found) or abs(other.surplus) < 1e-3


def test_two_charges_meet_their_shares():
    """The car waits, so the peak is 2 kW and grid cost 300."""
    run = level(street(), {"mine": {"shares": {"volumetric": 0.4, "capacity": 0.6}}})
    assert (run.volumetric, run.capacity) == pytest.approx((0.4 * 300 / 13140, 0.6 * 150))
