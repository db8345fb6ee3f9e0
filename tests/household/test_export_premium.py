"""Negative prices, export premiums and negative readings, by hand and against a MILP."""

import json

import numpy as np
import pytest

import linotariff
from linotariff.case.settings import Solver
from linotariff.household import export_premium
from linotariff.household.audit import audit_plan
from linotariff.household.model import build_model
from linotariff.household.problem import households
from linotariff.household.response import Responder


def warned(result, words):
    return any(words in warning for warning in json.loads(result.attrs["warnings"]))


@pytest.mark.parametrize(
    ("prices", "volumetric", "home", "cost"),
    [
        ({"buy": [0.1, -0.05, 0.1, 0.1], "vat": 0.25}, 0.08, {"demand": [1] * 4}, 1560.375),
        ({"buy": 0.1, "sell": 0.12}, 0.08, {"demand": [1] * 4}, 1576.8),
        ({"buy": 0}, 0.1, {"demand": [1, -2, 1, 1]}, 657),
        # The inverter draws 0.02 kW in the first step, which no curtailment avoids.
        ({"buy": 0.1}, 0, {"demand": [1] * 4, "existing_pv": 2}, 219 * 1.02),
        # The home sells 1 kW at 0.3 in three steps, and cannot buy at 0.1 to sell more.
        ({"buy": 0.1, "sell": 0.3}, 0, {"demand": [1] * 4, "existing_pv": 2}, 219 * (1.02 - 9)),
    ],
)
def test_ordinary_data_by_hand(prices, volumetric, home, cost):
    pv = {"yield": [-0.01, 1, 1, 1], "curtailment": True}
    case = {"prices": prices, "pv": pv, "consumers": {"home": home}}
    result = linotariff.respond(case, {"volumetric": volumetric})
    assert result.cost.item() == pytest.approx(cost)
    assert result.status == "optimal"


def random_case(seed, steps=6):
    random = np.random.default_rng(seed)
    buy = random.uniform(-0.1, 0.3, steps)
    return {
        "prices": {"buy": buy, "sell": buy + random.uniform(-0.1, 0.1, steps), "vat": 0.2},
        "grid": {"cost": 300, "sunk_share": 0.5},
        "tariff": {"volumetric": 0.01, "capacity": 40 * (seed % 3)},
        "pv": {
            "yield": np.resize([-0.08, 0.5, 0.9], steps),
            "cost": 300,
            "lifetime": 1,
            "max_size": 4,
            "curtailment": bool(seed % 2),
        },
        "battery": {"cost": 150, "lifetime": 1, "max_size": 3, "charge_efficiency": 0.9},
        "consumers": {
            "passive": {"demand": random.uniform(1, 2, steps)},
            "home": {
                "demand": random.uniform(-1, 2, steps),
                "existing_pv": 1,
                "invests_in": ["pv", "battery"],
            },
        },
    }


def milp_optimum(household, meter, prices):
    model = build_model([household], meter)
    injects = model.add_variables(coords=model["injection"].coords, name="injects", binary=True)
    model.add_constraints(model["injection"] - 20 * injects <= 0)
    model.add_constraints(model["withdrawal"] + 20 * injects <= 20)
    cost = household.pv.annuity * model["pv"].sum()
    cost += household.battery.annuity * model["battery"].sum()
    for name, price in prices.by_variable().items():
        cost += (model[name] * model[name].labels.copy(data=price[None])).sum()
    model.add_objective(cost, overwrite=True)
    model.solve("highs", io_api="direct", output_flag=False, mip_rel_gap=0)
    return model.objective.value


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.slow
def test_cost_and_bound_enclose_the_optimum_with_a_binary_for_each_step(seed, monkeypatch):
    case = linotariff.load_case(random_case(seed))
    household, meter = households(case)[1], case.tariff.meter
    responder, prices = Responder(household, meter, Solver()), household.prices(case.tariff)
    optimum = milp_optimum(household, meter, prices)
    exact = export_premium.true_response(responder, prices)
    assert responder.cost(exact.plan, prices) == pytest.approx(optimum)
    assert export_premium.regret(responder, exact, prices) == 0

    monkeypatch.setattr(export_premium, "_MOST_SOLVES", 1)
    found = export_premium.true_response(responder, prices)
    audit_plan(household, found.plan, case.tariff, None)
    assert -np.inf < found.bound <= optimum + 1e-6 <= responder.cost(found.plan, prices) + 2e-6


