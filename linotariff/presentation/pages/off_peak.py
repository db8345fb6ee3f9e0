"""The terminal summary of an off-peak design."""

from collections.abc import Sequence
from itertools import groupby

from rich.console import Group
from rich.text import Text

from linotariff.presentation.digits import decimals_for, percent, rounded, significant
from linotariff.presentation.layout import listing, table
from linotariff.presentation.pages.sections import Sections, Settings
from linotariff.presentation.summary import Summary


def off_peak(summary: Summary, _: Settings) -> Sections:
    variants = summary["variants"]
    money = decimals_for(variants["planner"]["system_cost"])

    def row(name: str, variant: Summary) -> list[str]:
        tariff = variant["tariff"] or {}
        return [
            name,
            variant["status"],
            rounded(variant["system_cost"], money),
            percent(variant["gap"], 2),
            rounded(variant["worst_tie_cost"], money),
            rounded(variant["curtailment"], 0),
            *(significant(tariff.get(charge), 4) for charge in ("volumetric", "capacity")),
        ]

    headers = ["Variant", "Status", "System\ncost", "Gap", "If ties\ngo badly", "Curtailed\nkWh"]
    note = f"Totals a year; money is in {summary['currency']}."
    if built := [
        f"{name} {significant(each['new_capacity'], 3)}"
        for name, each in variants.items()
        if each["new_capacity"]
    ]:
        note += f" New grid capacity, in kW: {', '.join(built)}."
    sections: Sections = [
        Text(f"Off-peak design for {summary['case']}", style="bold"),
        Group(
            table([*headers, "Per\nkWh", "Per\nkW-day"], [row(*item) for item in variants.items()]),
            Text(note, style="dim"),
        ),
        listing("Off-peak hours", _hours(summary)),
    ]
    replayed = [
        [name, rounded(each["replay_system_cost"], money), rounded(each["replay_curtailment"], 0)]
        for name, each in variants.items()
        if each.get("replay_system_cost") is not None
    ]
    if replayed:
        sections.append(table(["Replayed on every day", "System cost", "Curtailed kWh"], replayed))
    return sections


def _hours(summary: Summary) -> list[tuple[str, str]]:
    rows = []
    for name, variant in summary["variants"].items():
        masks = variant["off_peak"]
        if isinstance(masks, dict) and name == "per_scenario":
            rows += [
                (f"{name}, {day}", spans(summary["hour"], mask)) for day, mask in masks.items()
            ]
        elif name not in ("planner", "flat"):
            mask = next(iter(masks.values())) if isinstance(masks, dict) else masks
            rows.append((name, spans(summary["hour"], mask)))
    return rows


def spans(hours: Sequence[float], mask: Sequence[int]) -> str:
    """Such as "0-6, 22-24"."""
    length = hours[1] - hours[0] if len(hours) > 1 else 1
    runs = [
        list(run) for on, run in groupby(zip(hours, mask, strict=True), lambda pair: pair[1]) if on
    ]
    return ", ".join(f"{run[0][0]:g}-{run[-1][0] + length:g}" for run in runs) or "none"
