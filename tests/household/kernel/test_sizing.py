"""The kernel against the linopy model, and on measured homes."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_cases import random_case

from linotariff import load_case, respond
from linotariff.case.settings import Solver
from linotariff.household.problem import households
from linotariff.household.response import Responder
from linotariff.tariff import Tariff

EXPORT_LIMIT = {"consumers.home0.existing_pv": 30, "tariff.capacity_basis": "both"}
AWKWARD = [
    {},
    {"prices.buy": -0.02, "prices.sell": -0.04},
    EXPORT_LIMIT | {"pv.curtailment": False},
    EXPORT_LIMIT | {"pv.curtailment": True},
    {"battery.leakage": 0},
    {"consumers.home0.demand": 0},
    {"time.step_hours": 0.25},
]


each_awkward_case = pytest.mark.parametrize(
    "changes", AWKWARD, ids=lambda changes: ",".join(changes) or "plain"
)


@each_awkward_case
def test_kernel_agrees_with_the_linopy_model(changes):
    assert_engines_agree(changes, seed=1)


@pytest.mark.slow
@each_awkward_case
@settings(max_examples=3)
@given(seed=st.integers(0, 10**6))
def test_kernel_agrees_with_the_linopy_model_on_random_cases(changes, seed):
    assert_engines_agree(changes, seed)


def assert_engines_agree(changes, seed):
    case = load_case(random_case(seed), changes | {"consumers.home0.invests_in": ["pv", "battery"]})
    household, meter = households(case)[0], case.tariff.meter
    kernel, model = (
        Responder(household, meter, Solver(household=name)) for name in ("kernel", "linopy")
    )
    for volumetric, capacity in [(0, 0), (0.03, 0), (0, 40), (0.02, 25), (0.2, 300)]:
        prices = household.prices(Tariff(meter, volumetric, capacity / meter.window_weight.sum()))
        fast, expected = kernel.respond(prices), model.respond(prices).bound
        assert fast.cuts is not None, "the kernel gave up"
        assert fast.bound == pytest.approx(expected, rel=1e-8, abs=1e-6)
        assert kernel.cost(fast.plan, prices) == pytest.approx(expected, rel=1e-8, abs=1e-6)


@pytest.mark.parametrize(
    ("name", "volumetric", "capacity", "spot", "cost", "sizes"),
    [
        ("home01", 0.03, 30, False, 813.980, (1.259, 1.350, 3.395)),
        ("home02", 0.13, 10, False, 1644.917, (2.766, 1.845, 6.534)),
        ("home08", 0, 50.5, False, 1240.862, (1.235, 1.550, 4.162)),
        ("home06", 0.2, 80, False, 1025.644, (5, 5.093, 1.872)),
        ("home02", 0.05, 50, True, 1522.296, (1.663, 1.744, 6.556)),
    ],
)
@pytest.mark.slow
def test_measured_homes(measured_cases, name, volumetric, capacity, spot, cost, sizes):
    price = {"file": "../data/year.csv", "column": "price"}
    prices = {"prices.buy": price, "prices.sell": price} if spot else {}
    case = load_case(measured_cases / "twenty-homes.toml", prices)
    result = respond(case, {"volumetric": volumetric, "capacity": capacity}).sel(consumer=name)
    assert result.cost == pytest.approx(cost, abs=1e-3)
    assert (result.pv, result.battery, result.peak) == pytest.approx(sizes, abs=1e-3)
