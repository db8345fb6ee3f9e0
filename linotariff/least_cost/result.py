"""A design's answer, audited and checked for knife edges, as a Dataset."""

import numpy as np
import xarray as xr

from linotariff.case import Case
from linotariff.errors import OutOfTimeError
from linotariff.least_cost.goal import audit_conditions
from linotariff.least_cost.method import Candidate
from linotariff.least_cost.problem import Problem
from linotariff.least_cost.stages import Solution
from linotariff.system.audit import audit_plans
from linotariff.system.population import CAPACITY, VOLUMETRIC
from linotariff.system.result import tariff_result

# The knife-edge check moves each charge by this share of itself, or of its limit if it is zero.
_KNIFE_EDGE_STEP = 1e-3
_MOST_TRIED = 1000


def audited_result(case: Case, problem: Problem, solution: Solution) -> xr.Dataset:
    population, regulator, best = problem.population, problem.regulator, solution.best
    warnings, accounts = list(solution.warnings), None
    status = "infeasible" if solution.bound == np.inf else "unknown"
    gap = worst = np.nan
    if best is not None:
        volumetric, capacity = best.levels
        tariff = population.shape.scaled(volumetric, capacity, best.verdict.fixed)
        accounts = regulator.accounts(tariff, population.everyone(best.plans))
        warnings += audit_plans(regulator.households, accounts, population.optima(tariff))
        audit_conditions(problem.goal, accounts)

        cost = best.verdict.system_cost
        solution.bound = min(solution.bound, cost)
        gap = (cost - solution.bound) / regulator.gap_scale
        status = "optimal" if cost - solution.bound <= problem.tolerance else "feasible"
        worst = _knife_edge_cost(problem, best, solution.limits)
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
        "lower_bound": solution.bound if np.isfinite(solution.bound) else np.nan,
        "gap": gap if np.isfinite(gap) else np.nan,
        "knife_edge_cost": worst,
        "max_volumetric": solution.limits[VOLUMETRIC],
        "max_capacity": solution.limits[CAPACITY],
        "lowest_feasible_cap": solution.lowest_cap,
        "evaluations": population.budget.evaluations,
        **_tried(problem, solution.limits),
    }
    return tariff_result(case, "design", regulator, accounts, figures, warnings, population.budget)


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
    # The grace is for the whole study, however many tariffs it checks.
    budget.deadline = -np.inf if budget.interrupted else budget.limit + 2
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
