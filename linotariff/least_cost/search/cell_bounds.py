"""What can be proven about consumers' joint response to every tariff in a cell.

Each consumer's sizes are confined first. They then confine its flow in the few steps that set
the coincident peak, and so the least that the peak can cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from linotariff.horizon import Floats, Integers
from linotariff.household.kernel.flow_limits import KnownRanges, least_flows
from linotariff.household.kernel.warm_up import warm_up
from linotariff.household.problem import BATTERY, FIRST_PEAK, PV
from linotariff.least_cost.search.cells import Cell, Point
from linotariff.least_cost.search.consumer_ranges import HUGE, LEAST, ConsumerRanges, RangeFinder
from linotariff.least_cost.search.response_map import ResponseMap
from linotariff.system.planning.decomposition import plan_centrally
from linotariff.system.regulator import Regulator

_NEIGHBOURS = 16
_HOURS_AROUND_PEAK = 72


@dataclass(frozen=True, eq=False)
class CellBounds:
    least_cost: float
    """Of responsive consumers' own costs plus the cost of the coincident peak."""
    most_peak: float
    """The highest that the coincident peak can be."""
    responsive: Sequence[ConsumerRanges]


class CellBounder:
    def __init__(self, response_map: ResponseMap, regulator: Regulator) -> None:
        self._map = response_map
        self._regulator = regulator
        self._population = response_map.population
        responsive, shape = response_map.population.responsive, response_map.population.shape
        self._weights = regulator.weights[responsive]
        self._finders = [
            RangeFinder(response_map, k, regulator.peak_cost) for k in range(len(responsive))
        ]
        households = response_map.population.households
        self._device_loads = [households[i].most_device_load.ravel() for i in responsive]
        warm_up(with_bounds=True)
        self._per_rate = regulator.with_vat * shape.volumetric * shape.meter.yearly_hours
        self._known: dict[Cell, CellBounds] = {}
        self._penalised: dict[tuple[int, float], float] = {}

    def bounds(self, cell: Cell) -> CellBounds:
        self.prove([cell])
        return self._known[cell]

    def prove(self, cells: Sequence[Cell]) -> None:
        """Work out the bounds of several cells at once, on all cores.

        The coincident peak is at least the mean flow in any steps that fill the peak's hours.
        Their shares add up to one, so each carries its share of own costs, and
            least cost >= the mean over those steps t of
                peak cost * unresponsive flow[t]
                + sum of weight * least of (own cost + peak cost * net[t])
        """
        cells, count = [cell for cell in cells if cell not in self._known], len(self._finders)
        nearby = {cell: self._nearby_points(cell) for cell in cells}

        def for_consumer(task: tuple[Cell, int]) -> tuple[ConsumerRanges, Floats]:
            cell, place = task
            outer = self._known[cell.parent].responsive[place] if cell.parent else None
            ranges = self._finders[place].ranges_in(cell, nearby[cell], outer)
            return ranges, self._least_by_step(cell, place, ranges)

        tasks = [(cell, place) for cell in cells for place in range(count)]
        done = self._population.threads.map(for_consumer, tasks)
        for k, cell in enumerate(cells):
            proven, (steps, signs) = done[k * count : (k + 1) * count], cell.peak_candidates
            responsive = [ranges for ranges, _ in proven]
            by_step = self._regulator.peak_cost * signs * self._population.unresponsive_flow[steps]
            by_step += self._weights @ np.reshape([least for _, least in proven], (-1, len(steps)))
            without_peak = self._weights @ [ranges.own_cost[LEAST] for ranges in responsive]
            inherited = self._known[cell.parent].least_cost if cell.parent else -np.inf
            peak = self._population.peak
            least = max(float(peak.mean_of_highest(by_step)), without_peak, inherited)
            most_peak = peak.of(self.most_flows(responsive).max(axis=0))
            self._known[cell] = CellBounds(least, most_peak, responsive)

    def most_flows(self, responsive: Sequence[ConsumerRanges]) -> Floats:
        """The most withdrawal and the most injection, per average consumer, in each step."""
        most = np.array([self._population.unresponsive_flow, -self._population.unresponsive_flow])
        for place, ranges in enumerate(responsive):
            most += self._weights[place] * self._most_flows(place, ranges.sizes, slice(None))
        return most

    def tighten(self, cell: Cell, target: float) -> None:
        """Raise a cell's least cost with a planner who pays a penalty on consumers' regret.

        For any penalty, and plans that are optimal somewhere in the cell, at one of its corners
            own costs + peak cost >= least of (own costs + peak cost + penalty * cost there)
                                     - penalty * (least cost there + regret there)
        It needs many solves, and serves where the kernel's flow limits are not available.
        """
        responsive, bounds = self._population.responsive, self.bounds(cell)
        room, regret = target - bounds.least_cost, cell.regret[:, responsive] @ self._weights
        if not 0 < room < np.inf or regret.max() <= 0:
            return
        # Powers of four, so that neighbouring cells can share a corner's solve.
        power = min(np.floor(np.log(room / regret.max() / 2) / np.log(4)), 8)
        penalty, least = 4.0**power if power >= -1 else 0.0, np.inf
        for corner, allowed in zip(cell.corners, regret, strict=True):
            optimum = corner.outcome.cost[responsive] @ self._weights
            least = min(least, self._with_penalty(corner, penalty) - penalty * (optimum + allowed))
            if least <= bounds.least_cost:
                return
        self._known[cell] = replace(bounds, least_cost=least)

    def _with_penalty(self, corner: Point, penalty: float) -> float:
        """The least of own costs + peak cost + penalty * consumers' costs at a corner."""
        key, regulator = (corner.number if penalty else 0, penalty), self._regulator
        if key not in self._penalised:
            blend = plan_centrally(
                self._population,
                corner.levels * penalty / (1 + penalty),
                regulator.peak_cost / (1 + penalty),
                self._map.plans(corner),
                regulator.typical_cost / (1 + penalty) ** 0.5,
                precision=1e-4 * regulator.typical_cost / (1 + penalty),
            )
            self._penalised[key] = (1 + penalty) * blend.bound
        return self._penalised[key]

    def _nearby_points(self, cell: Cell) -> list[Point]:
        """Points in and around the cell. Those inside it confine use on one side only."""
        near = self._map.nearest(cell.centre.levels, _NEIGHBOURS)[0]
        outer = cell.parent.corners if cell.parent else ()
        return [*near, *cell.corners, *outer, *self._map.points_beyond_limits]

    def _least_by_step(self, cell: Cell, place: int, ranges: ConsumerRanges) -> Floats:
        """The least own cost + peak cost * flow, for each of the cell's peak candidates.

        In such a step the consumer is either short of its billed peak, where the kernel's
        `least_flows` limits its flow, or at that peak, whose range is known.
        """
        (steps, signs), peak_cost = cell.peak_candidates, self._regulator.peak_cost
        least_own = ranges.own_cost[LEAST]
        most_withdrawal, most_injection = self._most_flows(place, ranges.sizes, steps)
        plain = least_own - peak_cost * np.where(signs > 0, most_injection, most_withdrawal)
        finder, meter = self._finders[place], self._population.shape.meter
        if not finder.uses_kernel or peak_cost == 0:
            return plain
        rates, charges = np.array([corner.levels for corner in cell.corners]).T
        # A peak that is not billed anywhere in the cell holds nobody back.
        unbilled = np.zeros_like(ranges.sizes[LEAST], dtype=bool)
        unbilled[FIRST_PEAK:] = charges.max() * self._population.shape.peak_price == 0
        low, high = np.where(unbilled, HUGE, ranges.sizes)
        reach = _HOURS_AROUND_PEAK / self._population.households[0].horizon.step_hours
        # Looking further than energy survives would overflow the value of stored energy.
        reach = min(reach, 100 / max(-np.log(finder.arrays.retention), 1e-9))
        known = KnownRanges(
            low,
            high,
            float(min(rates)),
            float(max(rates)),
            self._per_rate,
            meter.injection_credit,
            int(reach),
        )
        short_of_peak = least_own + peak_cost * least_flows(finder.arrays, known, steps, signs)
        at_peak = np.maximum(ranges.with_peak, least_own + peak_cost * low[FIRST_PEAK:])
        at_peak = at_peak[meter.window.ravel()[steps]]
        at_peak[(signs < 0) & (not meter.bills_injection_peak)] = np.inf
        return np.maximum(plain, np.minimum(short_of_peak, at_peak))

    def _most_flows(self, place: int, sizes: Floats, steps: Integers | slice) -> Floats:
        """The most that a consumer could withdraw and inject, whatever the prices."""
        arrays, (_, high) = self._finders[place].arrays, sizes
        demand, sun = arrays.demand.ravel()[steps], arrays.pv_yield.ravel()[steps]
        peak = high[FIRST_PEAK:][arrays.window.ravel()[steps]]
        withdrawal = demand + arrays.charge_rate * high[BATTERY] + self._device_loads[place][steps]
        least, most = np.sort(np.outer(arrays.existing_pv + sizes[:, PV], sun), axis=0)
        withdrawal -= np.minimum(least, 0.0) if arrays.curtails else least
        injection = most + arrays.discharge_rate * high[BATTERY] - demand
        if arrays.bills_injection_peak:
            injection = np.minimum(injection, peak)
        return np.array([np.minimum(withdrawal, peak), injection])
