"""Follow the central path, by Mehrotra's predictor and corrector.

With slack = G @ x - floor - shortfall, weight = dual / slack, and a target for slack * dual:

    G.T @ diag(weight) @ G @ dx = G.T @ (target / slack - weight * shortfall) - cost
    d slack = G @ dx + shortfall
    d dual  = target / slack - dual - weight * d slack
"""

from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled, vectorised
from linotariff.algebra.staged.arrays import StagedMatrix, multiply, multiply_transposed
from linotariff.algebra.staged.newton import EliminationOrder, Factors, factor, solve
from linotariff.horizon import Floats

# A step goes this share of the way to the boundary at the least, and more when it is a long one.
_CAUTIOUS, _BOLD = 0.9, 0.9999


class Iterate(NamedTuple):
    x: Floats
    slack: Floats
    dual: Floats
    shortfall: Floats
    """G @ x - floor - slack, which is zero once x is feasible."""


class Direction(NamedTuple):
    x: Floats
    slack: Floats
    dual: Floats


class Scratch(NamedTuple):
    factors: Factors
    weight: Floats
    target: Floats
    rows: Floats
    slots: Floats
    direction: Direction


@compiled
def follow(
    matrix: StagedMatrix,
    order: EliminationOrder,
    cost: Floats,
    at: Iterate,
    scratch: Scratch,
    enough: float,
    most_iterations: int,
) -> tuple[int, float]:
    """Move until the mean of slack * dual is `enough`. Gives the iterations, and that mean.

    The mean is NaN if rounding leaves no direction to go in.
    """
    weight, target, along = scratch.weight, scratch.target, scratch.direction
    mean = _mean_product(at.slack, at.dual, at.slack, at.dual, 0.0, 0.0)
    for iteration in range(most_iterations):
        if mean <= enough:
            return iteration, mean
        for i in range(len(weight)):
            weight[i], target[i] = at.dual[i] / at.slack[i], 0.0
        factor(matrix, order, weight, scratch.factors)
        primal, dual = _aim(matrix, order, cost, at, scratch)
        predicted = _mean_product(at.slack, at.dual, along.slack, along.dual, primal, dual)
        centre = max(mean * (predicted / mean) ** 3, enough / 4)
        for i in range(len(target)):
            target[i] = centre - along.slack[i] * along.dual[i]
        primal, dual = _aim(matrix, order, cost, at, scratch)
        share = min(max(_CAUTIOUS, 0.7 + 0.3 * min(primal, dual)), _BOLD)
        primal, dual = share * primal, share * dual
        mean = _mean_product(at.slack, at.dual, along.slack, along.dual, primal, dual)
        if not 0 < mean < np.inf:
            return iteration, np.nan
        _move(at, along, primal, dual)
    return most_iterations, mean


@compiled
def _aim(
    matrix: StagedMatrix,
    order: EliminationOrder,
    cost: Floats,
    at: Iterate,
    scratch: Scratch,
) -> tuple[float, float]:
    """Newton's direction to the target, and how far the slacks and the duals can go along it."""
    rows, weight, target, direction = (
        scratch.rows,
        scratch.weight,
        scratch.target,
        scratch.direction,
    )
    for i in range(len(rows)):
        rows[i] = target[i] / at.slack[i] - weight[i] * at.shortfall[i]
        direction.slack[i] = at.shortfall[i]
    for j in range(len(cost)):
        direction.x[j] = -cost[j]
    multiply_transposed(matrix, rows, scratch.slots, direction.x)
    solve(matrix, order, scratch.factors, direction.x, scratch.slots)
    multiply(matrix, direction.x, scratch.slots, direction.slack)
    for i in range(len(rows)):
        direction.dual[i] = (
            rows[i] - at.dual[i] - weight[i] * (direction.slack[i] - at.shortfall[i])
        )
    return _longest_step(at.slack, direction.slack), _longest_step(at.dual, direction.dual)


@compiled
def _longest_step(values: Floats, changes: Floats) -> float:
    step = 1.0
    for start in range(0, len(values), 256):
        some, their_changes = values[start : start + 256], changes[start : start + 256]
        # Few values block the step, and counting them is far quicker than dividing.
        blocking = 0
        for i in range(len(some)):
            blocking += some[i] + step * their_changes[i] < 0
        if blocking:
            for i in range(len(some)):
                if some[i] + step * their_changes[i] < 0:
                    step = -some[i] / their_changes[i]
    return step


@vectorised
def _mean_product(
    slack: Floats, dual: Floats, d_slack: Floats, d_dual: Floats, first: float, second: float
) -> float:
    """The mean of slack * dual after steps of these two lengths."""
    total = 0.0
    for i in range(len(slack)):
        total += (slack[i] + first * d_slack[i]) * (dual[i] + second * d_dual[i])
    return total / len(slack)


@compiled
def _move(at: Iterate, along: Direction, primal: float, dual: float) -> None:
    for j in range(len(at.x)):
        at.x[j] += primal * along.x[j]
    for i in range(len(at.slack)):
        at.slack[i] += primal * along.slack[i]
        at.shortfall[i] *= 1 - primal
    for i in range(len(at.dual)):
        at.dual[i] += dual * along.dual[i]
