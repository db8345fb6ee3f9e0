"""What the views of design, respond, planner and compare share: a report on one tariff."""

from abc import abstractmethod
from collections.abc import Collection
from contextlib import suppress
from functools import cached_property, partial

from linotariff.errors import InputError
from linotariff.presentation.figures import Drawings
from linotariff.presentation.page import Chapter, Paragraph, Picture
from linotariff.presentation.views.questions import how_sure, what_it_saves, which_tariff
from linotariff.presentation.views.questions.decision import Decision
from linotariff.presentation.views.questions.peak_days import PeakDays
from linotariff.presentation.views.questions.standing import Standing
from linotariff.presentation.views.questions.who_pays import BillChanges
from linotariff.presentation.views.view import View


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
    def _whole(self) -> Decision | None:
        """The decision, unless the result has been cut so that its case is lost."""
        with suppress(InputError):
            return self.decision if self.decision and self.decision.case else None
        return None

    def answer(self) -> str:
        if (decision := self._whole) is None:
            return super().answer()
        words = *what_it_saves.in_words(decision), *BillChanges(decision).in_words()
        return " ".join([self.subject(decision), *words, *PeakDays(decision).in_words()])

    def chapters(self, figures: Collection[str]) -> list[Chapter]:
        if (decision := self._whole) is None:
            return super().chapters(figures)
        chapters = [
            which_tariff.chapter(decision),
            what_it_saves.chapter(decision),
            BillChanges(decision).chapter(),
            PeakDays(decision).chapter(),
            self.how_sure(how_sure.blocks(decision)),
            self.assumed(),
        ]
        shown = [block for chapter in chapters for block in chapter.blocks]
        rest = [picture for picture in map(Picture, figures) if picture not in shown]
        lead = Paragraph(" ".join(self.headline()))
        details = [
            b for b in self.details() if not isinstance(b, Paragraph) or b.text not in lead.text
        ]
        appendix = [lead, *details, *which_tariff.others_by_period(decision), *rest]
        return [*chapters, Chapter("Appendix: the result in full", appendix)]

    def drawings(self, consumer: str | None) -> Drawings:
        from linotariff.presentation.figures import load, money

        return self._of_decision() | {
            "tariff": money.tariff_make_up,
            "winners_and_losers": money.winners_and_losers,
            "load_duration": load.load_duration,
            "schedule": partial(load.schedule, consumer=consumer),
        }

    def _of_decision(self) -> Drawings:
        from linotariff.presentation.figures import changes, peak_days, rates

        if (decision := self.decision) is None:
            return {}
        against = f"against {decision.today_in_words}, {decision.currency} a year"
        bound = (
            None if decision.planner_bound is None else decision.planner_bound - decision.today.cost
        )
        drawings: Drawings = {
            "costs": lambda _: changes.cost_changes(
                what_it_saves.cost_changes(decision),
                "What changes in system cost",
                f"Change per consumer {against}",
                bound,
            )
        }
        if self._whole is None:
            return drawings
        return {
            "rates": lambda _: rates.rate_map(
                which_tariff.rate_layers(decision), self.case.horizon
            ),
            **drawings,
            "bill_changes": lambda _: changes.bill_changes(
                BillChanges(decision).spreads(), f"Change {against}"
            ),
            "peak_days": lambda _: peak_days.peak_days(PeakDays(decision).days()),
        }
