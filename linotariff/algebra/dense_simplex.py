"""A compiled dual simplex for LPs with a handful of variables and many rows.

The kernel solves dozens of these for each answer. A call to HiGHS costs more than the whole
solve, and cannot be made from compiled code.
"""

import numpy as np

from linotariff.algebra.compiled import compiled, inlined
from linotariff.horizon import Floats, Integers

# Stands in for an infinite bound. Callers scale their variables to about one.
_FAR = 1e7


@compiled
def minimise(
    cost: Floats, rows: Floats, floors: Floats, lower: Floats, upper: Floats
) -> tuple[float, Floats, Floats, Integers]:
    """Minimise cost @ x subject to rows @ x >= floors and lower <= x <= upper.

    Returns a lower bound, x, the reduced costs, and the tight rows (-1 for a bound). The bound
    is rebuilt from the multipliers, so it holds even if the pivoting stalls. It is infinite if
    the rows cannot all be met.
    """
    count, size = rows.shape
    tight = np.full(size, -1)
    normals, inverse, work = np.zeros((size, size)), np.zeros((size, size)), np.zeros((10, size))
    x, duals, levels, entering, move = work[0], work[1], work[2], work[3], work[4]
    low, high, tilted, reduced, spare = work[5], work[6], work[7], work[8], work[9]
    for j in range(size):
        side = 1.0 if cost[j] >= 0 else -1.0
        low[j], high[j] = max(lower[j], -_FAR), min(upper[j], _FAR)
        normals[j, j], inverse[j, j], levels[j] = side, side, low[j] if side > 0 else -high[j]
        # A slight tilt gives every variable a side, which keeps the pivots from cycling.
        tilted[j], reduced[j] = cost[j] + 1e-15 * side * (j + 1), cost[j]

    for _ in range(100 + 30 * size):
        _solve(normals, inverse, levels, x, spare)
        worst, row, bound, side = 0.0, -1, -1, 0.0
        for i in range(count):
            shortfall = floors[i]
            for j in range(size):
                shortfall -= rows[i, j] * x[j]
            if shortfall > worst:
                magnitude = 1 + abs(floors[i])
                for j in range(size):
                    magnitude += abs(rows[i, j] * x[j])
                if shortfall > 2e-15 * magnitude:
                    worst, row = shortfall, i
        for j in range(size):
            shortfall = max(low[j] - x[j], x[j] - high[j])
            if shortfall > worst and shortfall > 1e-14 * (1 + abs(x[j])):
                worst, bound, side = shortfall, j, 1.0 if x[j] < low[j] else -1.0
        if worst == 0:
            break
        for j in range(size):
            entering[j] = rows[row, j] if bound < 0 else side * (j == bound)

        _solve(normals.T, inverse.T, tilted, duals, spare)
        _solve(normals.T, inverse.T, entering, move, spare)
        leaving, ratio, smallest = -1, np.inf, 0.0
        for k in range(size):
            smallest = max(smallest, 1e-11 * abs(move[k]))
        for k in range(size):
            if move[k] > smallest and max(duals[k], 0.0) / move[k] < ratio:
                leaving, ratio = k, max(duals[k], 0.0) / move[k]
        if leaving < 0:
            if worst > 1e-7:
                return np.inf, x, reduced, tight
            break
        for j in range(size):
            pivot = inverse[j, leaving] / move[leaving]
            for k in range(size):
                inverse[j, k] -= pivot * move[k]
            inverse[j, leaving] = pivot
            normals[leaving, j] = entering[j]
        tight[leaving] = row if bound < 0 else -1
        levels[leaving] = floors[row] if bound < 0 else low[bound] if side > 0 else -high[bound]

    _solve(normals.T, inverse.T, cost, duals, spare)
    _refine(normals.T, inverse.T, cost, duals, spare)
    value, weight = 0.0, 1.0
    for k in range(size):
        if tight[k] >= 0 and duals[k] > 0:
            value, weight = value + duals[k] * floors[tight[k]], weight + duals[k]
            for j in range(size):
                reduced[j] -= duals[k] * rows[tight[k], j]
    for j in range(size):
        x[j] = min(max(x[j], low[j]), high[j])
        if abs(reduced[j]) < 3e-14 * weight:
            value += reduced[j] * x[j]
            reduced[j] = 0.0
        else:
            value += reduced[j] * (lower[j] if reduced[j] > 0 else upper[j])
    return value, x, reduced, tight


@compiled
def minimise_over_union(
    costs: Floats, rows: Floats, floors: Floats, lower: Floats, upper: Floats, choices: int
) -> tuple[Floats, Floats, Floats]:
    """Bound each objective when only one, unknown, of the last `choices` rows must hold.

    Also returns where each is least, and how often each of the other rows was tight.
    """
    shared = len(floors) - choices
    chosen_rows, chosen_floors = rows[: shared + 1].copy(), floors[: shared + 1].copy()
    least, where, used = np.full(len(costs), np.inf), np.zeros(costs.shape), np.zeros(shared + 1)
    for choice in range(shared, len(floors)):
        for j in range(rows.shape[1]):
            chosen_rows[shared, j] = rows[choice, j]
        chosen_floors[shared] = floors[choice]
        for i in range(len(costs)):
            value, x, _, tight = minimise(costs[i], chosen_rows, chosen_floors, lower, upper)
            # Callers know that each choice has a solution, so "none" is a numerical failure.
            value = value if value < np.inf else -np.inf
            for j in range(len(x)):
                used[tight[j]] += 1
                if value < least[i]:
                    where[i, j] = x[j]
            least[i] = min(least[i], value)
    return least, where, used[:shared]


@inlined
def _solve(matrix: Floats, inverse: Floats, target: Floats, answer: Floats, spare: Floats) -> None:
    """Solve matrix @ answer = target."""
    for j in range(len(target)):
        total = 0.0
        for k in range(len(target)):
            total += inverse[j, k] * target[k]
        answer[j] = total
    _refine(matrix, inverse, target, answer, spare)


@inlined
def _refine(matrix: Floats, inverse: Floats, target: Floats, answer: Floats, spare: Floats) -> None:
    """Correct an answer for the drift of the inverse."""
    for k in range(len(target)):
        total = target[k]
        for j in range(len(target)):
            total -= matrix[k, j] * answer[j]
        spare[k] = total
    for j in range(len(target)):
        total = answer[j]
        for k in range(len(target)):
            total += inverse[j, k] * spare[k]
        answer[j] = total
