"""From a method's solution to the result of a design."""

import numpy as np
import xarray as xr

from linotariff.least_cost.choice import method_for
from linotariff.least_cost.local.stages import LocalStages
from linotariff.least_cost.local.workbench import Workbench
from linotariff.least_cost.publishing import add_firm, by_period, find_planner_bound
from linotariff.least_cost.result import audited_result
from linotariff.least_cost.stages import Solution

# The share of the time limit by which the firm tariff must be found.
_FIRM_ENDS = 0.99
# The planner's shares of what is left, and how much slower than reckoned a trial may be.
_LEAST_FOR_PLANNER, _MOST_FOR_PLANNER, _CAUTION = 0.33, 0.75, 2.0


def finished_design(
    bench: Workbench,
    solution: Solution,
    local: LocalStages | None = None,
    planner_bound: float | None = None,
) -> xr.Dataset:
    """Add the firm tariff and the planner's bound, and audit the whole."""
    case, problem, limit = bench.case, bench.problem, bench.budget.limit
    settings = problem.settings
    cut_short_after = np.inf
    if planner_bound is None:
        planner_bound, cut_short_after = _planned(bench, _planners_seconds(bench))
    firm = add_firm(bench, solution, _FIRM_ENDS * limit)
    may_take_firm = settings.tie_break != "fairest" and not bench.cooperates
    if local and firm and solution.best and may_take_firm:
        gain = solution.best.verdict.system_cost - firm.judged.verdict.system_cost
        if gain > 0 and not bench.budget.interrupted:
            local.take(firm.judged)
    if (left := _FIRM_ENDS * limit - bench.budget.elapsed) > cut_short_after:
        again, cut_short_after = _planned(bench, left)
        planner_bound = max(planner_bound, again)
    gap = solution.best.verdict.system_cost - planner_bound if solution.best else 0.0
    if cut_short_after < np.inf and problem.tolerance < gap < np.inf:
        solution.warnings.append(
            "The planner did not finish, so planner_bound may be loose and the share of the "
            "possible saving understated."
        )
    describe(bench, solution, planner_bound)
    if local and not settings.by_period:
        problem.population.tried += bench.trials((), bench.cooperates)[0].tried.values()
    return audited_result(case, problem, solution)


def _planners_seconds(bench: Workbench) -> float:
    """All the time but what the firm tariff needs, or else a fair share."""
    left = _FIRM_ENDS * bench.budget.limit - bench.budget.elapsed
    spare = left - _CAUTION * bench.share_for_firm * bench.seconds
    return min(max(spare, _LEAST_FOR_PLANNER * left), _MOST_FOR_PLANNER * left)


def _planned(bench: Workbench, seconds: float) -> tuple[float, float]:
    """The planner's bound, and the seconds if they were too few, or else infinity."""
    bound = find_planner_bound(bench, bench.budget.elapsed + seconds)
    return bound, seconds if bench.budget.remaining <= 0 else np.inf


def describe(bench: Workbench, solution: Solution, planner_bound: float) -> None:
    """Fill in the bounds, the method and any rates by period."""
    case, problem = bench.case, bench.problem
    settings, figures = problem.settings, solution.figures
    # The verdict of a guessed big-M, or of the paper's form, is that model's alone.
    if not (settings.big_m or settings.form == "paper"):
        solution.bound = max(solution.bound, planner_bound)
    cost = solution.best.verdict.system_cost if solution.best else np.nan
    baseline, planner_bound = problem.regulator.baseline_system_cost, np.fmin(planner_bound, cost)
    possible = baseline - planner_bound
    figures["planner_bound"] = planner_bound if np.isfinite(planner_bound) else np.nan
    figures["share_of_possible_saving"] = (
        (baseline - cost) / possible if problem.tolerance < possible < np.inf else np.nan
    )
    figures["method"] = method_for(case, problem)
    if settings.by_period:
        form = bench.trials(settings.by_period, False)[0].form
        rates = solution.best.levels if solution.best else np.full(len(form.charge), np.nan)
        figures["tariff_period"] = "tariff_period", list(form.periods)
        figures["capacity"] = by_period(form, rates, "capacity")
        if "volumetric" in form.by_period:
            figures["volumetric_by_period"] = by_period(form, rates, "volumetric")
