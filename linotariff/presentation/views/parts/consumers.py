"""What each consumer builds and pays, cut to the extremes where there are many."""

import numpy as np

from linotariff.presentation.digits import (
    decimals_for,
    percent,
    relative_change,
    rounded,
    significant,
)
from linotariff.presentation.page import MAX_ROWS, Note, Section, TextTable
from linotariff.presentation.views.parts.groups import group_table
from linotariff.presentation.views.parts.json_data import Summary

_EXTREMES = 5
_SIZES = {"pv": "New PV\nkWp", "battery": "Battery\nkWh", "peak": "Peak\nkW"}


def consumer_table(summary: Summary) -> Section:
    consumers, currency = summary["consumers"], summary["currency"]
    everyone = list(consumers.values())
    money = decimals_for(max(abs(consumer["cost"] or 0) for consumer in everyone))
    power = decimals_for(max(consumer["peak"] or 0 for consumer in everyone), 3)
    counted = any(consumer["count"] != 1 for consumer in everyone)

    def row(name: str, consumer: Summary) -> list[str]:
        return [
            f"{name} (x{significant(consumer['count'])})" if counted else name,
            *(rounded(consumer[size], power) for size in _SIZES),
            *(rounded(consumer[paid], money) for paid in ("cost", "network_charges")),
            percent(_rise(consumer), signed=True),
        ]

    headers = ["Consumer", *_SIZES.values(), "Total\ncost"]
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
    return [*group_table(summary), TextTable(headers, rows), Note(note)]


def equipment_table(summary: Summary) -> Section:
    """For results that have no bills."""
    consumers = summary["consumers"]
    power = decimals_for(max(consumer["peak"] or 0 for consumer in consumers.values()), 3)
    shown = list(consumers.items())[:MAX_ROWS]
    if len(consumers) > MAX_ROWS:
        shown.append(("Mean of all", _mean(list(consumers.values()))))
    rows = [
        [name, significant(consumer["count"]), *(rounded(consumer[size], power) for size in _SIZES)]
        for name, consumer in shown
    ]
    if len(consumers) > MAX_ROWS:
        rows.insert(MAX_ROWS, [f"... {len(consumers) - MAX_ROWS:,} more"])
    return [TextTable(["Consumer", "Count", *_SIZES.values()], rows)]


def _rise(consumer: Summary) -> float | None:
    return relative_change(consumer["network_charges"], consumer["baseline_network_charges"])


def _mean(consumers: list[Summary]) -> Summary:
    columns = {key: np.array([each[key] for each in consumers], float) for key in consumers[0]}
    counts = columns.pop("count")
    means = {key: float(np.average(values, weights=counts)) for key, values in columns.items()}
    return {**means, "count": float(counts.sum())}
