"""All consumers together, answering tariffs that differ only in two levels.

`levels` is the pair (volumetric, capacity). The fixed charge moves nobody, so it is left out.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linotariff.case.settings import Solver
from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan, Prices
from linotariff.household.response import Responder, Response
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.tariff import Tariff

# On shorter horizons a kernel solve takes less time than handing it to a thread.
_FEWEST_STEPS_FOR_THREADS = 200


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
        shape: Tariff,
        solver: Solver,
        threads: Threads,
        budget: Budget,
    ) -> None:
        """`shape` is the tariff at levels (1, 1)."""
        self.households, self.weights, self.shape, self.budget = households, weights, shape, budget
        self.solver, self._limited = solver, dict[float, Population]()
        self.tried: list[Outcome] = []
        """Those that a search has mapped, in order."""
        self.responders = [Responder(household, shape.meter, solver) for household in households]
        self.movers = [i for i, household in enumerate(households) if household.has_choices]
        """The consumers that have something to choose."""
        self.all_on_kernel = all(self.responders[i].uses_kernel for i in self.movers)
        quick = self.all_on_kernel and households[0].demand.size < _FEWEST_STEPS_FOR_THREADS
        self.threads = Threads(1) if quick else threads

        self._idle = [household.idle_plan() for household in households]
        self._idle_figures = np.array([self.figures(i, plan) for i, plan in enumerate(self._idle)])
        self.steady_flow = np.zeros(households[0].demand.size)
        """Net withdrawal of the consumers that have nothing to choose, per average consumer."""
        for household, weight, plan in zip(households, weights, self._idle, strict=True):
            if not household.has_choices:
                self.steady_flow += weight * plan.net.ravel()

    def limited_to(self, multiple: float) -> "Population":
        """The same consumers, with sizes that had no limit held to a multiple of their power."""
        if not any(np.isinf(h.pv.largest + h.battery.largest) for h in self.households):
            return self
        if multiple not in self._limited:
            households = [household.limited_to(multiple) for household in self.households]
            self._limited[multiple] = Population(
                households, self.weights, self.shape, self.solver, self.threads, self.budget
            )
        return self._limited[multiple]

    def prices(self, consumer: int, levels: Floats) -> Prices:
        return self.households[consumer].prices(self.shape.scaled(levels[0], levels[1]))

    def respond(
        self, consumer: int, prices: Prices, near: Floats | None = None, radius: float = 0.25
    ) -> Response:
        self.budget.check()
        return self.responders[consumer].respond(prices, near, radius, self.budget.remaining)

    def best_responses(self, levels: Floats) -> list[Response]:
        """One response for each mover."""
        return self.threads.map(lambda i: self.respond(i, self.prices(i, levels)), self.movers)

    def optima(self, tariff: Tariff) -> Floats:
        """A proven floor on each consumer's cost, but for the fixed charge, whatever the time."""
        return np.array(
            self.threads.map(lambda r: r.respond(r.household.prices(tariff)).bound, self.responders)
        )

    def everyone(self, plans: Sequence[Plan]) -> list[Plan]:
        """A plan for each consumer, from a plan for each mover."""
        chosen = dict(zip(self.movers, plans, strict=True))
        return [chosen.get(i, idle) for i, idle in enumerate(self._idle)]

    def figures(self, consumer: int, plan: Plan) -> Floats:
        """A plan's own cost, and its use of each level."""
        household, bill = self.households[consumer], self.shape.bill(plan.net)
        with_vat = 1 + household.vat
        return np.array(
            [household.own_cost(plan), with_vat * bill.volumetric, with_vat * bill.capacity]
        )

    def sizes(self, plan: Plan) -> Floats:
        """PV, battery, then the peak of each window."""
        return np.concatenate([[plan.pv, plan.battery], self.shape.meter.read(plan.net).peaks])

    def flow(self, plans: Sequence[Plan]) -> Floats:
        """Net withdrawal per average consumer, from a plan for each mover."""
        flow = self.steady_flow.copy()
        for i, plan in zip(self.movers, plans, strict=True):
            flow += self.weights[i] * plan.net.ravel()
        return flow

    def outcome(self, levels: Floats, plans: Sequence[Plan]) -> Outcome:
        figures = self._idle_figures.copy()
        for i, plan in zip(self.movers, plans, strict=True):
            figures[i] = self.figures(i, plan)
        return Outcome(levels, figures[:, 0], figures[:, 1:], float(np.abs(self.flow(plans)).max()))
