"""Choose among the plans that consumers find equally good."""

from collections.abc import Sequence

import numpy as np

from linotariff.algebra.solver import LinearForm
from linotariff.errors import SolveError
from linotariff.horizon import Floats
from linotariff.household.audit import PROVEN_GAP, audit_plan
from linotariff.household.problem import Plan
from linotariff.system.column_generation import Blend, ColumnGeneration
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
    return _settled(tied_plans(population, levels, plans).minimise(lp))


def liked_under_whole_bills(
    population: Population, plans: Sequence[Plan], peak_cost: float, typical_cost: float
) -> list[Plan]:
    """As `liked_plans`, under the population's own tariff, whose charges need not be linear."""
    ties = _TiesOnFaces(population, plans)
    generation = ColumnGeneration(population, ties.first, ties.best)
    liked = _settled(generation.minimise(total_cost(population, peak_cost, typical_cost)))
    # Where the model understates a bill, its ties are not the consumer's.
    return liked if all(map(ties.holds, range(len(liked)), liked)) else list(plans)


class _TiesOnFaces:
    """Each consumer's LP is narrowed to its optima, among which any cost can be minimised."""

    def __init__(self, population: Population, plans: Sequence[Plan]) -> None:
        self._plans, self._budget = plans, population.budget
        self._responders = [population.responders[i] for i in population.responsive]
        households = [responder.household for responder in self._responders]
        self._prices = [household.prices(population.shape) for household in households]
        self.first = [
            Column(plan, h.own_cost(plan)) for h, plan in zip(households, plans, strict=True)
        ]
        self._faces = population.threads.map(self._face, range(len(plans)))

    def _face(self, place: int) -> LinearForm:
        self._budget.check()
        responder, seconds = self._responders[place], self._budget.remaining
        return responder.ties_of(self._plans[place], self._prices[place], seconds)

    def best(self, place: int, weight: float, signal: Floats) -> tuple[Column | None, float]:
        from linotariff.household.model import read_plan

        self._budget.check()
        household, face = self._responders[place].household, self._faces[place].copy()
        costs = {
            "withdrawal": weight * household.buy + signal,
            "injection": -weight * household.sell - signal,
            "pv": weight * household.pv.annuity,
            "battery": weight * household.battery.annuity,
        }
        cost = np.nan_to_num(face.by_column(costs))
        values = face.keep_optima_of(cost, self._budget.remaining)
        plan = read_plan(face.by_variable(values), 0)
        return Column(plan, household.own_cost(plan)), float(cost @ values)

    def holds(self, place: int, plan: Plan) -> bool:
        responder, prices = self._responders[place], self._prices[place]
        dearer = responder.cost(plan, prices) - responder.cost(self._plans[place], prices)
        return dearer <= PROVEN_GAP / 4 * responder.household.typical_cost(prices)


def _settled(blend: Blend) -> list[Plan]:
    if blend.plans is None or blend.cut_short:
        raise SolveError(
            "behaviour.ties: the regulator's choice among consumers' ties did not settle. "
            'Set it to "earliest", or use fewer consumers or steps.'
        )
    return blend.plans
