"""The `respond` study: what consumers do under a given tariff, and what they pay."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from linotariff.algebra.solver import check_solver
from linotariff.case import Case, CaseSource, load_case
from linotariff.case.loading import with_implied
from linotariff.errors import InputError, OutOfTimeError, naming
from linotariff.household.export_premium import regret, regret_warning, true_response
from linotariff.household.kernel.warm_up import warm_up
from linotariff.household.problem import Household, Plan, households
from linotariff.household.response import Responder
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.system.audit import audit_plans
from linotariff.system.baseline import regulator_of
from linotariff.system.regulator import Regulator
from linotariff.system.result import tariff_result

_CHARGES = ("volumetric", "capacity", "fixed")


def respond(
    case: CaseSource,
    tariff: Mapping[str, Any] | xr.Dataset | None = None,
    *,
    time_limit: float | None = None,
    jobs: int | None = None,
) -> xr.Dataset:
    """Each consumer's cheapest investment and schedule under a tariff, with the bills.

    `tariff` is a result of `design`, or a mapping with the keys of `[tariff]`. It replaces the
    case's charges, so those it leaves out are zero; rules it leaves out, such as `metering`, stay.
    """
    case = _with_tariff(load_case(case), tariff)
    solver = case.settings.solver
    with naming(case.origin), Threads(jobs) as threads:
        check_solver(solver.name, solver.options)
        if solver.household != "linopy":
            warm_up(with_bounds=False)
        budget = Budget(time_limit)
        return respond_to(case, regulator_of(case, threads, budget.limit), threads, budget)


def respond_to(case: Case, regulator: Regulator, threads: Threads, budget: Budget) -> xr.Dataset:
    """The response to the case's tariff, measured against a given regulator's baseline."""
    regulator = replace(regulator, households=households(case))

    def answer(household: Household) -> tuple[Plan, float, float]:
        """The plan, the most that it may cost, and what another could save."""
        budget.check()
        responder = Responder(household, case.tariff.meter, case.settings.solver)
        prices = household.prices(case.tariff)
        response = true_response(responder, prices, seconds=budget.remaining)
        saving = regret(responder, response, prices)
        cost = responder.cost(response.plan, prices) if saving else response.bound
        return response.plan, cost, saving

    try:
        plans, costs, savings = zip(*threads.map(answer, regulator.households), strict=True)
    except OutOfTimeError:
        accounts, status = None, "unknown"
        warnings = ["The time limit came before every consumer was solved. Raise it."]
    else:
        accounts = regulator.accounts(case.tariff, plans)
        status, warnings = "optimal", audit_plans(regulator.households, accounts, np.array(costs))
        if any(savings):
            status = "feasible"
            warnings.append(regret_warning(max(savings), case.settings.prices.currency))
    if case.settings.grid.cost is None:
        warnings.append("grid.cost is not given, so system cost and the baseline leave it out.")
    return tariff_result(case, "respond", regulator, accounts, {"status": status}, warnings, budget)


def _with_tariff(case: Case, tariff: Mapping[str, Any] | xr.Dataset | None) -> Case:
    if tariff is None:
        return case
    if isinstance(tariff, xr.Dataset):
        if not all(name in tariff and tariff[name].ndim == 0 for name in _CHARGES):
            raise InputError(
                "tariff: this Dataset holds no single tariff. Pass a result of design."
            )
        rules = load_case(tariff).settings.tariff
        keys = {name: float(tariff[name]) for name in _CHARGES} | {
            name: getattr(rules, name) for name in ("metering", "capacity_window", "capacity_basis")
        }
        return with_implied(case, {f"tariff.{key}": value for key, value in keys.items()})
    if not isinstance(tariff, Mapping):
        raise InputError('tariff: give a mapping such as {"volumetric": 0.03, "capacity": 30}.')
    # A charge that is removed is zero.
    given = dict.fromkeys(_CHARGES) | dict(tariff)
    return load_case(case, {f"tariff.{key}": value for key, value in given.items()})
