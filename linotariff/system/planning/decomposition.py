"""A planner who runs every consumer's equipment and pays for the coincident peak.

The planner spreads the peak's cost over the steps, as prices, and each consumer answers those
prices alone. For any prices whose magnitudes sum to at most the peak's cost, none above a step's
share of it,

    least cost >= prices @ unresponsive flow + sum of each consumer's least cost at them

and a blend of the answers gives a plan. Batteries overreact to a new price, so the next prices go
only part of the way from the best so far to the blend's own.
"""

from collections import deque
from collections.abc import Callable, Sequence
from functools import partial

import numpy as np

from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan
from linotariff.household.response import Response
from linotariff.runtime.budget import Budget
from linotariff.system.column_generation import Blend
from linotariff.system.master import Column
from linotariff.system.planning.blending import Blended, Blender
from linotariff.system.planning.problem import PlanningProblem
from linotariff.system.population import Population

# On the way, one step's price can make a battery of any size pay. So sizes with no limit are held
# to the first of these multiples of peak demand that turns out not to matter.
SIZE_LIMITS = (4, 100, 10_000)
# How far a consumer's sizes are likely to be from its last, in typical powers.
NEARBY = 0.02
# The least share of the way that prices go. It grows while the bound rises as the blend foretold.
_SHORTEST_STRIDE, _LONGER, _SHORTER = 0.15, 2.0, 0.7
# The work ends once some rounds leave more than this share of the gap. They are as many as solve
# so many steps, within these limits.
_STALLED, _PATIENT_STEPS, _PATIENCE = 0.95, 1_000_000, (3, 200)

Pricing = Callable[[Floats, Sequence[Plan]], list[Response]]
"""Each consumer's answer to a further price on net withdrawal, given the plans that came last."""


class Decomposition:
    """It holds the best bound and the best blend so far, whenever its work is cut short."""

    def __init__(
        self,
        problem: PlanningProblem,
        cost_of: Callable[[int, Plan], float],
        start: Sequence[Plan],
        budget: Budget,
    ) -> None:
        """`cost_of` takes a consumer's place among those with choices."""
        self._problem, self._cost_of, self._budget = problem, cost_of, budget
        self._latest, self.bound, self.cost = list(start), -np.inf, np.inf
        self._centre, self._value = np.zeros_like(problem.unresponsive_flow), -np.inf
        """The best prices so far, and the bound that they give with limited sizes."""
        self._best: Blended | list[Plan] = list(start)
        self._blender = Blender(problem, self._judged(start))
        self._multiple = np.nan
        self._patience = int(np.clip(_PATIENT_STEPS / len(start) / len(self._centre), *_PATIENCE))

    @property
    def is_spent(self) -> bool:
        """A blend needs a plan for each step that shares the peak; rounds would give too few."""
        plans = self._patience * len(self._latest)
        return self.bound >= self._value and plans < int(np.count_nonzero(self._centre))

    @property
    def plans(self) -> list[Plan]:
        if isinstance(self._best, Blended):
            self._best = self._best.plans()
        return self._best

    def offer(self, plans: Sequence[Plan]) -> None:
        """A plan for each consumer, to keep if they are the best, and to blend."""
        self._blender.add(range(len(plans)), self._judged(plans))

    def learn(self, prices: Floats, answers: Sequence[Response], multiple: float) -> float:
        """From answers whose unlimited sizes were held to the multiple. Returns their bound."""
        problem = self._problem
        self._latest = [answer.plan for answer in answers]
        least = problem.weights @ [answer.bound for answer in answers]
        value = float(prices @ problem.unresponsive_flow + least)
        if value > self._value or multiple != self._multiple:
            self._centre, self._value, self._multiple = prices, value, multiple
        if not any(map(partial(_rests_on_limit, multiple), problem.households, self._latest)):
            self.bound = max(self.bound, value)
        self.offer(self._latest)
        return value

    def run(
        self,
        pricing: Pricing,
        multiple: float,
        precision: float,
        on_round: Callable[[], None] = lambda: None,
    ) -> bool:
        """Close the gap with limited sizes. False if the limits stand in the way of the bound."""
        if multiple != self._multiple:
            self.learn(self._centre, pricing(self._centre, self._latest), multiple)
            on_round()
        gaps, stride = deque([np.inf] * self._patience, maxlen=self._patience), 1.0
        while precision < (gap := self.cost - self._value) < _STALLED * gaps[0]:
            gaps.append(gap)
            blended, before = self._blender.solve(self._budget), self._value
            if blended.cost < self.cost:
                self.cost, self._best = blended.cost, blended
            if self.cost - before <= precision:
                break
            self._blender.forget_stale_plans()
            prices = self._centre + stride * (blended.prices - self._centre)
            value = self.learn(prices, pricing(prices, self._latest), multiple)
            gain = (value - before) / (stride * (self.cost - before) or np.inf)
            stride *= _LONGER if gain > 0.5 else _SHORTER if gain < 0 else 1.0
            stride = float(np.clip(stride, _SHORTEST_STRIDE, 1.0))
            on_round()
        return self.bound >= self._value - precision

    def _judged(self, plans: Sequence[Plan]) -> list[Column]:
        problem = self._problem
        columns = [Column(plan, self._cost_of(place, plan)) for place, plan in enumerate(plans)]
        cost = float(problem.weights @ [column.own_cost for column in columns])
        cost += problem.peak_cost * problem.peak.of(problem.flow(plans))
        if cost < self.cost:
            self.cost, self._best = cost, list(plans)
        return columns


def plan_centrally(
    population: Population,
    levels: Floats,
    peak_cost: float,
    start: Sequence[Plan],
    typical_cost: float,
    precision: float,
) -> Blend:
    """Minimise responsive consumers' costs at these levels plus the cost of the coincident peak."""
    responsive = population.responsive
    if not responsive:
        return Blend(peak_cost * population.peak.of(population.unresponsive_flow), [])

    def cost_of(place: int, plan: Plan) -> float:
        return population.cost_of(responsive[place], plan).at(levels)

    def pricing(limited: Population, prices: Floats, latest: Sequence[Plan]) -> list[Response]:
        def answer(place: int) -> Response:
            consumer, plan = responsive[place], latest[place]
            faced = limited.prices(consumer, levels).plus(prices.reshape(plan.net.shape))
            return limited.respond(consumer, faced, limited.sizes(plan), NEARBY)

        return limited.threads.map(answer, range(len(latest)))

    problem = PlanningProblem(
        [population.households[i] for i in responsive],
        population.weights[responsive],
        population.unresponsive_flow,
        population.peak,
        peak_cost,
        typical_cost,
    )
    planner = Decomposition(problem, cost_of, start, population.budget)
    for multiple in SIZE_LIMITS:
        if planner.run(partial(pricing, population.limited_to(multiple)), multiple, precision):
            break
    return Blend(planner.bound, planner.plans)


def _rests_on_limit(multiple: float, free: Household, plan: Plan) -> bool:
    held = free.limited_to(multiple)
    return any(
        0.999 * getattr(held, name).largest <= getattr(plan, name)
        and np.isinf(getattr(free, name).largest)
        for name in ("pv", "battery")
    )
