"""What can be proven about every optimal response to the tariffs in a cell.

A plan that is optimal somewhere in a cell costs no more there than the centre's plan, so the
same holds at one of the corners. With the planes known from other solves, that confines its own
cost and its sizes; and the sizes confine its flow in the steps that set the coincident peak.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from linotariff.algebra.dense import minimise_over_union
from linotariff.horizon import Floats, Integers
from linotariff.household.kernel.envelope import Ranges, least_flows
from linotariff.household.kernel.site import site_of
from linotariff.least_cost.atlas import Atlas, Cell, Point
from linotariff.least_cost.planner import plan_centrally
from linotariff.least_cost.regulator import Regulator
from linotariff.least_cost.ties import TIE

_NEIGHBOURS = 16
_HOURS_AROUND_PEAK = 72
# Stands in for a size that nothing confines, so that zero times it is zero.
_HUGE = 1e30


@dataclass(frozen=True, eq=False)
class Limits:
    """Arrays are by mover."""

    least_cost: float
    """Of the movers' own costs plus the cost of the coincident peak."""
    own_cost: Floats
    """Least and most."""
    sizes: Floats
    """Least and most PV, battery and peaks."""
    most_peak: float = np.inf


class Bounder:
    def __init__(self, atlas: Atlas, regulator: Regulator) -> None:
        self._atlas, self._regulator, self._population = atlas, regulator, atlas.population
        population = atlas.population
        self._sites = [
            site_of(
                population.households[i], population.shape.meter, population.prices(i, np.zeros(2))
            )
            for i in population.movers
        ]
        shape = population.shape
        self._per_rate = regulator.with_vat * shape.volumetric * shape.meter.yearly_hours
        self._per_peak = regulator.with_vat * shape.peak_price
        self._known: dict[Cell, Limits] = {}
        self._penalised: dict[tuple[int, float], float] = {}

    def limits(self, cell: Cell) -> Limits:
        if cell not in self._known:
            self._known[cell] = self._prove(cell)
        return self._known[cell]

    def most_flows(self, limits: Limits) -> Floats:
        """The most withdrawal and the most injection, per average consumer, in each step."""
        population = self._population
        most = np.array([population.steady_flow, -population.steady_flow])
        for place, consumer in enumerate(population.movers):
            most += population.weights[consumer] * self._most_flows(place, limits.sizes[place])
        return most

    def tighten(self, cell: Cell, target: float) -> None:
        """Raise a cell's least cost with a planner who pays a penalty on consumers' regret.

        It needs many solves, and serves where the kernel's envelope is not available.
        """
        population, limits = self._population, self.limits(cell)
        movers, room = population.movers, target - limits.least_cost
        weights = population.weights[movers]
        regret = cell.regret[:, movers] @ weights
        if not 0 < room < np.inf or regret.max() <= 0:
            return
        # Powers of four, so that neighbouring cells can share a corner's solve.
        penalty = min(4.0 ** np.floor(np.log(room / regret.max() / 2) / np.log(4)), 4.0**8)
        penalty = penalty if penalty >= 0.25 else 0.0
        least = np.inf
        for corner, allowed in zip(cell.corners, regret, strict=True):
            optimum = corner.outcome.cost[movers] @ weights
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

    def _prove(self, cell: Cell) -> Limits:
        population, peak_cost = self._population, self._regulator.peak_cost
        outer = self._known.get(cell.parent) if cell.parent else None
        witnesses = self._witnesses(cell)
        busy = np.unique([point.busy_steps for point in (*cell.corners, cell.centre)])
        steps, signs = np.where(busy >= 0, busy, -1 - busy), np.where(busy >= 0, 1, -1)

        def prove(place: int) -> tuple[Floats, Floats, Floats]:
            own_cost, sizes, with_peak = self._confine(cell, place, witnesses)
            if outer is not None:
                own_cost = _overlap(own_cost, outer.own_cost[place])
                sizes = _overlap(sizes, outer.sizes[place])
            if peak_cost == 0:
                return own_cost, sizes, np.full(len(steps), own_cost[0])
            return (
                own_cost,
                sizes,
                self._least_by_step(cell, place, own_cost[0], sizes, with_peak, steps, signs),
            )

        proven = population.threads.map(prove, range(len(population.movers)))
        weights = population.weights[population.movers]
        own_cost = np.array([part[0] for part in proven]).reshape(-1, 2)
        by_step = peak_cost * signs * population.steady_flow[steps]
        by_step += weights @ np.array([part[2] for part in proven]).reshape(-1, len(steps))
        least = max(by_step.max(), weights @ own_cost[:, 0], outer.least_cost if outer else -np.inf)
        limits = Limits(least, own_cost, np.array([part[1] for part in proven]))
        return (
            replace(limits, most_peak=float(self.most_flows(limits).max())) if peak_cost else limits
        )

    def _witnesses(self, cell: Cell) -> list[Point]:
        """Points around the cell, near and far. Those inside it confine use on one side only."""
        points = self._atlas.nearest(cell.centre.levels, _NEIGHBOURS)[0]
        outer: Cell | None = cell
        while outer is not None:
            points += outer.corners
            outer = outer.parent
        return list(dict.fromkeys(points))

    def _confine(
        self, cell: Cell, place: int, witnesses: Sequence[Point]
    ) -> tuple[Floats, Floats, Floats]:
        """Ranges of own cost and sizes, and the least own cost + peak cost * each billed peak.

        The LPs' variables are own cost, volumetric use, PV, battery and peaks, all near one.
        """
        consumer, site = self._population.movers[place], self._sites[place]
        money, power = self._atlas.typical_costs[consumer], site.typical_power
        rate_span = self._atlas.limits[0] or 1.0
        itemised = self._population.responders[consumer].uses_kernel
        per_peak = self._per_peak if itemised else np.ones(1)

        def costs_at(levels: Floats) -> Floats:
            rows = np.zeros((len(levels), 4 + len(per_peak)))
            rows[:, 0], rows[:, 1] = 1.0, levels[:, 0] / rate_span
            rows[:, 4:] = levels[:, 1:] * per_peak * power / money
            return rows

        rows = [costs_at(np.array([point.levels for point in witnesses]))]
        floors = [
            np.array([point.outcome.cost[consumer] for point in witnesses]) / money - TIE / 100
        ]
        for point in (*cell.corners, cell.centre):
            if (cuts := point.cuts[place]) is not None:
                block = np.repeat(costs_at(point.levels[None]), len(cuts), axis=0)
                block[:, 2:] -= cuts[:, :-1] * power / money
                rows.append(block)
                floors.append(cuts[:, -1] / money)
        corners = np.array([corner.levels for corner in cell.corners])
        centre = cell.centre.outcome
        rows.append(-costs_at(corners))
        floors.append(-(centre.own_cost[consumer] + corners @ centre.use[consumer]) / money - TIE)

        width = 4 + len(per_peak)
        lower = np.concatenate([[-np.inf, -np.inf], site.smallest[: width - 2] / power])
        upper = np.concatenate([[np.inf, np.inf], site.largest[: width - 2] / power])
        wanted = np.delete(np.eye(width), 1, axis=0)
        with_peak = wanted[0] + wanted[3:] * self._regulator.peak_cost * power / money
        least = minimise_over_union(
            np.vstack([wanted, -wanted, with_peak]),
            np.vstack(rows),
            np.concatenate(floors),
            lower,
            upper,
            len(corners),
        )
        low, high = least[: width - 1], -least[width - 1 : 2 * width - 2]
        sizes = np.array([site.smallest, site.largest])
        if itemised:
            sizes = _overlap(sizes, np.array([low[1:], high[1:]]) * power)
            least_with_peak = least[2 * width - 2 :] * money
        else:
            sizes[1, 2:] = high[-1] * power / np.maximum(self._per_peak, 1e-12)
            least_with_peak = np.full(len(self._per_peak), np.inf)
        return np.array([low[0], high[0]]) * money, np.minimum(sizes, _HUGE), least_with_peak

    def _least_by_step(
        self,
        cell: Cell,
        place: int,
        own_cost: float,
        sizes: Floats,
        with_peak: Floats,
        steps: Integers,
        signs: Integers,
    ) -> Floats:
        """The least own cost + peak cost * flow, for each of some steps."""
        population, site, peak_cost = (
            self._population,
            self._sites[place],
            self._regulator.peak_cost,
        )
        consumer, meter = population.movers[place], population.shape.meter
        flows = -self._most_flows(place, sizes, steps)[(signs + 1) // 2, np.arange(len(steps))]
        plain = own_cost + peak_cost * flows
        if not population.responders[consumer].uses_kernel:
            return plain
        rates = [corner.levels[0] for corner in cell.corners]
        reach = _HOURS_AROUND_PEAK / population.households[consumer].horizon.step_hours
        # Looking further than energy survives would overflow the value of stored energy.
        reach = min(reach, 100 / max(-np.log(site.retention), 1e-9))
        ranges = Ranges(
            sizes[0],
            sizes[1],
            np.array([min(rates), max(rates)]),
            self._per_rate,
            meter.injection_credit,
            int(reach),
        )
        short_of_peak = own_cost + peak_cost * least_flows(site, ranges, steps, signs)
        window = meter.window.ravel()[steps]
        at_peak = np.maximum(with_peak, own_cost + peak_cost * sizes[0, 2:])[window]
        at_peak[(signs < 0) & (not meter.bills_injection_peak)] = np.inf
        return np.maximum(plain, np.minimum(short_of_peak, at_peak))

    def _most_flows(
        self, place: int, sizes: Floats, steps: Integers | slice = slice(None)
    ) -> Floats:
        """The most that a mover could withdraw and inject, whatever the prices."""
        site, (low, high) = self._sites[place], sizes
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


def _overlap(first: Floats, second: Floats) -> Floats:
    """Where two ranges, each a least and a most, agree. Rounding may leave them just apart."""
    low, high = np.maximum(first[0], second[0]), np.minimum(first[1], second[1])
    return np.array([np.minimum(low, high), np.maximum(low, high)])
