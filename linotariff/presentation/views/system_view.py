"""What the views of design, respond, planner and compare share: a report on one tariff."""

from abc import abstractmethod
from collections.abc import Collection
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING

from linotariff.errors import InputError
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import Chapter, Paragraph, Picture
from linotariff.presentation.views.parts.json_data import Summary
from linotariff.presentation.views.questions.decision import Decision
from linotariff.presentation.views.questions.standing import Standing
from linotariff.presentation.views.view import View
from linotariff.wording import listing

if TYPE_CHECKING:
    from linotariff.presentation.views.questions.answers import DecisionReport

_OF_GIVEN_RATES = {
    "optimal": "Optimal: what consumers do under these rates is proven.",
    "feasible": "Feasible: the result is valid, but a warning says what is not proven.",
}


class SystemView(View):
    @abstractmethod
    def subject(self, decision: Decision) -> str:
        """The sentence that says what the report is about."""

    @cached_property
    def decision(self) -> Decision | None:
        """None without an answer."""
        if self.summary["system_cost"] is None:
            return None
        name = "planner" if self.result.attrs["study"] == "planner" else "this tariff"
        own = Standing.published(name, self.result, self.summary)
        return Decision(lambda: self.case, own.of_baseline, own, [own])

    @cached_property
    def _report(self) -> "DecisionReport | None":
        """None too if the result has been cut, so that its case is lost."""
        # The terminal needs none of this, and it is slow to load.
        from linotariff.presentation.views.questions.answers import DecisionReport

        with suppress(InputError):
            return DecisionReport(self.decision) if self.decision else None
        return None

    def answer(self) -> str:
        if self.decision is None or self._report is None:
            return super().answer()
        return " ".join([self.subject(self.decision), *self._report.in_words()])

    @property
    def _runs_in_status(self) -> list[Summary]:
        return [self.decision.proposal.summary] if self.decision else super()._runs_in_status

    def status_in_words(self) -> str:
        if (decision := self.decision) is None:
            return super().status_in_words()
        proposal, words = decision.proposal, [super().status_in_words()]
        if proposal.has_bills and not proposal.is_designed and self.status in _OF_GIVEN_RATES:
            words = [_OF_GIVEN_RATES[self.status], "Other rates may well do better."]
        more = proposal.cost - proposal.summary["system_cost"]
        if proposal.is_firm and round(more, decision.decimals) > 0:
            words.append(
                f"That is before rounding: the firm tariff costs {decision.money(more)} more."
            )
        unanswered = [
            f"{n} ({run['status']})" for n, run in self.outcomes() if run["system_cost"] is None
        ]
        return " ".join(words + [f"Without an answer: {listing(unanswered)}."] * bool(unanswered))

    def chapters(self, figures: Collection[str]) -> list[Chapter]:
        if (report := self._report) is None:
            return super().chapters(figures)
        chapters = [*report.chapters(), self.how_sure(report.how_sure()), self.assumed()]
        shown = [block for chapter in chapters for block in chapter.blocks]
        rest = [picture for picture in map(Picture, figures) if picture not in shown]
        lead = Paragraph(" ".join(self.headline()))
        details = [
            b for b in self.details() if not isinstance(b, Paragraph) or b.text not in lead.text
        ]
        appendix = [lead, *details, *report.other_rates(), *rest]
        return [*chapters, Chapter("Appendix: the result in full", appendix)]

    def drawings(self, consumer: str | None) -> Drawings:
        from linotariff.presentation.figures import load, money
        from linotariff.presentation.views.questions.answers import cost_drawing

        own = cost_drawing(self.decision) if self.decision else {}
        return (self._report.drawings() if self._report else own) | {
            "tariff": money.tariff_make_up,
            "winners_and_losers": money.winners_and_losers,
            "load_duration": load.load_duration,
            "schedule": partial(load.schedule, consumer=consumer),
        }
