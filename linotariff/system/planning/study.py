"""The `planner` study: the least system cost if one planner ran every consumer's equipment."""

from typing import Any

import numpy as np
import xarray as xr

from linotariff.case import CaseSource, load_case
from linotariff.errors import OutOfTimeError, naming
from linotariff.runtime.budget import Budget
from linotariff.runtime.progress import Listener, Progress
from linotariff.runtime.threads import Threads
from linotariff.system.audit import audit_plans
from linotariff.system.baseline import regulator_of
from linotariff.system.planning.central import CentralPlan, central_plan
from linotariff.system.preparation import check_system
from linotariff.system.result import tariff_result


def planner(
    case: CaseSource,
    *,
    time_limit: float | None = 60.0,
    jobs: int | None = None,
    client: Any = None,
    progress: Listener | None = None,
) -> xr.Dataset:
    """The central planner's optimum, which no tariff can beat. It has no tariff and no bills.

    `client` is a Dask client or a scheduler's address, whose workers then solve the consumers.
    """
    case = load_case(case)
    settings, tell = case.settings, progress or (lambda _: None)
    with naming(case.origin), Threads(jobs) as threads:
        tell(Progress("preparing"))
        budget = Budget(time_limit, settings.design.max_evaluations)
        check_system(case)
        regulator = regulator_of(case, threads, budget.limit)
        tolerance = regulator.tolerance(settings.design.tolerance)

        def record(best: CentralPlan) -> None:
            budget.evaluations += 1
            gap = (best.cost - best.bound) / regulator.gap_scale
            gap = gap if np.isfinite(gap) else np.nan
            tell(Progress("planning", budget.elapsed, budget.evaluations, best.cost, gap))
            if budget.evaluations >= budget.most_evaluations:
                raise OutOfTimeError

        best = central_plan(regulator, settings.solver, threads, budget, tolerance, client, record)
        accounts, warnings, cost = None, ["No plan was found in time."], np.nan
        if best.plans is not None:
            no_tariff = regulator.baseline.tariff.scaled(np.nan, np.nan, np.nan)
            accounts = regulator.accounts(no_tariff, best.plans)
            warnings = audit_plans(regulator.households, accounts)
            own_cost = accounts.energy_cost + accounts.investment_cost
            cost = regulator.system_cost(own_cost, accounts.coincident_peak)
    bound = min(best.bound, cost) if np.isfinite(best.bound) else np.nan
    proven = "optimal" if cost - bound <= tolerance else "feasible"
    figures = {
        "status": "unknown" if accounts is None else proven,
        "lower_bound": bound,
        "planner_bound": bound,
        "gap": (cost - bound) / regulator.gap_scale,
    }
    return tariff_result(case, "planner", regulator, accounts, figures, warnings, budget)
