"""The master LP of column generation, which blends the plans found so far.

With a share for each plan k of each responsive consumer i, and the regulator's own rows beside:

    convexity  sum of share[i, k] = 1
    own cost   own_cost[i] = sum of share[i, k] * own cost of plan k
    peak       peak >= sign * (unresponsive flow + sum of weight[i] * share[i, k] * net[i, k])

There is a peak row only for the steps that have been seen to matter.
"""

from collections.abc import Sequence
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


class PeakStep(NamedTuple):
    step: int
    """Counted across scenarios."""
    sign: int
    """1 for withdrawal, -1 for injection."""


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
        self._add_peak_steps(population.flow([column.plan for column in first]), -np.inf)

    def solve(
        self, lp: RegulatorLp, breach: float | None, peak_at: PeakStep | None = None
    ) -> MasterOptimum | None:
        """Blend within the allowed breach; with none given, minimise the breach.

        The LP's peak may exceed the true one unless `peak_at` ties it to one step's flow.
        """
        if peak_at is not None and peak_at not in self._peak_steps:
            self._peak_steps.append(peak_at)
        while True:
            matrix, rows = self._rows(lp, peak_at)
            cost, bounds = self._objective(lp, breach)
            optimum = self._solver.solve(cost, matrix, rows, bounds)
            if optimum is None:
                return None
            shares = [optimum.values[span] for span in self._spans(lp)]
            plans = [_blend(*pair) for pair in zip(self.columns, shares, strict=True)]
            if not self._add_peak_steps(self._population.flow(plans), optimum.values[PEAK]):
                values, duals = optimum.values[: len(lp.cost)], self._duals(lp, optimum, peak_at)
                return MasterOptimum(optimum.objective, values, shares, plans, *duals)

    def _add_peak_steps(self, flow: Floats, peak: float) -> bool:
        """Add rows for the steps furthest above the peak. False if there are none to add."""
        highest = np.argsort(-np.abs(flow))[:12]
        above = [
            PeakStep(int(t), 1 if flow[t] >= 0 else -1)
            for t in highest
            if abs(flow[t]) > peak + 1e-9
        ]
        new = [step for step in above if step not in self._peak_steps]
        self._peak_steps += new
        return bool(new)

    def _spans(self, lp: RegulatorLp) -> list[slice]:
        """Where each consumer's shares lie among the variables."""
        ends = len(lp.cost) + np.cumsum([len(columns) for columns in self.columns])
        return [slice(end - len(held), end) for held, end in zip(self.columns, ends, strict=True)]

    def _blocks(self) -> tuple[slice, slice, slice]:
        """The convexity, own cost and peak rows. The regulator's follow, and last `peak_at`."""
        count = len(self.columns)
        peaks_end = 2 * count + len(self._peak_steps)
        return slice(0, count), slice(count, 2 * count), slice(2 * count, peaks_end)

    def _rows(
        self, lp: RegulatorLp, peak_at: PeakStep | None
    ) -> tuple[Floats, tuple[Floats, Floats]]:
        (convexity, own_cost, peaks), width = self._blocks(), len(lp.cost)
        regulators, (steps, signs) = slice(peaks.stop, -1), np.array(self._peak_steps).T
        matrix = np.zeros((peaks.stop + len(lp.matrix) + 1, width + sum(map(len, self.columns))))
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
        matrix[peaks, PEAK] = 1.0
        lower[peaks], upper[peaks] = signs * self._population.unresponsive_flow[steps], np.inf
        matrix[regulators, :width] = lp.matrix
        lower[regulators], upper[regulators] = lp.rows
        if peak_at is not None:
            row = peaks.start + self._peak_steps.index(peak_at)
            matrix[-1], lower[-1], upper[-1] = matrix[row], -np.inf, lower[row]
            matrix[-1, BREACH] = -1.0
        return matrix, (lower, upper)

    def _objective(
        self, lp: RegulatorLp, breach: float | None
    ) -> tuple[Floats, tuple[Floats, Floats]]:
        """The variables' costs and bounds."""
        shares = np.zeros(sum(map(len, self.columns)))
        lower, upper = lp.columns
        lower, upper = np.concatenate([lower, shares]), np.concatenate([upper, shares + np.inf])
        cost = np.zeros(len(lower))
        if breach is None:
            cost[BREACH], upper[BREACH] = 1.0, np.inf
        else:
            cost[: len(lp.cost)], upper[BREACH] = lp.cost, breach
        return cost, (lower, upper)

    def _duals(
        self, lp: RegulatorLp, optimum: Optimum, peak_at: PeakStep | None
    ) -> tuple[Floats, list[PricingTerms]]:
        convexity, own_cost, peaks = (optimum.duals[block] for block in self._blocks())
        steps, signs = np.array(self._peak_steps).T
        prices = np.zeros(len(self._population.unresponsive_flow))
        np.add.at(prices, steps, signs * peaks)
        if peak_at is not None:
            prices[peak_at.step] += peak_at.sign * optimum.duals[-1]
        terms = []
        for i, (first, *_) in enumerate(self.columns):
            weight, signal = own_cost[i] / lp.money, prices.reshape(first.plan.net.shape)
            to_beat = convexity[i] + weight * first.own_cost
            terms.append(PricingTerms(weight, self._weights[i] * signal, to_beat))
        return prices, terms


def _blend(columns: Sequence[Column], shares: Floats) -> Plan:
    used = np.flatnonzero(shares > 1e-13).tolist()
    return Plan.blend([columns[k].plan for k in used], shares[used])
