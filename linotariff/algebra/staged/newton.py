"""Factor and solve H = G.T @ diag(weight) @ G in time order, as L @ D @ L.T.

Locals are eliminated first, for many steps at once. What is left is a chain, of which only a small
*front* is open at any step: two steps' states, and the wide variables that are in use. A variable
is eliminated after the last step that reads it, so the work is in proportion to the steps.
"""

from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled
from linotariff.algebra.staged.arrays import StagedMatrix, from_slots, to_slots
from linotariff.algebra.staged.vectors import WIDTH, combine
from linotariff.horizon import Floats, Integers

# So many steps' entries stay in the processor's cache.
_TILE = 128
# The diagonal is raised by this share, which keeps rounding from making a pivot negative.
_DAMPING = 2e-15
# An unsigned index spares a test for negative ones.
_index = np.uint64


class EliminationOrder(NamedTuple):
    coupled: np.ndarray
    """By pair of slots, the lower first: whether H has an entry, fill included."""
    pairs: Integers
    """Those pairs, locals left out and not counted."""
    seat: Integers
    """By step and slot, locals left out: the place in the front."""
    pivot_variable: Integers
    pivot_seat: Integers
    pivots_by: Integers
    """By step: how many pivots are done once it is."""
    seats: int


class Factors(NamedTuple):
    local_inverse: Floats
    """1 / D, by local and step. Zero for a variable that no row holds."""
    local_multipliers: Floats
    """L, by local, slot and step."""
    inverse: Floats
    """By pivot."""
    multipliers: Floats
    """By pivot and seat."""


