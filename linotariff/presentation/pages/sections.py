"""The parts of a summary that several studies show: the verdict, the tariff and the costs."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from rich.console import Group, RenderableType
from rich.text import Text

from linotariff.presentation.digits import (
    against_baseline,
    change,
    decimals_for,
    rounded,
    significant,
)
from linotariff.presentation.layout import listing, table
from linotariff.presentation.summary import Summary

Settings = Mapping[str, Any]
Sections = list[RenderableType]

NO_ANSWER = {
    "infeasible": "nothing meets all of this case's conditions.",
    "unknown": "no answer was found, and none was ruled out.",
}
_COLOURS = {"optimal": "green", "feasible": "yellow", "infeasible": "red", "unknown": "red"}
_MAX_RATES = 6


def status_line(title: str, status: str, meaning: str) -> Text:
    word = (status.capitalize(), f"bold {_COLOURS[status]}")
    return Text.assemble((title, "bold"), "\n", word, f": {meaning}")


def no_answer(title: str, summary: Summary) -> Text:
    return status_line(title, summary["status"], NO_ANSWER[summary["status"]])


def verdict(title: str, summary: Summary, meaning: str) -> Group:
    cost = f"{rounded(summary['system_cost'], money_decimals(summary))} {summary['currency']}"
    comparison = against_baseline(
        summary["system_cost"], summary["baseline_system_cost"], "above", "below"
    )
    return Group(
        status_line(title, summary["status"], meaning),
        Text(f"System cost is {cost} a year per consumer{comparison}."),
    )


def tariff_listing(summary: Summary, settings: Settings) -> Group:
    tariff, currency = summary["tariff"], summary["currency"]
    window = capacity_window(settings)
    revenue = rounded(summary["revenue"], money_decimals(summary))
    return listing(
        "Tariff",
        [
            ("Volumetric", _rates(tariff["volumetric"], f"{currency}/kWh")),
            ("Capacity", _rates(tariff["capacity"], f"{currency}/kW a {window}")),
            ("Fixed", _rates(tariff["fixed"], f"{currency} a year")),
            ("Revenue", f"{revenue} {currency} a year per consumer"),
        ],
    )


def _rates(charge: float | list[Any] | dict[str, float], unit: str) -> str:
    if isinstance(charge, dict):
        return "\n".join(f"{significant(rate)} {unit} ({name})" for name, rate in charge.items())
    rates = [significant(rate) for rate in np.unique(np.array(charge, dtype=float))]
    if len(rates) == 1:
        return f"{rates[0]} {unit}"
    shown = ", ".join(rates) if len(rates) <= _MAX_RATES else f"{rates[0]} to {rates[-1]}"
    return f"{shown} {unit}, varying with time"


def costs(summary: Summary, heading: str = "This tariff") -> Group:
    def row(label: str, baseline: float | None, value: float | None, decimals: int) -> list[str]:
        difference = rounded(change(value, baseline), decimals, signed=True)
        return [label, rounded(baseline, decimals), rounded(value, decimals), difference]

    money = money_decimals(summary)
    peak = summary["coincident_peak"]
    grid = table(
        [f"{summary['currency']} a year per consumer", "Baseline", heading, "Change"],
        [
            row("Energy", summary["baseline_energy_cost"], summary["energy_cost"], money),
            row("PV and batteries", 0, summary["investment_cost"], money),
            row("Grid", summary["baseline_grid_cost"], summary["grid_cost"], money),
            row("Other charges", summary["other_charges"], summary["other_charges"], money),
        ],
    )
    total = row("System cost", summary["baseline_system_cost"], summary["system_cost"], money)
    grid.add_row(*total, style="bold")
    grid.add_row(
        *row(
            "Coincident peak, kW", summary["baseline_coincident_peak"], peak, decimals_for(peak, 4)
        )
    )
    note = "Baseline: nobody invests"
    if summary["baseline_volumetric"] is not None:
        rate = f"{significant(summary['baseline_volumetric'], 4)} {summary['currency']}/kWh"
        note += f", and {rate} alone recovers the grid's cost"
    return Group(grid, Text(f"{note}.", style="dim"))


def money_decimals(summary: Summary) -> int:
    costs = (summary[name] for name in ("system_cost", "baseline_system_cost", "energy_cost"))
    return decimals_for(max(abs(cost or 0) for cost in costs))


def capacity_window(settings: Settings) -> str:
    return str(settings.get("tariff", {}).get("capacity_window", "year"))
