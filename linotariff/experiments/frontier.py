"""The `frontier` study: what each cap on passive consumers' charges costs the system."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from linotariff.case import Case, CaseSource, load_case
from linotariff.errors import InputError, SolveError
from linotariff.experiments.stacking import Outcome, own_figures, stack
from linotariff.least_cost.choice import method_for
from linotariff.least_cost.frontier.by_local_method import LocalWalk
from linotariff.least_cost.frontier.by_search import ExactWalk
from linotariff.least_cost.local.workbench import Workbench
from linotariff.least_cost.problem import Problem, posed
from linotariff.least_cost.result import audited_result
from linotariff.least_cost.stages import Solution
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
    client: Any = None,
    progress: Listener | None = None,
) -> xr.Dataset:
    """The least-cost tariff under each cap, on a `cap` dimension.

    Without `caps`, there are `points` of them, from the lowest that can be met to the one at which
    fairness starts to cost. The time limit is for the whole frontier. `client` is a Dask client or
    a scheduler's address, for the local method.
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
    with (
        posed(case, time_limit, jobs, progress) as problem,
        Workbench(case, problem, client, progress) as bench,
    ):
        warnings += _about_the_capped(problem)
        is_local = method_for(case, problem) == "local"
        walk = LocalWalk(bench) if is_local else ExactWalk(problem, progress)
        ordered = sorted(set(map(float, _span(walk, points) if caps is None else caps)))
        results = _audited(case, problem, ordered, walk.findings(ordered))
        lowest_cap, proven = walk.lowest_cap()
    if not (proven or np.isnan(lowest_cap)):
        warnings.append("The lowest cap is the lowest found; it is not proven.")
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


def _span(walk: ExactWalk | LocalWalk, points: int) -> list[float]:
    """Even steps up to the lowest cap that costs nothing. One point, if there is no range."""
    if np.isnan(walk.lowest_cap()[0]) or np.isnan(free := walk.free_cap()):
        # With no tariff to go by, only the uncapped case can tell if any cap can be met.
        return [np.inf]
    lowest = walk.lowest_cap()[0]
    return np.linspace(lowest, max(free, lowest), points).round(6).tolist()


def _audited(
    case: Case, problem: Problem, caps: Sequence[float], findings: Iterable[Solution]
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
