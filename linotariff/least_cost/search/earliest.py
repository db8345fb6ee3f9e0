"""Tariffs that meet a goal on the plans that consumers take under the rule `earliest`.

The search's map and bounds are those of cooperative ties. The rule's plans are among those ties, so
the bounds hold for it too.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from linotariff.algebra.solver import SmallLp
from linotariff.errors import SolveError
from linotariff.horizon import Floats
from linotariff.household.problem import Plan
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.method import Candidate
from linotariff.least_cost.search.cells import Point
from linotariff.least_cost.search.conditions import conditions_lp
from linotariff.system.master import BREACH, OWN_COST, PEAK
from linotariff.system.population import Outcome, Population

_MOST_RESETS = 5
# Plans change at a face's rim, so tariffs keep this share of the way from there to its middle.
_MARGIN = 1e-3


class TakenPlans(list[Plan]):
    """Plans that are known to follow the rule."""


def following_rule(population: Population) -> Population | None:
    """The same consumers, breaking ties by their rule. None if ties are cooperative."""
    if not (population.responsive and population.households[0].earliest):
        return None
    return Population(
        population.households,
        population.weights,
        population.peak,
        population.shape,
        population.solver,
        population.threads,
        population.budget,
    )


class EarliestTariffs:
    def __init__(self, consumers: Population, limits: Floats) -> None:
        self._consumers, self._limits, self._solver = consumers, limits, SmallLp()

    def near(self, goal: Goal, levels: Floats, to_beat: float) -> Candidate | None:
        """At these levels, or else at a multiple of them."""
        reach = max(float((levels / np.where(self._limits > 0, self._limits, 1)).max()), 1e-12)
        return self._reset(goal, levels, np.outer([0, 1 / reach], levels), to_beat)

    def on_face(self, goal: Goal, face: Sequence[Point], to_beat: float) -> Candidate | None:
        """The rule takes the same plans all over the inside of an exact cell's face."""
        corners = np.array([corner.levels for corner in face])
        middle = corners.mean(axis=0)
        return self._reset(goal, middle, corners + _MARGIN * (middle - corners), to_beat)

    def _reset(
        self, goal: Goal, levels: Floats, corners: Floats, to_beat: float
    ) -> Candidate | None:
        """Reset the levels on the last response, between the corners, until they suit the goal."""
        found, cost_only = [], not goal.protected and goal.level_cost is None
        for _ in range(_MOST_RESETS):
            plans = TakenPlans(each.plan for each in self._consumers.best_responses(levels))
            outcome = self._consumers.outcome(levels, plans)
            verdict = goal.judge(outcome)
            if goal.accepts(verdict):
                found.append(Candidate(levels, plans, verdict))
            # The same plans have the same system cost at any levels.
            if (found and not goal.protected) or (cost_only and verdict.objective >= to_beat):
                break
            better = self._best_levels(goal, outcome, corners)
            if better is None or np.allclose(better, levels, rtol=1e-10, atol=0):
                break
            levels = better
        return min(found, key=lambda each: each.verdict.objective, default=None)

    def _best_levels(self, goal: Goal, outcome: Outcome, corners: Floats) -> Floats | None:
        """If consumers kept their plans."""
        responsive = self._consumers.responsive
        kept = [Point(-1, replace(outcome, levels=at), np.empty(0), [], ()) for at in corners]
        lp = conditions_lp(goal, responsive, kept)
        for bounds in lp.columns:
            bounds[PEAK], bounds[BREACH] = outcome.coincident_peak, 0.0
            bounds[OWN_COST : OWN_COST + len(responsive)] = outcome.own_cost[responsive] / lp.money
        try:
            optimum = self._solver.solve(lp.cost, lp.matrix, lp.rows, lp.columns)
        except SolveError:  # too delicate to solve, which loses only a candidate
            return None
        if optimum is None:
            return None
        shares = np.maximum(optimum.values[-len(corners) :], 0.0)
        return shares / shares.sum() @ corners
