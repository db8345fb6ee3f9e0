"""Terminal summaries of many runs: a comparison, a sweep."""

import json
from collections.abc import Mapping

from rich.console import Group
from rich.table import Table
from rich.text import Text

from linotariff.presentation.digits import change, decimals_for, percent, rounded, significant
from linotariff.presentation.layout import table, warning_lines
from linotariff.presentation.pages.sections import Sections, Settings
from linotariff.presentation.summary import Summary
from linotariff.wording import listing

_MOST_RUNS = 60
_ADOPTION = {
    "adopters": "Adopters",
    "total_pv": "PV\nkWp",
    "total_battery": "Battery\nkWh",
    "consumer_cost": "Consumer\ncost",
}
_CHARGES = ["Per\nkWh", "Per\nkW", "Fixed"]


def compare(summary: Summary, _: Settings) -> Sections:
    regimes = summary["regimes"]
    answered = {name: run for name, run in regimes.items() if run["system_cost"] is not None}
    money = decimals_for(max((abs(run["grid_cost"]) for run in answered.values()), default=0), 4)

    def effects(name: str, run: Summary) -> list[str]:
        overpaid = [
            each["cross_subsidy"]
            for each in run["consumers"].values()
            if each["cross_subsidy"] is not None
        ]
        return [
            name,
            *(
                rounded(run[figure], 2)
                for figure in ("coincident_peak", "pv_built", "battery_built")
            ),
            *(percent(run[share], 0) for share in ("winners", "losers")),
            rounded(max(overpaid, default=None), money),
            rounded(run["surplus"], money),
        ]

    headers = [
        "Regime",
        "Peak\nkW",
        "New PV\nkWp",
        "Battery\nkWh",
        "Pay\nless",
        "Pay\nmore",
        "Largest\nsubsidy",
        "Surplus",
    ]
    note = (
        "Per average consumer. Largest subsidy: the most that anyone pays above their share of "
        "grid cost. Surplus: revenue minus grid cost."
    )
    return [
        _title(
            f"Tariff regimes for {summary['case']}", "A charge that varies is shown as its mean."
        ),
        _costs_and_tariffs("Regime", regimes, summary),
        Group(
            table(headers, [effects(*item) for item in answered.items()]), Text(note, style="dim")
        ),
        *_notes(regimes),
    ]


def sweep(summary: Summary, _: Settings) -> Sections:
    runs: dict[str, Summary] = {}
    for run in summary["runs"]:
        runs |= _leaves(_label(run), run)
    study = summary["swept_study"]
    keys = ", ".join(summary["runs"][0]["settings"])
    shown = dict(list(runs.items())[:_MOST_RUNS])
    rest = (
        f" The first {len(shown)} rows are shown; the result file has all."
        if len(shown) < len(runs)
        else ""
    )
    return [
        _title(
            f"Sweep of {summary['swept_study']} for {summary['case']}",
            f"{len(summary['runs'])} runs over {keys}.{rest}",
        ),
        _OWN_TABLES[study](summary)
        if study in _OWN_TABLES
        else _costs_and_tariffs("Settings", shown, summary),
        *_notes(runs),
    ]


def _simulations(summary: Summary) -> Table:
    """A sweep of simulations, by the last period of each strategy."""
    rows = [
        [
            f"{_label(run)}: {name}",
            each["status"],
            *(rounded(last.get(key), 0) for key in _ADOPTION),
        ]
        for run in summary["runs"]
        for name, each in run.get("strategies", {"": run}).items()
        for last in (each.get("periods") or [{}])[-1:]
    ]
    return table(["Settings", "Status", *_ADOPTION.values()], rows[:_MOST_RUNS])


def _allocations(summary: Summary) -> Table:
    rows = [
        [
            _label(run),
            run["status"],
            significant(run.get("network_cost")),
            str(len(run.get("congested_hours", ()))),
        ]
        for run in summary["runs"][:_MOST_RUNS]
    ]
    return table(["Settings", "Status", "Network cost", "Elements above\nthe threshold"], rows)


_OWN_TABLES = {"simulate": _simulations, "allocate": _allocations}


def _label(run: Summary) -> str:
    return ", ".join(v if isinstance(v, str) else json.dumps(v) for v in run["settings"].values())


def _leaves(label: str, run: Summary) -> dict[str, Summary]:
    """A run of a sweep may itself hold several outcomes."""
    inner = (
        run.get("regimes")
        or run.get("variants")
        or {percent(p["cap"], 2): p for p in run.get("points", ())}
    )
    return {f"{label}: {name}": each for name, each in inner.items()} or {label: run}


def _title(title: str, note: str) -> Group:
    return Group(Text(title, style="bold"), Text(note))


def _costs_and_tariffs(label: str, runs: Mapping[str, Summary], summary: Summary) -> Group:
    money = decimals_for(max(abs(run.get("system_cost") or 0) for run in runs.values()))

    def row(name: str, run: Summary) -> list[str]:
        cost, tariff = run.get("system_cost"), run.get("tariff") or {}
        return [
            name,
            run["status"],
            rounded(cost, money),
            rounded(change(cost, run.get("baseline_system_cost")), money, signed=True),
            *(significant(tariff.get(charge), 4) for charge in ("volumetric", "capacity", "fixed")),
        ]

    headers = [label, "Status", "System\ncost", "Against\nbaseline", *_CHARGES]
    note = f"Money is in {summary['currency']} a year."
    return Group(table(headers, [row(*item) for item in runs.items()]), Text(note, style="dim"))


def _notes(runs: Mapping[str, Summary]) -> Sections:
    """Each kind of warning once, with the runs that gave it."""
    kinds: dict[str, tuple[str, list[str]]] = {}
    for name, run in runs.items():
        for message in [*run["warnings"], *filter(None, [run.get("error")])]:
            kinds.setdefault(message[:24], (message, []))[1].append(name)
    lines = [
        f"{names[0]}: {message}" + (f" Likewise {listing(names[1:])}." if names[1:] else "")
        for message, names in kinds.values()
    ]
    group = warning_lines(lines)
    return [] if group is None else [group]
