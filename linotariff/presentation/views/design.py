"""The view of `design`: the least-cost tariff, and how far it is proven."""

from collections.abc import Iterator

from linotariff.presentation.digits import known, percent, rounded, significant
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import Facts, Heading, Page, Section
from linotariff.presentation.views.parts.consumers import consumer_table
from linotariff.presentation.views.parts.json_data import Settings, Summary
from linotariff.presentation.views.parts.system import (
    NO_ANSWER,
    amount,
    capacity_window,
    costs,
    money_decimals,
    no_answer,
    system_data,
    system_drawings,
    system_headline,
    tariff_facts,
    verdict,
)
from linotariff.presentation.views.view import View

_SEARCH = (
    "lower_bound",
    "gap",
    "knife_edge_cost",
    "max_volumetric",
    "max_capacity",
    "lowest_feasible_cap",
    "evaluations",
)


class DesignView(View):
    own_settings = ("design",)

    def data(self) -> Summary:
        return system_data(self.result, _SEARCH)

    def headline(self) -> Iterator[str]:
        summary = self.summary
        if summary["system_cost"] is not None:
            volumetric, capacity, fixed = (
                amount(each, summary) for each in summary["tariff"].values()
            )
            best = "least-cost tariff" if summary["status"] == "optimal" else "best tariff found"
            yield (
                f"The {best} charges {volumetric} per kWh, {capacity} per kW of each "
                f"{capacity_window(self.settings)}'s peak, and {fixed} a year."
            )
        yield from system_headline(summary)

    def page(self) -> Page:
        summary, settings = self.summary, self.settings
        title = f"Least-cost tariff for {summary['case']}"
        if summary["status"] in NO_ANSWER:
            return no_answer(title, summary)
        claim = (
            f"no tariff{_within(settings)} does better"
            if summary["status"] == "optimal"
            else "the best tariff found, but a better one may exist"
        )
        gap = f"gap {percent(summary['gap'], 3)}" if known(summary["gap"]) else "no bound"
        lead = verdict(summary, f"{claim} ({gap}).")
        sections = [
            tariff_facts(summary, settings),
            costs(summary),
            consumer_table(summary),
            _proof(summary, settings),
        ]
        return Page(title, lead, sections, summary["warnings"])

    def drawings(self, consumer: str | None) -> Drawings:
        from linotariff.presentation.figures import money

        return system_drawings(consumer) | {"tariff_plane": money.tariff_plane}


def _within(settings: Settings) -> str:
    """The limits that the case gives, on which the verdict rests."""
    design = settings.get("design", {})
    keys = [key for key in ("max_volumetric", "max_capacity") if key in design]
    return " within " * bool(keys) + " and ".join(f"design.{k} = {design[k]:g}" for k in keys)


def _proof(summary: Summary, settings: Settings) -> Section:
    money, currency = money_decimals(summary), summary["currency"]
    limits = (
        f"volumetric up to {significant(summary['max_volumetric'], 3)}, "
        f"capacity up to {significant(summary['max_capacity'], 3)}"
    )
    seconds = f"{summary['solve_seconds']:.1f} s"
    if settings.get("design", {}).get("method") == "mpec":
        # Evaluations count household solves, which say nothing of the MILP's work.
        title, effort = "MPEC", ("Time", seconds)
    else:
        evaluations = rounded(summary["evaluations"], 0)
        title, effort = "Search", ("Effort", f"{evaluations} evaluations in {seconds}")
    bounds = [
        ("Lower bound", summary["lower_bound"], f"no tariff{_within(settings)} costs less"),
        (
            "Knife edge",
            summary["knife_edge_cost"],
            "the worst cost at other ties or nearby charges",
        ),
    ]
    rows = [
        (label, f"{rounded(cost, money)} {currency}: {meaning}")
        for label, cost, meaning in bounds
        if cost is not None
    ]
    return [Heading(title), Facts([*rows, ("Searched", limits), effort])]
