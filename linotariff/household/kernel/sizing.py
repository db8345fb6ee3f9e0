"""The best PV, battery and billed peaks, by cutting planes on a cost that is convex in them."""

import numpy as np

from linotariff.algebra.compiled import compiled
from linotariff.algebra.dense import minimise
from linotariff.horizon import Floats
from linotariff.household.kernel.dispatch import dispatch, new_trail
from linotariff.household.kernel.site import Site

# Sizes this many times the consumer's peak demand are taken to be growing without limit.
LIMITLESS = 1e6
# The gap to aim for, as a share of the typical cost. Ties are told apart at this precision.
_AIM = 5e-14


@compiled
def size(site: Site, start: Floats, radius: float) -> tuple[float, float, Floats, Floats, Floats]:
    """Search from `start`, first within `radius` typical powers of it.

    Returns the cost of the best schedule, a proven lower bound, the sizes, the schedule, and
    the cuts (see `dispatch`).
    """
    count, power, money = len(start), site.typical_power, site.typical_cost
    most_passes = 60 * count + 100
    trail = new_trail(site.demand.shape[1])
    flows, best_flows = np.empty((5, *site.demand.shape)), np.empty((5, *site.demand.shape))
    cuts = np.empty((most_passes, count + 1))

    # The LP's variables are the sizes in typical powers, then the cost in typical costs.
    rows, floors = np.ones((most_passes, count + 1)), np.empty(most_passes)
    objective = np.zeros(count + 1)
    objective[-1] = 1.0
    low, high = np.full(count + 1, -np.inf), np.full(count + 1, np.inf)
    smallest, largest = site.smallest / power, site.largest / power
    trial = np.empty(count)
    for j in range(count):
        if j >= 2 and site.size_cost[j] == 0:
            largest[j] = 0.0  # an unbilled peak has no effect
        trial[j] = min(max(start[j] / power, smallest[j]), largest[j])
    centre, best, target = trial.copy(), trial.copy(), objective.copy()
    best_cost, centre_cost, bound, passes, stalls = np.inf, np.inf, -np.inf, 0, 0

    while passes < most_passes and stalls < 3 and best[:2].max() < LIMITLESS:
        cut = cuts[passes]
        cost = dispatch(site, trial * power, trail, flows, cut) / money
        floors[passes] = at_trial = at_target = cut[-1] / money
        for j in range(count):
            rows[passes, j] = -cut[j] * power / money
            at_trial -= rows[passes, j] * trial[j]
            at_target -= rows[passes, j] * target[j]
        passes += 1
        if cost < best_cost:
            best_cost, best, flows, best_flows = cost, trial.copy(), best_flows, flows
        aim = _AIM * (1 + abs(best_cost))
        advanced = at_trial < centre_cost - aim / 10
        if advanced:
            centre_cost, centre = at_trial, trial.copy()
        # A cut that leaves the LP's optimum standing says that the optimum is worth visiting.
        trusted = passes > 1 and at_target <= target[-1] + aim
        stalls = stalls + 1 if trusted and not advanced else 0
        if trusted and advanced:
            radius *= 2

        while True:
            for j in range(count):
                low[j] = max(smallest[j], centre[j] - radius)
                high[j] = min(largest[j], centre[j] + radius)
            level, target, reduced, _ = minimise(
                objective, rows[:passes], floors[:passes], low, high
            )
            hemmed_in = False
            for j in range(count):
                hemmed_in |= reduced[j] > 0 and low[j] > smallest[j]
                hemmed_in |= reduced[j] < 0 and high[j] < largest[j]
            if not hemmed_in or best_cost - level > 1e-9 or radius > LIMITLESS:
                break
            radius *= 8
        if not hemmed_in and level < np.inf:
            bound = max(bound, level)
        if best_cost - bound <= aim:
            break
        # Half steps damp the zigzag of plain cutting planes.
        for j in range(count):
            trial[j] = target[j] if trusted else (target[j] + centre[j]) / 2
    return best_cost * money, bound * money, best * power, best_flows, cuts[:passes].copy()


@compiled
def cuts_at(site: Site, many_sizes: Floats) -> Floats:
    """A plane below the cost for each row of sizes, tight at those sizes."""
    trail, flows = new_trail(site.demand.shape[1]), np.empty((5, *site.demand.shape))
    cuts = np.empty((len(many_sizes), many_sizes.shape[1] + 1))
    for k in range(len(many_sizes)):
        dispatch(site, many_sizes[k], trail, flows, cuts[k])
    return cuts
