"""A new battery's schedule: the cheapest, and among those the one that the stated rule picks."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr

from linotariff import allocate, load_case
from linotariff.allocation.schedule import SparingResponder
from linotariff.household.problem import households
from linotariff.household.response import Responder


def schedule(owner, tariff):
    return SparingResponder(owner, tariff.meter).respond(owner.prices(tariff)).plan


def owner_of(case, battery):
    (home,) = households(case)
    return home.owning(replace(home.idle_plan(), battery=battery))


@pytest.mark.parametrize(
    ("buy", "net"), [([1] * 6, [2] * 6), ([1, 1, 1, 2, 2, 2], [2, 2, 3, 1, 2, 2])]
)
def test_a_battery_idles_unless_paid_then_charges_late_and_discharges_early(buy, net):
    home = {"demand": [2] * 6}
    case = load_case({"time": {"step_hours": 1}, "prices": {"buy": buy}, "consumers": {"a": home}})
    plan = schedule(owner_of(case, 1), case.tariff)
    assert plan.net[0] == pytest.approx(net)


@pytest.mark.parametrize("engine", ["kernel", "linopy"])
@pytest.mark.parametrize("seed", range(2))
def test_the_schedule_costs_what_either_engine_finds(engine, seed):
    rng = np.random.default_rng(seed)
    case = {
        "prices": {"buy": rng.choice([0.1, 0.2], 24)},
        "tariff": {"capacity": 40},
        "battery": {"charge_efficiency": 0.9},
        "consumers": {"a": {"demand": rng.exponential(2, 24)}},
    }
    case = load_case(case, {"solver.household": engine})
    owner = owner_of(case, 3)
    responder = Responder(owner, case.tariff.meter, case.settings.solver)
    prices, plan = owner.prices(case.tariff), schedule(owner, case.tariff)
    assert responder.cost(plan, prices) == pytest.approx(responder.respond(prices).bound)


@pytest.mark.slow
def test_the_engine_changes_no_payment():
    changes = {"allocation.additions": {"C6": {"pv": 5, "battery": 10}}}
    first, second = (
        allocate(load_case("three-level-grid", changes | {"solver.household": engine}))
        for engine in ("kernel", "linopy")
    )
    names = ["payment_change", "reinforcement_avoided"]
    xr.testing.assert_allclose(first[names], second[names])


def test_the_time_limit_drops_the_additions_and_keeps_the_allocation():
    result = allocate("three-level-grid", time_limit=1e-9)
    assert result.status == "feasible"
    assert "payment_change" not in result and "stopped before allocation.add" in result.warnings
    assert result.payments.sum("user").values == pytest.approx(result.network_cost.item())
