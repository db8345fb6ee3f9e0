"""A planner who runs every consumer's equipment and pays for the coincident peak.

The planner spreads the peak's cost over the steps, as prices, and each consumer answers those
prices alone. Any such prices give a lower bound, and a blend of the answers gives a plan.
"""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import compress

import numpy as np

from linotariff.errors import SolveError
from linotariff.horizon import Floats
from linotariff.household.problem import Plan
from linotariff.household.response import Response
from linotariff.system.column_generation import Blend
from linotariff.system.master import Column, Master, MasterOptimum, total_cost
from linotariff.system.population import Population

# On the way, one step's price can make a battery of any size pay. So sizes with no limit are held
# to the first of these multiples of peak demand that turns out not to matter.
_SIZE_LIMITS = (4, 100, 10_000)
# The blend's own prices leap from step to step. Staying near the best so far is far quicker.
_SMOOTHING = 0.85
_MOST_ROUNDS = 5000
# Plans take memory and slow the LP, so a consumer keeps this many beside those in use.
_SPARE_PLANS = 60


def plan_centrally(
    population: Population,
    levels: Floats,
    peak_cost: float,
    start: Sequence[Plan],
    typical_cost: float,
    precision: float,
    on_round: Callable[[Blend], None] = lambda _: None,
) -> Blend:
    """Minimise responsive consumers' costs at these levels plus the cost of the coincident peak.

    At levels of zero this is the central planner, whom no tariff can beat.
    """
    planner = _Planner(population, levels, peak_cost, start, typical_cost)
    for multiple in _SIZE_LIMITS:
        blend, closed = planner.run(population.limited_to(multiple), precision, on_round)
        if closed:
            break
    return blend


class _Planner:
    def __init__(
        self,
        population: Population,
        levels: Floats,
        peak_cost: float,
        start: Sequence[Plan],
        typical_cost: float,
    ) -> None:
        self._population, self._levels, self._latest = population, levels, list(start)
        self._weights = population.weights[population.responsive]
        self._master = Master(population, [self._column(*pair) for pair in enumerate(start)])
        self._lp, self._bound = total_cost(population, peak_cost, typical_cost), -np.inf

    def run(
        self, limited: Population, precision: float, on_round: Callable[[Blend], None]
    ) -> tuple[Blend, bool]:
        """Solve the problem with limited sizes. Also says whether that closed the true gap.

        For any prices whose magnitudes sum to at most the peak's cost, none above a step's share,
            least cost >= prices @ unresponsive flow + sum of each consumer's least cost at them
        """
        best_prices, best_value, smoothing = np.zeros_like(limited.unresponsive_flow), -np.inf, 1.0
        money = self._lp.money
        for _ in range(_MOST_ROUNDS):
            optimum = self._master.solve(self._lp, breach=0.0)
            if optimum is None:
                raise SolveError("HiGHS found no blend of plans, although any blend would do.")
            cost, blends_prices = optimum.objective * money, optimum.step_prices * money
            prices = smoothing * best_prices + (1 - smoothing) * blends_prices
            answers = limited.threads.map(
                partial(self._answer, limited, prices), range(len(self._latest))
            )
            value = float(
                prices @ limited.unresponsive_flow + self._weights @ [a.bound for a in answers]
            )
            if value > best_value:
                best_prices, best_value = prices, value
            if not any(self._rests_on_limit(limited, *pair) for pair in enumerate(self._latest)):
                self._bound = max(self._bound, value)
            blend = Blend(self._bound, optimum.plans)
            on_round(blend)
            if cost - best_value <= precision:
                break
            useful = self._keep_latest(optimum)
            if not useful and smoothing == 0:
                break
            smoothing = _SMOOTHING if useful else max(min(smoothing, _SMOOTHING) - 0.3, 0.0)
        return blend, self._bound >= best_value - precision

    def _keep_latest(self, optimum: MasterOptimum) -> bool:
        """Add each consumer's latest plan. True if any of them would improve the blend."""
        useful = False
        for place, plan in enumerate(self._latest):
            column, held = self._column(place, plan), self._master.columns[place]
            useful |= optimum.terms[place].improved_by(column)
            keep = optimum.shares[place] > 0
            keep[-_SPARE_PLANS:] = True
            held[:] = [*compress(held, keep), column]
        return useful

    def _answer(self, limited: Population, prices: Floats, place: int) -> Response:
        consumer, plan = limited.responsive[place], self._latest[place]
        faced = limited.prices(consumer, self._levels).plus(prices.reshape(plan.net.shape))
        response = limited.respond(consumer, faced, limited.sizes(plan), 0.02)
        self._latest[place] = response.plan
        return response

    def _rests_on_limit(self, limited: Population, place: int, plan: Plan) -> bool:
        held, free = (
            each.households[limited.responsive[place]] for each in (limited, self._population)
        )
        return any(
            0.999 * getattr(held, name).largest <= getattr(plan, name)
            and np.isinf(getattr(free, name).largest)
            for name in ("pv", "battery")
        )

    def _column(self, place: int, plan: Plan) -> Column:
        cost = self._population.cost_of(self._population.responsive[place], plan)
        return Column(plan, cost.at(self._levels))
