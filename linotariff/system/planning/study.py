"""The `planner` study: the least system cost if one planner ran every consumer's equipment."""

from collections import deque

import numpy as np
import xarray as xr

from linotariff.case import CaseSource, load_case
from linotariff.errors import OutOfTimeError
from linotariff.system.audit import audit_plans
from linotariff.system.column_generation import Blend
from linotariff.system.planning.decomposition import plan_centrally
from linotariff.system.preparation import started
from linotariff.system.result import tariff_result


def planner(
    case: CaseSource, *, time_limit: float | None = 60.0, jobs: int | None = None
) -> xr.Dataset:
    """The central planner's optimum, which no tariff can beat. It has no tariff and no bills."""
    case = load_case(case)
    with started(case, time_limit, jobs) as (regulator, population):
        free, tolerance = np.zeros(2), regulator.tolerance(case.settings.design.tolerance)
        blends: deque[Blend] = deque(maxlen=1)

        def record(blend: Blend) -> None:
            blends.append(blend)
            population.budget.evaluations += 1
            population.budget.check_progress()

        try:
            start = [response.plan for response in population.best_responses(free)]
            blends.append(Blend(-np.inf, start))
            plan_centrally(
                population,
                free,
                regulator.peak_cost,
                start,
                regulator.typical_cost,
                precision=tolerance / 100,
                on_round=record,
            )
        except OutOfTimeError:
            pass
        except KeyboardInterrupt:
            population.budget.interrupted = True
        accounts, warnings, cost, bound = None, ["No plan was found in time."], np.nan, np.nan
        if blends and blends[-1].plans is not None:
            no_tariff = population.shape.scaled(np.nan, np.nan, np.nan)
            accounts = regulator.accounts(no_tariff, population.everyone(blends[-1].plans))
            warnings = audit_plans(regulator.households, accounts)
            own_cost = accounts.energy_cost + accounts.investment_cost
            cost = regulator.system_cost(own_cost, accounts.coincident_peak)
            bound = min(blends[-1].bound + regulator.constant_cost, cost)
    proven = "optimal" if cost - bound <= tolerance else "feasible"
    bound = bound if np.isfinite(bound) else np.nan
    figures = {
        "status": "unknown" if accounts is None else proven,
        "lower_bound": bound,
        "gap": (cost - bound) / regulator.gap_scale,
    }
    return tariff_result(case, "planner", regulator, accounts, figures, warnings, population.budget)
