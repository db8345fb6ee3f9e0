"""The searches that make up a design: least cost, then the tie-break or the lowest cap."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

import numpy as np

from linotariff.errors import OutOfTimeError
from linotariff.horizon import Floats
from linotariff.least_cost.atlas import Atlas
from linotariff.least_cost.problem import LEVELS, Problem
from linotariff.least_cost.regulator import Goal
from linotariff.least_cost.search import Candidate, Search, Terrain

_MOST_WIDENINGS = 4
# Work that only refines a proven answer may always take this many evaluations.
_SPARE_EVALUATIONS = 300
# System costs within this share of the baseline are equal.
_EQUAL = 1e-8


@dataclass(frozen=True)
class Progress:
    """The state of a running design. Figures are NaN until a tariff is found."""

    stage: str
    seconds: float = 0.0
    evaluations: int = 0
    system_cost: float = np.nan
    gap: float = np.nan
    volumetric: float = np.nan
    capacity: float = np.nan
    fixed: float = np.nan


@dataclass(eq=False)
class Finding:
    limits: Floats
    best: Candidate | None = None
    bound: float = -np.inf
    """On system cost. Infinite if no tariff within the limits meets the conditions."""
    lowest_cap: float = np.nan
    warnings: list[str] = field(default_factory=list)


class Stages:
    def __init__(self, problem: Problem, progress: Callable[[Progress], None] | None) -> None:
        self._problem, self._progress, self._budget = problem, progress, problem.population.budget
        self._terrain = Terrain(
            Atlas(problem.population, problem.first_limits()), problem.regulator
        )
        self._finding = Finding(self._terrain.atlas.limits)
        self._stage, self._share_of_time, self._interrupted = "", 1.0, False

    def run(self) -> Finding:
        finding = self._finding
        reflective = self._least_cost()
        if finding.best is None:
            self._explain_failure()
        else:
            self._break_tie(finding.best, reflective)
        if self._interrupted:
            finding.warnings.append("The search was interrupted; this is what it had found.")
        return finding

    def _least_cost(self) -> Candidate | None:
        """Fill in the best tariff and the bound. Returns the cost-reflective one, if allowed."""
        problem, finding, reflective = self._problem, self._finding, None
        for widenings in range(_MOST_WIDENINGS + 1):
            search = Search(self._terrain, problem.goal, self._report_least_cost)
            search.best, finished = finding.best, False
            with self._working("least cost", 0.85 if self._wants_fairest else 1.0):
                levels = problem.cost_reflective_levels()
                if reflective is None and (levels <= finding.limits).all():
                    reflective = search.best_at(levels)
                finished = search.run(problem.tolerance * (0.1 if self._wants_fairest else 0.99))
                search.run(_EQUAL * problem.regulator.gap_scale, self._spare_evaluations())
            finding.best, finding.bound = search.best, search.bound
            touched = self._touched_limits()
            wider = np.where(touched & np.isnan(problem.given_limits), 2, 1) * finding.limits
            if not finished or widenings == _MOST_WIDENINGS or (wider == finding.limits).all():
                break
            self._terrain = Terrain(Atlas(problem.population, wider), problem.regulator)
            finding.limits = wider
        if finding.best is not None:
            finding.warnings += [
                f"The {name} charge is at the limit of the search, so a higher one might do "
                f"better. Raise design.max_{name}."
                for name in np.array(LEVELS)[touched]
            ]
        return reflective

    def _touched_limits(self) -> np.ndarray:
        """The limits that may be keeping out a better tariff, or the only feasible one."""
        finding, problem = self._finding, self._problem
        if finding.best is not None:
            return (finding.limits > 0) & (finding.best.levels >= finding.limits * (1 - 1e-6))
        # Without a fixed charge, cost recovery may simply need higher charges.
        if problem.goal.has_fixed_charge or finding.bound < np.inf:
            return np.zeros(2, dtype=bool)
        regulator, corners = problem.regulator, self._terrain.atlas.root.corners
        highest = max(corners, key=lambda corner: corner.levels.sum()).outcome
        revenue = regulator.revenue(highest.use @ highest.levels)
        return (finding.limits > 0) & (revenue < regulator.grid_cost(highest.coincident_peak))

    @property
    def _wants_fairest(self) -> bool:
        return self._problem.settings.tie_break == "fairest"

    def _break_tie(self, best: Candidate, reflective: Candidate | None) -> None:
        problem, finding, cost = self._problem, self._finding, best.verdict.system_cost
        equal = cost + _EQUAL * problem.regulator.gap_scale
        proven = cost - finding.bound <= problem.tolerance
        # Stay inside the tolerance of the bound, so that a proven answer remains proven.
        optimal = max(cost, finding.bound + 0.98 * problem.tolerance)
        if self._wants_fairest:
            allowed = optimal if proven else cost + problem.tolerance
        elif reflective and reflective.verdict.system_cost <= max(optimal, equal):
            finding.best = reflective
            return
        else:
            allowed = cost
        search = Search(self._terrain, problem.fairest_goal(allowed), self._report)
        search.offer(best.levels, best.plans)
        finished = False
        with self._working("fairest"):
            evaluations = np.inf if self._wants_fairest else self._spare_evaluations()
            finished = search.run(self._rise_tolerance(search.goal), evaluations)
        finding.best = search.best or best
        if self._wants_fairest and not finished:
            finding.warnings.append("This is the fairest tariff found in time; it is not proven.")

    def _explain_failure(self) -> None:
        finding, goal = self._finding, self._problem.lowest_cap_goal()
        if finding.bound < np.inf:
            finding.warnings.append(
                "No tariff that meets the conditions was found in time, and none was ruled out. "
                "Raise the time limit."
            )
        search, finished = Search(self._terrain, goal, self._report), False
        if goal.protected:
            with self._working("lowest cap"):
                search.recall()
                finished = search.run(self._rise_tolerance(goal))
        if search.best is not None:
            # Rounded up, so that the figure can be used as it is printed.
            finding.lowest_cap = float(np.ceil(search.value / goal.rise_scale * 1e6) / 1e6)
            opening = "No tariff meets the cap. " if finding.bound == np.inf else ""
            finding.warnings.append(
                f"{opening}The lowest max_increase {'that can be met' if finished else 'found'} "
                f"is {finding.lowest_cap:g} ({finding.lowest_cap:+.2%})."
            )
        elif finding.bound == np.inf:
            cap = " and meets the caps" if np.isfinite(self._problem.max_increase).any() else ""
            finding.warnings.append(
                f"No tariff within the limits recovers the grid's cost{cap}. Allow more "
                "design.components, or raise design.max_volumetric or design.max_capacity."
            )

    def _rise_tolerance(self, goal: Goal) -> float:
        return max(self._problem.settings.tolerance, 1e-7) * goal.rise_scale

    def _spare_evaluations(self) -> float:
        return max(_SPARE_EVALUATIONS, self._budget.evaluations / 4)

    @contextmanager
    def _working(self, stage: str, share_of_time: float = 1.0) -> Iterator[None]:
        """Run a stage until it ends, its time is up, or the user presses Ctrl-C."""
        self._stage, self._share_of_time = stage, share_of_time
        self._set_deadline()
        try:
            yield
        except OutOfTimeError:
            pass
        except KeyboardInterrupt:
            self._interrupted = True
            self._set_deadline()

    def _set_deadline(self) -> None:
        """Leave time for the audit and the knife-edge check, which start cold."""
        budget = self._budget
        reserve = 12 * budget.elapsed / budget.evaluations if budget.evaluations else 0.0
        usable = max(0.99 * budget.limit - reserve, 0.8 * budget.limit)
        share, capped = self._share_of_time, np.isfinite(self._problem.max_increase).any()
        if self._stage == "least cost" and capped and self._finding.best is None:
            share = 0.7  # the rest goes to finding a cap that can be met
        budget.deadline = -np.inf if self._interrupted else share * usable

    def _report_least_cost(self, search: Search) -> None:
        self._finding.best, self._finding.bound = search.best, search.bound
        self._report(search)

    def _report(self, _: Search) -> None:
        self._set_deadline()
        if self._progress is None:
            return
        best, budget, figures = self._finding.best, self._budget, []
        if best is not None:
            cost = best.verdict.system_cost
            gap = (cost - self._finding.bound) / self._problem.regulator.gap_scale
            figures = [cost, gap, *best.levels, best.verdict.fixed]
        self._progress(Progress(self._stage, budget.elapsed, budget.evaluations, *figures))
