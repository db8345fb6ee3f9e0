"""What ties the planner's consumers together: the cost of their coincident peak."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan
from linotariff.system.peak import CoincidentPeak


@dataclass(frozen=True, eq=False)
class PlanningProblem:
    """Minimise  weights @ consumers' costs + peak_cost * peak(flow per average consumer)"""

    households: Sequence[Household]
    """Those with choices."""
    weights: Floats
    unresponsive_flow: Floats
    peak: CoincidentPeak
    peak_cost: float
    typical_cost: float

    @property
    def highest_price(self) -> float:
        """No step bears more of the peak's cost."""
        return self.peak_cost / self.peak.steps

    @cached_property
    def idle_flow(self) -> Floats:
        return self.flow([household.idle_plan() for household in self.households])

    def flow(self, plans: Sequence[Plan]) -> Floats:
        flow = self.unresponsive_flow.copy()
        for weight, plan in zip(self.weights, plans, strict=True):
            flow += weight * plan.net.ravel()
        return flow

    def allowed(self, prices: Floats) -> Floats:
        """Prices by step, cut back so that prices @ flow <= peak_cost * peak(flow) for any flow."""
        prices = np.clip(prices, -self.highest_price, self.highest_price)
        total = np.abs(prices).sum()
        return prices * (self.peak_cost / total) if total > self.peak_cost else prices
