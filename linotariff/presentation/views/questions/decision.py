"""What a report is about: one tariff, set against today and against the others."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from linotariff.case import Case
from linotariff.presentation.digits import decimals_for, known, rounded
from linotariff.presentation.views.questions.standing import Standing
from linotariff.wording import listing

# Costs that differ by less than this share are the same.
_SAME = 1e-6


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


def cheapest(offered: Sequence[Standing], today: Standing, has_caps: bool) -> tuple[Standing, str]:
    """The regime to report on, and why it is that one."""
    candidates, among = offered, "the tariffs"
    if (paying := [each for each in candidates if not each.surplus]) and paying != candidates:
        candidates, among = paying, "the cost-recovering tariffs"
    if has_caps and (designed := [each for each in candidates if each.is_designed]):
        candidates, among = designed, "the capped designs"
    best, same = min(candidates, key=lambda each: each.cost), _SAME * abs(today.cost)
    if len(offered) == 1:
        return best, ""
    words = f"Of {among} set against {today.in_words}, {best.name} costs the least."
    if tied := [s.name for s in candidates if s is not best and s.cost <= best.cost + same]:
        words += f" The cost is the same under {listing(tied)}."
    if best.cost >= today.cost - same:
        words += " It saves nothing."
    return best, words
