"""The central planner's optimum, from above and from below."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from scipy.ndimage import uniform_filter1d

from linotariff.case.settings import Solver
from linotariff.errors import OutOfTimeError
from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan
from linotariff.household.response import Response
from linotariff.runtime.budget import Budget
from linotariff.runtime.chunks import Flows
from linotariff.runtime.spread import Spread
from linotariff.runtime.threads import Threads
from linotariff.system.peak import CoincidentPeak
from linotariff.system.planning.decomposition import NEARBY, SIZE_LIMITS, Decomposition
from linotariff.system.planning.pooled_lp import pooled_optimum
from linotariff.system.planning.problem import PlanningProblem
from linotariff.system.planning.steering import steered
from linotariff.system.population import FEWEST_STEPS_FOR_THREADS
from linotariff.system.regulator import Regulator
from linotariff.system.town import Resident
from linotariff.tariff import Tariff

# With fewer steps of all consumers together, rounds of prices end before the pooled LP is built.
_FEWEST_STEPS_TO_POOL = 2000
# Such a case is closed to this share of the typical cost, which takes only milliseconds more.
_FINE = 1e-6
# The first prices lie evenly on this share of the steps.
_SPREAD = 0.03
# Steered gently, households drop what suits them worst. Then, firmly, they restore the flat peak.
_FIRMNESSES = (0.3, 1.0)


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
    planning = _Planning(regulator, solver, threads, budget, client)
    try:
        planning.run(tolerance, lambda: on_round(planning.best()))
    except OutOfTimeError:
        pass
    except KeyboardInterrupt:
        budget.interrupted = True
    return planning.best()


class _Planning:
    def __init__(
        self, regulator: Regulator, solver: Solver, threads: Threads, budget: Budget, client: Any
    ) -> None:
        self._regulator, self._solver, self._client = regulator, solver, client
        self._threads, self._budget, everyone = threads, budget, regulator.households
        self._no_charges = regulator.baseline.tariff.scaled(0.0, 0.0, 0.0)
        self._idle = [household.idle_plan() for household in everyone]
        self._responsive = [i for i, household in enumerate(everyone) if household.has_choices]
        unresponsive = np.zeros(everyone[0].demand.size)
        for household, weight, plan in zip(everyone, regulator.weights, self._idle, strict=True):
            if not household.has_choices:
                unresponsive += weight * plan.net.ravel()
        self._problem = PlanningProblem(
            [replace(everyone[i], earliest=False) for i in self._responsive],
            regulator.weights[self._responsive],
            unresponsive,
            regulator.peak,
            regulator.peak_cost,
            regulator.typical_cost,
        )
        self._is_small = len(self._responsive) * len(unresponsive) < _FEWEST_STEPS_TO_POOL
        self._rounds: Decomposition | None = None

    def best(self) -> CentralPlan:
        problem, rounds, constant = self._problem, self._rounds, self._regulator.constant_cost
        if not problem.households:
            cost = constant + problem.peak_cost * problem.peak.of(problem.unresponsive_flow)
            return CentralPlan(cost, cost, self._idle)
        if rounds is None:
            return CentralPlan(-np.inf, np.inf, None)
        chosen = dict(zip(self._responsive, rounds.plans, strict=True))
        plans = [chosen.get(i, idle) for i, idle in enumerate(self._idle)]
        return CentralPlan(min(rounds.bound, rounds.cost) + constant, rounds.cost + constant, plans)

    def run(self, tolerance: float, tell: Callable[[], None]) -> None:
        problem, households = self._problem, self._problem.households
        if not households:
            return
        if self._is_small:
            tolerance = min(tolerance, _FINE * problem.typical_cost)
        if unlimited := [h for h in households if np.isinf(h.pv.largest + h.battery.largest)]:
            # This refuses a case in which someone would invest without limit.
            with self._spread(unlimited).on(self._client) as town:
                self._answers(town, np.zeros_like(problem.idle_flow))
        for multiple in SIZE_LIMITS:
            with self._spread([h.limited_to(multiple) for h in households]).on(
                self._client
            ) as town:
                rounds = self._rounds or self._start(town, multiple, tolerance, tell)
                if rounds.is_spent or rounds.run(
                    partial(self._answers, town), multiple, tolerance, tell
                ):
                    return

    def _start(
        self, town: Spread, multiple: float, tolerance: float, tell: Callable[[], None]
    ) -> Decomposition:
        """One pass gives an early bound. A large case then takes the pooled LP's answer."""
        problem, today = self._problem, self._regulator.baseline.plans
        prices = _first_prices(problem)
        answers = self._answers(town, prices)
        self._rounds = rounds = Decomposition(
            problem,
            lambda place, plan: problem.households[place].own_cost(plan),
            [answer.plan for answer in answers],
            self._budget,
        )
        rounds.learn(prices, answers, multiple)
        if today:
            rounds.offer([today[i] for i in self._responsive])
        tell()
        if self._is_small or not problem.peak_cost or rounds.cost - rounds.bound <= tolerance:
            return rounds
        prices, plans = pooled_optimum(problem, self._threads, self._budget)
        rounds.offer(plans)
        tell()
        rounds.learn(prices, self._answers(town, prices, plans), multiple)
        tell()
        # Only the interior-point method can steer, and another engine may have been asked for.
        for firmness in _FIRMNESSES if self._solver.household == "auto" else ():
            if rounds.cost - rounds.bound <= tolerance:
                break
            plans = steered(problem, town, self._no_charges, prices, firmness, plans, self._budget)
            rounds.offer(plans)
            tell()
            flow = problem.flow(plans)
            uneven = problem.peak_cost * problem.peak.of(flow) - prices @ flow
            if uneven < (rounds.cost - rounds.bound) / 2:
                break  # a flatter peak would leave most of the gap
        return rounds

    def _spread(self, households: Sequence[Household]) -> Spread:
        residents = [Resident(household, self._solver) for household in households]
        # A short solve takes less time than handing it to a thread.
        is_short = households[0].demand.size < FEWEST_STEPS_FOR_THREADS
        return Spread(residents, np.ones(len(residents)), Threads(1) if is_short else self._threads)

    def _answers(self, town: Spread, prices: Floats, near: Sequence[Plan] = ()) -> list[Response]:
        names = (household.name for household in self._problem.households)
        sizes = {name: (plan.pv, plan.battery) for name, plan in zip(names, near, strict=False)}
        return town.map(_answer, (self._no_charges, prices, sizes), self._budget).values


def _first_prices(problem: PlanningProblem) -> Floats:
    """On the highest stretch of steps. Scattered steps would make every battery pay."""
    flow = problem.idle_flow
    count = max(problem.peak.steps, _SPREAD * len(flow))
    smooth = uniform_filter1d(flow, ceil(count))
    return problem.allowed(problem.peak_cost * CoincidentPeak(count).shares(smooth))


def _answer(
    resident: Resident, asked: tuple[Tariff, Floats, dict[str, tuple[float, float]]], seconds: float
) -> tuple[Response, Flows]:
    household, (no_charges, signal, sizes) = resident.household, asked
    prices = household.prices(no_charges).plus(signal.reshape(household.demand.shape))
    near = np.append(sizes.get(household.name, (0.0, 0.0)), np.zeros(len(prices.peak)))
    return resident.responder(no_charges.meter).respond(prices, near, NEARBY, seconds), {}
