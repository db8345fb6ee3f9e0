"""Work on a run of members, wherever they are kept, and sum what they give in a fixed order."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from linotariff.runtime.budget import Budget
from linotariff.runtime.stopping import check_cancelled

Flows = Mapping[str, Any]
"""Arrays by name. One that a member leaves out counts as zero."""
MemberWork = Callable[[Any, Any, float], tuple[Any, Flows]]
"""Called with a member, the argument and the seconds left. Returns a value, and flows."""


class Mapped(NamedTuple):
    values: list[Any]
    """One for each member asked, in the members' order."""
    flows: Flows
    """The sums over those members of weight times flow."""

    @classmethod
    def joined(cls, parts: Sequence["Mapped"]) -> "Mapped":
        values = [value for part in parts for value in part.values]
        return cls(values, weighted_sum((1.0, part.flows) for part in parts))


class Chunk(NamedTuple):
    members: Sequence[Any]
    weights: Sequence[float]

    def map(self, work: MemberWork, argument: Any, places: Sequence[int], budget: Budget) -> Mapped:
        values = []

        def flows_of(place: int) -> Flows:
            check_cancelled()
            budget.check()
            value, flows = work(self.members[place], argument, budget.remaining)
            values.append(value)
            return flows

        return Mapped(values, weighted_sum((self.weights[at], flows_of(at)) for at in places))


def weighted_sum(terms: Iterable[tuple[float, Flows]]) -> Flows:
    sums: dict[str, Any] = {}
    for weight, flows in terms:
        for name, flow in flows.items():
            if name in sums:
                sums[name] += weight * flow
            else:
                sums[name] = weight * flow
    return sums
