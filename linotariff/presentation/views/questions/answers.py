"""A decision in brief, in chapters and in figures."""

from collections.abc import Iterator

from linotariff.presentation.figures import Drawings, changes, peak_days, rates
from linotariff.presentation.page import Block, Chapter
from linotariff.presentation.views.questions import how_sure, what_it_saves, which_tariff
from linotariff.presentation.views.questions.decision import Decision
from linotariff.presentation.views.questions.peak_days import PeakDays
from linotariff.presentation.views.questions.who_pays import BillChanges


class DecisionReport:
    def __init__(self, decision: Decision) -> None:
        self._decision = decision
        self._bills, self._peak = BillChanges(decision), PeakDays(decision)

    def in_words(self) -> Iterator[str]:
        yield from what_it_saves.in_words(self._decision)
        yield from self._bills.in_words()
        yield from self._bills.imbalances()
        yield from self._peak.in_words()

    def chapters(self) -> list[Chapter]:
        """The first four. Every report has the other two."""
        tariff, saving = (part.chapter(self._decision) for part in (which_tariff, what_it_saves))
        return [tariff, saving, self._bills.chapter(), self._peak.chapter()]

    def how_sure(self) -> Iterator[Block]:
        return how_sure.blocks(self._decision)

    def other_rates(self) -> Iterator[Block]:
        return which_tariff.others_by_period(self._decision)

    def drawings(self) -> Drawings:
        decision = self._decision
        return {
            "rates": lambda _: rates.rate_map(
                which_tariff.rate_layers(decision), decision.case.horizon
            ),
            **cost_drawing(decision),
            "bill_changes": lambda _: changes.bill_changes(
                self._bills.spreads(), f"Change {_against(decision)}"
            ),
            "peak_days": lambda _: peak_days.peak_days(self._peak.days()),
        }


def cost_drawing(decision: Decision) -> Drawings:
    """The one figure that needs no case."""
    bound, measure = decision.planner_bound, f"Change per consumer {_against(decision)}"
    return {
        "costs": lambda _: changes.cost_changes(
            what_it_saves.cost_changes(decision),
            "What changes in system cost",
            measure,
            None if bound is None else bound - decision.today.cost,
        )
    }


def _against(decision: Decision) -> str:
    return f"against {decision.today.in_words}, {decision.currency} a year"
