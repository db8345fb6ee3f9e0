"""ConsumerRanges for one consumer's own cost and sizes, over all its optimal plans in a cell.

A plan that is optimal somewhere in a cell costs no more there than the centre's plan, so the
same holds at one of the corners. Every solve adds planes that no plan can cost less than.
Between the two lies a small polytope in own cost, billed volume, PV, battery and peaks:

    cost(levels) = own cost + volumetric * volume + capacity * peak prices @ peaks
    cost(levels) >= least cost there                     at every point solved
    cost(levels) >= slopes @ sizes + constant            for each of the kernel's cuts there
    cost(corner) <= what the centre's plan costs there   at one corner or more
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linotariff.algebra.dense_simplex import minimise_over_union
from linotariff.horizon import Floats
from linotariff.household.kernel.arrays import household_arrays
from linotariff.household.kernel.dispatch import CONSTANT
from linotariff.household.kernel.sizing import cuts_at
from linotariff.household.problem import FIRST_PEAK
from linotariff.least_cost.search.cells import Cell, Point
from linotariff.least_cost.search.response_map import ResponseMap
from linotariff.system.population import CAPACITY, VOLUMETRIC
from linotariff.system.ties import TIE

# Stands in for a size that nothing limits, so that zero times it is zero.
HUGE = 1e30
_ROUNDS = 2
# An extreme of the polytope may be at infinity, so cuts are taken at most this many typical
# powers above the centre's sizes.
_FURTHEST_CUT = 10
# The polytope's variables. The sizes are PV, battery and then the peaks.
_OWN_COST, _VOLUME, _SIZES = range(3)
_PEAKS = _SIZES + FIRST_PEAK
# A row holds a coefficient for each variable, and then its floor.
_FLOOR = -1
# The two ends of a range.
LEAST, MOST = range(2)


class ConsumerRanges(NamedTuple):
    own_cost: Floats
    """Least and most."""
    sizes: Floats
    """Least and most PV, battery and peaks."""
    with_peak: Floats
    """By window: the least of own cost + peak cost * billed peak."""
    planes: Floats
    """The rows, each with its floor, that proved this. Smaller cells start from them."""


class RangeFinder:
    def __init__(self, response_map: ResponseMap, place: int, peak_cost: float) -> None:
        population = self._population = response_map.population
        self._place, self._consumer = place, population.responsive[place]
        self._household, self._meter = population.households[self._consumer], population.shape.meter
        self.arrays = household_arrays(
            self._household, self._meter, population.prices(self._consumer, np.zeros(2))
        )
        self.uses_kernel = population.responders[self._consumer].uses_kernel

        # The variables are scaled to about one. Without the kernel, all peaks count as one.
        self._money = response_map.typical_costs[self._consumer]
        self._power = self.arrays.typical_power
        self._rate_span = response_map.limits[VOLUMETRIC] or 1.0
        self._peak_prices = population.prices(self._consumer, np.array([0.0, 1.0])).peak
        self._per_peak = self._peak_prices if self.uses_kernel else np.ones(1)
        width = _PEAKS + len(self._per_peak)
        self._lower = np.r_[-np.inf, -np.inf, self.arrays.smallest[: width - _SIZES] / self._power]
        self._upper = np.r_[np.inf, np.inf, self.arrays.largest[: width - _SIZES] / self._power]
        variable = np.eye(width)
        wanted = np.vstack([variable[_OWN_COST], variable[_SIZES:]])
        with_peak = variable[_OWN_COST] + variable[_PEAKS:] * peak_cost * self._power / self._money
        # The least of each figure, then the most, then the least cost with each peak.
        self._objectives = np.vstack([wanted, -wanted, with_peak])

    def ranges_in(
        self, cell: Cell, nearby: Sequence[Point], outer: ConsumerRanges | None
    ) -> ConsumerRanges:
        """The ranges in a cell, from points solved `nearby` and its parent's `outer` ranges."""
        consumer, centre = self._consumer, cell.centre.outcome
        levels = np.array([point.levels for point in nearby])
        least_costs = np.array([point.outcome.cost[consumer] for point in nearby]) / self._money
        blocks = [self._costs_at(levels, least_costs - TIE / 100)]
        blocks += [
            self._rows_of(cuts, point.levels)
            for point in (*cell.corners, cell.centre)
            if (cuts := point.cuts[self._place]) is not None
        ]
        planes = np.vstack(blocks if outer is None else [*blocks, outer.planes])
        corners = np.array([corner.levels for corner in cell.corners])
        centres_cost = (centre.own_cost[consumer] + corners @ centre.use[consumer]) / self._money
        no_dearer = -self._costs_at(corners, centres_cost + TIE)

        least, where, used = self._solve(planes, no_dearer)
        if self.uses_kernel:
            # The kernel's own cuts crowd round its optimum. Add some at the polytope's extremes.
            arrays = household_arrays(
                self._household, self._meter, self._population.prices(consumer, centre.levels)
            )
            for _ in range(_ROUNDS):
                sizes = np.minimum(
                    where[:, _SIZES:], _FURTHEST_CUT + cell.centre.sizes[self._place] / self._power
                )
                cuts = cuts_at(arrays, np.unique(sizes * self._power, axis=0))
                planes = np.vstack([planes[used > 0], self._rows_of(cuts, centre.levels)])
                least, where, used = self._solve(planes, no_dearer)
        return self._ranges(least, planes[used > 0], outer)

    def _solve(self, planes: Floats, choices: Floats) -> tuple[Floats, Floats, Floats]:
        rows = np.vstack([planes, choices])
        return minimise_over_union(
            self._objectives,
            rows[:, :_FLOOR].copy(),
            rows[:, _FLOOR].copy(),
            self._lower,
            self._upper,
            len(choices),
        )

    def _costs_at(self, levels: Floats, floors: Floats) -> Floats:
        """Rows that give a plan's cost at each pair of levels, each followed by its floor."""
        rows = np.zeros((len(floors), len(self._lower) + 1))
        rows[:, _OWN_COST] = 1.0
        rows[:, _VOLUME] = levels[:, VOLUMETRIC] / self._rate_span
        rows[:, _FLOOR] = floors
        rows[:, _PEAKS:_FLOOR] = (
            levels[:, [CAPACITY]] * self._per_peak * (self._power / self._money)
        )
        return rows

    def _rows_of(self, cuts: Floats, levels: Floats) -> Floats:
        rows = self._costs_at(levels[None], cuts[:, CONSTANT] / self._money)
        rows[:, _SIZES:_FLOOR] -= cuts[:, :CONSTANT] * (self._power / self._money)
        return rows

    def _ranges(
        self, least: Floats, planes: Floats, outer: ConsumerRanges | None
    ) -> ConsumerRanges:
        """Turn the minima of `_objectives` into ranges in money, kW and kWh, within `outer`."""
        count = 1 + len(self._lower[_SIZES:])  # own cost, and each size
        minima, negated_maxima, least_with_peak = np.split(least, [count, 2 * count])
        ranges = np.array([minima, -negated_maxima])
        own_cost, found_sizes = ranges[:, 0] * self._money, ranges[:, 1:] * self._power
        sizes = np.array([self.arrays.smallest, self.arrays.largest])
        if self.uses_kernel:
            sizes = _overlap(sizes, found_sizes)
            with_peak = least_with_peak * self._money
        else:
            # Only the priced sum of the peaks is known, and any one peak may make up all of it.
            most_billed = found_sizes[MOST, FIRST_PEAK]
            sizes[MOST, FIRST_PEAK:] = most_billed / self._peak_prices.clip(1 / HUGE)
            sizes[MOST, FIRST_PEAK:][self._peak_prices == 0] = HUGE
            with_peak = np.full(len(self._peak_prices), -np.inf)
        if outer is not None:
            own_cost, sizes = _overlap(own_cost, outer.own_cost), _overlap(sizes, outer.sizes)
            with_peak = np.maximum(with_peak, outer.with_peak)
        return ConsumerRanges(own_cost, np.minimum(sizes, HUGE), with_peak, planes)


def _overlap(first: Floats, second: Floats) -> Floats:
    """Where two ranges, each a least and a most, agree. Rounding may leave them just apart."""
    low, high = np.maximum(first[LEAST], second[LEAST]), np.minimum(first[MOST], second[MOST])
    return np.array([np.minimum(low, high), np.maximum(low, high)])
