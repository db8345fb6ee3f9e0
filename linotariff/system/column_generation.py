"""Choose among consumers' plans for the good of the whole, by column generation.

The master LP blends the plans seen so far. Its duals put a price on each consumer's own cost and on
the few steps that set the coincident peak; each consumer then looks, alone, for a better plan at
those prices. The duals also give a lower bound that holds for all plans, seen or not.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from linotariff.horizon import Floats
from linotariff.household.problem import Plan
from linotariff.system.master import Column, Master, MasterOptimum, PeakCeiling, RegulatorLp
from linotariff.system.population import Population

# A gap or a breach below this, in the LP's units, is none.
_SETTLED = 1e-7
_MOST_ROUNDS = 500

Pricing = Callable[[int, float, Floats], tuple[Column | None, float]]
"""Given a responsive consumer's place, a weight on its own cost and prices on its net withdrawal,
returns the plan that minimises their sum, and a lower bound on that sum."""


class Blend(NamedTuple):
    bound: float
    """In money. Infinite if no plans meet the rows."""
    plans: list[Plan] | None = None
    values: Floats | None = None
    """Of the regulator's variables."""
    cut_short: bool = False
    """Whether the rounds ran out. The bound holds, but better plans may exist."""


class ColumnGeneration:
    def __init__(self, population: Population, first: Sequence[Column], pricing: Pricing) -> None:
        self._population, self._threads, self._pricing = population, population.threads, pricing
        self._master = Master(population, first)

    def minimise(
        self, lp: RegulatorLp, enough: float = np.inf, ceiling: PeakCeiling | None = None
    ) -> Blend:
        """The best blend; or only a bound, once that reaches `enough`.

        The LP's peak may exceed the true one unless a ceiling ties it to some steps' flows.
        """
        bound, allowed_breach, blend = -np.inf, 0.0, Blend(-np.inf)
        for _ in range(_MOST_ROUNDS):
            optimum = self._master.solve(lp, allowed_breach, ceiling)
            if optimum is not None:
                gain, found = self._add_columns(optimum)
                bound = max(bound, optimum.objective - gain)
                blend = Blend(bound * lp.money, optimum.plans, optimum.values)
                if not found or optimum.objective - bound <= _SETTLED or blend.bound >= enough:
                    break
                continue
            # The plans so far cannot meet the rows. Look for some that breach them less.
            nearest = self._master.solve(lp, None, ceiling)
            if nearest is None:
                break
            breach = nearest.objective
            if breach > _SETTLED:
                gain, found = self._add_columns(nearest)
                if breach - gain > _SETTLED:
                    return Blend(np.inf)
                if found:
                    continue
            if allowed_breach > breach or breach > 5 * _SETTLED:
                break
            allowed_breach = breach + _SETTLED / 10  # it is only rounding
        else:
            return blend._replace(cut_short=True)
        return blend

    def most_flow(self, step: int, sign: int) -> float:
        """No plans, seen or not, take sign * flow per average consumer above this in a step."""
        population = self._population
        signal = np.zeros(population.households[0].demand.shape)
        signal.flat[step] = -sign
        places = range(len(population.responsive))
        least = self._threads.map(lambda place: self._pricing(place, 0.0, signal)[1], places)
        weights = population.weights[population.responsive]
        return float(sign * population.unresponsive_flow[step] - weights @ least)

    def _add_columns(self, optimum: MasterOptimum) -> tuple[float, bool]:
        """The most that unseen plans could lower the objective, and whether any was added."""

        def price(place: int) -> tuple[float, bool]:
            terms = optimum.terms[place]
            column, least = self._pricing(place, terms.weight, terms.signal)
            found = False
            if column is not None and (found := terms.improved_by(column)):
                self._master.columns[place].append(column)
            return max(terms.to_beat - least, 0.0), found

        priced = self._threads.map(price, range(len(optimum.terms)))
        return sum(gain for gain, _ in priced), any(found for _, found in priced)
