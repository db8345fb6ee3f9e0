"""Pursue a goal by solving the MPEC."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from linotariff.algebra.milp import solve_milp
from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.household.model import read_plan
from linotariff.household.optimality import plan_values
from linotariff.household.problem import Plan
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.method import Attempt, Candidate
from linotariff.least_cost.mpec.model import MpecModel
from linotariff.least_cost.problem import Problem
from linotariff.system.population import LEVELS

# The shares of the remaining time that a solve may take, other than the main one.
_TIME_FOR_START = 0.25
_TIME_AT_GIVEN_LEVELS = 0.2
_TIME_IF_OPTIONAL = 0.1


class MpecMethod:
    def __init__(self, problem: Problem, limits: Floats) -> None:
        self.problem, self.limits, self.built = problem, limits, MpecModel(problem, limits)
        self.is_edited = False

    def attempt(self, goal: Goal, on_step: Callable[[Attempt], None]) -> "MpecAttempt":
        return MpecAttempt(self, goal, on_step)

    def within(self, limits: Floats) -> "MpecMethod":
        # The big-Ms rest on the limits, so the model is built anew, which would lose any edits.
        return self if self.is_edited else MpecMethod(self.problem, limits)


class MpecAttempt:
    """Works on a copy of the model, and accepts only tariffs that the model itself admits."""

    def __init__(self, method: MpecMethod, goal: Goal, on_step: Callable[[Attempt], None]) -> None:
        self.best: Candidate | None = None
        self._problem = method.problem
        self._built = method.built
        self._goal = goal
        self._on_step = on_step
        self._population, self._model = method.problem.population, method.built.model.copy()
        self._bound, self._objective = -np.inf, np.inf
        self._start: Mapping[str, Floats] = {}
        if goal.protected:
            self._built.aim_at_fairness(self._model, goal)
        if (goal.allowed_charges != method.problem.goal.allowed_charges).any():
            for name in ("fairness_cap", "group_fairness_cap"):
                if name in self._model.constraints:
                    self._model.remove_constraints(name)
            self._built.add_caps(self._model, goal)

    @property
    def bound(self) -> float:
        # A guessed big-M may have cut off better tariffs, or all of them.
        return -np.inf if self._problem.settings.big_m else min(self._bound, self._objective)

    def start_from(self, known: Candidate | None) -> None:
        if known is not None:
            self._solve(
                self._problem.tolerance / 100, _TIME_FOR_START, pinned=self._choices_at(known.plans)
            )

    def best_at(self, levels: Floats) -> Candidate | None:
        plans = [response.plan for response in self._population.best_responses(levels)]
        pinned = dict(zip(LEVELS, levels, strict=True))
        return self._solve(
            self._problem.tolerance / 100, _TIME_AT_GIVEN_LEVELS, pinned, self._choices_at(plans)
        )

    def run(self, gap: float, optional: bool = False) -> bool:
        if not optional or self._goal.protected:
            self._solve(gap, _TIME_IF_OPTIONAL if optional else 1.0, start=self._start)
        return self.bound == np.inf or self._objective - self.bound <= 1.01 * gap

    def _choices_at(self, plans: Sequence[Plan]) -> Mapping[str, Floats]:
        if self._built.kkt is None:
            return {}
        power = max(household.typical_power for household in self._population.households)
        responsive = [self._population.households[i] for i in self._population.responsive]
        values = plan_values(responsive, plans, self._population.shape.meter)
        return self._built.kkt.zeros_at(values, 1e-7 * power)

    def _solve(
        self,
        gap: float,
        share_of_time: float,
        pinned: Mapping[str, Floats] | None = None,
        start: Mapping[str, Floats] | None = None,
    ) -> Candidate | None:
        """With some variables pinned, the solver's bound says nothing of the whole problem."""
        budget, solver = self._population.budget, self._population.solver
        while True:
            budget.check()
            answer = solve_milp(
                self._model,
                solver.name,
                solver.options,
                seconds=share_of_time * budget.remaining,
                gap=gap,
                start=start,
                fixed=pinned,
                on_tick=lambda: self._on_step(self),
                unit=self._built.money_unit,
            )
            found = None if answer.values is None else self._candidate(answer.values)
            accepted = found is not None and self._goal.accepts(found.verdict)
            if accepted and answer.objective < self._objective:
                assert answer.values is not None
                self.best, self._objective, self._start = found, answer.objective, answer.values
            # A solver that denies a solution which it has confirmed proves nothing.
            if not pinned and answer.bound <= self._objective + self._problem.tolerance:
                self._bound = max(self._bound, answer.bound)
            self._on_step(self)
            if answer.interrupted:
                raise KeyboardInterrupt
            if found is None or accepted or "is_peak" in self._model.variables:
                return found if accepted else None
            self._tie_peak()

    def _tie_peak(self) -> None:
        """Cost was recovered only on a peak above the true one."""
        if not np.isfinite(self._model["coincident_peak"].upper):
            raise InputError(
                "design.complementarity: this case needs binaries for its coincident peak, and "
                'they need bounds. Use "big-m".'
            )
        self._built.tie_peak_to_its_steps(self._model)

    def _candidate(self, values: Mapping[str, Floats]) -> Candidate:
        levels = np.maximum([float(values[name]) for name in LEVELS], 0.0)
        plans = [read_plan(values, place) for place in range(len(self._population.responsive))]
        outcome = self._population.outcome(levels, plans)
        return Candidate(levels, plans, self._goal.judge(outcome, max(float(values["fixed"]), 0.0)))
