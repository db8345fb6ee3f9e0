"""Choose among consumers' plans for the good of the whole, by column generation.

A small LP blends the plans seen so far. Its duals put a price on each consumer's own cost and on
the few steps that set the coincident peak; each consumer then looks, alone, for a better plan at
those prices. The duals also give a lower bound that holds for all plans, seen or not.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from linotariff.algebra.solver import Optimum, SmallLp
from linotariff.errors import SolveError
from linotariff.horizon import Floats
from linotariff.household.problem import Plan
from linotariff.system.population import Population

# Every programme starts with these variables: one own cost for each mover, from OWN_COST on.
PEAK, BREACH, OWN_COST = 0, 1, 2
# Money is counted in this share of the typical cost, which suits the LP solver's tolerances.
MONEY_UNIT = 1e-2
_SETTLED = 1e-7
_MOST_ROUNDS = 500
# Plans take memory and slow the LP, so a mover keeps this many beside those in use.
_SPARE_PLANS = 60


PeakStep = tuple[int, int]
"""A step, counted across scenarios, and 1 for withdrawal or -1 for injection."""


@dataclass(eq=False)
class Programme:
    """An LP over the regulator's figures. `BREACH` relaxes the rows that may be impossible."""

    cost: Floats
    matrix: Floats
    rows: tuple[Floats, Floats]
    columns: tuple[Floats, Floats]
    money: float
    """The sum of money that counts as one."""
    constant: float = 0.0


class Column(NamedTuple):
    plan: Plan
    own_cost: float


class Blend(NamedTuple):
    bound: float
    """In money. Infinite if no plans meet the rows."""
    plans: list[Plan] | None = None
    values: Floats | None = None


Pricing = Callable[[int, float, Floats], tuple[Column | None, float]]
"""Given a mover's place, a weight on its own cost and prices on its net withdrawal, returns
the plan that minimises their sum, and a lower bound on that sum."""


def total_cost(population: Population, peak_cost: float, typical_cost: float) -> Programme:
    """Minimise the movers' own costs plus the cost of the coincident peak."""
    money, weights = MONEY_UNIT * typical_cost, population.weights[population.movers]
    cost = np.concatenate([[peak_cost / money, 0.0], weights])
    lower, upper = np.full(len(cost), -np.inf), np.full(len(cost), np.inf)
    lower[[PEAK, BREACH]] = 0.0
    no_rows = np.empty(0)
    return Programme(cost, np.empty((0, len(cost))), (no_rows, no_rows), (lower, upper), money)


