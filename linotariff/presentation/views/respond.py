"""The view of `respond`: what consumers do, and pay, under a given tariff."""

from collections.abc import Iterator

from linotariff.presentation.digits import known, percent
from linotariff.presentation.page import Page, Paragraph
from linotariff.presentation.views.parts.consumers import consumer_table
from linotariff.presentation.views.parts.json_data import Summary
from linotariff.presentation.views.parts.peak_steps import peak_step_table
from linotariff.presentation.views.parts.rate_sheet import stored_table
from linotariff.presentation.views.parts.system import (
    BALANCED,
    NO_ANSWER,
    amount,
    costs,
    no_answer,
    system_data,
    system_headline,
    tariff_facts,
    verdict,
    whole_tariff,
)
from linotariff.presentation.views.questions.decision import Decision
from linotariff.presentation.views.system_view import SystemView


class RespondView(SystemView):
    def data(self) -> Summary:
        return system_data(self.result)

    def headline(self) -> Iterator[str]:
        return system_headline(self.summary, _imbalance(self.summary))

    def page(self) -> Page:
        summary = self.summary
        title = f"Response to the tariff in {summary['case']}"
        if summary["status"] in NO_ANSWER:
            return no_answer(title, summary)
        claim = (
            "each consumer has minimised its own cost."
            if summary["status"] == "optimal"
            else "the best response found, but a better one may exist."
        )
        lead = [*verdict(summary, claim), *map(Paragraph, _imbalance(summary))]
        if table := stored_table(self.result):
            tariff = whole_tariff(summary, table)
        else:
            tariff = [tariff_facts(summary, self.settings, self._by_period())]
        sections = [
            *tariff,
            costs(summary),
            peak_step_table(summary),
            consumer_table(summary),
        ]
        return Page(title, lead, sections, summary["warnings"])

    def _by_period(self) -> Summary:
        """The JSON lists a volumetric charge by step; the case knows its periods."""
        given = self.settings.get("tariff", {}).get("volumetric")
        is_table = isinstance(given, dict) and "file" not in given
        return dict(self.summary["tariff"], **({"volumetric": given} if is_table else {}))

    def subject(self, decision: Decision) -> str:
        cost = f"{decision.money(decision.proposal.cost)} a year per consumer"
        return f"Under the given tariff, the system costs {cost}."


def _imbalance(summary: Summary) -> Iterator[str]:
    revenue, cost = summary["revenue"], summary["grid_cost"]
    # A baseline that costs nothing means that the case gives no grid cost.
    if not (known(revenue) and known(cost) and summary["baseline_grid_cost"]):
        return
    if abs(revenue - cost) <= BALANCED * abs(cost):
        return
    difference = f"{amount(abs(revenue - cost), summary)} a year per consumer"
    share = f" ({percent(abs(revenue - cost) / cost)})" if cost > 0 else ""
    if revenue < cost:
        yield (
            f"Revenue does not cover the grid's cost: it falls short by {difference}{share}, "
            "which the bills shown here leave unpaid."
        )
    else:
        yield f"Revenue exceeds the grid's cost by {difference}{share}."
