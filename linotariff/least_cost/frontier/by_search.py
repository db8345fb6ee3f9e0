"""The exact search under one cap after another."""

from collections.abc import Sequence

import numpy as np

from linotariff.least_cost.method import Candidate, Method
from linotariff.least_cost.problem import Problem
from linotariff.least_cost.search.branch_and_bound import SearchMethod
from linotariff.least_cost.stages import Solution, Stages
from linotariff.runtime.progress import Listener


class ExactWalk:
    """One map of consumers' responses serves every cap."""

    def __init__(self, problem: Problem, progress: Listener | None) -> None:
        self._problem, self._progress = problem, progress
        self._method: Method = SearchMethod.of(problem)
        self._free = self._run(np.inf, None, 0.35, break_ties=False)
        self._fairness = problem.capped_at(np.inf).fairest_goal(np.inf)
        stages = self._stages(np.inf, 0.3)
        self._fairest, self._proven = stages.lowest_rise(
            "lowest cap", self._fairness, self._free.best
        )
        self._method = stages.method

    def lowest_cap(self) -> tuple[float, bool]:
        """NaN if no tariff was found; and whether it is proven."""
        cap = np.nan if self._fairest is None else self._fairness.cap_met_by(self._fairest.verdict)
        return cap, self._proven

    def free_cap(self) -> float:
        """The lowest cap that costs nothing."""
        if self._free.best is None:
            return np.nan
        goal = self._problem.capped_at(np.inf).fairest_goal(self._free.best.verdict.system_cost)
        free, _ = self._stages(np.inf, 0.2).lowest_rise("fairest", goal, self._free.best)
        return goal.cap_met_by(free.verdict) if free else self.lowest_cap()[0]

    def findings(self, caps: Sequence[float]) -> list[Solution]:
        """From the lowest cap up, so that each tariff is a start for the next."""
        findings, start = [], self._fairest
        for done, cap in enumerate(caps):
            findings.append(self._run(cap, start, 1 / (len(caps) - done)))
            start = findings[-1].best or start
        looser = self._free
        for finding in reversed(findings):
            finding.bound = max(finding.bound, looser.bound)
            looser = finding
        return findings

    def _stages(self, cap: float, share_of_time: float) -> Stages:
        return Stages(self._problem.capped_at(cap), self._method, self._progress, share_of_time)

    def _run(
        self, cap: float, start: Candidate | None, share_of_time: float, break_ties: bool = True
    ) -> Solution:
        stages = self._stages(cap, share_of_time)
        finding = stages.run(start, break_ties)
        self._method = stages.method
        return finding