def convex_case(seed):
    case = random_case(seed)
    buy = case["prices"]["buy"]
    return case | {"prices": {"buy": buy, "sell": buy - 0.05}}


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_the_kernel_proves_the_optimum_with_negative_demand_and_yield(seed):
    case = linotariff.load_case(convex_case(seed))
    household, meter = households(case)[1], case.tariff.meter
    prices = household.prices(case.tariff)
    response = Responder(household, meter, Solver()).respond(prices)
    assert response.cuts is not None
    assert response.bound == pytest.approx(milp_optimum(household, meter, prices))
    audit_plan(household, response.plan, case.tariff, response.bound)


@pytest.mark.slow
@pytest.mark.parametrize("seed", [1, 2])
def test_search_and_mpec_agree_with_negative_demand_and_yield(seed):
    limits = {"max_volumetric": 0.1, "max_capacity": 200}
    search, mpec = (
        linotariff.design(convex_case(seed) | {"design": limits | {"method": method}})
        for method in ("search", "mpec")
    )
    assert search.status == mpec.status == "optimal"
    assert search.lower_bound <= mpec.system_cost + 1e-3
    assert mpec.lower_bound <= search.system_cost + 1e-3


def test_a_response_that_is_not_proven_says_what_another_could_save():
    result = linotariff.respond(random_case(0, steps=48))
    assert result.status == "feasible"
    assert warned(result, "could save a consumer at most")


def test_simulate_says_so_too():
    case = random_case(0, steps=48) | {"adoption": {"periods": 1, "strategies": ["FIX"]}}
    result = linotariff.simulate(case)
    assert result.attrs["status"] == "feasible"
    assert warned(result, "could save a consumer at most")


@pytest.mark.parametrize("study", [linotariff.design, linotariff.planner])
def test_an_assumed_price_proves_nothing_and_bills_keep_the_true_one(study):
    case = random_case(1) | {"design": {"max_evaluations": 50}}
    result = study(case)
    assert result.status == result.attrs["status"] == "feasible"
    assert np.isnan(result.lower_bound)
    assert warned(result, "This result assumes")
    energy = 1.2 * result.buy_price * result.withdrawal - result.sell_price * result.injection
    assert result.energy_cost == pytest.approx(1460 * energy.sum().item() / 2)


@pytest.mark.slow
def test_off_peak_names_the_assumption_and_proves_nothing():
    home = {"demand": [1] * 24, "existing_pv": 3, "flexible": {"daily_energy": 5, "max_power": 3}}
    changes = {"consumers": {"home": home}, "pv.yield": [-0.01] * 12 + [0.8] * 12, "prices.sell": 1}
    case = linotariff.load_case("off-peak-day", changes | {"design.max_evaluations": 20})
    result = linotariff.design_off_peak(case)
    assert set(result.status.values) == {"feasible"}
    assert result.lower_bound.isnull().all()
    assert warned(result, "in its costs too")


def test_nothing_is_assumed_where_nobody_can_inject():
    flexible = {"daily_energy": 6, "max_power": 2}
    result = linotariff.planner(
        {
            "prices": {"buy": [0.1, -0.05, 0.1, 0.1], "vat": 0.25},
            "grid": {"cost": 100, "sunk_share": 1},
            "consumers": {"home": {"demand": [1] * 4, "flexible": flexible}},
        }
    )
    assert result.status == "optimal"
    assert result.system_cost == pytest.approx(100 + 2190 * 1.25 * (0.3 - 2 * 0.05))
