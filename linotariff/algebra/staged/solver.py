"""Solve a staged LP with a proven bound, and choose among its optima by a second cost."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from linotariff.algebra.staged.arrays import from_slots, multiply, multiply_transposed, to_slots
from linotariff.algebra.staged.model import StagedLp
from linotariff.algebra.staged.newton import new_factors
from linotariff.algebra.staged.path import Direction, Iterate, Scratch, follow
from linotariff.horizon import Floats

_MOST_ITERATIONS = 400
# How far from their bounds the variables start.
_START = 3.0
# The caller is asked whether to go on after about so many rows' worth of iterations.
_ROWS_BETWEEN_CHECKS = 3_000_000
# Ties are followed until the variables are this near a vertex; further where it costs little.
_NEAR_VERTEX, _AT_VERTEX, _FEW_ROWS = 1e-5, 1e-9, 3000


class TieBreak(NamedTuple):
    cost: Floats
    """Too small to outweigh any real difference in the costs before it."""
    price: float
    """The size of its typical entry."""
    dominant: float
    """A dual of this size nearly always keeps its row tight against it."""


class StagedOptimum(NamedTuple):
    x: Floats
    bound: float
    """No point within the ranges that meets the rows has a lower cost."""


class InteriorPoint:
    """Variables should be of about size one."""

    def __init__(self, lp: StagedLp) -> None:
        self._matrix, self._order, self._floor = lp.arrays()
        self._low, self._high = lp.ranges()
        self._slots_shape = len(self._order.coupled), lp.steps

    def minimise(
        self,
        cost: Floats,
        price: float,
        gap: float,
        tie_breaks: Sequence[TieBreak] = (),
        allowance: float = np.inf,
        check: Callable[[], None] = lambda: None,
    ) -> StagedOptimum:
        """Aim for a gap; the caller must see whether it was reached. `price` is a typical dual.

        Without a tie-break, x lies in the middle of the optima. With any, the path forks where
        the first starts to matter: one branch proves the bound, and the other takes them in turn
        to an x that should cost no more than `allowance` above it.
        """
        rows, scratch, spare = len(self._floor), self._scratch(), _MOST_ITERATIONS
        if rows == 0:
            x = np.where(cost > 0, self._low, self._high)
            return StagedOptimum(x, float(cost @ x))

        def advance(at: Iterate, cost: Floats, enough: float) -> bool:
            nonlocal spare
            mean = np.inf
            while spare and mean > enough:
                check()
                most = min(max(_ROWS_BETWEEN_CHECKS // rows, 1), spare)
                count, mean = follow(self._matrix, self._order, cost, at, scratch, enough, most)
                spare -= count
            return mean <= enough

        at = self._start(price, scratch)
        if tie_breaks:
            advance(at, cost, _START * tie_breaks[0].price)
            fork = Iterate(*(part.copy() for part in at))
        bound = -np.inf
        for further in (1.0, 1e-2, 1e-4):  # the duals may become feasible later than the gap closes
            advance(at, cost, further * gap / rows)
            bound = max(bound, self._bound(cost, at.dual, scratch))
            if (cost * at.x).sum() - bound <= allowance / 2:
                break
        distance = _AT_VERTEX if rows <= _FEW_ROWS else _NEAR_VERTEX
        for caution in (1.0, np.inf) if tie_breaks else ():
            at, so_far = fork, cost
            ends = [
                *(_START * each.price for each in tie_breaks[1:]),
                distance * tie_breaks[-1].price,
            ]
            for tie_break, enough in zip(tie_breaks, ends, strict=True):
                at, so_far = self._eased(at, so_far, caution * tie_break.dominant, scratch)
                so_far += tie_break.cost
                advance(at, so_far, enough)
            if (cost * at.x).sum() - bound <= allowance:
                break
        return StagedOptimum(at.x, bound)

    def _start(self, price: float, scratch: Scratch) -> Iterate:
        x = self._low + np.minimum(self._high - self._low, 2 * _START) / 2
        slots, surplus = scratch.slots, -self._floor
        locals_ = self._matrix.locals
        slots[:locals_] = x[: locals_ * slots.shape[1]].reshape(locals_, slots.shape[1])
        to_slots(self._matrix, x, slots)
        multiply(self._matrix, x, slots, surplus)
        slack = np.maximum(surplus, _START)
        return Iterate(x, slack, _START * price / slack, surplus - slack)

    def _eased(
        self, at: Iterate, cost: Floats, most: float, scratch: Scratch
    ) -> tuple[Iterate, Floats]:
        """A cost with the same optima and no dual above `most`, and the iterate to match.

        Rounding in large duals would drown the tie-break. Their rows are tight at every optimum,
        where taking G.T @ (dual - most) off the cost changes it only by a constant.
        """
        dual = np.minimum(at.dual, most)
        slack = at.slack * (at.dual / dual)
        eased = Iterate(at.x.copy(), slack, dual, at.shortfall + at.slack - slack)
        return eased, -self._excess(cost, at.dual - dual, scratch)

    def _bound(self, cost: Floats, dual: Floats, scratch: Scratch) -> float:
        """cost @ x >= dual @ floor - (G.T @ dual - cost) @ x, for any dual >= 0"""
        excess = self._excess(cost, dual, scratch)
        most = np.maximum(excess * self._low, excess * self._high)
        return float((dual * self._floor).sum() - most.sum())

    def _excess(self, cost: Floats, dual: Floats, scratch: Scratch) -> Floats:
        """G.T @ dual - cost"""
        excess, slots = -cost, scratch.slots
        multiply_transposed(self._matrix, dual, slots, excess)
        from_slots(self._matrix, slots, excess)
        excess[: self._matrix.locals * slots.shape[1]] += slots[: self._matrix.locals].ravel()
        return excess

    def _scratch(self) -> Scratch:
        rows, columns = len(self._floor), len(self._low)
        direction = Direction(np.empty(columns), *np.empty((2, rows)))
        factors = new_factors(self._matrix, self._order)
        weight, target, spare = np.empty((3, rows))
        return Scratch(factors, weight, target, spare, np.empty(self._slots_shape), direction)
