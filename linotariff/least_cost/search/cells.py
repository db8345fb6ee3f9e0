"""Points and convex cells in the plane of volumetric and capacity levels."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from linotariff.horizon import Floats, Integers
from linotariff.system.master import PeakStep
from linotariff.system.population import Outcome


@dataclass(frozen=True, eq=False)
class Point:
    """Consumers' response at one pair of levels. Schedules are too large to keep."""

    number: int
    outcome: Outcome
    sizes: Floats
    """By responsive consumer."""
    cuts: list[Floats | None]
    """By responsive consumer, where the kernel solved it."""
    peak_candidates: Sequence[PeakStep]
    """The steps with the highest flow."""

    @property
    def levels(self) -> Floats:
        return self.outcome.levels


@dataclass(eq=False)
class Cell:
    """A convex polygon of levels; or a segment, or a point, if a charge is not allowed."""

    corners: Sequence[Point]
    centre: Point
    parent: "Cell | None"
    children: "Sequence[Cell]" = field(default=())

    @cached_property
    def regret(self) -> Floats:
        """What each consumer would lose at each corner by keeping the centre's plan."""
        kept = self.centre.outcome.cost_at
        return np.maximum([kept(p.levels) - p.outcome.cost for p in self.corners], 0.0)

    @cached_property
    def peak_candidates(self) -> tuple[Integers, Integers]:
        """Steps likely to set the coincident peak, and their signs: -1 for injection."""
        points = (*self.corners, self.centre)
        steps, signs = np.array(sorted({each for p in points for each in p.peak_candidates})).T
        return steps.copy(), signs.copy()

    @property
    def faces(self) -> list[tuple[Point, ...]]:
        """Corners, edges and the inside. In an exact cell, each has one set of optimal plans."""
        corners, count = tuple(self.corners), len(self.corners)
        edges = [(corners[k - 1], corners[k]) for k in range(count)] if count > 2 else []
        return [(corner,) for corner in corners] + edges + ([corners] if count > 1 else [])


def clip(corners: Floats, side: Floats) -> list[Floats]:
    """The part of a polygon on which a linear function, `side` at its corners, is not negative."""
    kept = []
    for k in range(len(corners)):
        if side[k - 1] * side[k] < 0:
            # From the lower side first, so that both halves get the very same point.
            a, b = (k - 1, k) if tuple(corners[k - 1]) < tuple(corners[k]) else (k, k - 1)
            kept.append(corners[a] + (corners[b] - corners[a]) * side[a] / (side[a] - side[b]))
        if side[k] >= 0:
            kept.append(corners[k])
    return kept
