"""Choose among the plans that consumers find equally good."""

from collections.abc import Sequence

import numpy as np

from linotariff.horizon import Floats
from linotariff.household.problem import Plan
from linotariff.system.column_generation import Blender, Column
from linotariff.system.population import Population

# Plans whose costs differ by less than this share of a consumer's typical cost are tied.
TIE = 3e-10
# A nudge to prices must be too small to outweigh a real difference, yet above rounding error.
_NUDGES = (1e-5, 1e-6, 1e-7, 1e-8)


def tied_plans(population: Population, levels: Floats, plans: Sequence[Plan]) -> Blender:
    """A blender over all plans that are as good, at these levels, as the given optimal ones."""
    at_levels = np.concatenate([[1.0], levels])
    figures = [population.figures(i, p) for i, p in zip(population.movers, plans, strict=True)]

    def best_tie(place: int, weight: float, signal: Floats) -> tuple[Column | None, float]:
        consumer = population.movers[place]
        household, optimum = population.households[consumer], figures[place] @ at_levels
        money = household.typical_cost(population.prices(consumer, levels))
        strength = abs(weight) * money + float(np.abs(signal).sum()) * household.typical_power
        if strength == 0:
            return None, 0.0
        least, near = -np.inf, population.sizes(plans[place])
        for nudge in _NUDGES:
            # Minimise cost + step * (weight * own cost + signal @ net), divided by `scale`.
            step = nudge * money / strength
            scale = 1 + step * weight
            prices = population.prices(consumer, levels / scale).plus(signal * (step / scale))
            response = population.respond(consumer, prices, near, 1e-3)
            least = max(least, (scale * response.bound - optimum) / step)
            found = population.figures(consumer, response.plan)
            if found @ at_levels - optimum <= TIE * money:
                return Column(response.plan, found[0]), least
        return None, least

    first = [Column(plan, figure[0]) for plan, figure in zip(plans, figures, strict=True)]
    return Blender(population, first, best_tie)
