"""What each group of consumers pays."""

from collections.abc import Mapping

import xarray as xr

from linotariff.presentation.digits import (
    decimals_for,
    percent,
    relative_change,
    rounded,
    significant,
)
from linotariff.presentation.page import MAX_ROWS, Note, Section, TextTable
from linotariff.presentation.views.parts.json_data import Summary, labels, values

_FIGURES = ("count", "network_charges", "network_charges_change", "losers")
_MOST_SIDE_BY_SIDE = 5


def group_data(result: xr.Dataset) -> Summary:
    """Without the groups that belong to other runs of a sweep. Older results have none."""
    if "group_count" not in result:
        return {}
    columns = {
        name: values(result[f"group_{name}"]) for name in _FIGURES if f"group_{name}" in result
    }
    return {
        group: {name: columns[name][row] if name in columns else None for name in _FIGURES}
        for row, group in enumerate(labels(result["consumer_group"]))
        if columns["count"][row] is not None
    }


def group_table(summary: Summary) -> Section:
    if not _are_grouped(summary):
        return []
    groups = summary["groups"]
    money = decimals_for(max(abs(group["network_charges"] or 0) for group in groups.values()), 4)
    names = list(groups)
    if len(names) > MAX_ROWS:
        names.sort(key=lambda name: -(_rise(groups[name]) or 0))
    rows = [
        [
            name,
            significant(groups[name]["count"]),
            rounded(groups[name]["network_charges"], money),
            rounded(groups[name]["network_charges_change"], money, signed=True),
            percent(_rise(groups[name]), signed=True),
            percent(groups[name]["losers"], 0),
        ]
        for name in names[:MAX_ROWS]
    ]
    note = f"Means by group, in {summary['currency']} a year."
    if len(names) > MAX_ROWS:
        rows.append([f"... {len(names) - MAX_ROWS:,} more"])
        note += " Shown: those that fare worst against the baseline."
    headers = ["Group", "Count", "Network\ncharges", "Change", "Against\nbaseline", "Pay\nmore"]
    return [TextTable(headers, rows), Note(note)]


def groups_by_run(
    heading: str, runs: Mapping[str, Summary], against: str = "the baseline"
) -> Section:
    """A row for each run that has bills, and a column for each group."""
    billed = {
        name: run["groups"]
        for name, run in runs.items()
        if _are_grouped(run) and any(_rise(group) is not None for group in run["groups"].values())
    }
    if not billed:
        return []
    names = list(next(iter(billed.values())))
    shown = names[:_MOST_SIDE_BY_SIDE]
    rows = [
        [run, *(percent(_rise(groups[name]), signed=True) for name in shown)]
        for run, groups in billed.items()
    ]
    note = f"Each group's mean network charges against {against}."
    if len(shown) < len(names):
        note += f" The JSON and the result file hold all {len(names):,} groups."
    return [TextTable([heading, *shown], rows), Note(note)]


def _are_grouped(summary: Summary) -> bool:
    """Whether the groups say anything that the consumers do not."""
    return bool(summary["groups"]) and list(summary["groups"]) != list(summary["consumers"])


def _rise(group: Summary) -> float | None:
    paid, change = group["network_charges"], group["network_charges_change"]
    return None if paid is None or change is None else relative_change(paid, paid - change)