def new_factors(matrix: StagedMatrix, order: EliminationOrder) -> Factors:
    steps, pivots = matrix.coefficients.shape[1], len(order.pivot_seat)
    return Factors(
        np.empty((matrix.locals, steps)),
        np.empty((matrix.locals, len(order.coupled), steps)),
        np.empty(pivots),
        np.zeros((pivots, -(-order.seats // WIDTH) * WIDTH)),
    )


@compiled
def factor(matrix: StagedMatrix, order: EliminationOrder, weight: Floats, into: Factors) -> None:
    slots, steps = len(order.coupled), len(order.pivots_by)
    tile, front = (
        np.empty((slots, slots, _TILE)),
        np.zeros((order.seats, into.multipliers.shape[1])),
    )
    for start in range(0, steps, _TILE):
        stop = min(start + _TILE, steps)
        _assemble(matrix, order, weight, start, stop, tile)
        _eliminate_locals(matrix, order, start, stop, tile, into)
        _eliminate_chain(matrix, order, weight, start, stop, tile, front, into)


@compiled
def _eliminate_chain(
    matrix: StagedMatrix,
    order: EliminationOrder,
    weight: Floats,
    start: int,
    stop: int,
    tile: Floats,
    front: Floats,
    into: Factors,
) -> None:
    """Add each step's entries to the front. For each pivot p that is then complete:

    front[r, q] -= front[r, p] * front[q, p] / front[p, p]
    """
    first_wide = (matrix.locals + matrix.states) * len(order.pivots_by)
    width, multipliers, pairs = front.shape[1], into.multipliers, order.pairs
    entries = tile[matrix.locals :, matrix.locals :]
    for t in range(start, stop):
        for k in range(len(pairs)):
            a, b = _index(pairs[k, 0]), _index(pairs[k, 1])
            u, v = _index(order.seat[_index(t), a]), _index(order.seat[_index(t), b])
            front[u, v] = front[v, u] = front[u, v] + entries[a, b, _index(t - start)]
        for number in range(order.pivots_by[t - 1] if t else 0, order.pivots_by[t]):
            pivot = _index(number)
            p, wide = _index(order.pivot_seat[pivot]), order.pivot_variable[pivot] - first_wide
            diagonal = front[p, p]
            if wide >= 0:
                upper = len(weight) - matrix.wides + wide
                diagonal += weight[upper] + weight[upper - matrix.wides]
            inverse = 1 / diagonal if diagonal > 0 else 0.0
            into.inverse[pivot], seat = inverse, order.pivot_seat[pivot]
            for q in range(0, width, WIDTH):
                combine(
                    multipliers, number * width + q, 0.0, front, seat * width + q, inverse, seat - q
                )
                for r in range(order.seats):
                    entry = front[p, _index(r)] if r != seat else 0.0
                    combine(
                        front, r * width + q, 1.0, multipliers, number * width + q, -entry, seat - q
                    )
            for q in range(0, width, WIDTH):
                combine(front, seat * width + q, 0.0, front, seat * width + q, 0.0, 0)


@compiled
def _assemble(
    matrix: StagedMatrix,
    order: EliminationOrder,
    weight: Floats,
    start: int,
    stop: int,
    tile: Floats,
) -> None:
    """tile[a, b] = sum over blocks of weight * coefficient of a * coefficient of b"""
    steps, terms, count = len(order.pivots_by), len(matrix.term_block), stop - start
    for a in range(len(tile)):
        for b in range(a, len(tile)):
            if order.coupled[a, b]:
                for t in range(_TILE):
                    tile[a, b, t] = 0.0
    weighted = np.empty(_TILE)
    for i in range(terms):
        block, a = matrix.term_block[i], matrix.term_slot[i]
        of_block, left = weight[block * steps + start :], matrix.coefficients[i, start:]
        entry = tile[a, a]
        for t in range(count):
            weighted[t] = of_block[t] * left[t]
            entry[t] += (1 + _DAMPING) * weighted[t] * left[t]
        for j in range(i + 1, terms):
            if matrix.term_block[j] != block:
                break
            entry, right = tile[a, matrix.term_slot[j]], matrix.coefficients[j, start:]
            for t in range(count):
                entry[t] += weighted[t] * right[t]


@compiled
def _eliminate_locals(
    matrix: StagedMatrix,
    order: EliminationOrder,
    start: int,
    stop: int,
    tile: Floats,
    into: Factors,
) -> None:
    """H[a, b] -= H[k, a] * H[k, b] / H[k, k], for each local k"""
    count = stop - start
    for k in range(matrix.locals):
        inverse, diagonal = into.local_inverse[k, start:], tile[k, k]
        for t in range(count):
            inverse[t] = 1 / diagonal[t] if diagonal[t] > 0 else 0.0
        for a in range(k + 1, len(tile)):
            if not order.coupled[k, a]:
                continue
            multiplier, left = into.local_multipliers[k, a, start:], tile[k, a]
            for t in range(count):
                multiplier[t] = left[t] * inverse[t]
            for b in range(a, len(tile)):
                if order.coupled[k, b]:
                    entry, right = tile[a, b], tile[k, b]
                    for t in range(count):
                        entry[t] -= multiplier[t] * right[t]


@compiled
def solve(
    matrix: StagedMatrix, order: EliminationOrder, factors: Factors, x: Floats, slots: Floats
) -> None:
    """The right side is x plus the slots. Afterwards each holds the solution."""
    steps = slots.shape[1]
    for k in range(matrix.locals):
        own, of_x = slots[k], x[k * steps :]
        for t in range(steps):
            own[t] += of_x[t]
        for a in range(k + 1, len(slots)):
            if order.coupled[k, a]:
                other, multiplier = slots[a], factors.local_multipliers[k, a]
                for t in range(steps):
                    other[t] -= multiplier[t] * own[t]
    from_slots(matrix, slots, x)

    pivots, multipliers = len(order.pivot_seat), factors.multipliers
    width = multipliers.shape[1]
    front, scaled = np.zeros(width), np.empty(pivots)
    for pivot in range(pivots):
        p = _index(order.pivot_seat[pivot])
        value = front[p] + x[_index(order.pivot_variable[pivot])]
        scaled[pivot] = value * factors.inverse[pivot]
        for q in range(0, width, WIDTH):
            combine(
                front, q, 1.0, multipliers, pivot * width + q, -value, order.pivot_seat[pivot] - q
            )
    x.fill(0.0)
    for back in range(pivots):
        undone = _index(pivots - 1 - back)
        value = scaled[undone]
        # The states come last, since only they have to wait for the pivot before.
        for q in range(order.seats - 1, -1, -1):
            value -= multipliers[undone, _index(q)] * front[_index(q)]
        front[_index(order.pivot_seat[undone])] = value
        x[_index(order.pivot_variable[undone])] = value

    to_slots(matrix, x, slots)
    for k in range(matrix.locals - 1, -1, -1):
        own, inverse, of_x = slots[k], factors.local_inverse[k], x[k * steps :]
        for t in range(steps):
            own[t] *= inverse[t]
        for a in range(k + 1, len(slots)):
            if order.coupled[k, a]:
                other, multiplier = slots[a], factors.local_multipliers[k, a]
                for t in range(steps):
                    own[t] -= multiplier[t] * other[t]
        for t in range(steps):
            of_x[t] = own[t]
