"""The view of `off-peak`: each variant's cost and off-peak hours."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import xarray as xr

from linotariff.presentation.digits import decimals_for, known, percent, rounded, significant
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import Facts, Heading, Note, Page, Section, TextTable
from linotariff.presentation.views.parts.json_data import Summary, charges, labels, overall, values
from linotariff.presentation.views.parts.system import amount
from linotariff.presentation.views.view import Outcomes, View

_FIGURES = (
    *("system_cost", "lower_bound", "gap", "worst_tie_cost", "curtailment", "new_capacity"),
    *("coincident_peak", "energy_cost", "losses_cost", "curtailment_cost", "grid_investment_cost"),
    *("replay_system_cost", "replay_curtailment"),
)

_IN_WORDS = {
    "flat": "Without off-peak hours",
    "shared": "With the same off-peak hours every day",
    "per_scenario": "With off-peak hours chosen for each scenario",
}


class OffPeakView(View):
    own_settings = ("off_peak",)

    def data(self) -> Summary:
        result = self.result
        names, variants = labels(result["variant"]), {}
        for place, name in enumerate(names):
            variant = result.isel(variant=place)
            if status := str(variant["status"].item()):
                variants[name] = {
                    "status": status,
                    **{figure: values(variant[figure]) for figure in _FIGURES if figure in variant},
                    "tariff": None if name == "planner" else charges(variant),
                    "off_peak": None if name == "planner" else _mask(variant["off_peak"]),
                }
        whole = {
            name: values(result[name])
            for name in ("hour", "max_volumetric", "max_capacity", "solve_seconds")
        }
        return {"status": overall(variants.values()), "variants": variants, **whole}

    def outcomes(self) -> Outcomes:
        return list(self.summary["variants"].items())

    def headline(self) -> Iterator[str]:
        for name, text in _IN_WORDS.items():
            variant = self.summary["variants"].get(name, {})
            # Representative days only estimate the year's cost; the replay measures it.
            if known(cost := variant.get("replay_system_cost", variant.get("system_cost"))):
                yield f"{text}, the system costs {amount(cost, self.summary)} a year."

    def page(self) -> Page:
        summary = self.summary
        money = decimals_for(summary["variants"]["planner"]["system_cost"])
        sections: list[Section] = [
            _variants(summary, money),
            [Heading("Off-peak hours"), Facts(_hours(summary))],
            _replays(summary["variants"], money),
        ]
        return Page(f"Off-peak design for {summary['case']}", [], sections, summary["warnings"])

    def drawings(self, consumer: str | None) -> Drawings:
        from linotariff.presentation.figures import load, money

        return {
            "off_peak_hours": load.off_peak_hours,
            "costs": money.cost_breakdown,
            "load_duration": load.load_duration,
        }


def _mask(mask: xr.DataArray) -> Any:
    """One for each off-peak hour and zero for the rest: by scenario, if there are any."""
    if mask.ndim == 1:
        return mask.fillna(0).astype(int).values.tolist()
    mask = mask.dropna(mask.dims[0], how="all")
    return dict(zip(labels(mask[mask.dims[0]]), map(_mask, mask), strict=True))


def _variants(summary: Summary, money: int) -> Section:
    variants = summary["variants"]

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
    rows = [row(*item) for item in variants.items()]
    return [TextTable([*headers, "Per\nkWh", "Per\nkW-day"], rows), Note(note)]


def _replays(variants: Summary, money: int) -> Section:
    rows = [
        [name, rounded(each["replay_system_cost"], money), rounded(each["replay_curtailment"], 0)]
        for name, each in variants.items()
        if each.get("replay_system_cost") is not None
    ]
    headers = ["Replayed on every day", "System cost", "Curtailed kWh"]
    return [TextTable(headers, rows)] if rows else []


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
