"""The stages of a design: least cost, then the tie-break or the lowest cap."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from linotariff.errors import OutOfTimeError
from linotariff.horizon import Floats
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.knife_edge import Deviation
from linotariff.least_cost.method import Attempt, Candidate, Method
from linotariff.least_cost.problem import Problem
from linotariff.runtime.progress import Listener, Progress
from linotariff.system.population import LEVELS
from linotariff.tariff import Tariff

_MOST_WIDENINGS = 3
# Where no limits can be proven to suffice, those in doubt are tried at this multiple.
_EXPLORED = 8.0
# System costs within this share of the baseline are equal.
_EQUAL = 1e-8


@dataclass(eq=False)
class _StageState:
    """The best so far for one goal, and the bound on it over all charges."""

    best: Candidate | None = None
    bound: float = -np.inf
    beyond: float = -np.inf
    """The bound beyond the present limits."""

    def update(self, attempt: Attempt) -> None:
        if attempt.best is not None and attempt.best.verdict.objective <= self.value:
            self.best = attempt.best
        self.bound = max(self.bound, min(attempt.bound, self.beyond))

    @property
    def value(self) -> float:
        return np.inf if self.best is None else self.best.verdict.objective


@dataclass(eq=False)
class Solution:
    limits: Floats
    best: Candidate | None = None
    bound: float = -np.inf
    """On system cost. It holds beyond the limits too, unless the case gave them. Infinite if no
    tariff meets the conditions."""
    lowest_cap: float = np.nan
    nearest: Candidate | None = None
    """If the caps cannot be met, the tariff that meets the lowest cap."""
    warnings: list[str] = field(default_factory=list)
    figures: dict[str, Any] = field(default_factory=dict)
    """Further variables of the result."""
    tariff: Tariff | None = None
    """With the next two, from a method whose `best.levels` are rates of a form of its own."""
    optima: Floats | None = None
    deviations: Iterator[Deviation] | None = None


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
        self._reflective: Candidate | None = None
        self._in_doubt = np.zeros(len(LEVELS), dtype=bool)
        """The limits beyond which the last goal's answer might be beaten."""

    def run(self, start: Candidate | None = None, break_ties: bool = True) -> Solution:
        solution = self._solution
        self._least_cost(start)
        if solution.best is None:
            self._explain_failure(start)
        elif break_ties:
            self._break_tie(solution.best, self._reflective)
        cost = solution.best.verdict.system_cost if solution.best else -np.inf
        if self._problem.follows_rule and cost - solution.bound > self._problem.tolerance:
            solution.warnings.append(
                'The bound is that of cooperative ties. Under behaviour.ties = "earliest" no '
                "tariff may reach it, so more time need not close the gap."
            )
        if self._budget.interrupted:
            solution.warnings.append("The search was interrupted; this is what it had found.")
        return solution

    def lowest_rise(
        self, stage: str, goal: Goal, start: Candidate | None = None, optional: bool = False
    ) -> tuple[Candidate | None, bool]:
        """The tariff that is best for the goal's protected consumers, and whether it is proven."""
        standing, gap = _StageState(), max(self._problem.settings.tolerance, 1e-7) * goal.rise_scale
        with self._working(stage):
            if optional:
                attempt = self.method.attempt(goal, lambda _: self._report())
                try:
                    attempt.start_from(start)
                    attempt.run(gap, optional=True)
                finally:
                    standing.update(attempt)
                return standing.best, False
            self._pursue(goal, standing, gap, lambda attempt: attempt.start_from(start))
        return standing.best, standing.value - standing.bound <= 1.01 * gap

    def _least_cost(self, start: Candidate | None) -> None:
        """Fill in the best tariff and the bound, and find the cost-reflective tariff if allowed."""
        problem, solution, standing = self._problem, self._solution, _StageState()

        def begin(attempt: Attempt) -> None:
            attempt.start_from(start)
            levels = problem.cost_reflective_levels()
            if self._reflective is None and (levels <= solution.limits).all():
                standing.update(attempt)
                self._reflective = attempt.best_at(levels)

        def publish() -> None:
            solution.best, solution.bound = standing.best, standing.bound

        with self._working("least cost", 0.85 if self._wants_fairest else 1.0):
            gap = problem.tolerance * (0.1 if self._wants_fairest else 0.9)
            polish = _EQUAL * problem.regulator.gap_scale
            self._pursue(problem.goal, standing, gap, begin, publish, polish)
        publish()
        if self._in_doubt.any():
            limits = self._named(self._in_doubt)
            found = "No better tariff exists" if solution.best else "No tariff meets the conditions"
            solution.warnings.append(
                f"{found} up to {limits}, but higher charges could not be ruled out. Set those "
                "keys to get a verdict on the charges that you would allow."
            )

    def _pursue(
        self,
        goal: Goal,
        standing: _StageState,
        gap: float,
        begin: Callable[[Attempt], None],
        publish: Callable[[], None] = lambda: None,
        polish: float | None = None,
    ) -> None:
        """Close the gap within the limits, and widen them until nothing beyond can do better."""
        beyond_limits = self._problem.beyond_limits

        def on_step(attempt: Attempt) -> None:
            standing.update(attempt)
            publish()
            self._report()

        for widenings in range(_MOST_WIDENINGS + 1):
            attempt, limits = self.method.attempt(goal, on_step), self.method.limits
            self._in_doubt[:] = False
            try:
                if standing.best is not None:
                    attempt.start_from(standing.best)
                begin(attempt)
                standing.update(attempt)
                # First, so that there is a bound even if time runs out.
                standing.beyond = beyond_limits.quick_bound(goal, limits, standing.value)
                # Under a rule the gap may stay open, and higher charges are still worth a look.
                if not (closed := attempt.run(gap)) and not self._problem.follows_rule:
                    return
                standing.update(attempt)
                wider = self._wider_limits(goal, standing, gap, explore=widenings < 2)
                self._in_doubt &= closed
                method = self.method
                if wider is not None and widenings < _MOST_WIDENINGS:
                    method = method.within(wider)
                if method is self.method:
                    if polish is not None:
                        attempt.run(polish, optional=True)
                    return
            finally:
                standing.update(attempt)
            self.method, self._solution.limits, standing.beyond = method, method.limits, -np.inf

    def _wider_limits(
        self, goal: Goal, standing: _StageState, gap: float, explore: bool
    ) -> Floats | None:
        """Raise the bound beyond the limits. If it falls short, the limits to search next."""
        beyond_limits, limits = self._problem.beyond_limits, self.method.limits
        enough = standing.value - gap
        if standing.beyond >= enough:
            return None
        self._in_doubt = np.isnan(self._problem.given_limits)
        sufficient = beyond_limits.sufficient_limits(goal, limits, enough)
        if sufficient is not None and (sufficient > limits).any():
            self._in_doubt = sufficient > limits
            return sufficient
        bounds = beyond_limits.bounds(goal, limits, enough)
        standing.beyond, self._in_doubt = float(bounds.min()), bounds < enough
        wider = np.where(self._in_doubt, _EXPLORED, 1.0) * limits
        return (
            wider if explore and self._in_doubt.any() and beyond_limits.can_search(wider) else None
        )

    def _named(self, which: np.ndarray) -> str:
        pairs = zip(np.array(LEVELS)[which], self._solution.limits[which], strict=True)
        return " and ".join(f"design.max_{name} = {limit:.6g}" for name, limit in pairs)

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
        if solution.bound < np.inf and self._problem.follows_rule:
            solution.warnings.append(
                'No tariff was found that meets the conditions under behaviour.ties = "earliest". '
                "None was ruled out, since only what fails under cooperative ties can be."
                + " Time ran out: raise the limit."
                * (self._budget.remaining <= 0)
            )
        elif solution.bound < np.inf and not self._in_doubt.any():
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
                f"No tariff recovers the grid's cost{cap}. Allow more design.components, or raise "
                "any limit that you set on the charges."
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

    def _report(self) -> None:
        self._set_deadline()
        if self._progress is None:
            return
        best, budget, figures = self._solution.best, self._budget, []
        if best is not None:
            cost = best.verdict.system_cost
            gap = (cost - self._solution.bound) / self._problem.regulator.gap_scale
            figures = [cost, gap, *best.levels, best.verdict.fixed]
        self._progress(Progress(self._stage, budget.elapsed, budget.evaluations, *figures))
