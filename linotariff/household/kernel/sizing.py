"""The best PV, battery and billed peaks, by cutting planes on a cost that is convex in them."""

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


@compiled
def best_sizes(
    household: HouseholdArrays, start: Floats, radius: float
) -> tuple[float, float, Floats, Floats, Floats]:
    """Search from `start`, first within `radius` typical powers of it.

    Returns the cost of the best schedule, a proven lower bound, the sizes, the schedule, and
    the cuts (see `dispatch`). Each pass dispatches at `trial`, adds its cut, and solves

        target = argmin z  subject to  z >= cut(x) for every cut,  |x - centre| <= radius

    `centre` is the best trial so far. Where the trust region does not bind, z is a lower bound.
    """
    count, power, money = len(start), household.typical_power, household.typical_cost
    most_passes = 60 * count + 100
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

    while passes < most_passes and stalls < 3 and best[:FIRST_PEAK].max() < LIMITLESS:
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
        advanced = at_trial < centre_cost - aim / 10
        if advanced:
            centre_cost, centre = at_trial, trial.copy()
        # A cut that leaves the LP's optimum standing says that the optimum is worth visiting.
        trusted = passes > 1 and at_target <= target[_COST] + aim
        stalls = stalls + 1 if trusted and not advanced else 0
        if trusted and advanced:
            radius *= 2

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
            if not region_binds or best_cost - lp_cost > 1e-9 or radius > LIMITLESS:
                break
            radius *= 8
        if not region_binds and lp_cost < np.inf:
            bound = max(bound, lp_cost)
        if best_cost - bound <= aim:
            break
        # Half steps damp the zigzag of plain cutting planes.
        for j in range(count):
            trial[j] = target[j] if trusted else (target[j] + centre[j]) / 2
    return best_cost * money, bound * money, best * power, best_schedule, cuts[:passes].copy()


@compiled
def cuts_at(household: HouseholdArrays, many_sizes: Floats) -> Floats:
    """A plane below the cost for each row of sizes, tight at those sizes."""
    forward, schedule = new_forward_pass(household.demand.shape[1]), new_schedule(household)
    cuts = np.empty((len(many_sizes), many_sizes.shape[1] + 1))
    for k in range(len(many_sizes)):
        dispatch(household, many_sizes[k], forward, schedule, cuts[k])
    return cuts
