"""A compiled dual simplex for LPs with a handful of variables and many rows.

The kernel solves dozens of these for each answer. A call to HiGHS costs more than the whole
solve, and cannot be made from compiled code.
"""

import numpy as np
from numba import njit

from linotariff.horizon import Floats

# Stands in for an infinite bound. Callers scale their variables to about one.
_FAR = 1e7


@njit(cache=True, nogil=True)
def minimise(
    cost: Floats, rows: Floats, floors: Floats, lower: Floats, upper: Floats
) -> tuple[float, Floats, Floats]:
    """Minimise cost @ x subject to rows @ x >= floors and lower <= x <= upper.

    Returns a lower bound, x, and the reduced costs. The bound is rebuilt from the multipliers,
    so it holds even if the pivoting stalls. It is infinite if the rows cannot all be met.
    """
    count, size = rows.shape
    low, high = np.maximum(lower, -_FAR), np.minimum(upper, _FAR)
    # One tight constraint for each variable: a row's number, or -1 for a bound.
    tight = np.full(size, -1)
    normals, levels = np.zeros((size, size)), np.zeros(size)
    for j in range(size):
        # A slight tilt gives every variable a side, which keeps the pivots from cycling.
        normals[j, j] = 1.0 if cost[j] >= 0 else -1.0
        levels[j] = low[j] if cost[j] >= 0 else -high[j]
    tilted = cost + 1e-15 * np.diag(normals) * np.arange(1, size + 1)
    inverse = normals.copy()
    x, duals, entering, move = np.zeros(size), np.zeros(size), np.zeros(size), np.zeros(size)

    for _ in range(100 + 30 * size):
        _solve(normals, inverse, levels, x)
        worst, row, bound, side = 0.0, -1, -1, 0.0
        for i in range(count):
            shortfall, magnitude = floors[i], abs(floors[i])
            for j in range(size):
                shortfall -= rows[i, j] * x[j]
                magnitude += abs(rows[i, j] * x[j])
            if shortfall > worst and shortfall > 1e-14 * (1 + magnitude):
                worst, row = shortfall, i
        for j in range(size):
            shortfall = max(low[j] - x[j], x[j] - high[j])
            if shortfall > worst and shortfall > 1e-13 * (1 + abs(x[j])):
                worst, bound, side = shortfall, j, 1.0 if x[j] < low[j] else -1.0
        if worst == 0:
            break
        for j in range(size):
            entering[j] = rows[row, j] if bound < 0 else side * (j == bound)

        _solve(normals.T, inverse.T, tilted, duals)
        _solve(normals.T, inverse.T, entering, move)
        leaving, ratio, smallest = -1, np.inf, 1e-11 * np.abs(move).max()
        for k in range(size):
            if move[k] > smallest and max(duals[k], 0.0) / move[k] < ratio:
                leaving, ratio = k, max(duals[k], 0.0) / move[k]
        if leaving < 0:
            if worst > 1e-7:
                return np.inf, x, np.zeros(size)
            break
        for j in range(size):
            pivot = inverse[j, leaving] / move[leaving]
            for k in range(size):
                inverse[j, k] -= pivot * move[k]
            inverse[j, leaving] = pivot
            normals[leaving, j] = entering[j]
        tight[leaving] = row if bound < 0 else -1
        levels[leaving] = floors[row] if bound < 0 else low[bound] if side > 0 else -high[bound]

    _solve(normals.T, inverse.T, cost, duals)
    value, reduced = 0.0, cost.copy()
    for k in range(size):
        if tight[k] >= 0 and duals[k] > 0:
            value += duals[k] * floors[tight[k]]
            for j in range(size):
                reduced[j] -= duals[k] * rows[tight[k], j]
    for j in range(size):
        x[j] = min(max(x[j], low[j]), high[j])
        if abs(reduced[j]) < 1e-13:
            value += reduced[j] * x[j]
            reduced[j] = 0.0
        else:
            value += reduced[j] * (lower[j] if reduced[j] > 0 else upper[j])
    return value, x, reduced


@njit(cache=True, nogil=True)
def minimise_over_union(
    costs: Floats, rows: Floats, floors: Floats, lower: Floats, upper: Floats, choices: int
) -> Floats:
    """Bound each objective when only one, unknown, of the last `choices` rows must hold."""
    shared = len(floors) - choices
    chosen_rows, chosen_floors = rows[: shared + 1].copy(), floors[: shared + 1].copy()
    least = np.full(len(costs), np.inf)
    for choice in range(shared, len(floors)):
        for j in range(rows.shape[1]):
            chosen_rows[shared, j] = rows[choice, j]
        chosen_floors[shared] = floors[choice]
        for i in range(len(costs)):
            value = minimise(costs[i], chosen_rows, chosen_floors, lower, upper)[0]
            # Callers know that each choice has a solution, so "none" is a numerical failure.
            least[i] = min(least[i], value if value < np.inf else -np.inf)
    return least


@njit(cache=True, nogil=True)
def _solve(matrix: Floats, inverse: Floats, target: Floats, answer: Floats) -> None:
    """Solve matrix @ answer = target, with one refinement for the drift of the inverse."""
    size = len(target)
    for j in range(size):
        total = 0.0
        for k in range(size):
            total += inverse[j, k] * target[k]
        answer[j] = total
    residual = np.empty(size)
    for k in range(size):
        total = target[k]
        for j in range(size):
            total -= matrix[k, j] * answer[j]
        residual[k] = total
    for j in range(size):
        for k in range(size):
            answer[j] += inverse[j, k] * residual[k]
