"""What the stages of a design need from a way of solving it: the search, or the MPEC."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Protocol

from linotariff.horizon import Floats
from linotariff.household.problem import Plan
from linotariff.least_cost.goal import Goal, Verdict


@dataclass(frozen=True, eq=False)
class Candidate:
    """A tariff that meets a goal's conditions, with responsive consumers' plans."""

    levels: Floats
    plans: Sequence[Plan]
    verdict: Verdict


class Attempt(Protocol):
    """The pursuit of one goal. An exception may end it at any moment, and leaves it valid."""

    best: Candidate | None

    @property
    def bound(self) -> float:
        """No tariff within the limits does better. Infinite if none meets the conditions."""

    def start_from(self, known: Candidate | None) -> None:
        """Make use of a tariff found for another goal, and of any work done before."""

    def best_at(self, levels: Floats) -> Candidate | None:
        """The best choice among consumers' ties at given levels, if any meets the conditions."""

    def run(self, gap: float, optional: bool = False) -> bool:
        """Close the gap; True if that was done. Optional work gives up after a modest effort."""


class Method(Protocol):
    @property
    def limits(self) -> Floats: ...

    def attempt(self, goal: Goal, on_step: Callable[[Attempt], None]) -> Attempt: ...

    def within(self, limits: Floats) -> "Method":
        """The same method with wider limits; or itself, if its limits cannot change."""
