"""All consumers together, answering tariffs that differ only in two levels.

`levels` is the pair (volumetric, capacity). The fixed charge moves nobody, so it is left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linotariff.case.settings import Solver
from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan, YearlyPrices
from linotariff.household.response import Responder, Response
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.system.peak import CoincidentPeak
from linotariff.tariff import Tariff

LEVELS = ("volumetric", "capacity")
VOLUMETRIC, CAPACITY = range(len(LEVELS))
# Times the limits, these are the corners of the plane of levels, in order round it.
UNIT_SQUARE = ((0, 0), (1, 0), (1, 1), (0, 1))
# On shorter horizons a kernel solve takes less time than handing it to a thread.
FEWEST_STEPS_FOR_THREADS = 200


class PlanCost(NamedTuple):
    """What one plan costs its consumer, as a plane over the levels."""

    own_cost: float
    """Energy and annuities."""
    use: Floats
    """Network charges with VAT, for each unit of the two levels."""

    def at(self, levels: Floats) -> float:
        return self.own_cost + float(self.use @ levels)


@dataclass(frozen=True, eq=False)
class Outcome:
    """What follows from consumers' plans, in the figures that the regulator weighs."""

    levels: Floats
    own_cost: Floats
    """Energy and annuities, by consumer."""
    use: Floats
    """What each consumer pays, with VAT, for each unit of the two levels."""
    coincident_peak: float

    @cached_property
    def cost(self) -> Floats:
        """What each consumer minimises."""
        return self.cost_at(self.levels)

    def cost_at(self, levels: Floats) -> Floats:
        """What the same plans would cost at other levels: never less than the optimum there."""
        return self.own_cost + self.use @ levels


class Population:
    def __init__(
        self,
        households: Sequence[Household],
        weights: Floats,
        peak: CoincidentPeak,
        shape: Tariff,
        solver: Solver,
        threads: Threads,
        budget: Budget,
        exact: bool = False,
    ) -> None:
        """`shape` is the tariff at levels (1, 1). `exact` is as for `Responder`."""
        self.households, self.weights, self.shape, self.budget = households, weights, shape, budget
        self.peak, self.solver, self._limited = peak, solver, dict[float, Population]()
        self.exact = exact
        self.tried: list[Outcome] = []
        """Those that a search has mapped, in order."""
        self.responders = [Responder(each, shape.meter, solver, exact) for each in households]
        self.responsive = [i for i, household in enumerate(households) if household.has_choices]
        """The consumers that have something to choose."""
        self.all_on_kernel = all(self.responders[i].uses_kernel for i in self.responsive)
        quick = self.all_on_kernel and households[0].demand.size < FEWEST_STEPS_FOR_THREADS
        self.threads = Threads(1) if quick else threads

        self._idle = [household.idle_plan() for household in households]
        idle_costs = [self.cost_of(i, plan) for i, plan in enumerate(self._idle)]
        self._idle_own_cost = np.array([cost.own_cost for cost in idle_costs])
        self._idle_use = np.array([cost.use for cost in idle_costs])
        self.unresponsive_flow = np.zeros(households[0].demand.size)
        """Net withdrawal of the consumers that have nothing to choose, per average consumer."""
        for household, weight, plan in zip(households, weights, self._idle, strict=True):
            if not household.has_choices:
                self.unresponsive_flow += weight * plan.net.ravel()

    def limited_to(self, multiple: float) -> "Population":
        """The same consumers, with sizes that had no limit held to a multiple of their power."""
        if not any(np.isinf(h.pv.largest + h.battery.largest) for h in self.households):
            return self
        if multiple not in self._limited:
            households = [household.limited_to(multiple) for household in self.households]
            self._limited[multiple] = Population(
                households,
                self.weights,
                self.peak,
                self.shape,
                self.solver,
                self.threads,
                self.budget,
                self.exact,
            )
        return self._limited[multiple]

    def prices(self, consumer: int, levels: Floats) -> YearlyPrices:
        return self.households[consumer].prices(self.shape.scaled(*levels))

    def respond(
        self, consumer: int, prices: YearlyPrices, near: Floats | None = None, radius: float = 0.25
    ) -> Response:
        self.budget.check()
        return self.responders[consumer].respond(prices, near, radius, self.budget.remaining)

    def best_responses(self, levels: Floats) -> list[Response]:
        """One response for each responsive consumer."""
        return self.threads.map(lambda i: self.respond(i, self.prices(i, levels)), self.responsive)

    def optima(self, tariff: Tariff) -> Floats:
        """A proven floor on each consumer's cost, but for the fixed charge."""

        def optimum(consumer: int) -> float:
            return self.respond(consumer, self.households[consumer].prices(tariff)).bound

        return np.array(self.threads.map(optimum, range(len(self.households))))

    def everyone(self, plans: Sequence[Plan]) -> list[Plan]:
        """A plan for each consumer, from a plan for each responsive consumer."""
        chosen = dict(zip(self.responsive, plans, strict=True))
        return [chosen.get(i, idle) for i, idle in enumerate(self._idle)]

    def cost_of(self, consumer: int, plan: Plan) -> PlanCost:
        household = self.households[consumer]
        bill = self.shape.bill(plan.net, household.payer)
        use = (1 + household.vat) * np.array([bill.volumetric, bill.capacity])
        return PlanCost(household.own_cost(plan), use)

    def sizes(self, plan: Plan) -> Floats:
        """PV, battery, then the peak of each window."""
        return plan.sizes(self.shape.meter)

    def flow(self, plans: Sequence[Plan]) -> Floats:
        """Net withdrawal per average consumer, from a plan for each responsive consumer."""
        flow = self.unresponsive_flow.copy()
        for i, plan in zip(self.responsive, plans, strict=True):
            flow += self.weights[i] * plan.net.ravel()
        return flow

    def outcome(self, levels: Floats, plans: Sequence[Plan]) -> Outcome:
        own_cost, use = self._idle_own_cost.copy(), self._idle_use.copy()
        for i, plan in zip(self.responsive, plans, strict=True):
            own_cost[i], use[i] = self.cost_of(i, plan)
        return Outcome(levels, own_cost, use, self.peak.of(self.flow(plans)))
