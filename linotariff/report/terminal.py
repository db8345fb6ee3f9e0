"""A result as a summary to read in a terminal."""

import json
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import xarray as xr
from rich.console import Group, RenderableType
from rich.text import Text

from linotariff.report.digits import (
    change,
    decimals_for,
    percent,
    relative_change,
    rounded,
    significant,
)
from linotariff.report.layout import MAX_ROWS, listing, page, table, warning_lines
from linotariff.report.summary import Summary, for_study, summarise

Settings = Mapping[str, Any]
Sections = list[RenderableType]

_NO_ANSWER = {
    "infeasible": "nothing meets all of this case's conditions.",
    "unknown": "no answer was found, and none was ruled out.",
}
_COLOURS = {"optimal": "green", "feasible": "yellow", "infeasible": "red", "unknown": "red"}
_EXTREMES = 5
_MAX_RATES = 6


def render(result: xr.Dataset) -> RenderableType:
    """The summary of a result, laid out for 80 columns. Print it with a Rich console."""
    summary = summarise(result)
    sections = for_study(result, _SECTIONS)(summary, json.loads(result.attrs["settings"]))
    return page(*sections, warning_lines(summary["warnings"]))


def _design(summary: Summary, settings: Settings) -> Sections:
    title = f"Least-cost tariff for {summary['case']}"
    if summary["status"] in _NO_ANSWER:
        return [_no_answer(title, summary)]
    claim = (
        "no tariff within the search limits does better"
        if summary["status"] == "optimal"
        else "the best tariff found, but a better one may exist"
    )
    verdict = _verdict(title, summary, f"{claim} (gap {percent(summary['gap'], 3)}).")
    return [verdict, *_outcome(summary, settings), _search(summary)]


def _respond(summary: Summary, settings: Settings) -> Sections:
    title = f"Response to the tariff in {summary['case']}"
    if summary["status"] in _NO_ANSWER:
        return [_no_answer(title, summary)]
    claim = (
        "each consumer has minimised its own cost."
        if summary["status"] == "optimal"
        else "the best response found, but a better one may exist."
    )
    return [_verdict(title, summary, claim), *_outcome(summary, settings)]


_SECTIONS: Mapping[str, Callable[[Summary, Settings], Sections]] = {
    "design": _design,
    "respond": _respond,
}


def _status(title: str, status: str, meaning: str) -> Text:
    word = (status.capitalize(), f"bold {_COLOURS[status]}")
    return Text.assemble((title, "bold"), "\n", word, f": {meaning}")


def _no_answer(title: str, summary: Summary) -> Text:
    return _status(title, summary["status"], _NO_ANSWER[summary["status"]])


def _verdict(title: str, summary: Summary, meaning: str) -> Group:
    cost = f"{rounded(summary['system_cost'], _money_decimals(summary))} {summary['currency']}"
    share = relative_change(summary["system_cost"], summary["baseline_system_cost"])
    if share is None:
        comparison = ""
    elif round(share, 4) == 0:
        comparison = ", the same as the baseline"
    else:
        comparison = f", {percent(abs(share), 2)} {'above' if share > 0 else 'below'} the baseline"
    return Group(
        _status(title, summary["status"], meaning),
        Text(f"System cost is {cost} a year per consumer{comparison}."),
    )


def _outcome(summary: Summary, settings: Settings) -> Sections:
    return [_tariff(summary, settings), _costs(summary), _consumers(summary)]


def _tariff(summary: Summary, settings: Settings) -> Group:
    tariff, currency = summary["tariff"], summary["currency"]
    window = settings.get("tariff", {}).get("capacity_window", "year")
    revenue = rounded(summary["revenue"], _money_decimals(summary))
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


def _costs(summary: Summary) -> Group:
    def row(label: str, baseline: float | None, value: float | None, decimals: int) -> list[str]:
        difference = rounded(change(value, baseline), decimals, signed=True)
        return [label, rounded(baseline, decimals), rounded(value, decimals), difference]

    money = _money_decimals(summary)
    peak = summary["coincident_peak"]
    grid = table(
        [f"{summary['currency']} a year per consumer", "Baseline", "This tariff", "Change"],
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


def _consumers(summary: Summary) -> Group:
    consumers, currency = summary["consumers"], summary["currency"]
    everyone = list(consumers.values())
    money = decimals_for(max(abs(consumer["cost"] or 0) for consumer in everyone))
    power = decimals_for(max(consumer["peak"] or 0 for consumer in everyone), 3)
    counted = any(consumer["count"] != 1 for consumer in everyone)

    def row(name: str, consumer: Summary) -> list[str]:
        return [
            f"{name} (x{significant(consumer['count'])})" if counted else name,
            *(rounded(consumer[size], power) for size in ("pv", "battery", "peak")),
            *(rounded(consumer[paid], money) for paid in ("cost", "network_charges")),
            percent(_rise(consumer), signed=True),
        ]

    headers = ["Consumer", "New PV\nkWp", "Battery\nkWh", "Peak\nkW", "Total\ncost"]
    headers += ["Network\ncharges", "Against\nbaseline"]
    note = f"Costs and charges are in {currency} a year."
    if len(consumers) <= MAX_ROWS:
        rows = [row(name, consumer) for name, consumer in consumers.items()]
    else:
        ranked = sorted(consumers.items(), key=lambda item: -(_rise(item[1]) or 0))
        rows = [
            *(row(*item) for item in ranked[:_EXTREMES]),
            [f"... {len(ranked) - 2 * _EXTREMES:,} more"],
            *(row(*item) for item in ranked[-_EXTREMES:]),
            row("Mean of all", _mean(everyone)),
        ]
        note += (
            f" Shown: the {_EXTREMES} whose network charges fare worst against the baseline and "
            f"the {_EXTREMES} that fare best. The JSON and the result file hold everyone."
        )
    return Group(table(headers, rows), Text(note, style="dim"))


def _rise(consumer: Summary) -> float | None:
    return relative_change(consumer["network_charges"], consumer["baseline_network_charges"])


def _mean(consumers: list[Summary]) -> Summary:
    columns = {key: np.array([each[key] for each in consumers], float) for key in consumers[0]}
    counts = columns.pop("count")
    means = {key: float(np.average(values, weights=counts)) for key, values in columns.items()}
    return {**means, "count": float(counts.sum())}


def _search(summary: Summary) -> Group:
    money, currency = _money_decimals(summary), summary["currency"]
    limits = (
        f"volumetric up to {significant(summary['max_volumetric'], 3)}, "
        f"capacity up to {significant(summary['max_capacity'], 3)}"
    )
    effort = f"{rounded(summary['evaluations'], 0)} evaluations in {summary['solve_seconds']:.1f} s"
    costs = [
        ("Lower bound", summary["lower_bound"], "no tariff within the limits costs less"),
        ("Knife edge", summary["knife_edge_cost"], "the worst cost at slightly different charges"),
    ]
    rows = [
        (label, f"{rounded(cost, money)} {currency}: {meaning}")
        for label, cost, meaning in costs
        if cost is not None
    ]
    return listing("Search", [*rows, ("Limits", limits), ("Effort", effort)])


def _money_decimals(summary: Summary) -> int:
    costs = (summary[name] for name in ("system_cost", "baseline_system_cost", "energy_cost"))
    return decimals_for(max(abs(cost or 0) for cost in costs))
