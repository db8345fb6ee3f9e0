"""The runs' histories as a Dataset: means over the seeds, with their ranges."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from linotariff.adoption.simulation import BY_CONSUMER, BY_PERIOD, KEPT_SCHEDULES, History
from linotariff.adoption.strategies import strategies_of
from linotariff.case import Case
from linotariff.case.regimes import period_warnings
from linotariff.case.settings.regimes import designing
from linotariff.case.storage.results import with_results
from linotariff.runtime.budget import Budget
from linotariff.status import overall_status
from linotariff.tariff import split
from linotariff.tariff.at_level import table_at_level
from linotariff.wording import listing

_VARIABLES = {
    "strategy": ("1", "how the operator sets its fees"),
    "seed": ("1", "seed of the investment draws"),
    "period": ("1", "tariff period, each a year"),
    "status": (
        "1",
        "optimal or feasible if every period was run, infeasible after a death spiral, unknown if "
        "the run was stopped or its ledger is unstable",
    ),
    "adopters": ("1", "households that have invested"),
    "total_pv": ("kWp", "PV that they have built"),
    "total_battery": ("kWh", "batteries that they have built"),
    "pv_built": ("kWp", "PV built, per average consumer"),
    "battery_built": ("kWh", "batteries built, per average consumer"),
    "volumetric": ("{money}/kWh", "volumetric fee; for time of use, the level of its shape"),
    "capacity": ("{money}/kW/{window}", "capacity fee; for time of use, the level of its shape"),
    "fixed": ("{money}/year", "fixed fee"),
    "tariff_level": ("1", "multiple of a strategy's given charges"),
    "tariff_table": ("1", "given charges at a level of one, as JSON with the keys of [tariff]"),
    "cost": ("{money}/year", "operator's cost per average consumer"),
    "revenue": ("{money}/year", "operator's revenue per average consumer"),
    "balance": ("{money}", "owed to the operator at the period's end, per average consumer"),
    "consumer_cost": (
        "{money}/year",
        "mean cost of electricity for a consumer who has not invested",
    ),
    "prosumer_cost": ("{money}/year", "mean cost of electricity and equipment for an adopter"),
    "adopted": ("1", "share of such households that have invested"),
    "pv": ("kWp", "PV built, per such household"),
    "battery": ("kWh", "battery built, per such household"),
    "network_charges": ("{money}/year", "network charges per such household, with VAT"),
    "levelised_value": ("{money}/kWh", "levelised value of electricity with the best installation"),
    "cost_ratio": ("1", "cost with the best installation, over cost without"),
    "withdrawal": ("kW", "power taken from the grid, in the first seed's last period"),
    "injection": ("kW", "power fed into the grid, in the first seed's last period"),
    "charge": ("kW", "power into the battery, in the first seed's last period"),
    "discharge": ("kW", "power out of the battery, in the first seed's last period"),
    "stored": ("kWh", "energy in the battery, in the first seed's last period"),
    "flexible": ("kW", "flexible load, in the first seed's last period"),
    "car": ("kW", "power into the car, in the first seed's last period"),
    "heat_pump": ("kW", "power into the heat pump, in the first seed's last period"),
}
_OVER_SEEDS = {
    "low": "lowest over the seeds",
    "high": "highest over the seeds",
    "by_seed": "for each seed",
}
_VARIABLES |= {
    f"{name}_{suffix}": (_VARIABLES[name][0], f"{_VARIABLES[name][1]}: {words}")
    for name in BY_PERIOD
    for suffix, words in _OVER_SEEDS.items()
}


def histories_dataset(
    case: Case, histories: Mapping[tuple[str, int], History], budget: Budget
) -> xr.Dataset:
    strategies, seeds = (list(dict.fromkeys(labels)) for labels in zip(*histories, strict=True))
    grid = [[histories[name, seed] for seed in seeds] for name in strategies]
    variables: dict[str, Any] = {
        "strategy": ("strategy", strategies),
        "seed": ("seed", seeds),
        "period": ("period", np.arange(1, case.settings.adoption.periods + 1)),
        "status": ("strategy", [_worst([history.status for history in row]) for row in grid]),
    }
    tables = [
        "" if regime.shares else json.dumps(table_at_level(designing(case.settings, regime).tariff))
        for regime in map(strategies_of(case).__getitem__, strategies)
    ]
    if any(tables):
        variables["tariff_table"] = ("strategy", np.array(tables, dtype=object))
    for name in (*BY_PERIOD, *BY_CONSUMER):
        dims = ("strategy", "seed", "period", "consumer")[: 3 + (name in BY_CONSUMER)]
        values = xr.Variable(
            dims, np.array([[history.figures[name] for history in row] for row in grid])
        )
        # A mean over some of the seeds would hide those that collapsed.
        variables[name] = values.mean("seed", skipna=False)
        if name in BY_PERIOD:
            variables[f"{name}_low"] = values.min("seed", skipna=False)
            variables[f"{name}_high"] = values.max("seed", skipna=False)
            variables[f"{name}_by_seed"] = values
    if case.settings.adoption.schedules:
        missing = np.full(case.profiles["demand"].shape, np.nan)
        flows = {
            name: np.array([row[0].schedules.get(name, missing) for row in grid])
            for name in KEPT_SCHEDULES
        }
        flows["withdrawal"], flows["injection"] = split(flows.pop("net"))
        variables |= {
            name: (("strategy", "consumer", "scenario", "time"), flow)
            for name, flow in flows.items()
        }
    warnings = [
        f"{name}, seed {seed}: {warning}"
        for (name, seed), history in histories.items()
        for warning in history.warnings
    ]
    if unstable := dict.fromkeys(name for (name, _), each in histories.items() if each.unstable):
        warnings.append(
            f'adoption.ledger = "paper" is unstable: under {listing(unstable)}, each shortfall '
            "comes back as a surplus twice as large, and so on. The swings in the fees, and the "
            'investment that follows them, come from that rule. Use "balanced" for a forecast.'
        )
    warnings += period_warnings(case, strategies_of(case)) + _about_ties(case)
    result = with_results(case, "simulate", variables, _VARIABLES, warnings, budget)
    return result.assign_attrs(status=overall_status(result["status"].values))


def _about_ties(case: Case) -> list[str]:
    flexible = any(consumer.flexible for consumer in case.consumers.values())
    matters = flexible or case.settings.behaviour.ties
    if case.ties == "earliest" or not matters:
        return []
    return [
        'behaviour.ties is "cooperative", but in simulate no regulator chooses for indifferent '
        'consumers: each takes the cheapest plan that is found first. Set it to "earliest" for '
        "schedules that follow a rule."
    ]


def _worst(statuses: list[str]) -> str:
    return max(statuses, key=("optimal", "feasible", "infeasible", "unknown").index)
