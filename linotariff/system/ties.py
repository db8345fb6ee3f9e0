"""Choose among the plans that consumers find equally good."""

from collections.abc import Sequence

import numpy as np

from linotariff.horizon import Floats
from linotariff.household.problem import Plan
from linotariff.system.column_generation import ColumnGeneration
from linotariff.system.master import Column
from linotariff.system.population import Population

# Plans whose costs differ by less than this share of a consumer's typical cost are tied.
TIE = 3e-10
# A nudge to prices must be too small to outweigh a real difference, yet above rounding error.
_NUDGES = (1e-5, 1e-6, 1e-7, 1e-8)


def tied_plans(population: Population, levels: Floats, plans: Sequence[Plan]) -> ColumnGeneration:
    """Generates all plans that are as good, at these levels, as the given optimal ones."""
    costs = [population.cost_of(i, p) for i, p in zip(population.responsive, plans, strict=True)]

    def best_tie(place: int, weight: float, signal: Floats) -> tuple[Column | None, float]:
        """Among tied plans, minimise value = weight * own cost + signal @ net.

        For a small step, the least of cost + step * value is at a tied plan. For any step,
            value of a tied plan >= (least of (cost + step * value) - least cost) / step
        """
        consumer = population.responsive[place]
        household, least_cost = population.households[consumer], costs[place].at(levels)
        money = household.typical_cost(population.prices(consumer, levels))
        typical_value = abs(weight) * money + float(np.abs(signal).sum()) * household.typical_power
        if typical_value == 0:
            return None, 0.0
        least_value, near = -np.inf, population.sizes(plans[place])
        for nudge in _NUDGES:
            step = nudge * money / typical_value
            # Dividing by this keeps the weight on own cost at one, as a response has it.
            scale = 1 + step * weight
            prices = population.prices(consumer, levels / scale).plus(signal * (step / scale))
            response = population.respond(consumer, prices, near, 1e-3)
            least_value = max(least_value, (scale * response.bound - least_cost) / step)
            found = population.cost_of(consumer, response.plan)
            if found.at(levels) - least_cost <= TIE * money:
                return Column(response.plan, found.own_cost), least_value
        return None, least_value

    first = [Column(plan, cost.own_cost) for plan, cost in zip(plans, costs, strict=True)]
    return ColumnGeneration(population, first, best_tie)
