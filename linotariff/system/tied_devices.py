"""The regulator's choice among ties, for many consumers who only time their devices.

Each consumer's LP is narrowed to its optimal face, which falls into independent parts such as a
car's sessions. One LP then holds the parts that reach the highest steps:

    minimise  own weight * own costs + peak cost * (level + sum of excess[t] / steps in the peak)
    flow      level + excess[t] >= |flow[t]|

The other parts stay at their least own cost. That is optimal once none reaches a step with a price.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from linotariff.algebra.solver import TIGHT, Optimum, load_lp, new_highs, solve_lp
from linotariff.errors import SolveError
from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan, YearlyPrices
from linotariff.runtime.budget import Budget
from linotariff.system.population import Population
from linotariff.system.store_block import store_block
from linotariff.tariff import Meter

# Costs are scaled so that the largest is the first of these. A dual below the second is then zero.
_LARGEST_COST, _TIED = 1e4, 1e-7
# The first LP frees the parts that reach so many steps beyond the peak's. The count then doubles.
_SPARE_STEPS = 12


def only_times_devices(household: Household, prices: YearlyPrices) -> bool:
    """Whether it has no other choice, and both its bill and its own cost are convex."""
    premium = (prices.injection > prices.withdrawal) | (household.sell > household.buy)
    curtails = household.curtails and household.existing_pv > 0
    injects = household.idle_plan().net < 0
    return not (household.invests or curtails or (premium & injects).any())


@dataclass(frozen=True, eq=False)
class _Face:
    """floors <= matrix @ x <= ceilings, lower <= x <= upper; and one x that meets them."""

    matrix: Any
    floors: Floats
    ceilings: Floats
    lower: Floats
    upper: Floats
    values: Floats

    def part(self, columns: Any) -> "_Face":
        """With all other variables held at their values."""
        held, matrix = self.matrix @ np.where(columns, 0.0, self.values), self.matrix[:, columns]
        rows = np.diff(matrix.indptr) > 0
        limits = (self.floors - held)[rows], (self.ceilings - held)[rows]
        bounds = self.lower[columns], self.upper[columns]
        return _Face(matrix[rows], *limits, *bounds, self.values[columns])

    def solve(self, cost: Floats, budget: Budget, presolve: str = "on") -> Optimum:
        budget.check()
        highs, matrix = new_highs({**TIGHT, "presolve": presolve}), self.matrix
        entries = matrix.indptr, matrix.indices, matrix.data
        load_lp(highs, cost, entries, (self.floors, self.ceilings), (self.lower, self.upper))
        optimum = solve_lp(highs, budget.remaining)
        if optimum is None:
            raise SolveError(
                'behaviour.ties: HiGHS found no plan among consumers\' ties. Set it to "earliest".'
            )
        return optimum

    def narrowed(self, cost: Floats, budget: Budget) -> "_Face":
        """The points of least cost: those that keep tight every row and bound with a dual."""
        if not len(cost):
            return self
        cost = cost * (_LARGEST_COST / (np.abs(cost).max() or 1.0))
        _, values, duals = self.solve(cost, budget, "off")
        rows, columns = np.abs(duals) > _TIED, np.abs(cost - self.matrix.T @ duals) > _TIED
        limits = (np.where(rows, self.matrix @ values, x) for x in (self.floors, self.ceilings))
        bounds = (np.where(columns, values, x) for x in (self.lower, self.upper))
        return _Face(self.matrix, *limits, *bounds, values)  # type: ignore[call-arg]


class _TiedConsumer:
    """Its variables are its devices', then injection where it may inject, then its billed peaks."""

    def __init__(
        self, household: Household, meter: Meter, prices: YearlyPrices, budget: Budget
    ) -> None:
        self._household, idle = household, household.idle_plan().net.ravel()
        blocks, powers = zip(*map(store_block, household.stores.values()), strict=True)
        self._powers, power = powers, sparse.hstack(powers, format="csr")
        injects, window = np.flatnonzero(idle < 0), meter.window.ravel()
        injection = sparse.eye_array(len(idle), format="csr")[:, injects]
        least_peaks = meter.read(np.maximum(idle, 0.0).reshape(meter.window.shape)).peaks
        may_set_peak = (idle < 0) | (
            idle + household.most_device_load.ravel() > least_peaks[window]
        )
        billed = np.flatnonzero((prices.peak[window] > 0) & may_set_peak)
        peak = sparse.eye_array(len(prices.peak), format="csr")[window[billed]]
        # withdrawal = idle + power + injection >= 0;  peak >= withdrawal (+ injection)
        matrix = sparse.block_array(
            [
                [sparse.block_diag([block.matrix for block in blocks]), None, None],
                [power[injects], injection[injects], None],
                [-power[billed], -(1 + meter.bills_injection_peak) * injection[billed], peak],
            ],
            format="csr",
        )
        due = np.concatenate([block.floors for block in blocks])
        face = _Face(
            matrix,
            np.concatenate([due, -idle[injects], idle[billed]]),
            np.append(due, np.full(len(injects) + len(billed), np.inf)),
            np.concatenate([*(b.lower for b in blocks), np.zeros(len(injects)), least_peaks]),
            np.concatenate([*(b.upper for b in blocks), -idle[injects], least_peaks + np.inf]),
            np.zeros(matrix.shape[1]),
        )

        def cost_at(buy: Floats, sell: Floats, peaks: Floats) -> Floats:
            return np.concatenate([power.T @ buy.ravel(), (buy - sell).ravel()[injects], peaks])

        face = face.narrowed(cost_at(prices.withdrawal, prices.injection, prices.peak), budget)
        self._values, self._free = face.values, face.lower < face.upper
        self.face = face.part(self._free)
        self.own_cost = cost_at(household.buy, household.sell, 0 * prices.peak)[self._free]
        power.resize(len(idle), len(face.values))
        self.power = power[:, self._free]
        self.held_net = idle + power @ np.where(self._free, 0.0, face.values)

    def plan(self, free_values: Floats) -> Plan:
        household, values = self._household, self._values.copy()
        values[self._free] = free_values
        ends = np.cumsum([power.shape[1] for power in self._powers])
        drawn = {
            name: np.maximum(power @ own, 0.0).reshape(household.demand.shape)
            for name, power, own in zip(
                household.stores, self._powers, np.split(values, ends), strict=False
            )
        }
        return Plan(0.0, 0.0, sum(drawn.values(), household.idle_plan().net), **drawn)