class Blender:
    """The plans seen so far, and the steps that have set the coincident peak."""

    def __init__(
        self, population: Population, first: Sequence[Column], pricing: Pricing | None = None
    ) -> None:
        """With `pricing` it finds plans itself, in `minimise`. Else use `blend` and `keep`."""
        self._population, self._pricing, self._lp = population, pricing, SmallLp()
        self._columns = [[column] for column in first]
        self._peaks: list[PeakStep] = []
        self._last: tuple[Programme, Optimum] | None = None
        self._watch(population.flow([column.plan for column in first]), -np.inf)

    def minimise(
        self,
        programme: Programme,
        enough: float = np.inf,
        precision: float = 0.0,
        peak_at: PeakStep | None = None,
    ) -> Blend:
        """The best blend; or only a bound, once that reaches `enough`.

        The programme's peak may exceed the true one unless `peak_at` ties it to one step's flow.
        """
        if peak_at is not None and peak_at not in self._peaks:
            self._peaks.append(peak_at)
        bound, breach, blend = -np.inf, 0.0, Blend(-np.inf)
        settled = max(_SETTLED, precision / programme.money)
        for _ in range(_MOST_ROUNDS):
            solved = self._solve(programme, peak_at, breach)
            if solved is None:
                solved = self._solve(programme, peak_at, None)
                if solved is None:
                    break
                if solved[0].objective > _SETTLED:
                    gain, found = self._add_columns(programme, solved[0], peak_at)
                    if solved[0].objective - gain > _SETTLED:
                        return Blend(np.inf)
                    if found:
                        continue
                if breach > solved[0].objective or solved[0].objective > 5 * _SETTLED:
                    break
                breach = solved[0].objective + _SETTLED / 10
                continue
            optimum, plans = solved
            gain, found = self._add_columns(programme, optimum, peak_at)
            bound = max(bound, optimum.objective - gain)
            in_money = bound * programme.money + programme.constant
            blend = Blend(in_money, plans, optimum.values[: len(programme.cost)])
            if not found or optimum.objective - bound <= settled or in_money >= enough:
                break
        return blend

    def blend(self, programme: Programme) -> tuple[Blend, float, Floats]:
        """The best blend of the plans so far, its cost, and its price on each step's flow."""
        solved = self._solve(programme, None, 0.0)
        if solved is None:
            raise SolveError("HiGHS found no blend of plans, although any blend would do.")
        optimum, plans = solved
        self._last = programme, optimum
        return (
            Blend(-np.inf, plans),
            optimum.objective * programme.money,
            self._signal(optimum, None) * programme.money,
        )

    def keep(self, columns: Sequence[Column]) -> bool:
        """Take a new plan for each mover. True if any of them would improve the last blend."""
        assert self._last is not None
        (programme, optimum), useful = self._last, False
        signal, start = self._signal(optimum, None), len(programme.cost)
        for place, column in enumerate(columns):
            weight, prices, to_beat = self._terms(programme, optimum, signal, place)
            useful |= _value(column, weight, prices) < to_beat - 1e-9
            held = self._columns[place]
            in_use = optimum.values[start : start + len(held)] > 0
            start += len(held)
            kept = [
                each for k, each in enumerate(held) if in_use[k] or k >= len(held) - _SPARE_PLANS
            ]
            self._columns[place] = [*kept, column]
        return useful

    def _solve(
        self, programme: Programme, peak_at: PeakStep | None, breach: float | None
    ) -> tuple[Optimum, list[Plan]] | None:
        """Blend within the allowed breach; with none given, minimise the breach."""
        while True:
            optimum = self._lp.solve(*self._master(programme, peak_at, breach))
            if optimum is None:
                return None
            plans, start = [], len(programme.cost)
            for columns in self._columns:
                shares = optimum.values[start : start + len(columns)]
                used = np.flatnonzero(shares > 1e-13)
                plans.append(Plan.blend([columns[k].plan for k in used], shares[used]))
                start += len(columns)
            if not self._watch(self._population.flow(plans), optimum.values[PEAK]):
                return optimum, plans

    def _watch(self, flow: Floats, peak: float) -> bool:
        """Add rows for the steps furthest above the peak. False if there are none to add."""
        highest = np.argsort(-np.abs(flow))[:12]
        above = [(int(t), 1 if flow[t] >= 0 else -1) for t in highest if abs(flow[t]) > peak + 1e-9]
        new = [step for step in above if step not in self._peaks]
        self._peaks += new
        return bool(new)

    def _master(
        self, programme: Programme, peak_at: PeakStep | None, breach: float | None
    ) -> tuple[Floats, Floats, tuple[Floats, Floats], tuple[Floats, Floats]]:
        """Rows: each mover's shares sum to one; its own cost; the peaks; the programme's."""
        population, movers, width = self._population, len(self._columns), len(programme.cost)
        steps, signs = np.array(self._peaks).T
        count, first_peak = sum(map(len, self._columns)), 2 * movers
        first_own = first_peak + len(steps)
        matrix = np.zeros((first_own + len(programme.matrix) + 1, width + count))
        lower, upper = np.zeros(len(matrix)), np.zeros(len(matrix))

        lower[:movers] = upper[:movers] = 1.0
        at = width
        for place, columns in enumerate(self._columns):
            weight, reference = population.weights[population.movers[place]], columns[0].own_cost
            matrix[movers + place, OWN_COST + place] = 1.0
            lower[movers + place] = upper[movers + place] = reference / programme.money
            for column in columns:
                matrix[place, at] = 1.0
                matrix[movers + place, at] = (reference - column.own_cost) / programme.money
                matrix[first_peak:first_own, at] = -weight * signs * column.plan.net.ravel()[steps]
                at += 1
        matrix[first_peak:first_own, PEAK] = 1.0
        lower[first_peak:first_own] = signs * population.steady_flow[steps]
        upper[first_peak:first_own] = np.inf
        matrix[first_own:-1, :width] = programme.matrix
        lower[first_own:-1], upper[first_own:-1] = programme.rows
        if peak_at is not None:
            row = first_peak + self._peaks.index(peak_at)
            matrix[-1], lower[-1], upper[-1] = matrix[row], -np.inf, lower[row]
            matrix[-1, BREACH] = -1.0

        cost = np.zeros(width + count)
        low = np.concatenate([programme.columns[0], np.zeros(count)])
        high = np.concatenate([programme.columns[1], np.full(count, np.inf)])
        if breach is None:
            cost[BREACH], high[BREACH] = 1.0, np.inf
        else:
            cost[:width], high[BREACH] = programme.cost, breach
        return cost, matrix, (lower, upper), (low, high)

    def _add_columns(
        self, programme: Programme, optimum: Optimum, peak_at: PeakStep | None
    ) -> tuple[float, bool]:
        """The most that unseen plans could lower the objective, and whether any was added."""
        signal, pricing = self._signal(optimum, peak_at), self._pricing
        assert pricing is not None

        def price(place: int) -> tuple[float, bool]:
            weight, prices, to_beat = self._terms(programme, optimum, signal, place)
            column, least = pricing(place, weight, prices)
            found = False
            if column is not None and (found := _value(column, weight, prices) < to_beat - 1e-9):
                self._columns[place].append(column)
            return max(to_beat - least, 0.0), found

        priced = self._population.threads.map(price, range(len(self._columns)))
        return sum(gain for gain, _ in priced), any(found for _, found in priced)

    def _signal(self, optimum: Optimum, peak_at: PeakStep | None) -> Floats:
        """The LP's price on each step's flow."""
        (steps, signs), first = np.array(self._peaks).T, 2 * len(self._columns)
        signal = np.zeros(len(self._population.steady_flow))
        np.add.at(signal, steps, signs * optimum.duals[first : first + len(steps)])
        if peak_at is not None:
            signal[peak_at[0]] += peak_at[1] * optimum.duals[-1]
        return signal

    def _terms(
        self, programme: Programme, optimum: Optimum, signal: Floats, place: int
    ) -> tuple[float, Floats, float]:
        """A mover's weight on own cost, its prices on flow, and what a new plan must beat."""
        first, population = self._columns[place][0], self._population
        weight = optimum.duals[len(self._columns) + place] / programme.money
        prices = population.weights[population.movers[place]] * signal.reshape(first.plan.net.shape)
        return weight, prices, optimum.duals[place] + weight * first.own_cost


def _value(column: Column, weight: float, prices: Floats) -> float:
    return weight * column.own_cost + float((prices * column.plan.net).sum())
