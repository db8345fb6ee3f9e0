"""The central planner's optimum, from above and from below."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from linotariff.case.settings import Solver
from linotariff.errors import OutOfTimeError
from linotariff.household.problem import Plan
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.system.column_generation import Blend
from linotariff.system.planning.decomposition import plan_centrally
from linotariff.system.population import Population
from linotariff.system.regulator import Regulator


class CentralPlan(NamedTuple):
    bound: float
    """No plans have a lower system cost. Minus infinity if nothing is proven yet."""
    cost: float
    """The system cost of the plans. Infinite if there are none yet."""
    plans: list[Plan] | None
    """For every consumer."""


def central_plan(
    regulator: Regulator,
    solver: Solver,
    threads: Threads,
    budget: Budget,
    tolerance: float,
    client: Any = None,
    on_round: Callable[[CentralPlan], None] = lambda plan: None,
) -> CentralPlan:
    """Work until the cost is within `tolerance` of the bound, the deadline, or Ctrl-C."""
    everyone = [replace(household, earliest=False) for household in regulator.households]
    shape, free = regulator.baseline.tariff.scaled(0.0, 0.0, 0.0), np.zeros(2)
    population = Population(
        everyone, regulator.weights, regulator.peak, shape, solver, threads, budget
    )
    best = CentralPlan(-np.inf, np.inf, None)

    def record(blend: Blend) -> None:
        nonlocal best
        assert blend.plans is not None
        outcome = population.outcome(free, blend.plans)
        cost = regulator.system_cost(outcome.own_cost, outcome.coincident_peak)
        bound = min(blend.bound + regulator.constant_cost, cost)
        best = CentralPlan(bound, cost, population.everyone(blend.plans))
        on_round(best)

    try:
        start = [response.plan for response in population.best_responses(free)]
        record(Blend(-np.inf, start))
        peak_cost, typical_cost = regulator.peak_cost, regulator.typical_cost
        plan_centrally(population, free, peak_cost, start, typical_cost, tolerance, record)
    except OutOfTimeError:
        pass
    except KeyboardInterrupt:
        budget.interrupted = True
    return best
