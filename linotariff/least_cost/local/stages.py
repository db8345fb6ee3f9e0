"""The stages of a design by the local method: least cost, then the tie-break or the lowest cap."""

from collections.abc import Collection, Iterator
from dataclasses import replace

import numpy as np

from linotariff.horizon import Floats
from linotariff.least_cost.goal import Goal, Verdict
from linotariff.least_cost.knife_edge import KNIFE_EDGE_STEP, Deviation, adverse_ties
from linotariff.least_cost.local.firm import moved
from linotariff.least_cost.local.pattern_search import Judged, LocalSearch
from linotariff.least_cost.local.screened import ScreenedSearch
from linotariff.least_cost.local.workbench import Workbench
from linotariff.least_cost.method import Candidate
from linotariff.least_cost.stages import Solution
from linotariff.system.population import LEVELS, Outcome

# The shares of the time limit that trials are reckoned to take: with one volumetric rate, then with
# one in each period, and for a tie-break or a start.
_FOR_LEAST_COST, _FOR_PERIODS, _FOR_TIES = 0.4, (0.1, 0.25), 0.03
# The share for the first two and the firm tariff together.
_WITH_FIRM = 0.85
# A move must gain this share of the tolerance. A tenth of that is rounding.
GAIN = 0.01
_TRIALS_FOR_A_START = 30


