"""What a report is about: one tariff, set against today and against the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from linotariff.case import Case
from linotariff.presentation.digits import decimals_for, known, rounded
from linotariff.presentation.views.questions.standing import Standing


@dataclass(frozen=True, eq=False)
class Decision:
    load_case: Callable[[], Case]
    today: Standing
    proposal: Standing
    standings: Sequence[Standing]
    """All that have an answer, but today's."""
    choice: str = ""
    """Why the proposal is the one, if there were several."""

    @property
    def case(self) -> Case:
        return self.load_case()

    @property
    def currency(self) -> str:
        return str(self.today.summary["currency"])

    @cached_property
    def planner_bound(self) -> float | None:
        """The highest that any run has proven."""
        bounds = [
            each.summary.get("planner_bound" if each.has_bills else "lower_bound")
            for each in (self.today, *self.standings)
        ]
        return max(filter(known, bounds), default=None)

    def saving(self, standing: Standing) -> float:
        return self.today.cost - standing.cost

    @cached_property
    def decimals(self) -> int:
        """Cents, where a year costs hundreds or thousands."""
        return decimals_for(self.today.cost, 5 if abs(self.today.cost) < 1000 else 6)

    def number(self, value: float | None, signed: bool = False) -> str:
        return rounded(value, self.decimals, signed=signed)

    def money(self, value: float) -> str:
        return f"{self.number(value)} {self.currency}"


def cheapest(candidates: Sequence[Standing], has_caps: bool) -> tuple[Standing, str]:
    """The regime to report on, and in words those among which it is the cheapest."""
    among = "the tariffs"
    if (paying := [each for each in candidates if not each.surplus]) and paying != candidates:
        candidates, among = paying, "the cost-recovering tariffs"
    if has_caps and (designed := [each for each in candidates if each.is_designed]):
        candidates, among = designed, "the capped designs"
    return min(candidates, key=lambda each: each.cost), among
