"""The master LP of column generation, which blends the plans found so far.

With a share for each plan k of each responsive consumer i, and the regulator's own rows beside:

    convexity  sum of share[i, k] = 1
    own cost   own_cost[i] = sum of share[i, k] * own cost of plan k
    flow       level + excess[t] >= sign * (unresponsive flow[t]
                                            + sum of weight[i] * share[i, k] * net[i, k, t])
    peak       peak >= level + sum of excess[t] / steps in the peak

There is a flow row only for the steps that have been seen to matter. If the peak is that of one
step, it is itself the level, and there is no excess.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linotariff.algebra.solver import Optimum, SmallLp
from linotariff.horizon import Floats
from linotariff.household.problem import Plan
from linotariff.system.population import Population

# A regulator's LP starts with these variables. From OWN_COST on, each responsive consumer has one.
PEAK, BREACH, OWN_COST = 0, 1, 2
# Money is counted in this share of the typical cost, which suits the LP solver's tolerances.
MONEY_UNIT = 1e-2
# Flow rows are added for the steps in a blend's peak, and for so many of the next highest.
_SPARE_STEPS = 11


class PeakStep(NamedTuple):
    step: int
    """Counted across scenarios."""
    sign: int
    """1 for withdrawal, -1 for injection."""


class PeakCeiling(NamedTuple):
    """peak <= sum of share * sign * flow[step] + rest"""

    shares: Mapping[PeakStep, float]
    rest: float = 0.0


@dataclass(eq=False)
class RegulatorLp:
    """An LP over the regulator's figures. `BREACH` relaxes the rows that may be impossible."""

    cost: Floats
    matrix: Floats
    rows: tuple[Floats, Floats]
    columns: tuple[Floats, Floats]
    money: float
    """The sum of money that counts as one."""


class Column(NamedTuple):
    plan: Plan
    own_cost: float


class PricingTerms(NamedTuple):
    """A plan improves the blend if weight * own cost + signal @ net is below `to_beat`."""

    weight: float
    signal: Floats
    to_beat: float

    def improved_by(self, column: Column) -> bool:
        value = self.weight * column.own_cost + float((self.signal * column.plan.net).sum())
        return value < self.to_beat - 1e-9


class MasterOptimum(NamedTuple):
    """Money is in the units of the regulator's LP."""

    objective: float
    values: Floats
    """Of the regulator's variables."""
    shares: list[Floats]
    """By responsive consumer and column."""
    plans: list[Plan]
    step_prices: Floats
    """On the flow per average consumer."""
    terms: list[PricingTerms]


def total_cost(population: Population, peak_cost: float, typical_cost: float) -> RegulatorLp:
    """Minimise responsive consumers' own costs plus the cost of the coincident peak."""
    money, weights = MONEY_UNIT * typical_cost, population.weights[population.responsive]
    cost = np.concatenate([[peak_cost / money, 0.0], weights])
    lower, upper = np.full(len(cost), -np.inf), np.full(len(cost), np.inf)
    lower[[PEAK, BREACH]] = 0.0
    no_rows = np.empty(0)
    return RegulatorLp(cost, np.empty((0, len(cost))), (no_rows, no_rows), (lower, upper), money)


