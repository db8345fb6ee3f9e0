"""The `design` study: the tariff that recovers grid cost at the least system cost."""

from dataclasses import replace

import numpy as np
import xarray as xr

from linotariff.case import Case, CaseSource, load_case
from linotariff.errors import OutOfTimeError
from linotariff.least_cost.goal import audit_books
from linotariff.least_cost.method import Candidate, Method
from linotariff.least_cost.problem import Problem, posed
from linotariff.least_cost.search.branch_and_bound import Terrain
from linotariff.least_cost.stages import Finding, Stages
from linotariff.runtime.progress import Listener
from linotariff.system.audit import audit_plans
from linotariff.system.result import result_dataset

# The knife-edge check moves each charge by this share of itself, or of its limit if it is zero.
_KNIFE_EDGE_STEP = 1e-3
_MOST_TRIED = 1000


def design(
    case: CaseSource,
    *,
    time_limit: float | None = 60.0,
    jobs: int | None = None,
    progress: Listener | None = None,
) -> xr.Dataset:
    """The volumetric, capacity and fixed charges of least system cost, once consumers react.

    At the time limit, or on Ctrl-C, it returns the best tariff so far with the gap proven.
    """
    case = load_case(case)
    with posed(case, time_limit, jobs, progress) as problem:
        if problem.settings.method == "mpec":
            finding = solve_as_mpec(problem, progress)
        else:
            finding = Stages(problem, Terrain.of(problem), progress).run()
        return audited_result(case, problem, finding)


def solve_as_mpec(
    problem: Problem, progress: Listener | None, method: Method | None = None
) -> Finding:
    """The search only suggests a start: the tariff and the bound are the MILP's own."""
    from linotariff.least_cost.mpec.method import MpecMethod

    settings, start = problem.settings, Finding(problem.first_limits())
    if settings.start_from_search:
        exact = replace(problem, goal=replace(problem.goal, recovery_band=0.0))
        start = Stages(exact, Terrain.of(exact), progress, 0.3).run()
    finding = Stages(problem, method or MpecMethod(problem, start.limits), progress).run(
        start.best or start.nearest
    )
    known = start.best.verdict.system_cost if start.best else np.inf
    if method is None and settings.form == "exact" and finding.bound > known + problem.tolerance:
        finding.bound = -np.inf
        finding.warnings.append(
            "The MILP's bound is withheld, because the search found a tariff below it."
        )
    if settings.big_m:
        finding.warnings.append(
            "design.big_m is a guess that may cut off better tariffs, so nothing is proven."
        )
    if settings.form == "paper":
        finding.warnings.append(
            "In the paper's form, charges lie on a grid and revenue may miss grid cost by 0.1 %. "
            "The status and the bound hold for such tariffs only."
        )
    return finding


def audited_result(case: Case, problem: Problem, finding: Finding) -> xr.Dataset:
    population, regulator, best = problem.population, problem.regulator, finding.best
    warnings, accounts = list(finding.warnings), None
    if any(
        np.any(charge)
        for charge in (case.tariff.volumetric, case.tariff.capacity, case.tariff.fixed)
    ):
        warnings.append("design chooses flat charges of its own; those in [tariff] are not used.")
    status = "infeasible" if finding.bound == np.inf else "unknown"
    gap = worst = np.nan
    if best is not None:
        tariff = population.shape.scaled(best.levels[0], best.levels[1], best.verdict.fixed)
        accounts = regulator.accounts(tariff, population.everyone(best.plans))
        warnings += audit_plans(regulator.households, accounts, population.optima(tariff))
        audit_books(problem.goal, accounts)

        cost = best.verdict.system_cost
        finding.bound = min(finding.bound, cost)
        gap = (cost - finding.bound) / regulator.gap_scale
        status = "optimal" if cost - finding.bound <= problem.tolerance else "feasible"
        worst = _knife_edge_cost(problem, best, finding.limits)
        if np.isnan(worst):
            warnings.append("There was no time to check whether the tariff is on a knife edge.")
        elif worst - cost > max(problem.tolerance, 1e-4 * regulator.gap_scale):
            warnings.append(
                f"The tariff is on a knife edge: if a charge moves by {_KNIFE_EDGE_STEP:.1%}, "
                f"system cost can be {worst - cost:.4g} {case.settings.prices.currency} a year "
                "higher. The result assumes that indifferent consumers do as the regulator likes."
            )
    figures = {
        "status": status,
        "lower_bound": finding.bound if np.isfinite(finding.bound) else np.nan,
        "gap": gap if np.isfinite(gap) else np.nan,
        "knife_edge_cost": worst,
        "max_volumetric": finding.limits[0],
        "max_capacity": finding.limits[1],
        "lowest_feasible_cap": finding.lowest_cap,
        "evaluations": population.budget.evaluations,
        **_tried(problem, finding.limits),
    }
    return result_dataset(case, "design", regulator, accounts, figures, warnings, population.budget)


def _tried(problem: Problem, limits: np.ndarray) -> dict[str, tuple[str, np.ndarray]]:
    """The first tariffs that the search tried, which are those spread most widely."""
    rows = {
        tuple(outcome.levels): problem.goal.judge(outcome).system_cost
        for outcome in problem.population.tried[:_MOST_TRIED]
        if (outcome.levels <= limits * (1 + 1e-9)).all()
    }
    columns = np.reshape([(*levels, cost) for levels, cost in rows.items()], (-1, 3)).T
    names = ("tried_volumetric", "tried_capacity", "tried_system_cost")
    return {name: ("tried", column) for name, column in zip(names, columns, strict=True) if rows}


def _knife_edge_cost(problem: Problem, best: Candidate, limits: np.ndarray) -> float:
    """The worst system cost when one charge is slightly higher or lower."""
    population, budget = problem.population, problem.population.budget
    budget.deadline = max(budget.limit, budget.elapsed + 2)
    steps = np.diag(_KNIFE_EDGE_STEP * np.where(best.levels > 1e-9 * limits, best.levels, limits))
    worst = best.verdict.system_cost
    for levels in (best.levels + sign * step for step in steps if step.any() for sign in (1, -1)):
        if levels.min() >= 0:
            try:
                plans = [response.plan for response in population.best_responses(levels)]
            except OutOfTimeError:
                return np.nan
            worst = max(worst, problem.goal.judge(population.outcome(levels, plans)).system_cost)
    return worst
