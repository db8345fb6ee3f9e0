"""The interior-point engine and the rule `earliest`, by hand and against the linopy model."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_cases import random_case

from linotariff import load_case
from linotariff.case.devices.kinds import Car, HeatPump
from linotariff.case.settings import Solver
from linotariff.household.audit import audit_plan
from linotariff.household.problem import households
from linotariff.household.response import Responder
from linotariff.tariff import Meter, Tariff


def random_household(seed):
    """Any mix of devices, windows, periods, prices and scenarios, perhaps over a clock change."""
    rng = np.random.default_rng([seed, 2])
    document = random_case(seed, int(rng.integers(2, 130)), flexible=True)
    home = document["consumers"]["home0"]
    if rng.random() < 0.3:
        del home["invests_in"]
    if rng.random() < 0.2:
        del document["battery"]["max_size"]
        document["battery"]["cost"] = 5000
    if np.ndim(home["demand"]) == 1 and document["time"]["step_hours"] <= 1:
        step = pd.Timedelta(hours=document["time"]["step_hours"])
        start = str(rng.choice(["2024-03-30 20:00", "2024-10-26 21:00"]))
        index = pd.date_range(start, periods=len(home["demand"]), freq=step, tz="Europe/Oslo")
        home["demand"] = pd.Series(home["demand"], index)
    case = load_case(document)
    household, horizon = households(case)[0], case.horizon
    if rng.random() < 0.6:
        edges = np.sort(rng.permutation(horizon.steps + 1)[: 2 * rng.integers(1, 6)])
        first, after = edges[: len(edges) // 2 * 2].reshape(-1, 2).T
        cut = rng.choice([0, 0.1, 0.4], (2, len(first)))
        plug_in, plug_out = horizon.step_hours * np.array([first + cut[0], after - cut[1]])
        energy = 7.4 * (plug_out - plug_in) * rng.choice([0, 0.1, 0.35, 0.8, 1], len(first))
        household = replace(household, car=Car(plug_in, plug_out, energy, 7.4))
    if rng.random() < 0.4:
        heat = rng.uniform(-1, 4, horizon.shape).clip(0)
        cop = (
            rng.uniform(2, 4, horizon.shape) if rng.random() < 0.5 else np.full(horizon.shape, 2.0)
        )
        pump = HeatPump(heat, cop, 2.0, rng.choice([0.0, 8.0]), rng.choice([0, 0.01]))
        household = replace(household, heat_pump=pump)
    windows = ["year", "day"] + ["month"] * (horizon.stamps is not None)
    period = (np.arange(horizon.steps) // 5 % 3) * rng.integers(2)
    rules = case.settings.tariff
    meter = Meter.on(horizon, rules.metering, rules.capacity_basis, rng.choice(windows), period)
    yearly = rng.choice([0, 10, 80], 3)[meter.window_period] / meter.window_weight.sum()
    volumetric = np.broadcast_to(rng.choice([0, 0.03, 0.1], 3)[period], horizon.shape)
    return household, Tariff(meter, volumetric, yearly)


def held(household, plan):
    levels = [store.levels(getattr(plan, name)) for name, store in household.stores.items()]
    return sum(level.sum() for level in (plan.stored, *levels))


def assert_engines_agree(seed):
    household, tariff = random_household(seed)
    household, prices = replace(household, earliest=True), household.prices(tariff)
    exact = Responder(household, tariff.meter, Solver(household="linopy")).respond(prices)
    money = household.typical_cost(prices)
    for engine, earliest in (("interior", False), ("interior", True), ("auto", True)):
        responder = Responder(
            replace(household, earliest=earliest), tariff.meter, Solver(household=engine)
        )
        found = responder.respond(prices)
        assert responder._resolver is None
        audit_plan(household, found.plan, tariff, exact.bound)
        assert exact.bound - 1e-6 * money <= found.bound <= exact.bound + 1e-9 * money
        if earliest:
            ours, theirs = (
                (household.investment_cost(plan), held(household, plan))
                for plan in (found.plan, exact.plan)
            )
            assert ours == pytest.approx(theirs, rel=1e-4, abs=1e-3)
            assert found.plan.net == pytest.approx(exact.plan.net, abs=1e-2)


@settings(max_examples=10)
@given(st.integers(0, 100_000))
def test_the_engines_agree(seed):
    assert_engines_agree(seed)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(40))
def test_the_engines_agree_on_more_households(seed):
    assert_engines_agree(seed)


def plan_of(engine, capacity=0.0, scale=1.0, demand=(1, 3, 1, 1), **changes):
    document = {"prices": {"buy": 0.1}, "consumers": {"home": {"demand": scale * np.array(demand)}}}
    case = load_case(document, changes)
    car = Car(np.array([0.5]), np.array([4.0]), np.array([6.0 * scale]), 4.0 * scale)
    household = replace(households(case)[0], car=car, earliest=True)
    tariff = Tariff(case.tariff.meter, capacity=capacity)
    responder = Responder(household, tariff.meter, Solver(household=engine))
    return responder.respond(household.prices(tariff)).plan


@pytest.mark.parametrize(("engine", "scale"), [("auto", 1), ("auto", 1e5), ("linopy", 1)])
def test_a_car_charges_at_once_unless_its_peak_is_billed(engine, scale):
    """Half of the first step allows 2 kW. Levelling 6 kWh of car and 6 of demand gives 3 kW."""
    assert plan_of(engine, 0, scale).car[0] / scale == pytest.approx([2, 4, 0, 0], abs=1e-6)
    assert plan_of(engine, 10, scale).car[0] / scale == pytest.approx([2, 0, 2, 2], abs=1e-6)


@pytest.mark.parametrize("engine", ["kernel", "interior", "linopy"])
def test_a_battery_that_only_breaks_even_is_not_built(engine):
    """A kWh costs 10 a year, and takes a kW off a peak that is billed at 10."""
    case = load_case(
        {
            "prices": {"buy": 0.1, "sell": 0.05},
            "tariff": {"capacity": 10},
            "battery": {"cost": 100, "lifetime": 10},
            "behaviour": {"ties": "earliest"},
            "consumers": {"home": {"demand": [1, 5], "invests_in": ["battery"]}},
        }
    )
    (household,) = households(case)
    responder = Responder(household, case.tariff.meter, Solver(household=engine))
    assert responder.respond(household.prices(case.tariff)).plan.battery == pytest.approx(
        0, abs=1e-6
    )


def test_a_tie_between_two_months_peaks_goes_to_the_first():
    """Six hours in each month share 24 kWh. A kW costs the same in both, so January takes all."""
    index = pd.date_range("2023-01-01", "2023-02-28 23:00", freq="h")
    tariff = {"capacity": 20, "capacity_window": "month"}
    home = {"demand": pd.Series(0.5, index), "car": {"sessions": [[738, 750, 24]], "max_power": 7}}
    case = load_case({"prices": {"buy": 0.1}, "tariff": tariff, "consumers": {"home": home}})
    (household,) = households(case)
    plan = (
        Responder(household, case.tariff.meter, Solver())
        .respond(household.prices(case.tariff))
        .plan
    )
    assert plan.car[0, 738:750] == pytest.approx([4] * 6 + [0] * 6, abs=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_filling_the_cheapest_steps_is_what_the_interior_point_finds(seed):
    household, tariff = random_household(seed)
    household = replace(
        household.without_investment(), heat_pump=None, existing_pv=0, earliest=True
    )
    prices = household.prices(replace(tariff, capacity=0.0))
    sorted_, solved = (
        Responder(household, tariff.meter, Solver(household=name)).respond(prices).plan
        for name in ("auto", "interior")
    )
    audit_plan(household, sorted_, tariff, None)
    assert sorted_.net == pytest.approx(solved.net, abs=1e-5)