class Master:
    def __init__(self, population: Population, first: Sequence[Column]) -> None:
        self.columns = [[column] for column in first]
        """By responsive consumer."""
        self._population, self._solver = population, SmallLp()
        self._weights = population.weights[population.responsive]
        self._peak_steps: list[PeakStep] = []
        self._averages = population.peak.steps > 1
        self._add_peak_steps(population.flow([column.plan for column in first]), -np.inf)

    def solve(
        self, lp: RegulatorLp, breach: float | None, ceiling: PeakCeiling | None = None
    ) -> MasterOptimum | None:
        """Blend within the allowed breach; with none given, minimise the breach.

        The LP's peak may exceed the true one unless a ceiling ties it to some steps' flows.
        """
        if ceiling is not None:
            self._peak_steps += [step for step in ceiling.shares if step not in self._peak_steps]
        while True:
            matrix, rows = self._rows(lp, ceiling)
            cost, bounds = self._objective(lp, breach)
            optimum = self._solver.solve(cost, matrix, rows, bounds)
            if optimum is None:
                return None
            shares = [optimum.values[span] for span in self._spans(lp)]
            plans = [_blend(*pair) for pair in zip(self.columns, shares, strict=True)]
            level = optimum.values[self._level(lp)]
            if not self._add_peak_steps(self._population.flow(plans), level):
                values, duals = optimum.values[: len(lp.cost)], self._duals(lp, optimum, ceiling)
                return MasterOptimum(optimum.objective, values, shares, plans, *duals)

    def _add_peak_steps(self, flow: Floats, level: float) -> bool:
        """Add rows for the steps furthest above the level. False if there are none to add."""
        highest = np.argsort(-np.abs(flow))[: len(self._population.peak.by_rank) + _SPARE_STEPS]
        above = [
            PeakStep(int(t), 1 if flow[t] >= 0 else -1)
            for t in highest
            if abs(flow[t]) > level + 1e-9
        ]
        new = [step for step in above if step not in self._peak_steps]
        self._peak_steps += new
        return bool(new)

    def _spans(self, lp: RegulatorLp) -> list[slice]:
        """Where each consumer's shares lie among the variables."""
        ends = len(lp.cost) + np.cumsum([len(columns) for columns in self.columns])
        return [slice(end - len(held), end) for held, end in zip(self.columns, ends, strict=True)]

    def _level(self, lp: RegulatorLp) -> int:
        """Where the level lies among the variables: after the shares, and before the excesses."""
        return len(lp.cost) + sum(map(len, self.columns)) if self._averages else PEAK

    def _added_variables(self) -> int:
        """How many follow the regulator's."""
        return sum(map(len, self.columns)) + self._averages * (1 + len(self._peak_steps))

    def _blocks(self) -> tuple[slice, slice, slice]:
        """The convexity, own cost and flow rows. Then come the peak, the regulator, a ceiling."""
        count = len(self.columns)
        peaks_end = 2 * count + len(self._peak_steps)
        return slice(0, count), slice(count, 2 * count), slice(2 * count, peaks_end)

    def _rows(
        self, lp: RegulatorLp, ceiling: PeakCeiling | None
    ) -> tuple[Floats, tuple[Floats, Floats]]:
        (convexity, own_cost, peaks), width = self._blocks(), len(lp.cost)
        regulators, level = slice(peaks.stop + self._averages, -1), self._level(lp)
        steps, signs = np.array(self._peak_steps).T
        matrix = np.zeros((regulators.start + len(lp.matrix) + 1, width + self._added_variables()))
        lower, upper = np.zeros(len(matrix)), np.zeros(len(matrix))
        lower[convexity] = upper[convexity] = 1.0
        for i, (columns, span) in enumerate(zip(self.columns, self._spans(lp), strict=True)):
            matrix[convexity][i, span] = 1.0
            # Costs are measured from the first plan's, since tied plans differ so little.
            first_cost = columns[0].own_cost
            matrix[own_cost][i, OWN_COST + i] = 1.0
            matrix[own_cost][i, span] = [(first_cost - c.own_cost) / lp.money for c in columns]
            lower[own_cost][i] = upper[own_cost][i] = first_cost / lp.money
            nets = np.array([column.plan.net.ravel()[steps] for column in columns])
            matrix[peaks, span] = (-self._weights[i] * signs * nets).T
        lower[peaks], upper[peaks] = signs * self._population.unresponsive_flow[steps], np.inf
        matrix[regulators, :width] = lp.matrix
        lower[regulators], upper[regulators] = lp.rows
        if ceiling is not None:
            shares = np.array([ceiling.shares.get(step, 0.0) for step in self._peak_steps])
            matrix[-1] = shares @ matrix[peaks]
            matrix[-1, [PEAK, BREACH]] = 1.0, -1.0
            lower[-1], upper[-1] = -np.inf, shares @ lower[peaks] + ceiling.rest
        matrix[peaks, level] = 1.0
        if self._averages:
            matrix[peaks, level + 1 :] = np.eye(len(steps))
            matrix[peaks.stop, [PEAK, level]], upper[peaks.stop] = (1.0, -1.0), np.inf
            matrix[peaks.stop, level + 1 :] = -1 / self._population.peak.steps
        return matrix, (lower, upper)

    def _objective(
        self, lp: RegulatorLp, breach: float | None
    ) -> tuple[Floats, tuple[Floats, Floats]]:
        """The variables' costs and bounds."""
        added = np.zeros(self._added_variables())
        lower, upper = lp.columns
        lower, upper = np.concatenate([lower, added]), np.concatenate([upper, added + np.inf])
        cost = np.zeros(len(lower))
        if breach is None:
            cost[BREACH], upper[BREACH] = 1.0, np.inf
        else:
            cost[: len(lp.cost)], upper[BREACH] = lp.cost, breach
        return cost, (lower, upper)

    def _duals(
        self, lp: RegulatorLp, optimum: Optimum, ceiling: PeakCeiling | None
    ) -> tuple[Floats, list[PricingTerms]]:
        convexity, own_cost, peaks = (optimum.duals[block] for block in self._blocks())
        steps, signs = np.array(self._peak_steps).T
        prices = np.zeros(len(self._population.unresponsive_flow))
        np.add.at(prices, steps, signs * peaks)
        for (step, sign), share in ceiling.shares.items() if ceiling else ():
            prices[step] += sign * share * optimum.duals[-1]
        terms = []
        for i, (first, *_) in enumerate(self.columns):
            weight, signal = own_cost[i] / lp.money, prices.reshape(first.plan.net.shape)
            to_beat = convexity[i] + weight * first.own_cost
            terms.append(PricingTerms(weight, self._weights[i] * signal, to_beat))
        return prices, terms


def _blend(columns: Sequence[Column], shares: Floats) -> Plan:
    used = np.flatnonzero(shares > 1e-13).tolist()
    return Plan.blend([columns[k].plan for k in used], shares[used])
