"""The rates nearest to given ones that meet a goal's conditions, if consumers kept their plans.

    minimise   sum of |rates - multiple * given| / size + a little * |multiple - 1|
    such that  revenue from the rates + fixed = grid cost,  fixed >= 0
               charges from the rates + fixed with VAT <= allowed charges, for each cap

Scaling all rates alike changes the fewest plans, so it is made the cheapest move.
"""

import numpy as np

from linotariff.algebra.solver import SmallLp
from linotariff.errors import SolveError
from linotariff.horizon import Floats
from linotariff.least_cost.goal import Goal
from linotariff.system.population import Outcome

_PER_MULTIPLE = 0.3
# What a rise of 100 % counts for, where the goal is the least rise.
_PER_RISE = 1e4


def repaired(
    goal: Goal,
    given: Floats,
    kept: Outcome,
    bounds: tuple[Floats, Floats],
    size: Floats,
    rounding: Floats | float = 0.0,
    fairest: bool = False,
) -> Floats | None:
    """None if no rates within the bounds do. They still do when each moves by up to `rounding`."""
    regulator, count, money = goal.regulator, len(given), goal.regulator.typical_cost
    per_rate = regulator.weights @ kept.use / regulator.with_vat
    grid_cost = regulator.grid_cost(kept.coincident_peak)
    # With the fixed charge taking up the rest, charges = at_zero + slope @ rates.
    slope = goal.payers.mean(kept.use) - regulator.with_vat * per_rate
    at_zero = regulator.with_vat * grid_cost
    capped, protected = np.isfinite(goal.allowed_charges), list(goal.protected) if fairest else []
    before = goal.payers.baseline_charges[protected]
    on_rates = np.vstack([per_rate, slope[capped], slope[protected]])
    upper = np.r_[grid_cost, goal.allowed_charges[capped] - at_zero, before - at_zero]
    upper -= (np.abs(on_rates) * rounding).sum(axis=1)
    lower = np.full(len(upper), -np.inf)
    lower[0] = -np.inf if goal.has_fixed_charge else upper[0]

    # The variables: moves up and down of each rate and of the multiple, then the largest rise.
    moves = np.column_stack([np.diag(size), given])
    moves = np.column_stack([moves, -moves, np.zeros(count)])
    conditions = on_rates @ moves / money
    conditions[len(upper) - len(before) :, -1] = -np.abs(before) / money
    limits = [(each - on_rates @ given) / money for each in (lower, upper)]
    within = [(each - given) / size for each in bounds]
    cost = np.r_[np.tile([*[1.0] * count, _PER_MULTIPLE], 2), _PER_RISE * bool(protected)]
    least = np.r_[np.zeros(len(cost) - 1), -np.inf if protected else 0.0]
    rows = np.r_[limits[0], within[0]], np.r_[limits[1], within[1]]
    try:
        matrix = np.vstack([conditions, moves / size[:, None]])
        optimum = SmallLp().solve(cost, matrix, rows, (least, np.full(len(cost), np.inf)))
    except SolveError:  # too delicate to solve, which loses only a candidate
        return None
    return None if optimum is None else np.clip(given + moves @ optimum.values, *bounds)
