"""A design's answer, audited and checked for knife edges, as a Dataset."""

import numpy as np
import xarray as xr

from linotariff.case import Case
from linotariff.least_cost.goal import audit_conditions
from linotariff.least_cost.knife_edge import flat_deviations, knife_edge
from linotariff.least_cost.problem import Problem
from linotariff.least_cost.stages import Solution
from linotariff.system.audit import audit_plans, audit_responses
from linotariff.system.population import CAPACITY, LEVELS, VOLUMETRIC
from linotariff.system.result import tariff_result

_MOST_TRIED = 1000


def audited_result(case: Case, problem: Problem, solution: Solution) -> xr.Dataset:
    population, regulator, best = problem.population, problem.regulator, solution.best
    warnings, accounts = [*solution.warnings, *_about_given_limits(problem, solution)], None
    status = "infeasible" if solution.bound == np.inf else "unknown"
    gap = worst = np.nan
    if best is not None:
        tariff = solution.tariff or population.shape.scaled(
            best.levels[VOLUMETRIC], best.levels[CAPACITY], best.verdict.fixed
        )
        accounts = regulator.accounts(tariff, population.everyone(best.plans))
        if solution.tariff is None:
            warnings += audit_responses(population, accounts)
        else:
            population.budget.allow_for_checks()
            warnings += audit_plans(regulator.households, accounts, solution.optima)
        audit_conditions(problem.goal, accounts)

        cost = best.verdict.system_cost
        solution.bound = min(solution.bound, cost)
        gap = (cost - solution.bound) / regulator.gap_scale
        status = "optimal" if cost - solution.bound <= problem.tolerance else "feasible"
        deviations = solution.deviations or flat_deviations(problem, best, solution.limits)
        worst, about_edge = knife_edge(problem, cost, deviations)
        warnings += about_edge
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
        **solution.figures,
    }
    return tariff_result(case, "design", regulator, accounts, figures, warnings, population.budget)


def _about_given_limits(problem: Problem, solution: Solution) -> list[str]:
    settings, tariff, best = problem.settings, solution.tariff, solution.best
    limits = {
        name: getattr(settings, f"max_{name}") for name in LEVELS if name in settings.components
    }
    limits = {name: limit for name, limit in limits.items() if limit is not None}
    if not limits:
        return []
    named = " and ".join(f"design.max_{name} = {limit:.6g}" for name, limit in limits.items())
    warnings = [f"The verdict holds for charges up to {named}."]
    if best is not None:
        tariff = tariff or problem.population.shape.scaled(*best.levels)
        warnings += [
            f"The {name} charge is at its limit, so a higher one might do better. Raise "
            f"design.max_{name}."
            for name, limit in limits.items()
            if np.max(getattr(tariff, name)) >= limit * (1 - 1e-6)
        ]
    return warnings


def _tried(problem: Problem, limits: np.ndarray) -> dict[str, tuple[str, np.ndarray]]:
    """The first tariffs that the search tried, which are those spread most widely."""
    rows = {
        tuple(outcome.levels): problem.goal.judge(outcome).system_cost
        for outcome in problem.population.tried[:_MOST_TRIED]
        if not (outcome.levels > limits * (1 + 1e-9)).any()
    }
    columns = np.reshape([(*levels, cost) for levels, cost in rows.items()], (-1, 3)).T
    names = ("tried_volumetric", "tried_capacity", "tried_system_cost")
    return {name: ("tried", column) for name, column in zip(names, columns, strict=True) if rows}
