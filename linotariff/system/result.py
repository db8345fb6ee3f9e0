"""A tariff and its consequences as a Dataset."""

import json
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from linotariff.case import Case
from linotariff.case.storage.results import with_results
from linotariff.horizon import Floats
from linotariff.household.export_premium import without_premium
from linotariff.household.problem import SCHEDULES, Plan, households
from linotariff.household.stores import DEVICES
from linotariff.runtime.budget import Budget
from linotariff.system.accounts import Accounts
from linotariff.system.assumed_prices import assumption, unproven
from linotariff.system.groups import GROUP_VARIABLES, Groups
from linotariff.system.incidence import group_incidence, incidence
from linotariff.system.peak import peak_hours_warnings
from linotariff.system.peak_steps import narrow_peak_warnings, peak_steps
from linotariff.system.regulator import Regulator
from linotariff.tariff import Tariff
from linotariff.tariff.at_level import table_at_level

_SCHEDULE = ("consumer", "scenario", "time")
_VARIABLES = {
    "status": ("1", "optimal, feasible, infeasible or unknown"),
    "system_cost": ("{money}/year", "system cost per average consumer"),
    "grid_cost": ("{money}/year", "grid cost per average consumer"),
    "energy_cost": ("{money}/year", "energy cost per average consumer, with tax and VAT"),
    "investment_cost": ("{money}/year", "annuities of new PV and batteries per average consumer"),
    "other_charges": ("{money}/year", "other charges per consumer"),
    "revenue": ("{money}/year", "network charges per average consumer, without VAT"),
    "volumetric_revenue": ("{money}/year", "the part of revenue from charges on kWh"),
    "capacity_revenue": ("{money}/year", "the part of revenue from charges on kW"),
    "fixed_revenue": ("{money}/year", "the rest: charges per connection, and minimum bills"),
    "tariff_charge": ("1", "name of a charge"),
    "revenue_by_charge": ("{money}/year", "the part of revenue from each charge"),
    "tariff_table": ("1", "all that was charged, as JSON with the keys of [tariff]"),
    "tariff_level": ("1", "multiple of the written charges that recovers cost"),
    "coincident_peak": (
        "kW",
        "net withdrawal or injection per average consumer, in the peak hours",
    ),
    "volumetric": ("{money}/kWh", "the charge named volumetric, without any further charges"),
    "capacity": ("{money}/kW/{window}", "the charge named capacity, without any further ones"),
    "fixed": ("{money}/year", "the charge named fixed, without any further charges"),
    "metering": ("1", "metering rule of the volumetric charge"),
    "capacity_window": ("1", "window of the capacity charge"),
    "pv_built": ("kWp", "new PV per average consumer"),
    "battery_built": ("kWh", "new batteries per average consumer"),
    "surplus": ("{money}/year", "revenue minus grid cost; zero where cost is recovered"),
    "winners": ("1", "share of consumers whose network charges fall below the baseline"),
    "losers": ("1", "share of consumers whose network charges rise above the baseline"),
    "network_charges_change": ("{money}/year", "network charges minus those of the baseline"),
    "cross_subsidy": ("{money}/year", "network charges without VAT, minus share of grid cost"),
    "pv": ("kWp", "new PV"),
    "battery": ("kWh", "new battery"),
    "peak": ("kW", "highest withdrawal in a step, or injection if capacity_basis is both"),
    "cost": ("{money}/year", "energy, annuities, network charges and other charges"),
    "network_charges": ("{money}/year", "network charges, with VAT"),
    "withdrawal": ("kW", "power taken from the grid"),
    "injection": ("kW", "power fed into the grid"),
    "charge": ("kW", "power into the battery"),
    "discharge": ("kW", "power out of the battery"),
    "stored": ("kWh", "energy in the battery at the end of the step"),
    "curtailed": ("kW", "PV output turned down"),
    "flexible": ("kW", "flexible load"),
    "car": ("kW", "power into the car"),
    "heat_pump": ("kW", "power into the heat pump"),
    "mean_flow": ("kW", "net withdrawal per average consumer"),
    "mean_flexible": ("kW", "flexible load per average consumer"),
    "mean_car": ("kW", "power into cars per average consumer"),
    "mean_heat_pump": ("kW", "power into heat pumps per average consumer"),
    "mean_battery": ("kW", "net power into batteries per average consumer"),
    "tariff_period": ("1", "time-of-use period"),
    "lower_bound": (
        "{money}/year",
        "system cost that no tariff can beat, within any given limits",
    ),
    "gap": ("1", "system cost minus lower bound, as a share of baseline system cost"),
    "knife_edge_cost": (
        "{money}/year",
        "worst system cost at other ties or nearby charges",
    ),
    "max_volumetric": ("{money}/kWh", "limit of the search"),
    "max_capacity": ("{money}/kW/{window}", "limit of the search"),
    "lowest_feasible_cap": ("1", "lowest max_increase found that the capped consumers can share"),
    "tried_volumetric": ("{money}/kWh", "volumetric charge of a tariff that the search tried"),
    "tried_capacity": ("{money}/kW/{window}", "capacity charge of that tariff"),
    "tried_system_cost": (
        "{money}/year",
        "its system cost, whether or not it meets the conditions",
    ),
    "method": ("1", "method of the design: search, mpec or local"),
    "volumetric_by_period": ("{money}/kWh", "volumetric charge in each period"),
    "planner_bound": ("{money}/year", "system cost that no tariff of any form can beat"),
    "share_of_possible_saving": ("1", "saving over the baseline, divided by the planner's"),
    "firm_volumetric": ("{money}/kWh", "volumetric charge of the tariff to publish"),
    "firm_capacity": ("{money}/kW/{window}", "capacity charge of the tariff to publish"),
    "firm_fixed": ("{money}/year", "fixed charge of the tariff to publish"),
    "firm_system_cost": ("{money}/year", "system cost under that tariff, with earliest ties"),
    "firm_worst_system_cost": ("{money}/year", "the highest with any one rate 1 % off"),
    "firm_coincident_peak": ("kW", "coincident peak under that tariff"),
    "firm_baseline_system_cost": ("{money}/year", "baseline system cost with earliest ties"),
    "firm_baseline_coincident_peak": ("kW", "baseline coincident peak with earliest ties"),
    "evaluations": ("1", "tariffs for which consumers' responses were solved"),
}
_WITH_BASELINE = (
    "system_cost",
    "grid_cost",
    "energy_cost",
    "coincident_peak",
    "volumetric",
    "network_charges",
    "mean_flow",
    *(f"mean_{name}" for name in DEVICES),
)
_OF_FIRM = (
    *("energy_cost", "investment_cost", "grid_cost", "network_charges", "pv", "battery"),
    *(f"mean_{name}" for name in ("flow", "battery", *DEVICES)),
)
_VARIABLES |= GROUP_VARIABLES | {
    f"baseline_{name}": (_VARIABLES[name][0], f"{_VARIABLES[name][1]}, in the baseline")
    for name in _WITH_BASELINE
}
_VARIABLES |= {
    f"firm_{name}": (_VARIABLES[name][0], f"{_VARIABLES[name][1]}, under the firm tariff")
    for name in _OF_FIRM
}
_VARIABLES["baseline_volumetric"] = ("{money}/kWh", "volumetric charge, in the baseline")


