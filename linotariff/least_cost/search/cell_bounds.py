"""What can be proven about consumers' joint response to every tariff in a cell.

Each consumer's sizes are confined first. They then confine its flow in the few steps that set
the coincident peak, and so the least that the peak can cost.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from linotariff.horizon import Floats, Integers
from linotariff.household.kernel.envelope import Ranges, least_flows
from linotariff.least_cost.search.cells import Atlas, Cell, Point
from linotariff.least_cost.search.consumer_ranges import HUGE, Confinement, Confiner
from linotariff.system.planning.decomposition import plan_centrally
from linotariff.system.regulator import Regulator

_NEIGHBOURS = 16
_HOURS_AROUND_PEAK = 72


@dataclass(frozen=True, eq=False)
class Limits:
    least_cost: float
    """Of the movers' own costs plus the cost of the coincident peak."""
    most_peak: float
    movers: Sequence[Confinement]


class Bounder:
    def __init__(self, atlas: Atlas, regulator: Regulator) -> None:
        self._atlas, self._regulator, self._population = atlas, regulator, atlas.population
        movers, shape = atlas.population.movers, atlas.population.shape
        self._weights = regulator.weights[movers]
        self._confiners = [Confiner(atlas, k, regulator.peak_cost) for k in range(len(movers))]
        self._per_rate = regulator.with_vat * shape.volumetric * shape.meter.yearly_hours
        self._known: dict[Cell, Limits] = {}
        self._penalised: dict[tuple[int, float], float] = {}

    def limits(self, cell: Cell) -> Limits:
        self.prove([cell])
        return self._known[cell]

    def prove(self, cells: Sequence[Cell]) -> None:
        """Work out the limits of several cells at once, on all cores."""
        cells, count = [cell for cell in cells if cell not in self._known], len(self._confiners)
        witnesses = {cell: self._witnesses(cell) for cell in cells}

        def for_mover(task: tuple[Cell, int]) -> tuple[Confinement, Floats]:
            cell, place = task
            outer = self._known[cell.parent].movers[place] if cell.parent else None
            ranges = self._confiners[place].confine(cell, witnesses[cell], outer)
            return ranges, self._least_by_step(cell, place, ranges)

        tasks = [(cell, place) for cell in cells for place in range(count)]
        done = self._population.threads.map(for_mover, tasks)
        for k, cell in enumerate(cells):
            proven, (steps, signs) = done[k * count : (k + 1) * count], cell.busy_steps
            movers = [ranges for ranges, _ in proven]
            by_step = self._regulator.peak_cost * signs * self._population.steady_flow[steps]
            by_step += self._weights @ np.reshape([least for _, least in proven], (-1, len(steps)))
            without_peak = self._weights @ [ranges.own_cost[0] for ranges in movers]
            inherited = self._known[cell.parent].least_cost if cell.parent else -np.inf
            least = max(by_step.max(), without_peak, inherited)
            self._known[cell] = Limits(least, float(self.most_flows(movers).max()), movers)

    def most_flows(self, movers: Sequence[Confinement]) -> Floats:
        """The most withdrawal and the most injection, per average consumer, in each step."""
        most = np.array([self._population.steady_flow, -self._population.steady_flow])
        for place, ranges in enumerate(movers):
            most += self._weights[place] * self._most_flows(place, ranges.sizes, slice(None))
        return most

    def tighten(self, cell: Cell, target: float) -> None:
        """Raise a cell's least cost with a planner who pays a penalty on consumers' regret.

        It needs many solves, and serves where the kernel's envelope is not available.
        """
        movers, limits = self._population.movers, self.limits(cell)
        room, regret = target - limits.least_cost, cell.regret[:, movers] @ self._weights
        if not 0 < room < np.inf or regret.max() <= 0:
            return
        # Powers of four, so that neighbouring cells can share a corner's solve.
        power = min(np.floor(np.log(room / regret.max() / 2) / np.log(4)), 8)
        penalty, least = 4.0**power if power >= -1 else 0.0, np.inf
        for corner, allowed in zip(cell.corners, regret, strict=True):
            optimum = corner.outcome.cost[movers] @ self._weights
            least = min(least, self._with_penalty(corner, penalty) - penalty * (optimum + allowed))
            if least <= limits.least_cost:
                return
        self._known[cell] = replace(limits, least_cost=least)

    def _with_penalty(self, corner: Point, penalty: float) -> float:
        """The least of own costs + peak cost + penalty * the movers' costs at a corner."""
        key, regulator = (corner.number if penalty else 0, penalty), self._regulator
        if key not in self._penalised:
            blend = plan_centrally(
                self._population,
                corner.levels * penalty / (1 + penalty),
                regulator.peak_cost / (1 + penalty),
                self._atlas.plans(corner),
                regulator.typical_cost / (1 + penalty) ** 0.5,
                precision=1e-4 * regulator.typical_cost / (1 + penalty),
            )
            self._penalised[key] = (1 + penalty) * blend.bound
        return self._penalised[key]

    def _witnesses(self, cell: Cell) -> list[Point]:
        """Points in and around the cell. Those inside it confine use on one side only."""
        near = self._atlas.nearest(cell.centre.levels, _NEIGHBOURS)[0]
        outer = cell.parent.corners if cell.parent else ()
        return [*near, *cell.corners, *outer, *self._atlas.outposts]

    def _least_by_step(self, cell: Cell, place: int, ranges: Confinement) -> Floats:
        """The least own cost + peak cost * flow, for each of the cell's busy steps."""
        (steps, signs), peak_cost = cell.busy_steps, self._regulator.peak_cost
        least_own = ranges.own_cost[0]
        opposite = self._most_flows(place, ranges.sizes, steps)
        plain = least_own - peak_cost * np.where(signs > 0, opposite[1], opposite[0])
        confiner, meter = self._confiners[place], self._population.shape.meter
        if not confiner.uses_kernel or peak_cost == 0:
            return plain
        rates, charges = np.array([corner.levels for corner in cell.corners]).T
        # A peak that is not billed anywhere in the cell holds nobody back.
        unbilled = np.r_[False, False, charges.max() * self._population.shape.peak_price == 0]
        low, high = np.where(unbilled, HUGE, ranges.sizes)
        reach = _HOURS_AROUND_PEAK / self._population.households[0].horizon.step_hours
        # Looking further than energy survives would overflow the value of stored energy.
        reach = min(reach, 100 / max(-np.log(confiner.site.retention), 1e-9))
        known = Ranges(
            low,
            high,
            np.array([min(rates), max(rates)]),
            self._per_rate,
            meter.injection_credit,
            int(reach),
        )
        short_of_peak = least_own + peak_cost * least_flows(confiner.site, known, steps, signs)
        at_peak = np.maximum(ranges.with_peak, least_own + peak_cost * low[2:])
        at_peak = at_peak[meter.window.ravel()[steps]]
        at_peak[(signs < 0) & (not meter.bills_injection_peak)] = np.inf
        return np.maximum(plain, np.minimum(short_of_peak, at_peak))

    def _most_flows(self, place: int, sizes: Floats, steps: Integers | slice) -> Floats:
        """The most that a mover could withdraw and inject, whatever the prices."""
        site, (low, high) = self._confiners[place].site, sizes
        flexible = self._population.households[self._population.movers[place]].flexible
        demand, sun = site.demand.ravel()[steps], site.pv_yield.ravel()[steps]
        peak = high[2:][site.window.ravel()[steps]]
        withdrawal = demand + (site.charge_rate * high[1] + (flexible.max_power if flexible else 0))
        if not site.curtails:
            withdrawal -= (site.existing_pv + low[0]) * sun
        injection = (site.existing_pv + high[0]) * sun + site.discharge_rate * high[1] - demand
        if site.bills_injection_peak:
            injection = np.minimum(injection, peak)
        return np.array([np.minimum(withdrawal, peak), injection])
