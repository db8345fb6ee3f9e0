"""The view of `compare`: tariff regimes side by side."""

from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property

import xarray as xr

from linotariff.errors import InputError
from linotariff.presentation.digits import (
    against_baseline,
    change,
    decimals_for,
    known,
    percent,
    rounded,
)
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import Note, Page, Paragraph, Section, TextTable
from linotariff.presentation.views.design import DesignView
from linotariff.presentation.views.parts.firm import firm_in_words
from linotariff.presentation.views.parts.forms import designed, rates_by_form, savings_by_form
from linotariff.presentation.views.parts.groups import groups_by_run
from linotariff.presentation.views.parts.json_data import Summary, labels, overall
from linotariff.presentation.views.parts.rate_sheet import stored_table
from linotariff.presentation.views.parts.runs import costs_and_tariffs, one_run, run_warnings
from linotariff.presentation.views.parts.system import (
    BALANCED,
    amount,
    whole_tariff,
)
from linotariff.presentation.views.questions.decision import Decision, cheapest
from linotariff.presentation.views.questions.standing import Standing
from linotariff.presentation.views.system_view import SystemView
from linotariff.presentation.views.view import Outcomes
from linotariff.wording import suggestion

_VARYING = {"volumetric": "volumetric_by_step", "capacity": "capacity_by_period"}
_HOW_SHOWN = (
    "A charge that varies is shown as its range. The charge per kW is for each regime's own window."
)


class CompareView(SystemView):
    _chosen: str | None = None

    @cached_property
    def _runs(self) -> dict[str, xr.Dataset]:
        return {
            name: one_run(self.result, {"regime": place}, "design")
            for place, name in enumerate(labels(self.result["regime"]))
            if self.result["status"].values[place]
        }

    @property
    def _against(self) -> str:
        return str(self.result.attrs.get("against", "baseline"))

    @property
    def _reference(self) -> str:
        return "the baseline" if self._against == "baseline" else f"the regime {self._against}"

    def data(self) -> Summary:
        regimes = {name: DesignView(run).run_summary() for name, run in self._runs.items()}
        return {"status": overall(regimes.values()), "against": self._against, "regimes": regimes}

    def _about_reference(self) -> Iterator[str]:
        if self._against == "baseline":
            return
        run = self.summary["regimes"][self._against]
        if run["system_cost"] is None:
            yield f"Changes would be measured from {self._reference}, but it has no answer."
            return
        yield (
            f"Winners, losers and changes are measured from {self._reference}. Any caps "
            "(max_increase) and the savings of designs are still measured from the baseline."
        )
        if known(run["surplus"]) and abs(run["surplus"]) > BALANCED * abs(run["grid_cost"]):
            side = "above" if run["surplus"] > 0 else "below"
            yield (
                f"Its revenue is {amount(abs(run['surplus']), run)} a year per consumer {side} "
                "the grid's cost, and the change to a regime that recovers cost includes that."
            )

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
            cost, rise = runs[name]["system_cost"], runs[name]["system_cost_change"]
            before = None if name == self._against else change(cost, rise)
            than = against_baseline(cost, before, "more than", "less than", self._reference)
            words = f"{amount(cost, summary)} a year per consumer{than}"
            yield f"The {word} regime is {name}, at {words}."
        yield from self._about_reference()
        if firm := {name: run for name, run in designed(runs).items() if run["firm"]}:
            name = min(firm, key=lambda name: firm[name]["firm"]["system_cost"])
            yield f"Of the designed regimes, {name} has the cheapest firm tariff."
            yield from firm_in_words(firm[name])

    def page(self) -> Page:
        summary, regimes = self.summary, self.outcomes()
        forms, currency = designed(summary["regimes"]), summary["currency"]
        return Page(
            f"Tariff regimes for {summary['case']}",
            [Paragraph(_HOW_SHOWN), *map(Paragraph, self._about_reference())],
            [
                costs_and_tariffs(
                    "Regime", [(n, self._with_ranges(n)) for n, _ in regimes], currency
                ),
                savings_by_form(forms, currency),
                _effects(summary["regimes"], self._reference),
                groups_by_run("Regime", summary["regimes"], self._reference),
                *(
                    section
                    for name, run in self._runs.items()
                    if (table := stored_table(run))
                    for section in whole_tariff(
                        summary["regimes"][name], table, f"Charges of {name}"
                    )
                ),
                *rates_by_form(forms, currency, self.settings),
                run_warnings(regimes),
            ],
            summary["warnings"],
        )

    def _with_ranges(self, name: str) -> Summary:
        """The JSON has the mean of a given charge that varies."""
        run, summary = self._runs[name], self.summary["regimes"][name]
        ranges = {
            charge: {"lowest": run[rates].min().item(), "highest": run[rates].max().item()}
            for charge, rates in _VARYING.items()
            if rates in run and run[rates].notnull().any()
        }
        return summary | {"tariff": summary["tariff"] | ranges} if ranges else summary

    def drawings(self, consumer: str | None) -> Drawings:
        return {name: draw for name, draw in super().drawings(None).items() if name != "schedule"}

    @cached_property
    def _standings(self) -> dict[str, Standing]:
        return {
            name: Standing.published(name, self._runs[name], run)
            for name, run in self.summary["regimes"].items()
            if run["system_cost"] is not None
        }

    def report_on(self, regime: str) -> None:
        if regime not in self._standings:
            hint = suggestion(regime, self._standings)
            raise InputError(f"There is no regime {regime!r} with an answer. {hint}")
        self._chosen = regime

    @cached_property
    def decision(self) -> Decision | None:
        if not (standings := dict(self._standings)):
            return None
        today = standings.pop(self._against, None)
        if today is None or self._against == "baseline":
            today = next(iter(self._standings.values())).of_baseline
        others = list(standings.values())
        billed = [each for each in others if each.has_bills and each.name != "baseline"]
        if self._chosen is not None:
            proposal, why = standings.get(self._chosen, today), ""
        elif billed:
            proposal, why = cheapest(billed, today, self._has_caps)
        else:
            proposal, why = [*others, today][0], ""
        return Decision(lambda: self.case, today, proposal, others, why)

    @property
    def _has_caps(self) -> bool:
        with suppress(InputError):
            caps = [each.max_increase for each in self.case.consumers.values()]
            caps += [each.max_increase for each in self.case.settings.groups.values()]
            return any(cap is not None for cap in caps)
        return False

    def subject(self, decision: Decision) -> str:
        proposal = decision.proposal
        whose = "the firm tariff of the regime" if proposal.is_firm else "the regime"
        words = f"This report is on {whose} {proposal.name}."
        if decision.today.name != self._against:
            words += f" It is set against the baseline, as {self._reference} has no answer."
        return words


def _effects(regimes: Summary, reference: str) -> Section:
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
        f"Per average consumer. Pay less or more: than under {reference}. Largest subsidy: the "
        "most that anyone pays above their share of grid cost. Surplus: revenue minus grid cost."
    )
    return [TextTable(headers, [row(*item) for item in answered.items()]), Note(note)]