def tariff_result(
    case: Case,
    study: str,
    regulator: Regulator,
    accounts: Accounts | None,
    figures: Mapping[str, Any],
    warnings: Sequence[str],
    budget: Budget,
) -> xr.Dataset:
    """The case's inputs with the outcome. With no accounts, the outcome is all NaN."""
    actual = households(case)
    today = [household.without_investment() for household in actual]
    of_baseline = assumption(case, "The baseline", today, without_premium(today))
    if accounts is regulator.baseline:
        assumed, of_baseline = of_baseline, []
    else:
        built = accounts.by_consumer if accounts else None
        assumed = assumption(case, "This result", actual, regulator.households, built)
    warnings = [*warnings, *of_baseline, *peak_hours_warnings(case)]
    if assumed and accounts is not None:
        # Whatever consumers planned for, they are paid the case's own prices.
        planned, regulator = accounts, replace(regulator, households=actual)
        accounts = regulator.accounts(planned.tariff, planned.plans)
        earned = regulator.weights @ (planned.energy_cost - accounts.energy_cost)
        if "knife_edge_cost" in figures:
            figures = {**figures, "knife_edge_cost": figures["knife_edge_cost"] - earned}
    baseline = _outcome(regulator, regulator.baseline)
    if accounts is None:
        outcome = {name: variable * np.nan for name, variable in baseline.items()}
    else:
        outcome = _outcome(regulator, accounts) | _by_charge(regulator, accounts)
        if not accounts.tariff.has_short_forms_only:
            table = table_at_level(case.settings.tariff, figures.get("tariff_level", 1.0))
            outcome["tariff_table"] = xr.Variable((), json.dumps(table))
    outcome |= incidence(regulator, accounts) | peak_steps(case, regulator, accounts)
    warnings = [*warnings, *narrow_peak_warnings(case, regulator, accounts)]
    if case.settings.results.schedules:
        schedules = _schedules(accounts, (len(actual), *case.horizon.shape))
        outcome |= {name: xr.Variable(_SCHEDULE, values) for name, values in schedules.items()}
    outcome |= group_incidence(Groups.of(case), regulator, accounts)
    outcome["other_charges"] = xr.Variable((), regulator.other_charges)
    rules = case.settings.tariff
    figures = {**figures, "metering": rules.metering, "capacity_window": rules.capacity_window}
    outcome |= {name: xr.as_variable(value, auto_convert=False) for name, value in figures.items()}
    outcome |= {f"baseline_{name}": baseline[name] for name in _WITH_BASELINE}
    if outcome["capacity"].dims and "tariff_period" not in figures:
        periods = [case.period_names[k] for k in np.unique(case.tariff.meter.window_period)]
        outcome["tariff_period"] = xr.Variable("tariff_period", periods)
    result = with_results(case, study, outcome, _VARIABLES, warnings, budget)
    return unproven(result.assign_attrs(status=figures["status"]), assumed)


