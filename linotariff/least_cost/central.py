"""A planner who runs every consumer's equipment and pays for the coincident peak."""

from collections.abc import Callable, Sequence

import numpy as np

from linotariff.horizon import Floats
from linotariff.household.problem import Plan
from linotariff.least_cost.blending import Blend, Blender, Column, total_cost
from linotariff.least_cost.population import GENEROUS, Population


def plan_centrally(
    population: Population,
    levels: Floats,
    peak_cost: float,
    start: Sequence[Plan],
    typical_cost: float,
    precision: float,
    on_round: Callable[[Blend], None] = lambda _: None,
) -> Blend:
    """Minimise the movers' costs at these levels plus the cost of the coincident peak.

    At levels of zero this is the central planner, whom no tariff can beat.
    """
    # On the way, one step's price can make a battery of any size pay.
    population = population.limited
    at_levels, latest = np.concatenate([[1.0], levels]), list(start)

    def column(place: int, plan: Plan) -> Column:
        return Column(plan, population.figures(population.movers[place], plan) @ at_levels)

    def best_plan(place: int, weight: float, signal: Floats) -> tuple[Column, float]:
        consumer = population.movers[place]
        prices = population.prices(consumer, levels).plus(signal / weight)
        response = population.respond(consumer, prices, population.sizes(latest[place]), 0.05)
        latest[place] = response.plan
        return column(place, response.plan), weight * response.bound

    def checked(blend: Blend) -> Blend:
        """A plan that rests on the generous limit proves nothing."""
        for consumer, plan in zip(population.movers, blend.plans or (), strict=False):
            if (
                max(plan.pv, plan.battery)
                > GENEROUS / 2 * population.households[consumer].typical_power
            ):
                return blend._replace(bound=-np.inf)
        return blend

    blender = Blender(population, [column(*pair) for pair in enumerate(start)], best_plan)
    programme = total_cost(population, peak_cost, typical_cost)
    return checked(
        blender.minimise(
            programme, precision=precision, on_round=lambda blend: on_round(checked(blend))
        )
    )
