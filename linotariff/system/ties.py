"""Choose among the plans that consumers find equally good."""

from collections.abc import Sequence

import numpy as np

from linotariff.errors import SolveError
from linotariff.horizon import Floats
from linotariff.household.audit import audit_plan
from linotariff.household.problem import Plan
from linotariff.system.column_generation import ColumnGeneration
from linotariff.system.master import OWN_COST, Column, total_cost
from linotariff.system.population import Population
from linotariff.system.tied_devices import liked_timing, only_times_devices

# Plans whose costs differ by less than this share of a consumer's typical cost are tied.
TIE = 3e-10
# A nudge to prices must be too small to outweigh a real difference, yet above rounding error.
_NUDGES = (1e-5, 1e-6, 1e-7, 1e-8)
# With fewer steps of all responsive consumers together, column generation is quick.
_FEWEST_STEPS_FOR_ONE_LP = 2000


class Ties:
    """All plans that are as good, at these levels, as the given optimal ones."""

    def __init__(self, population: Population, levels: Floats, plans: Sequence[Plan]) -> None:
        self._population, self._levels, self._plans = population, levels, plans
        pairs = zip(population.responsive, plans, strict=True)
        self._costs = [population.cost_of(consumer, plan) for consumer, plan in pairs]
        self.first = [
            Column(plan, cost.own_cost) for plan, cost in zip(plans, self._costs, strict=True)
        ]

    def best(self, place: int, weight: float, signal: Floats) -> tuple[Column | None, float]:
        """Among one consumer's tied plans, minimise value = weight * own cost + signal @ net.

        For a small step, the least of cost + step * value is at a tied plan. For any step,
            value of a tied plan >= (least of (cost + step * value) - least cost) / step
        """
        population, levels = self._population, self._levels
        consumer = population.responsive[place]
        household, least_cost = population.households[consumer], self._costs[place].at(levels)
        money = household.typical_cost(population.prices(consumer, levels))
        typical_value = abs(weight) * money + float(np.abs(signal).sum()) * household.typical_power
        if typical_value == 0:
            return None, 0.0
        least_value, near = -np.inf, population.sizes(self._plans[place])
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


def tied_plans(population: Population, levels: Floats, plans: Sequence[Plan]) -> ColumnGeneration:
    """Blends tied plans for the regulator's good."""
    ties = Ties(population, levels, plans)
    return ColumnGeneration(population, ties.first, ties.best)


def liked_plans(
    population: Population,
    levels: Floats,
    plans: Sequence[Plan],
    peak_cost: float,
    typical_cost: float,
    own_weight: float = 1.0,
) -> list[Plan]:
    """Of the plans as good as these, those of least own_weight * own costs + peak_cost * peak."""
    choosers = {i: population.households[i] for i in population.responsive}
    if sum(each.demand.size for each in choosers.values()) >= _FEWEST_STEPS_FOR_ONE_LP and all(
        only_times_devices(each, population.prices(i, levels)) for i, each in choosers.items()
    ):
        liked = liked_timing(population, levels, peak_cost, own_weight)
        tariff = population.shape.scaled(levels[0], levels[1], 0.0)
        for (i, each), plan, optimal in zip(choosers.items(), liked, plans, strict=True):
            audit_plan(each, plan, tariff, population.cost_of(i, optimal).at(levels))
        return liked
    lp = total_cost(population, peak_cost, typical_cost)
    lp.cost[OWN_COST:] *= own_weight
    blend = tied_plans(population, levels, plans).minimise(lp)
    if blend.plans is None or blend.cut_short:
        raise SolveError(
            "behaviour.ties: the regulator's choice among consumers' ties did not settle. "
            'Set it to "earliest", or use fewer consumers or steps.'
        )
    return blend.plans
