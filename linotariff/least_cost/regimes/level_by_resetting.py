"""A town's level that recovers cost, for the three short forms, by the resets of `Ray`."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linotariff.horizon import Floats
from linotariff.household.problem import Plan
from linotariff.household.ties import has_tied_schedules
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.method import Candidate
from linotariff.least_cost.regimes.level_by_search import LevelFinder, Recovery
from linotariff.least_cost.regimes.ray import Ray, Reaction
from linotariff.system.population import Outcome, Population
from linotariff.system.ties import liked_plans

# The shares of the time limit by which a first guess, and the search, must end. An audit follows.
_GUESSING, BEFORE_AUDIT = 0.5, 0.95


class ResetLevelFinder(LevelFinder):
    """Where the exact search would need too many responses."""

    settled = 1e-6

    def first_guess(self, wanted: Floats) -> Floats:
        self.population.budget.deadline = _GUESSING * self.population.budget.limit
        return super().first_guess(wanted)

    def along(self, direction: Floats, goal: Goal) -> Recovery:
        step = self.step(direction, goal, self.today) if direction.any() else direction
        if step is None:
            return Recovery(goal, None, "infeasible", ["This tariff has nothing to bill."])
        budget = self.population.budget
        budget.deadline = BEFORE_AUDIT * budget.limit
        ray = _PopulationRay(self.population, goal, step, self.tolerance)
        found, status, warnings = ray.lowest()
        if found is None:
            return Recovery(goal, None, status, warnings)
        outcome, plans = found.plans
        best = Candidate(outcome.levels, plans, goal.judge(outcome))
        if excess := ray.excess(found):
            goal = replace(goal, recovery_band=excess)
        return Recovery(goal, best, status, warnings)


class _Planned(NamedTuple):
    outcome: Outcome
    plans: list[Plan]


_Reaction = Reaction[_Planned]


class _PopulationRay(Ray[_Planned]):
    def __init__(self, population: Population, goal: Goal, step: Floats, tolerance: float) -> None:
        super().__init__(goal.regulator, tolerance, goal.fixed_share)
        self._population, self._goal, self._step = population, goal, step
        self.scales = bool(step.any())
        self.blends = bool(population.responsive) and not population.households[0].earliest
        self.follows_rule = not self.blends
        self._last: tuple[float, dict[int, Floats]] = 0.0, {}

    def respond(self, level: float, liked: bool) -> _Reaction:
        plans = self._best_plans(level)
        if liked:
            costs = self.regulator.peak_cost, self.regulator.typical_cost
            plans = liked_plans(self._population, level * self._step, plans, *costs)
        return self._billed(level, plans)

    def at(self, level: float, reaction: _Reaction) -> _Reaction:
        return self._billed(level, reaction.plans.plans)

    def kept(self, last: _Reaction, now: _Reaction) -> _Reaction | None:
        before, after = last.plans.outcome, now.plans.outcome
        as_cheap = (before.cost_at(after.levels) - after.cost).max() <= 1e-12 * abs(last.needed)
        no_better = now.needed >= last.needed
        return self.at(now.level, last) if self.blends and no_better and as_cheap else None

    def blend(self, short: _Reaction, over: _Reaction, share: float) -> _Reaction:
        pairs, shares = zip(short.plans.plans, over.plans.plans, strict=True), [1 - share, share]
        return self._billed(over.level, [Plan.blend(pair, np.array(shares)) for pair in pairs])

    def has_ties_to_choose(self, level: float) -> bool:
        population = self._population
        return self.blends and any(
            household.devices
            or has_tied_schedules(household, population.prices(i, level * self._step))
            for i, household in enumerate(population.households)
        )

    def _best_plans(self, level: float) -> list[Plan]:
        """Each consumer starts from its last sizes, which move less as the level settles."""
        population, (last, sizes) = self._population, self._last
        radius = float(np.clip(abs(level / last - 1), 1e-3, 0.25)) if last else 0.25

        def best(i: int) -> Plan:
            prices = population.prices(i, level * self._step)
            return population.respond(i, prices, sizes.get(i), radius).plan

        plans = population.threads.map(best, population.responsive)
        sizes = dict(zip(population.responsive, map(population.sizes, plans), strict=True))
        self._last = level, sizes if level else {}
        return plans

    def _billed(self, level: float, plans: list[Plan]) -> _Reaction:
        regulator, goal = self.regulator, self._goal
        outcome = self._population.outcome(level * self._step, plans)
        per_level = regulator.revenue(outcome.use @ self._step) + goal.fixed_per_level @ self._step
        needed = (1 - goal.fixed_share) * regulator.grid_cost(outcome.coincident_peak)
        return Reaction(level, _Planned(outcome, plans), float(per_level), needed)
