"""The view of `compare`: tariff regimes side by side."""

from collections.abc import Iterator
from functools import partial

from linotariff.presentation.digits import decimals_for, percent, rounded
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import Note, Page, Paragraph, Section, TextTable
from linotariff.presentation.views.design import DesignView
from linotariff.presentation.views.parts.firm import firm_in_words
from linotariff.presentation.views.parts.forms import designed, rates_by_form, savings_by_form
from linotariff.presentation.views.parts.groups import groups_by_run
from linotariff.presentation.views.parts.json_data import Summary, labels, overall
from linotariff.presentation.views.parts.runs import costs_and_tariffs, one_run, run_warnings
from linotariff.presentation.views.parts.system import cost_in_words, system_drawings
from linotariff.presentation.views.view import Outcomes, View

_HOW_SHOWN = (
    "A charge that varies is shown as its mean, or its range if designed. The charge per kW is for "
    "each regime's own window."
)


class CompareView(View):
    own_settings = ("design",)
    chooses_charges = False

    def data(self) -> Summary:
        result = self.result
        regimes = {
            name: DesignView(one_run(result, {"regime": place}, "design")).run_summary()
            for place, name in enumerate(labels(result["regime"]))
            if result["status"].values[place]
        }
        return {"status": overall(regimes.values()), "regimes": regimes}

    def outcomes(self) -> Outcomes:
        return list(self.summary["regimes"].items())

    def headline(self) -> Iterator[str]:
        summary = self.summary
        runs = {
            name: run
            for name, run in summary["regimes"].items()
            if run["system_cost"] is not None and name not in ("planner", "baseline")
        }
        if not runs:
            yield "No tariff regime has an answer."
        for word, pick in (("cheapest", min), ("dearest", max))[: len(runs)]:
            name = pick(runs, key=lambda name: runs[name]["system_cost"])
            yield f"The {word} regime is {name}, at {cost_in_words(runs[name])}."
        if firm := {name: run for name, run in designed(runs).items() if run["firm"]}:
            name = min(firm, key=lambda name: firm[name]["firm"]["system_cost"])
            yield f"Of the designed regimes, {name} has the cheapest firm tariff."
            yield from firm_in_words(firm[name])

    def page(self) -> Page:
        summary, regimes = self.summary, self.outcomes()
        forms, currency = designed(summary["regimes"]), summary["currency"]
        return Page(
            f"Tariff regimes for {summary['case']}",
            [Paragraph(_HOW_SHOWN)],
            [
                costs_and_tariffs("Regime", regimes, currency),
                savings_by_form(forms, currency),
                _effects(summary["regimes"]),
                groups_by_run("Regime", summary["regimes"]),
                *rates_by_form(forms, currency, self.settings),
                run_warnings(regimes),
            ],
            summary["warnings"],
        )

    def drawings(self, consumer: str | None) -> Drawings:
        from linotariff.presentation.figures.savings import costs_and_savings

        drawings = {k: draw for k, draw in system_drawings(consumer).items() if k != "schedule"}
        if forms := designed(self.summary["regimes"]):
            drawings["costs"] = partial(costs_and_savings, forms=forms)
        return drawings


def _effects(regimes: Summary) -> Section:
    answered = {name: run for name, run in regimes.items() if run["system_cost"] is not None}
    money = decimals_for(max((abs(run["grid_cost"]) for run in answered.values()), default=0), 4)

    def row(name: str, run: Summary) -> list[str]:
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
    return [TextTable(headers, [row(*item) for item in answered.items()]), Note(note)]
