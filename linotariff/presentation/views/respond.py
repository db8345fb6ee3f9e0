"""The view of `respond`: what consumers do, and pay, under a given tariff."""

from collections.abc import Iterator

from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import Page
from linotariff.presentation.views.parts.consumers import consumer_table
from linotariff.presentation.views.parts.json_data import Summary
from linotariff.presentation.views.parts.system import (
    NO_ANSWER,
    costs,
    no_answer,
    system_data,
    system_drawings,
    system_headline,
    tariff_facts,
    verdict,
)
from linotariff.presentation.views.view import View


class RespondView(View):
    chooses_charges = False

    def data(self) -> Summary:
        return system_data(self.result)

    def headline(self) -> Iterator[str]:
        return system_headline(self.summary)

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
        sections = [tariff_facts(summary, self.settings), costs(summary), consumer_table(summary)]
        return Page(title, verdict(summary, claim), sections, summary["warnings"])

    def drawings(self, consumer: str | None) -> Drawings:
        return system_drawings(consumer)
