"""The price of a quantity: a rate, blocks and steps are all straight pieces."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linotariff.horizon import Floats

# A quantity this close below the start of a piece has reached it, but for rounding.
REACHED = 1e-10


class Schedule(NamedTuple):
    """amount = intercept + slope * quantity, in the last piece whose start is reached.

    The arrays are by window and piece. The first piece also prices all below it.
    """

    starts: Floats
    intercepts: Floats
    slopes: Floats

    @classmethod
    def rate(cls, rate: Floats | float, windows: int) -> "Schedule":
        zero = np.zeros((windows, 1))
        return cls(zero, zero, zero + np.reshape(rate, (-1, 1)))

    @classmethod
    def blocks(cls, blocks: Sequence[tuple[float, float]], limits: Floats) -> "Schedule":
        """`limits` multiplies the blocks' starts in each window."""
        starts, rates = np.array(blocks, dtype=float).T
        intercepts = -np.cumsum(starts * np.diff(rates, prepend=0.0))
        slopes = np.tile(rates, (len(limits), 1))
        return cls(np.outer(limits, starts), np.outer(limits, intercepts), slopes)

    @classmethod
    def steps(cls, steps: Sequence[tuple[float, float]], limits: Floats) -> "Schedule":
        starts, amounts = np.array(steps, dtype=float).T
        intercepts = np.tile(amounts, (len(limits), 1))
        return cls(np.outer(limits, starts), intercepts, np.zeros_like(intercepts))

    def times(self, level: Floats | float) -> "Schedule":
        """With amounts multiplied, by one level or by one for each window."""
        factor = np.reshape(level, (-1, 1))
        return Schedule(self.starts, factor * self.intercepts, factor * self.slopes)

    def price(self, quantity: Floats, unit: Floats | float = 1.0) -> Floats:
        """`quantity` is by consumer and window. The pieces start at multiples of `unit`."""
        amount = self.intercepts[:, 0] * unit + self.slopes[:, 0] * quantity
        for start, intercept, slope in zip(*(each.T[1:] for each in self), strict=True):
            reached = quantity >= start * unit * (1 - REACHED)
            amount = np.where(reached, intercept * unit + slope * quantity, amount)
        return amount

    @property
    def is_linear(self) -> bool:
        return not (np.diff(self.slopes).any() or np.diff(self.intercepts).any())

    @property
    def is_convex(self) -> bool:
        return not self.jumps.any() and bool((np.diff(self.slopes) >= 0).all())

    @property
    def jumps(self) -> Floats:
        """By how much the amount changes at the start of each piece but the first."""
        jumps = np.diff(self.intercepts) + np.diff(self.slopes) * self.starts[:, 1:]
        size = np.abs(self.intercepts).max() + np.abs(self.slopes * self.starts).max()
        return np.where(np.abs(jumps) > 1e-12 * size, jumps, 0.0)

    def with_floor(self, floor: Floats) -> "Schedule":
        """The price of max(quantity, floor): a level piece first, and then what lies above it."""
        least, at, edges = self.price(floor)[:, None], floor[:, None], self.starts[:, 1:]
        # A piece that the floor hides repeats the one that the floor lies in.
        shown = np.maximum(np.arange(self.starts.shape[1]), (edges <= at).sum(axis=1)[:, None])
        intercepts, slopes = (np.take_along_axis(each, shown, 1) for each in self[1:])
        starts = np.c_[at, at, np.maximum(edges, at)]
        return Schedule(starts, np.c_[least, intercepts], np.c_[0 * at, slopes])