def firm_outcome(
    case: Case, regulator: Regulator, tariff: Tariff | None, plans: Sequence[Plan]
) -> dict[str, xr.Variable]:
    """What a firm tariff leads to, at the case's own prices. With no tariff, it is all NaN."""
    if tariff is None:
        outcome = _outcome(regulator, regulator.baseline)
        return {f"firm_{name}": np.nan * outcome[name] for name in _OF_FIRM}
    regulator = replace(regulator, households=households(case))
    outcome = _outcome(regulator, regulator.accounts(tariff, plans))
    return {f"firm_{name}": outcome[name] for name in (*_OF_FIRM, "system_cost")}


def _outcome(regulator: Regulator, accounts: Accounts) -> dict[str, xr.Variable]:
    weights, peak, flows = regulator.weights, accounts.coincident_peak, accounts.flows
    own_cost = accounts.energy_cost + accounts.investment_cost
    consumers = {name: accounts.column(name) for name in ("pv", "battery", "peak")} | {
        "cost": own_cost + accounts.network_charges + regulator.other_charges,
        "network_charges": accounts.network_charges,
    }
    system: dict[str, Any] = {
        "system_cost": regulator.system_cost(own_cost, peak),
        "grid_cost": regulator.grid_cost(peak),
        "energy_cost": weights @ accounts.energy_cost,
        "investment_cost": weights @ accounts.investment_cost,
        "revenue": regulator.revenue(accounts.network_charges),
        "volumetric_revenue": weights @ accounts.column("volumetric_charges"),
        "capacity_revenue": weights @ accounts.column("capacity_charges"),
        "fixed_revenue": accounts.tariff.by_component(_revenues(regulator, accounts)).fixed,
        "coincident_peak": peak,
        "pv_built": weights @ consumers["pv"],
        "battery_built": weights @ consumers["battery"],
    }
    means = {"mean_flow": flows["net"]} | {
        f"mean_{name}": flows.get(name, np.zeros_like(flows["net"]))
        for name in (*DEVICES, "battery")
    }
    return {
        **{name: xr.Variable((), float(value)) for name, value in system.items()},
        **_charges(accounts.tariff),
        **{name: xr.Variable("consumer", values) for name, values in consumers.items()},
        **{name: xr.Variable(_SCHEDULE[1:], values) for name, values in means.items()},
    }


def _revenues(regulator: Regulator, accounts: Accounts) -> list[float]:
    """In the order of the tariff's names, which leave out a short form at a level of zero."""
    revenues = regulator.weights @ accounts.column("by_charge")
    return list(revenues[: len(accounts.tariff.names)])


def _by_charge(regulator: Regulator, accounts: Accounts) -> dict[str, xr.Variable]:
    revenues = _revenues(regulator, accounts)
    if not np.isfinite(revenues).any():
        return {}
    return {
        "tariff_charge": xr.Variable("tariff_charge", np.array(accounts.tariff.names, object)),
        "revenue_by_charge": xr.Variable("tariff_charge", revenues),
    }


def _schedules(accounts: Accounts | None, shape: tuple[int, ...]) -> dict[str, Floats]:
    """A schedule that nobody has is one number, seen from every consumer and step."""
    names = ("withdrawal", "injection", *SCHEDULES)
    if accounts is None:
        return dict.fromkeys(names, np.broadcast_to(np.nan, shape))
    found: dict[str, Floats] = defaultdict(lambda: np.zeros(shape))
    for i, plan in enumerate(accounts.plans):
        np.maximum(plan.net, 0.0, out=found["withdrawal"][i])
        if plan.net.min() < 0:
            np.subtract(found["withdrawal"][i], plan.net, out=found["injection"][i])
        for name, values in plan.schedules.items():
            found[name][i] = values
    return {name: found.get(name, np.broadcast_to(0.0, shape)) for name in names}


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
