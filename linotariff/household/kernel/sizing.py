"""The best PV, battery and billed peaks, by cutting planes on a cost that is convex in them."""

from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled
from linotariff.algebra.dense_simplex import minimise
from linotariff.horizon import Floats
from linotariff.household.kernel.arrays import HouseholdArrays
from linotariff.household.kernel.dispatch import CONSTANT, dispatch, new_forward_pass, new_schedule
from linotariff.household.problem import FIRST_PEAK

# Sizes this many times the consumer's peak demand are taken to be growing without limit.
LIMITLESS = 1e6
# The gap to aim for, as a share of the typical cost. Ties are told apart at this precision.
_AIM = 5e-14
# The last of the LP's variables.
_COST = -1
# Rounding can keep the gap above the aim, so stop after this many idle passes in a row.
_MOST_STALLS = 3
# A trial becomes the centre if it gains more than the aim divided by this.
_AIM_PER_ADVANCE = 10
# The trust region grows by this after a step that went as the cuts foretold.
_GROWTH = 2
# Once it holds less than this gain, in typical costs, it is widened by _WIDENING to seek a bound.
_EXHAUSTED = 1e-9
_WIDENING = 8


class BestSizes(NamedTuple):
    cost: float
    """Of the schedule."""
    bound: float
    """Proven: no sizes cost less."""
    sizes: Floats
    schedule: Floats
    cuts: Floats
    """One for each pass: see `dispatch`."""


@compiled
def best_sizes(household: HouseholdArrays, start: Floats, radius: float, stop: Floats) -> BestSizes:
    """Search from `start`, first within `radius` typical powers of it.

    Each pass dispatches at `trial`, adds its cut, and solves

        target = argmin z  subject to  z >= cut(x) for every cut,  |x - centre| <= radius

    `centre` is the best trial so far. Where the trust region does not bind, z is a lower bound.
    Another thread may end the search by setting `stop[0]`.
    """
    count, power, money = len(start), household.typical_power, household.typical_cost
    most_passes = 60 * count + 100  # a safeguard; it also sets the length of the tables
    forward = new_forward_pass(household.demand.shape[1])
    schedule, best_schedule = new_schedule(household), new_schedule(household)
    cuts = np.empty((most_passes, count + 1))

    # The LP's variables are the sizes in typical powers, then the cost in typical costs.
    rows, floors = np.ones((most_passes, count + 1)), np.empty(most_passes)
    objective = np.zeros(count + 1)
    objective[_COST] = 1.0
    low, high = np.full(count + 1, -np.inf), np.full(count + 1, np.inf)
    smallest, largest = household.smallest / power, household.largest / power
    trial = np.empty(count)
    for j in range(count):
        if j >= FIRST_PEAK and household.size_cost[j] == 0:
            largest[j] = 0.0  # an unbilled peak has no effect
        trial[j] = min(max(start[j] / power, smallest[j]), largest[j])
    centre, best, target = trial.copy(), trial.copy(), objective.copy()
    best_cost, centre_cost, bound, passes, stalls = np.inf, np.inf, -np.inf, 0, 0

    while passes < most_passes and stalls < _MOST_STALLS and best[:FIRST_PEAK].max() < LIMITLESS:
        cut = cuts[passes]
        cost = dispatch(household, trial * power, forward, schedule, cut) / money
        floors[passes] = at_trial = at_target = cut[CONSTANT] / money
        for j in range(count):
            rows[passes, j] = -cut[j] * power / money
            at_trial -= rows[passes, j] * trial[j]
            at_target -= rows[passes, j] * target[j]
        passes += 1
        if cost < best_cost:
            best_cost, best, schedule, best_schedule = cost, trial.copy(), best_schedule, schedule
        aim = _AIM * (1 + abs(best_cost))
        advanced = at_trial < centre_cost - aim / _AIM_PER_ADVANCE
        if advanced:
            centre_cost, centre = at_trial, trial.copy()
        # A cut that leaves the LP's optimum standing says that the optimum is worth visiting.
        trusted = passes > 1 and at_target <= target[_COST] + aim
        stalls = stalls + 1 if trusted and not advanced else 0
        if trusted and advanced:
            radius *= _GROWTH

        while True:
            for j in range(count):
                low[j] = max(smallest[j], centre[j] - radius)
                high[j] = min(largest[j], centre[j] + radius)
            lp_cost, target, reduced_cost, _ = minimise(
                objective, rows[:passes], floors[:passes], low, high
            )
            region_binds = False
            for j in range(count):
                region_binds |= reduced_cost[j] > 0 and low[j] > smallest[j]
                region_binds |= reduced_cost[j] < 0 and high[j] < largest[j]
            if not region_binds or best_cost - lp_cost > _EXHAUSTED or radius > LIMITLESS:
                break
            radius *= _WIDENING
        if not region_binds and lp_cost < np.inf:
            bound = max(bound, lp_cost)
        if best_cost - bound <= aim or stop[0]:
            break
        # Half steps damp the zigzag of plain cutting planes.
        for j in range(count):
            trial[j] = target[j] if trusted else (target[j] + centre[j]) / 2
    return BestSizes(
        best_cost * money, bound * money, best * power, best_schedule, cuts[:passes].copy()
    )


@compiled
def cuts_at(household: HouseholdArrays, many_sizes: Floats) -> Floats:
    """A plane below the cost for each row of sizes, tight at those sizes."""
    forward, schedule = new_forward_pass(household.demand.shape[1]), new_schedule(household)
    cuts = np.empty((len(many_sizes), many_sizes.shape[1] + 1))
    for k in range(len(many_sizes)):
        dispatch(household, many_sizes[k], forward, schedule, cuts[k])
    return cuts
