"""The view of `off-peak`: each variant's cost and off-peak hours."""

from collections.abc import Iterator, Sequence
from itertools import groupby
from typing import Any

import pandas as pd
import xarray as xr

from linotariff.presentation.digits import decimals_for, known, percent, rounded, significant
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import Facts, Heading, Note, Page, Section, TextTable
from linotariff.presentation.views.parts.groups import group_data
from linotariff.presentation.views.parts.json_data import Summary, charges, labels, overall, values
from linotariff.presentation.views.parts.runs import costs_and_tariffs
from linotariff.presentation.views.parts.system import amount
from linotariff.presentation.views.view import Measure, Outcomes, View

_PARTS = {
    "energy_cost": "Energy",
    "losses_cost": "Losses",
    "curtailment_cost": "Curtailment",
    "grid_investment_cost": "New grid",
}
_REPLAYED = ("system_cost", "curtailment", "new_capacity", "coincident_peak", *_PARTS)
_FIGURES = (
    *(f"replay_{figure}" for figure in _REPLAYED),
    *_REPLAYED,
    *("lower_bound", "gap", "worst_tie_cost"),
)
_CERTAINTY = ("Gap", "If ties\ngo badly")
# Of variants that cost the same, the simplest ranks first.
_SIMPLEST_FIRST = ("flat", "given", "shared", "per_scenario")

_IN_WORDS = {
    "flat": "Without off-peak hours",
    "shared": "With the same off-peak hours every day",
    "per_scenario": "With off-peak hours chosen for each scenario",
}


class OffPeakView(View):
    question = "Which off-peak hours, and what do they save?"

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
                    "groups": group_data(variant),
                }
        whole = {
            name: values(result[name])
            for name in ("hour", "max_volumetric", "max_capacity", "solve_seconds")
        }
        status, ranking = overall(variants.values()), _ranking(_over_the_year(variants))
        return {"status": status, "ranking": ranking, "variants": variants, **whole}

    def outcomes(self) -> Outcomes:
        return list(_over_the_year(self.summary["variants"]).items())

    def headline(self) -> Iterator[str]:
        variants = dict(self.outcomes())
        for name, text in _IN_WORDS.items():
            if known(cost := variants.get(name, {}).get("system_cost")):
                yield f"{text}, the system costs {amount(cost, self.summary)} a year."

    def page(self) -> Page:
        summary, variants = self.summary, self.summary["variants"]
        money = decimals_for(variants["planner"]["system_cost"])
        hours: Section = [Heading("Off-peak hours"), Facts(_hours(summary))]
        if _is_replayed(variants):
            year = _variants(dict(self.outcomes()), summary["currency"], money, replayed=True)
            sections = [year, hours, _estimates(variants, money)]
        else:
            sections = [_variants(variants, summary["currency"], money, replayed=False), hours]
        return Page(f"Off-peak design for {summary['case']}", [], sections, summary["warnings"])

    def drawings(self, consumer: str | None) -> Drawings:
        from linotariff.presentation.figures import changes, load

        replayed = _is_replayed(self.summary["variants"])
        title = "What changes in system cost" + ", replayed on every day" * replayed
        return {
            "off_peak_hours": load.off_peak_hours,
            "costs": lambda result: changes.cost_changes(
                _cost_changes(result, replayed),
                title,
                f"Change against no off-peak hours, {self.summary['currency']} a year",
            ),
            "load_duration": load.load_duration,
        }

    @staticmethod
    def sweep_table(outcomes: Outcomes, currency: str) -> Section:
        table = costs_and_tariffs("Settings", outcomes, currency)
        if _is_replayed(dict(outcomes)):
            return [*table, Note("With representative days, costs are replayed on every day.")]
        return table

    @staticmethod
    def sweep_measure(sweep: xr.Dataset) -> Measure:
        if "replay_system_cost" not in sweep:
            return "System cost", sweep["system_cost"]
        replay = sweep["replay_system_cost"]
        cost = replay.where(replay.notnull().any("variant"), sweep["system_cost"])
        return "System cost on every day", cost.dropna("variant", how="all")


def _is_replayed(variants: Summary) -> bool:
    return any(known(each.get("replay_system_cost")) for each in variants.values())


def _over_the_year(variants: Summary) -> Summary:
    """Representative days only estimate the year; the replay measures it, and has no bound."""
    if not _is_replayed(variants):
        return variants
    return {
        name: each
        | dict.fromkeys(("lower_bound", "gap", "worst_tie_cost"))
        | {figure: each.get(f"replay_{figure}") for figure in _REPLAYED}
        # The first release replayed the capacity that it had planned.
        | {"new_capacity": each.get("replay_new_capacity", each["new_capacity"])}
        for name, each in variants.items()
        if known(each["replay_system_cost"])
    }


def _ranking(variants: Summary) -> list[str]:
    names = [name for name in _SIMPLEST_FIRST if name in variants]
    return sorted(names, key=lambda name: float(f"{variants[name]['system_cost']:.9g}"))


def _cost_changes(result: xr.Dataset, replayed: bool) -> dict[str, dict[str, float]]:
    """Against the variant `flat`: by part, as far as the result has the parts."""
    prefix = "replay_" * replayed
    parts = _PARTS if f"{prefix}energy_cost" in result else {"system_cost": "System cost"}
    costs = pd.DataFrame({text: result[prefix + name].to_series() for name, text in parts.items()})
    costs = costs[result[f"{prefix}system_cost"].notnull().values]
    if "flat" not in costs.index:
        return {}
    return {
        str(name): dict(row) for name, row in (costs.drop("flat") - costs.loc["flat"]).iterrows()
    }


def _mask(mask: xr.DataArray) -> Any:
    """One for each off-peak hour and zero for the rest: by scenario, if there are any."""
    if mask.ndim == 1:
        return mask.fillna(0).astype(int).values.tolist()
    mask = mask.dropna(mask.dims[0], how="all")
    return dict(zip(labels(mask[mask.dims[0]]), map(_mask, mask), strict=True))


def _variants(variants: Summary, currency: str, money: int, replayed: bool) -> Section:
    def row(name: str, variant: Summary) -> list[str]:
        tariff = variant["tariff"] or {}
        return [
            name,
            variant["status"],
            rounded(variant["system_cost"], money),
            *([] if replayed else _certainty(variant, money)),
            rounded(variant["curtailment"], 0),
            *(significant(tariff.get(charge), 4) for charge in ("volumetric", "capacity")),
        ]

    headers = ["Variant", "Status", "System\ncost", *([] if replayed else _CERTAINTY)]
    note = f"Totals a year{', replayed on every day' * replayed}; money is in {currency}."
    if built := [
        f"{name} {significant(each['new_capacity'], 3)}"
        for name, each in variants.items()
        if each["new_capacity"]
    ]:
        note += f" New grid capacity, in kW: {', '.join(built)}."
    rows = [row(*item) for item in variants.items()]
    return [TextTable([*headers, "Curtailed\nkWh", "Per\nkWh", "Per\nkW-day"], rows), Note(note)]


def _certainty(variant: Summary, money: int) -> list[str]:
    return [percent(variant["gap"], 2), rounded(variant["worst_tie_cost"], money)]


def _estimates(variants: Summary, money: int) -> Section:
    rows = [
        [name, rounded(each["system_cost"], money), *_certainty(each, money)]
        for name, each in variants.items()
    ]
    return [
        Heading("On the representative days alone"),
        TextTable(["Variant", "Estimated\ncost", *_CERTAINTY], rows),
        Note("These figures hold for those days only. Compare tariffs by the first table."),
    ]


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
