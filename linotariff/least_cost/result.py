"""A tariff and its consequences as a Dataset."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from linotariff.algebra.solver import solver_version
from linotariff.case import Case
from linotariff.least_cost.regulator import Accounts, Regulator
from linotariff.tariff import Tariff, split

_SCHEDULE = ("consumer", "scenario", "time")
# Units and long name. In units, {money} is the currency and {window} the capacity window.
_VARIABLES = {
    "status": ("1", "optimal, feasible, infeasible or unknown"),
    "system_cost": ("{money}/year", "system cost per average consumer"),
    "grid_cost": ("{money}/year", "grid cost per average consumer"),
    "energy_cost": ("{money}/year", "energy cost per average consumer, with tax and VAT"),
    "investment_cost": ("{money}/year", "annuities of new PV and batteries per average consumer"),
    "other_charges": ("{money}/year", "other charges per consumer"),
    "revenue": ("{money}/year", "network charges per average consumer, without VAT"),
    "coincident_peak": ("kW", "highest net withdrawal or injection per average consumer"),
    "volumetric": ("{money}/kWh", "volumetric charge"),
    "capacity": ("{money}/kW/{window}", "capacity charge"),
    "fixed": ("{money}/year", "fixed charge"),
    "pv": ("kWp", "new PV"),
    "battery": ("kWh", "new battery"),
    "peak": ("kW", "highest billed peak"),
    "cost": ("{money}/year", "energy, annuities, network charges and other charges"),
    "network_charges": ("{money}/year", "network charges, with VAT"),
    "withdrawal": ("kW", "power taken from the grid"),
    "injection": ("kW", "power fed into the grid"),
    "charge": ("kW", "power into the battery"),
    "discharge": ("kW", "power out of the battery"),
    "stored": ("kWh", "energy in the battery at the end of the step"),
    "curtailed": ("kW", "PV output turned down"),
    "flexible": ("kW", "flexible load"),
    "solve_seconds": ("s", "time spent solving"),
    "lower_bound": ("{money}/year", "system cost that no tariff within the limits can beat"),
    "gap": ("1", "system cost minus lower bound, as a share of baseline system cost"),
    "knife_edge_cost": ("{money}/year", "worst system cost at slightly different charges"),
    "max_volumetric": ("{money}/kWh", "limit of the search"),
    "max_capacity": ("{money}/kW/{window}", "limit of the search"),
    "lowest_feasible_cap": ("1", "lowest max_increase found that the capped consumers can share"),
    "evaluations": ("1", "tariffs for which consumers' responses were solved"),
}
_WITH_BASELINE = (
    "system_cost",
    "grid_cost",
    "energy_cost",
    "coincident_peak",
    "volumetric",
    "network_charges",
)


def result_dataset(
    case: Case,
    study: str,
    regulator: Regulator,
    accounts: Accounts | None,
    figures: Mapping[str, Any],
    warnings: Sequence[str],
) -> xr.Dataset:
    """The case's inputs with the outcome. With no accounts, the outcome is all NaN."""
    baseline = _outcome(regulator, regulator.baseline)
    if accounts is None:
        outcome = {name: variable * np.nan for name, variable in baseline.items()}
    else:
        outcome = _outcome(regulator, accounts)
    outcome["other_charges"] = xr.Variable((), regulator.other_charges)
    outcome |= {name: xr.Variable((), value) for name, value in figures.items()}

    currency, window = case.settings.prices.currency, case.settings.tariff.capacity_window
    variables = {}
    for name, variable in outcome.items():
        units, long_name = _VARIABLES[name]
        attrs = {"units": units.format(money=currency, window=window), "long_name": long_name}
        if not case.horizon.scenarios:
            variable = variable.isel(scenario=0, missing_dims="ignore")
        variables[name] = xr.Variable(variable.dims, variable.values, attrs)
        if name in _WITH_BASELINE:
            attrs = {**attrs, "long_name": f"{long_name}, in the baseline"}
            variables[f"baseline_{name}"] = xr.Variable(
                baseline[name].dims, baseline[name].values, attrs
            )
    result = case.to_dataset().assign(variables)
    if "tariff_period" in result.dims:
        names = [case.period_names[k] for k in np.unique(case.tariff.meter.window_period)]
        result["tariff_period"] = (
            "tariff_period",
            names,
            {"units": "1", "long_name": "time-of-use period"},
        )
    return result.assign_attrs(
        study=study,
        status=figures["status"],
        currency=currency,
        solver=solver_version(case.settings.solver.name),
        warnings=json.dumps([*case.warnings, *warnings]),
    )


def _outcome(regulator: Regulator, accounts: Accounts) -> dict[str, xr.Variable]:
    plans, weights, peak = accounts.plans, regulator.weights, accounts.coincident_peak
    own_cost = accounts.energy_cost + accounts.investment_cost
    system: dict[str, Any] = {
        "system_cost": regulator.system_cost(own_cost, peak),
        "grid_cost": regulator.grid_cost(peak),
        "energy_cost": weights @ accounts.energy_cost,
        "investment_cost": weights @ accounts.investment_cost,
        "revenue": regulator.revenue(accounts.network_charges),
        "coincident_peak": peak,
    }
    consumers = {
        "pv": [plan.pv for plan in plans],
        "battery": [plan.battery for plan in plans],
        "peak": [accounts.tariff.meter.read(plan.net).peaks.max() for plan in plans],
        "cost": own_cost + accounts.network_charges + regulator.other_charges,
        "network_charges": accounts.network_charges,
    }
    withdrawal, injection = split(np.array([plan.net for plan in plans]))
    schedules = {"withdrawal": withdrawal, "injection": injection} | {
        name: np.array([getattr(plan, name) for plan in plans])
        for name in ("charge", "discharge", "stored", "curtailed", "flexible")
    }
    return {
        **{name: xr.Variable((), float(value)) for name, value in system.items()},
        **_charges(accounts.tariff),
        **{name: xr.Variable("consumer", np.array(values)) for name, values in consumers.items()},
        **{name: xr.Variable(_SCHEDULE, values) for name, values in schedules.items()},
    }


def _charges(tariff: Tariff) -> dict[str, xr.Variable]:
    capacity = np.asarray(tariff.capacity, dtype=float)
    if capacity.ndim:
        capacity = capacity[np.unique(tariff.meter.window_period, return_index=True)[1]]
    volumetric = np.asarray(tariff.volumetric, dtype=float)
    return {
        "volumetric": xr.Variable(_SCHEDULE[1:] if volumetric.ndim else (), volumetric),
        "capacity": xr.Variable(("tariff_period",) if capacity.ndim else (), capacity),
        "fixed": xr.Variable((), float(tariff.fixed)),
    }
