"""The stages of a design: least cost, then the tie-break or the lowest cap."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from linotariff.errors import OutOfTimeError
from linotariff.horizon import Floats
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.method import Attempt, Candidate, Method
from linotariff.least_cost.problem import Problem
from linotariff.runtime.progress import Listener, Progress
from linotariff.system.population import LEVELS

_MOST_WIDENINGS = 4
# System costs within this share of the baseline are equal.
_EQUAL = 1e-8


@dataclass(eq=False)
class Solution:
    limits: Floats
    best: Candidate | None = None
    bound: float = -np.inf
    """On system cost. Infinite if no tariff within the limits meets the conditions."""
    lowest_cap: float = np.nan
    nearest: Candidate | None = None
    """If the caps cannot be met, the tariff that meets the lowest cap."""
    warnings: list[str] = field(default_factory=list)


class Stages:
    def __init__(
        self,
        problem: Problem,
        method: Method,
        progress: Listener | None,
        share_of_time: float = 1.0,
    ) -> None:
        """The stages may use this share of the time that is left."""
        self.method, self._problem, self._progress = method, problem, progress
        self._budget = budget = problem.population.budget
        self._solution = Solution(method.limits)
        self._start = budget.elapsed
        self._seconds = share_of_time * (budget.limit - self._start)
        self._stage, self._share_of_stage = "", 1.0

    def run(self, start: Candidate | None = None, break_ties: bool = True) -> Solution:
        solution = self._solution
        reflective = self._least_cost(start)
        if solution.best is None:
            self._explain_failure(start)
        elif break_ties:
            self._break_tie(solution.best, reflective)
        if self._budget.interrupted:
            solution.warnings.append("The search was interrupted; this is what it had found.")
        return solution

    def lowest_rise(
        self, stage: str, goal: Goal, start: Candidate | None = None, optional: bool = False
    ) -> tuple[Candidate | None, bool]:
        """The tariff that is best for the goal's protected consumers, and whether it is proven."""
        attempt, proven = self.method.attempt(goal, self._report), False
        with self._working(stage):
            attempt.start_from(start)
            gap = max(self._problem.settings.tolerance, 1e-7) * goal.rise_scale
            proven = attempt.run(gap, optional)
        return attempt.best, proven

    def _least_cost(self, start: Candidate | None) -> Candidate | None:
        """Fill in the best tariff and the bound. Returns the cost-reflective one, if allowed."""
        problem, solution, reflective = self._problem, self._solution, None
        for widenings in range(_MOST_WIDENINGS + 1):
            attempt, finished = self.method.attempt(problem.goal, self._report_least_cost), False
            with self._working("least cost", 0.85 if self._wants_fairest else 1.0):
                attempt.start_from(solution.best or start)
                levels = problem.cost_reflective_levels()
                if reflective is None and (levels <= solution.limits).all():
                    reflective = attempt.best_at(levels)
                finished = attempt.run(problem.tolerance * (0.1 if self._wants_fairest else 0.9))
                attempt.run(_EQUAL * problem.regulator.gap_scale, optional=True)
            solution.best, solution.bound = attempt.best, attempt.bound
            touched = self._touched_limits()
            widen = touched & np.isnan(problem.given_limits)
            if not (finished and widen.any()) or widenings == _MOST_WIDENINGS:
                break
            self.method = self.method.within(np.where(widen, 2, 1) * solution.limits)
            if (self.method.limits == solution.limits).all():
                break
            solution.limits = self.method.limits
        if solution.best is not None:
            solution.warnings += [
                f"The {name} charge is at the limit of the search, so a higher one might do "
                f"better. Raise design.max_{name}."
                for name in np.array(LEVELS)[touched]
            ]
        return reflective

    def _touched_limits(self) -> np.ndarray:
        """The limits that may be keeping out a better tariff, or the only feasible one."""
        solution, problem, limits = self._solution, self._problem, self._solution.limits
        if solution.best is not None:
            return (limits > 0) & (solution.best.levels >= limits * (1 - 1e-6))
        falls_short = False
        if solution.bound == np.inf and not problem.goal.has_fixed_charge:
            # Cost recovery may simply need higher charges.
            with self._working("least cost"):
                plans = [response.plan for response in problem.population.best_responses(limits)]
                highest, regulator = problem.population.outcome(limits, plans), problem.regulator
                revenue = regulator.revenue(highest.use @ limits)
                falls_short = revenue < regulator.grid_cost(highest.coincident_peak)
        return (limits > 0) & falls_short

    @property
    def _wants_fairest(self) -> bool:
        return self._problem.settings.tie_break == "fairest"

    def _break_tie(self, best: Candidate, reflective: Candidate | None) -> None:
        problem, solution, cost = self._problem, self._solution, best.verdict.system_cost
        equal = cost + _EQUAL * problem.regulator.gap_scale
        proven = cost - solution.bound <= problem.tolerance
        # Stay inside the tolerance of the bound, so that a proven answer remains proven.
        optimal = max(cost, solution.bound + 0.98 * problem.tolerance)
        if self._wants_fairest:
            allowed = optimal if proven else cost + problem.tolerance
        elif reflective and reflective.verdict.system_cost <= max(optimal, equal):
            solution.best = reflective
            return
        else:
            allowed = cost
        goal = problem.fairest_goal(allowed)
        fairest, finished = self.lowest_rise(
            "fairest", goal, best, optional=not self._wants_fairest
        )
        solution.best = fairest or best
        if self._wants_fairest and not finished:
            solution.warnings.append("This is the fairest tariff found in time; it is not proven.")

    def _explain_failure(self, start: Candidate | None) -> None:
        solution, goal = self._solution, self._problem.lowest_cap_goal()
        if solution.bound < np.inf:
            solution.warnings.append(
                "No tariff that meets the conditions was found in time, and none was ruled out. "
                "Raise the time limit."
            )
        lowest, proven = (
            self.lowest_rise("lowest cap", goal, start) if goal.protected else (None, False)
        )
        if lowest is not None:
            solution.nearest, solution.lowest_cap = lowest, goal.cap_met_by(lowest.verdict)
            opening = "No tariff meets the cap. " if solution.bound == np.inf else ""
            solution.warnings.append(
                f"{opening}The lowest max_increase {'that can be met' if proven else 'found'} "
                f"is {solution.lowest_cap:.6g} ({solution.lowest_cap:+.2%})."
            )
        elif solution.bound == np.inf:
            cap = " and meets the caps" if np.isfinite(self._problem.max_increase).any() else ""
            solution.warnings.append(
                f"No tariff within the limits recovers the grid's cost{cap}. Allow more "
                "design.components, or raise design.max_volumetric or design.max_capacity."
            )

    @contextmanager
    def _working(self, stage: str, share_of_time: float = 1.0) -> Iterator[None]:
        """Run a stage until it ends, its time is up, or the user presses Ctrl-C."""
        self._stage, self._share_of_stage = stage, share_of_time
        self._set_deadline()
        try:
            yield
        except OutOfTimeError:
            pass
        except KeyboardInterrupt:
            self._budget.interrupted = True

    def _set_deadline(self) -> None:
        """Leave time for the audit and the knife-edge check, which start cold."""
        budget = self._budget
        reserve = 12 * budget.elapsed / budget.evaluations if budget.evaluations else 0.0
        usable = max(0.99 * self._seconds - reserve, 0.8 * self._seconds)
        share, capped = self._share_of_stage, np.isfinite(self._problem.max_increase).any()
        if self._stage == "least cost" and capped and self._solution.best is None:
            share = 0.7  # the rest goes to finding a cap that can be met
        budget.deadline = -np.inf if budget.interrupted else self._start + share * usable

    def _report_least_cost(self, attempt: Attempt) -> None:
        self._solution.best, self._solution.bound = attempt.best, attempt.bound
        self._report(attempt)

    def _report(self, _: Attempt) -> None:
        self._set_deadline()
        if self._progress is None:
            return
        best, budget, figures = self._solution.best, self._budget, []
        if best is not None:
            cost = best.verdict.system_cost
            gap = (cost - self._solution.bound) / self._problem.regulator.gap_scale
            figures = [cost, gap, *best.levels, best.verdict.fixed]
        self._progress(Progress(self._stage, budget.elapsed, budget.evaluations, *figures))
