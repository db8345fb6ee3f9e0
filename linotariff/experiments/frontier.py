"""The `frontier` study: what each cap on passive consumers' charges costs the system."""

import json
from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from linotariff.case import Case, CaseSource, load_case
from linotariff.errors import InputError, SolveError
from linotariff.experiments.stacking import Outcome, own_figures, stack
from linotariff.least_cost.method import Candidate, Method
from linotariff.least_cost.problem import Problem, posed
from linotariff.least_cost.result import audited_result
from linotariff.least_cost.search.branch_and_bound import SearchMethod
from linotariff.least_cost.stages import Solution, Stages
from linotariff.runtime import limits
from linotariff.runtime.progress import Listener
from linotariff.runtime.work import Failure

_KNIFE_EDGE = "The tariff is on a knife edge"
_CAP_TOO_LOW = "No tariff meets the cap."


def frontier(
    case: CaseSource,
    caps: Sequence[float] | None = None,
    *,
    points: int = 11,
    time_limit: float | None = 60.0,
    jobs: int | None = None,
    progress: Listener | None = None,
) -> xr.Dataset:
    """The least-cost tariff under each cap, on a `cap` dimension.

    Without `caps`, there are `points` of them, from the lowest that can be met to the one at which
    fairness starts to cost. The time limit is for the whole frontier.
    """
    if points < 2:
        raise InputError(f"points is {points}. A frontier needs at least 2.")
    asked = points if caps is None else len(caps)
    limits.require_within(asked, limits.CAPS, "points", "The frontier", "Ask for fewer.")
    if caps is not None and not (len(caps) and np.isfinite(np.asarray(caps, dtype=float)).all()):
        raise InputError("caps: give one or more numbers, such as 0.1 for a rise of 10 %.")
    case = as_given = load_case(case)
    warnings: list[str] = []
    if case.settings.design.method == "mpec":
        # Only the search can share its solves between caps.
        case = load_case(
            case, {"design.method": "search", "design.form": None, "design.big_m": None}
        )
    with posed(case, time_limit, jobs, progress) as problem:
        warnings += _about_the_capped(problem)
        walk = _Walk(problem, progress)
        lowest_cap = walk.lowest_cap(warnings)
        if caps is None:
            caps = walk.span(lowest_cap, points)
        ordered = sorted(set(map(float, caps)))
        results = _audited(case, problem, ordered, walk.findings(ordered))
    warnings += _said_once(case, ordered, results, lowest_cap)
    result = stack(as_given, "frontier", results, [pd.Index(ordered, name="cap")], warnings)
    result["cap"].attrs = {
        "units": "1",
        "long_name": "max_increase of the passive consumers, or of all if none is passive",
    }
    # These describe the whole frontier.
    whole = {
        name: result[name].max("cap", keep_attrs=True) for name in ("evaluations", "solve_seconds")
    }
    lowest = result.lowest_feasible_cap.isel(cap=0, drop=True).copy(data=lowest_cap)
    result = result.assign(whole | {"lowest_feasible_cap": lowest})
    return result.assign_attrs(interrupted=int(problem.population.budget.interrupted))


def _audited(
    case: Case, problem: Problem, caps: Sequence[float], findings: Sequence[Solution]
) -> list[Outcome]:
    """Neither a point that fails its audit nor Ctrl-C costs the points that passed."""
    results: list[Outcome] = []
    try:
        for cap, finding in zip(caps, findings, strict=True):
            try:
                result = audited_result(case, problem.capped_at(cap), finding)
                results.append(own_figures(case, result))
            except SolveError as error:
                results.append(Failure(str(error)))
    except KeyboardInterrupt:
        if not results:
            raise
        problem.population.budget.interrupted = True
        results += [Failure("interrupted before its audit")] * (len(caps) - len(results))
    if isinstance(first := results[0], Failure) and all(isinstance(r, Failure) for r in results):
        raise SolveError(first.message)
    return results


def _about_the_capped(problem: Problem) -> list[str]:
    """Say so where the cap is not simply a new one on the passive consumers."""
    if not problem.protected:
        raise InputError("Nobody pays network charges in the baseline, so there is no rise to cap.")
    warnings = []
    if problem.regulator.households[problem.protected[0]].invests:
        warnings.append("No passive consumer pays network charges, so each cap is on all who do.")
    if np.isfinite(problem.max_increase[problem.protected]).any():
        warnings.append("The frontier's caps replace the case's max_increase on those consumers.")
    return warnings


def _said_once(
    case: Case, caps: Sequence[float], results: Sequence[Outcome], lowest_cap: float
) -> list[str]:
    """The points' warnings, each with the caps at which it arose."""
    caps_of: dict[str, list[float]] = {}
    risks = []
    for cap, result in zip(caps, results, strict=True):
        if isinstance(result, Failure):
            continue
        for warning in json.loads(result["run_warnings"].item()):
            if warning.startswith(_KNIFE_EDGE):
                risks.append(float(result.knife_edge_cost - result.system_cost))
                warning = _KNIFE_EDGE
            # The frontier gives the lowest cap itself.
            elif warning.startswith(_CAP_TOO_LOW) and lowest_cap > cap:
                continue
            caps_of.setdefault(warning, []).append(cap)

    def sentence(warning: str, where: list[float]) -> str:
        if warning == _KNIFE_EDGE:
            assumed = " The result assumes that indifferent consumers do as the regulator likes."
            warning += (
                f": at slightly different charges, system cost can be up to {max(risks):.4g} "
                f"{case.settings.prices.currency} a year higher."
            ) + assumed * (case.ties == "cooperative")
        if len(where) == len(caps):
            return warning if len(caps) == 1 else f"At every cap: {warning}"
        listed = ", ".join(f"{100 * cap:+z.7g}%" for cap in where)
        return f"At {listed}: {warning}"

    return [sentence(*each) for each in caps_of.items()]


class _Walk:
    """One map of consumers' responses serves every cap."""

    def __init__(self, problem: Problem, progress: Listener | None) -> None:
        self._problem, self._progress = problem, progress
        self._method: Method = SearchMethod.of(problem)
        self._fairest: Candidate | None = None
        self._free = self._run(np.inf, None, 0.35, break_ties=False)

    def lowest_cap(self, warnings: list[str]) -> float:
        goal = self._problem.capped_at(np.inf).fairest_goal(np.inf)
        stages = self._stages(np.inf, 0.3)
        self._fairest, proven = stages.lowest_rise("lowest cap", goal, self._free.best)
        self._method = stages.method
        if self._fairest is None:
            return np.nan
        if not proven:
            warnings.append("The lowest cap is the lowest found; it is not proven.")
        return goal.cap_met_by(self._fairest.verdict)

    def span(self, lowest: float, points: int) -> list[float]:
        """Even steps up to the lowest cap that costs nothing. One point, if there is no range."""
        if self._free.best is None or np.isnan(lowest):
            # With no tariff to go by, only the uncapped case can tell if any cap can be met.
            return [np.inf]
        goal = self._problem.capped_at(np.inf).fairest_goal(self._free.best.verdict.system_cost)
        free, _ = self._stages(np.inf, 0.2).lowest_rise("fairest", goal, self._free.best)
        highest = max(goal.cap_met_by(free.verdict), lowest) if free else lowest
        return np.linspace(lowest, highest, points).round(6).tolist()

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
