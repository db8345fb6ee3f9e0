"""The local method under one cap after another. Every tariff that is tried serves every cap."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from linotariff.horizon import Floats
from linotariff.least_cost.finishing import describe
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.knife_edge import Deviation
from linotariff.least_cost.local.pattern_search import Judged, LocalSearch
from linotariff.least_cost.local.screened import ScreenedSearch
from linotariff.least_cost.local.stages import GAIN, LocalStages
from linotariff.least_cost.local.workbench import Workbench
from linotariff.least_cost.publishing import find_planner_bound
from linotariff.least_cost.stages import Solution

# Of the time limit: the share that each stage's trials are reckoned to take, and when it must end.
_UNCAPPED, _LOWEST_CAP, _FREE_CAP, _ALL_CAPS = (0.25, 0.35), (0.1, 0.5), (0.05, 0.55), (0.25, 0.8)
_PLANNER_ENDS = 0.92
_MOST_TRIALS_PER_RATE = 100
# Each answer is solved once more, for its plans, and then audited. Trials in which many invest
# take ten times as long as others, so this goes by a high quantile.
_TRIALS_PER_ANSWER, _SLOW = 1.3, 0.95
# Under a cap, the search starts from its neighbours' tariffs, so its first moves are short.
_FIRST_FACTOR = 1.5


class LocalWalk:
    def __init__(self, bench: Workbench) -> None:
        self._bench, self._uncapped = bench, bench.problem.capped_at(np.inf)
        self._by_period = bench.problem.settings.by_period
        self._trials, self._space = bench.trials(self._by_period, bench.cooperates)
        self._gain = GAIN * bench.problem.tolerance
        self._timings: list[float] = []
        self._last_told = 0, bench.budget.elapsed
        self._explore("least cost", self._uncapped.goal, *_UNCAPPED)
        self._explore("lowest cap", self._uncapped.fairest_goal(np.inf), *_LOWEST_CAP)

    def lowest_cap(self) -> tuple[float, bool]:
        """The lowest that any tariff tried so far meets. It is never proven."""
        goal = self._uncapped.fairest_goal(np.inf)
        best = self._best(goal)
        return np.nan if best is None else goal.cap_met_by(best.verdict), False

    def free_cap(self) -> float:
        """The lowest cap found that costs nothing."""
        if (free := self._best(self._uncapped.goal)) is None:
            return np.nan
        goal = self._uncapped.fairest_goal(free.verdict.system_cost + self._gain / 10)
        self._refine("fairest", goal, [], *_FREE_CAP)
        fairest = self._best(goal)
        return np.nan if fairest is None else goal.cap_met_by(fairest.verdict)

    def findings(self, caps: Sequence[float]) -> Iterator[Solution]:
        """One at a time, since each holds everyone's plans."""
        bench, (share, end), begin = self._bench, _ALL_CAPS, _FREE_CAP[1]
        audits = min(len(caps) * self._measured / bench.seconds, end - begin)
        for done, cap in enumerate(reversed(caps), start=1):
            free = self._best(self._uncapped.goal)
            goal = self._uncapped.capped_at(cap).goal
            own_end = begin + (end - audits - begin) * done / len(caps)
            starts = [free.rates] if free else []
            self._refine(f"cap {done} of {len(caps)}", goal, starts, share / len(caps), own_end)
        bound = find_planner_bound(bench, (_PLANNER_ENDS - audits) * bench.budget.limit)
        chosen = [self._chosen(cap) for cap in caps]
        for done, best in enumerate(chosen, start=1):
            stages = LocalStages(bench, self._by_period, np.inf)
            solution = stages.solution
            if best is None:
                solution.warnings.append("No tariff was found, and none was ruled out.")
            else:
                stages.take(best)
                solution.deviations = self._in_time(solution.deviations, len(caps) - done)
            if bench.budget.interrupted:
                solution.warnings.append("The search was interrupted; this is what it had found.")
            describe(bench, solution, bound)
            yield solution

    @property
    def _measured(self) -> float:
        """Seconds to set aside for each answer. They move deadlines, not counts of trials."""
        return _TRIALS_PER_ANSWER * float(
            np.quantile(self._timings or [self._trials.seconds], _SLOW)
        )

    def _chosen(self, cap: float) -> Judged | None:
        """The cheapest tariff tried that meets the cap, with ties broken as the case asks."""
        problem = self._uncapped.capped_at(cap)
        if (best := self._best(problem.goal)) is None:
            return None
        wants_fairest = problem.settings.tie_break == "fairest"
        equal = best.verdict.system_cost + (problem.tolerance if wants_fairest else self._gain / 10)
        goal = self._space.adapted(replace(problem.goal, allowed_cost=equal))
        reflective = self._space.snapped(self._space.cost_reflective)
        outcome = None if wants_fairest else self._trials.tried.get(tuple(reflective.tolist()))
        if outcome is not None and goal.accepts(verdict := goal.judge(outcome)):
            return Judged(outcome, verdict)
        return self._best(problem.fairest_goal(equal)) or best

    def _best(self, goal: Goal) -> Judged | None:
        goal = self._space.adapted(goal)
        tried = (each for each in self._trials.tried.values() if self._space.holds(each.levels))
        judged = (Judged(outcome, goal.judge(outcome)) for outcome in tried)
        accepted = (each for each in judged if goal.accepts(each.verdict))
        return min(accepted, key=lambda each: each.verdict.objective, default=None)

    def _explore(self, stage: str, goal: Goal, share: float, end: float) -> None:
        bench = self._bench
        with bench.working(stage, end * bench.budget.limit):
            search = ScreenedSearch(self._trials, self._space, goal, self._tell)
            search.run(share * bench.seconds, self._gain)

    def _refine(
        self, stage: str, goal: Goal, starts: list[Floats], share: float, end: float
    ) -> None:
        bench, most = self._bench, _MOST_TRIALS_PER_RATE * len(self._space.limits)
        count = np.clip(int(share * bench.seconds / self._trials.seconds), 1, most)
        with bench.working(stage, end * bench.budget.limit):
            search = LocalSearch(self._trials, self._space, goal, self._tell)
            search.run(starts, count, self._gain, _FIRST_FACTOR)

    def _tell(self, search: LocalSearch) -> None:
        now = len(self._trials.tried), self._bench.budget.elapsed
        if now[0] == self._last_told[0] + 1:
            self._timings.append(now[1] - self._last_told[1])
        self._last_told = now
        self._bench.tell(self._trials.form, search.best, self._trials.free_cost)

    def _in_time(self, deviations: Iterator[Deviation] | None, left: int) -> Iterator[Deviation]:
        """Looking for a knife edge must leave time for the answers under the caps that are left."""
        self._bench.budget.deadline -= left * self._measured
        yield from deviations or ()
