"""The regulator's choice among a town's ties, against one LP that holds every consumer."""

import numpy as np
import pytest
import xarray as xr

from linotariff import load_case
from linotariff.household.model import build_model, household_data, own_cost
from linotariff.household.problem import households
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.system import tied_devices, ties
from linotariff.system.peak import CoincidentPeak
from linotariff.system.population import Population

STEPS, PEAK_COST, PEAK_STEPS, LEVELS = 120, 150.0, 3, np.ones(2)


def town(seed, capacity):
    rng = np.random.default_rng(seed)
    homes = {
        f"home{k}": {
            "demand": rng.lognormal(-0.3, 0.6, STEPS),
            "count": k + 1,
            "existing_pv": 8 * (k % 2),
            "invests_in": [],
            "flexible": {"daily_energy": 8 + k, "max_power": 3},
        }
        for k in range(4)
    }
    return {
        "time": {"step_hours": 1},
        "prices": {"buy": rng.choice([0.1, 0.2], STEPS), "sell": 0.1},
        "pv": {"yield": np.maximum(rng.normal(0, 0.3, STEPS), 0), "curtailment": False},
        "tariff": {"volumetric": 0.02 * seed, "capacity": capacity, "capacity_window": "day"},
        "consumers": homes,
    }


def joint_optimum(population, optima, own_weight):
    everyone, meter = population.households, population.shape.meter
    model, data = build_model(everyone, meter), household_data(everyone, meter)
    for i, optimum in enumerate(optima):
        own = {name: model[name].isel(consumer=i) for name in ("withdrawal", "injection", "peak")}
        prices = population.prices(i, LEVELS).by_variable()
        paid = [(own[name] * own[name].labels.copy(data=prices[name])).sum() for name in own]
        model.add_constraints(sum(paid[1:], paid[0]) <= optimum + 1e-8)
    weights = xr.DataArray(population.weights, coords=[data.consumer])
    flow = ((model["withdrawal"] - model["injection"]) * weights).sum("consumer")
    level = model.add_variables(name="level")
    excess = model.add_variables(0, coords=data.buy.coords, name="excess")
    model.add_constraints(flow - level - excess <= 0)
    model.add_constraints(flow + level + excess >= 0)
    peak = PEAK_COST * level + PEAK_COST / PEAK_STEPS * excess.sum()
    model.add_objective((own_cost(model, data) * weights).sum() * own_weight + peak, overwrite=True)
    assert model.solve("highs", io_api="direct", output_flag=False) == ("ok", "optimal")
    return model.objective.value


@pytest.mark.parametrize(("seed", "capacity", "own_weight"), [(0, 0, 0), (1, 0, 1), (2, 0.3, 1)])
def test_it_matches_the_joint_lp(monkeypatch, seed, capacity, own_weight):
    monkeypatch.setattr(ties, "_FEWEST_STEPS_FOR_ONE_LP", 0)
    monkeypatch.setattr(ties, "tied_plans", None)
    monkeypatch.setattr(tied_devices, "_SPARE_STEPS", -2)
    case, peak = load_case(town(seed, capacity)), CoincidentPeak(PEAK_STEPS)
    population = Population(
        households(case),
        case.weights,
        peak,
        case.tariff,
        case.settings.solver,
        Threads(1),
        Budget(),
    )
    plans = [response.plan for response in population.best_responses(LEVELS)]
    liked = ties.liked_plans(population, LEVELS, plans, PEAK_COST, 1000.0, own_weight)
    found, optima = population.outcome(LEVELS, liked), population.outcome(LEVELS, plans).cost
    assert found.cost == pytest.approx(optima, rel=1e-7)
    total = own_weight * case.weights @ found.own_cost + PEAK_COST * found.coincident_peak
    assert total == pytest.approx(joint_optimum(population, optima, own_weight), rel=1e-5)
