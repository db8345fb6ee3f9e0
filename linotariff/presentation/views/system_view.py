"""What the views of design, respond, planner and compare share: a report on one tariff."""

from abc import abstractmethod
from collections.abc import Collection
from contextlib import suppress
from functools import cached_property, partial
from typing import TYPE_CHECKING

from linotariff.errors import InputError
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import Chapter, Paragraph, Picture
from linotariff.presentation.views.questions.decision import Decision
from linotariff.presentation.views.questions.standing import Standing
from linotariff.presentation.views.view import View

if TYPE_CHECKING:
    from linotariff.presentation.views.questions.answers import DecisionReport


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

    def status_in_words(self) -> str:
        words, decision = super().status_in_words(), self.decision
        if decision is None or not decision.proposal.is_firm:
            return words
        more = decision.proposal.cost - decision.proposal.summary["system_cost"]
        if round(more, decision.decimals) <= 0:
            return words
        return (
            f"{words} That is before rounding: the firm tariff costs {decision.money(more)} more."
        )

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
