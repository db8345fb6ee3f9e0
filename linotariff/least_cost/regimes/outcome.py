"""The outcome of one tariff regime, measured against the case's own baseline."""

from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from linotariff.case import Case
from linotariff.case.regimes import PLANNER, is_designed, regimes_of, under
from linotariff.errors import InputError
from linotariff.least_cost.choice import method_for
from linotariff.least_cost.goal import audit_conditions
from linotariff.least_cost.problem import Problem, posed
from linotariff.least_cost.regimes.level_by_resetting import ResetLevelFinder
from linotariff.least_cost.regimes.level_by_search import LevelFinder
from linotariff.least_cost.regimes.level_of_any_tariff import at_lowest_level
from linotariff.least_cost.study import designed
from linotariff.runtime.progress import Listener
from linotariff.system.audit import audit_responses
from linotariff.system.planning.study import planner
from linotariff.system.population import Population
from linotariff.system.responses import respond_to
from linotariff.system.result import tariff_result
from linotariff.tariff import Tariff


def regime_result(
    case: Case,
    name: str,
    time_limit: float | None,
    jobs: int | None,
    planner_bound: float | None = None,
    progress: Listener | None = None,
) -> xr.Dataset:
    """`planner_bound` spares a designed regime from working it out."""
    if name == PLANNER:
        return planner(case, time_limit=time_limit, jobs=jobs)
    regime = regimes_of(case)[name]
    shaped = case if regime is None else under(case, regime)
    if is_designed(case, name):
        return designed(
            shaped,
            case,
            time_limit=time_limit,
            jobs=jobs,
            progress=progress,
            planner_bound=planner_bound,
        )
    with posed(shaped, time_limit, jobs, baseline_case=case) as problem:
        regulator, population = problem.regulator, problem.population
        if regime is None:
            figures, budget = {"status": "optimal"}, population.budget
            return tariff_result(
                case, "respond", regulator, regulator.baseline, figures, [], budget
            )
        if regime.shares is None and not regime.recover_cost:
            return respond_to(shaped, regulator, population.threads, population.budget)
        if regime.shares is None and not _suits_population(shaped.tariff):
            return at_lowest_level(shaped, regulator, population.threads, population.budget)
        return _at_recovering_level(shaped, problem, regime.shares)


def _suits_population(tariff: Tariff) -> bool:
    """`Population` answers two levels of linear charges, none of them negative."""
    return tariff.has_short_forms_only and bool(min(np.min(tariff.volumetric), tariff.fixed) >= 0)


def _at_recovering_level(case: Case, problem: Problem, shares: dict | None) -> xr.Dataset:
    regulator, usual = problem.regulator, problem.population
    exact = method_for(case, problem, by_period=()) != "local"
    if not _suits_population(case.tariff):
        raise InputError(
            "a shape for shares cannot have negative charges. Give levels, with recover_cost."
        )
    population = Population(
        usual.households,
        usual.weights,
        regulator.peak,
        case.tariff,
        usual.solver,
        usual.threads,
        usual.budget,
        exact=exact,
    )
    kind = LevelFinder if exact else ResetLevelFinder
    finder = kind(population, regulator, problem.settings.tolerance)
    goal, best, status, warnings = (
        finder.for_shape() if shares is None else finder.for_shares(shares)
    )
    accounts, figures = None, dict[str, Any](status=status)
    if best is not None:
        tariff = replace(case.tariff.scaled(*best.levels), fixed=best.verdict.fixed)
        accounts = regulator.accounts(tariff, population.everyone(best.plans))
        warnings = warnings + audit_responses(population, accounts)
        audit_conditions(goal, accounts)
        figures |= {"tariff_level": best.levels[0]} if shares is None else {}
    return tariff_result(case, "respond", regulator, accounts, figures, warnings, population.budget)