def liked_timing(
    population: Population, levels: Floats, peak_cost: float, own_weight: float
) -> list[Plan]:
    """A plan for each responsive consumer. All must pass `only_times_devices`."""
    budget, weights = population.budget, population.weights[population.responsive]

    def prepared(i: int) -> tuple[_TiedConsumer, _Face]:
        prices = population.prices(i, levels)
        each = _TiedConsumer(population.households[i], population.shape.meter, prices, budget)
        return each, each.face.narrowed(each.own_cost, budget) if own_weight else each.face

    consumers, cheapest = zip(*population.threads.map(prepared, population.responsive), strict=True)
    held = population.unresponsive_flow + sum(
        weight * each.held_net for weight, each in zip(weights, consumers, strict=True)
    )
    # One after another fills the lowest steps, which leaves few parts near the peak.
    flow, faces = held.copy(), []
    for weight, each, face in zip(weights, consumers, cheapest, strict=True):
        values = face.narrowed(each.power.T @ flow, budget).values
        faces.append(replace(each.face, values=values))
        flow += weight * (each.power @ values)
    joint = _joined(faces)
    values = joint.values
    if peak_cost and len(values):
        pairs = list(zip(weights, consumers, strict=True))
        power = sparse.hstack([weight * each.power for weight, each in pairs], format="csr")
        cost = np.concatenate([weight * each.own_cost for weight, each in pairs])
        values = _lowest(joint, cost * (own_weight / peak_cost), power, held, population)
    ends = np.cumsum([len(face.values) for face in faces])[:-1]
    return [each.plan(own) for each, own in zip(consumers, np.split(values, ends), strict=True)]


def _joined(faces: Sequence[_Face]) -> _Face:
    names = ("floors", "ceilings", "lower", "upper", "values")
    arrays = (np.concatenate([getattr(face, name) for face in faces]) for name in names)
    return _Face(sparse.block_diag([face.matrix for face in faces], format="csr"), *arrays)


def _lowest(face: _Face, cost: Floats, power: Any, held: Floats, population: Population) -> Floats:
    """Minimise cost @ x + peak(held + power @ x), from the values of least cost."""
    values, peak = face.values.copy(), population.peak
    entries, width = face.matrix.tocoo(), len(values)
    links = (np.ones(entries.nnz), (entries.col, width + entries.row))
    graph = sparse.coo_array(links, (width + len(face.floors),) * 2)
    part = connected_components(graph, directed=False)[1][:width]
    free, count = np.zeros(width, dtype=bool), len(peak.by_rank) + _SPARE_STEPS
    priced = np.empty(0, dtype=np.int64)
    while True:
        highest = np.argsort(-np.abs(held + power @ values), kind="stable")[:count]
        free |= np.isin(part, part[power[np.append(highest, priced)].indices])
        own, moved = replace(face, values=values).part(free), power[:, free]
        rest = held + power @ np.where(free, 0.0, values)
        reached = np.diff(moved.indptr) > 0
        reached[np.argsort(np.where(reached, 1.0, -np.abs(rest)))[: len(peak.by_rank)]] = True
        steps = np.flatnonzero(reached)
        # Devices only draw, so the flow can be negative only where the rest is.
        negative = np.flatnonzero(rest[steps] < 0)
        at = np.append(np.arange(len(steps)), negative)
        sign = np.where(np.arange(len(at)) < len(steps), 1.0, -1.0)
        excess = sparse.eye_array(len(steps), format="csr")[at]
        flows = [sparse.diags_array(-sign) @ moved[steps[at]], excess, np.ones((len(at), 1))]
        added = np.zeros(len(steps) + 1)
        lp = _Face(
            sparse.block_array([[own.matrix, None, None], flows], format="csr"),
            np.append(own.floors, sign * rest[steps[at]]),
            np.append(own.ceilings, np.full(len(at), np.inf)),
            np.append(own.lower, added),
            np.append(own.upper, added + np.inf),
            np.append(own.values, added),
        )
        costs = np.concatenate([cost[free], np.full(len(steps), 1 / peak.steps), [1.0]])
        optimum = lp.solve(_LARGEST_COST * costs, population.budget)
        values[free] = optimum.values[: len(own.values)]
        priced = steps[at][np.abs(optimum.duals[len(own.floors) :]) > _TIED]
        if free[power[priced].indices].all():
            return values
        count *= 2