class LocalStages:
    def __init__(self, bench: Workbench, by_period: Collection[str], deadline: float) -> None:
        self._bench, self._problem, self._deadline = bench, bench.problem, deadline
        self._trials, self._space = bench.trials(by_period, bench.cooperates)
        self._gain = GAIN * bench.problem.tolerance
        self.solution = Solution(self._problem.given_limits.copy())

    def run(self, simpler: Solution | None = None) -> Solution:
        """`simpler` has the best tariff with one volumetric rate, which this form contains."""
        bench, goal, solution = self._bench, self._problem.goal, self.solution
        known = self._expanded(simpler.best) if simpler and simpler.best else None
        if known and simpler and simpler.optima is not None:
            self._trials.adopt(known.levels, known.plans, simpler.optima)
        share = _FOR_LEAST_COST
        if "volumetric" in self._trials.form.by_period:
            share = float(
                np.clip(_WITH_FIRM - _FOR_LEAST_COST - bench.share_for_firm, *_FOR_PERIODS)
            )
        search = self._search("least cost", goal, share, [known.levels] if known else [])
        best = search.best
        if best is None and known is None:
            self._explain_failure()
        elif best is not None and not bench.budget.interrupted:
            best = self._break_tie(best)
        solution.bound = self._trials.free_cost
        if known and (best is None or known.verdict.system_cost < best.verdict.system_cost):
            self.take(known)
        elif best is not None:
            self.take(best)
        if bench.budget.interrupted:
            solution.warnings.append("The search was interrupted; this is what it had found.")
        return solution

    def take(self, found: Judged | Candidate) -> None:
        """Make a tariff the solution's."""
        solution, optima = self.solution, None
        if isinstance(found, Judged):
            self._bench.budget.deadline = np.inf  # its plans are nearly always still at hand
            plans, optima = self._trials.plans(found.rates)
            found = Candidate(found.rates, plans, self._judge(self._trials.at(found.rates)))
        solution.best, solution.optima = found, optima
        solution.tariff = self._trials.form.tariff(found.levels, found.verdict.fixed)
        solution.deviations = self._deviations(found)

    def _search(self, stage: str, goal: Goal, share: float, first: list[Floats]) -> LocalSearch:
        bench, trials = self._bench, self._trials

        def tell(search: LocalSearch) -> None:
            bench.tell(trials.form, search.best, trials.free_cost)

        screened = ScreenedSearch(trials, self._space, goal, tell)
        # Where the case limits the evaluations, that alone says how much is tried.
        seconds = np.inf if self._problem.settings.max_evaluations else share * bench.seconds
        with bench.working(stage, self._deadline):
            screened.run(seconds, self._gain, first)
        return screened.search

    def _break_tie(self, best: Judged) -> Judged:
        problem, trials, cost = self._problem, self._trials, best.verdict.system_cost
        if problem.settings.tie_break == "fairest":
            goal = problem.fairest_goal(cost + problem.tolerance)
            fairest = self._search("fairest", goal, _FOR_LEAST_COST / 2, [best.rates]).best
            self.solution.warnings.append("This is the fairest tariff found; it is not proven.")
        else:
            equal, reflective = cost + self._gain / 10, self._space.cost_reflective
            outcome = trials.tried.get(tuple(self._space.snapped(reflective).tolist()))
            with self._bench.working("least cost", self._deadline):
                if outcome and self._judge(outcome).system_cost <= equal:
                    verdict = self._judge(outcome := trials.at(reflective))
                    if problem.goal.accepts(verdict) and verdict.system_cost <= equal:
                        return Judged(outcome, verdict)
            search = LocalSearch(trials, self._space, problem.fairest_goal(equal))
            count = min(int(_FOR_TIES * self._bench.seconds / trials.seconds), 5 * len(reflective))
            with self._bench.working("fairest", self._deadline):
                search.run([], count, self._gain)
            fairest = search.best
        return best if fairest is None else Judged(fairest.outcome, self._judge(fairest.outcome))

    def _explain_failure(self) -> None:
        solution, goal = self.solution, self._problem.lowest_cap_goal()
        solution.warnings.append(
            "No tariff that meets the conditions was found, and none was ruled out. "
            "More are tried with a longer time limit, or a higher design.max_evaluations if set."
        )
        if goal.protected and (
            lowest := self._search("lowest cap", goal, _FOR_LEAST_COST / 2, []).best
        ):
            solution.lowest_cap = cap = goal.cap_met_by(lowest.verdict)
            solution.warnings.append(f"The lowest max_increase found is {cap:.6g} ({cap:+.2%}).")
            if self._problem.goal.accepts(verdict := self._judge(lowest.outcome)):
                solution.warnings[:], solution.lowest_cap = [], np.nan
                self.take(Judged(lowest.outcome, verdict))

    def _expanded(self, simpler: Candidate) -> Candidate | None:
        """The same tariff in this form, with the same plans."""
        count = len(self._trials.form.step_shares)
        rates = np.r_[np.full(count - 1, simpler.levels[0]), simpler.levels]
        verdict = self._judge(self._trials.outcome_of(rates, simpler.plans))
        return (
            Candidate(rates, simpler.plans, verdict)
            if self._problem.goal.accepts(verdict)
            else None
        )

    def _judge(self, outcome: Outcome) -> Verdict:
        return self._space.adapted(self._problem.goal).judge(outcome)

    def _deviations(self, best: Candidate) -> Iterator[Deviation]:
        trials, rates, goal = self._trials, best.levels, self._problem.goal
        evaluations, trials.budget.most_evaluations = trials.budget.evaluations, np.inf
        sizes = np.where(rates > 0, rates, (self._space.limits > 0) * self._space.scale)
        try:
            for nearby in moved(rates, KNIFE_EDGE_STEP * sizes):
                yield Deviation("moved", self._judge(trials.at(nearby)).system_cost)
        finally:
            trials.budget.evaluations = evaluations
        if self._bench.case.ties == "cooperative":
            population, ones = trials.population(rates), np.ones(len(LEVELS))
            for plans in adverse_ties(population, ones, best.plans, goal.regulator.peak_cost):
                yield Deviation("tied", goal.judge(population.outcome(ones, plans)).system_cost)


def suggested_start(bench: Workbench) -> Candidate | None:
    """A brief local search for flat charges, from which the exact search can begin."""
    trials, space = bench.trials((), cooperative=False)
    goal, seconds = replace(bench.problem.goal, recovery_band=0.0), _FOR_TIES * bench.seconds
    search = LocalSearch(trials, space, goal)
    with bench.working("least cost", bench.budget.elapsed + 4 * seconds, counted=False):
        count = min(int(seconds / trials.seconds), _TRIALS_FOR_A_START)
        search.run(space.starts(), count, GAIN * bench.problem.tolerance)
    if search.best is None:
        return None
    return Candidate(search.best.rates, trials.plans(search.best.rates)[0], search.best.verdict)
