"""Let households, one after another, make up for what the others leave of a flat peak.

Where many steps share the peak, prices alone leave each battery indifferent between them, and few
blends of its answers fit together. Here a household pays more for flow that would take the town
above a level than for flow below it, so it picks the plan that fits. That yields plans, no bound.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from linotariff.errors import OutOfTimeError
from linotariff.horizon import Floats
from linotariff.household.audit import is_possible
from linotariff.household.interior import StagedHousehold, warm_up_interior_point
from linotariff.household.problem import Household, Plan, YearlyPrices, most_flows
from linotariff.runtime.budget import CLOCK, Budget
from linotariff.runtime.chunks import Flows
from linotariff.runtime.spread import Spread
from linotariff.runtime.stopping import check_cancelled
from linotariff.system.planning.problem import PlanningProblem
from linotariff.system.town import Resident
from linotariff.tariff import Meter, Tariff

# Households are steered in about so many turns, those of one turn at once.
_TURNS = 25


class Surcharge(NamedTuple):
    """price * max(sign * (net - target), 0), by step"""

    price: Floats
    sign: Floats
    target: Floats


def steered(
    problem: PlanningProblem,
    town: Spread,
    no_charges: Tariff,
    prices: Floats,
    firmness: float,
    start: Sequence[Plan],
    budget: Budget,
) -> list[Plan]:
    """Prices are raised above the level, and lowered below it, in proportion to `firmness`."""
    plans, flow, weights = list(start), problem.flow(start), problem.weights
    size = np.abs(prices)
    reach = firmness * (size + problem.peak_cost / max(int(np.count_nonzero(prices)), 1))
    low, high = np.maximum(size - reach, 0.0), np.minimum(size + reach, problem.highest_price)
    level = prices @ flow / problem.peak_cost
    # Neighbours share a worker, so a turn takes households that lie far apart.
    turns = [range(first, len(plans), _TURNS) for first in range(min(_TURNS, len(plans)))]
    for done, turn in enumerate(turns):
        sign = np.where(np.where(prices == 0, flow, prices) < 0, -1.0, 1.0)
        # Early turns leave part of the work to later ones, and the last leaves none.
        change = (sign * level - flow) / weights[turn].sum() / np.sqrt(len(turns) - done)
        asked = {
            problem.households[i].name: Surcharge(high - low, sign, plans[i].net.ravel() + change)
            for i in turn
        }
        found = town.map(_steer, (no_charges, sign * low, asked), budget, turn).values
        for i, plan in zip(turn, found, strict=True):
            if plan is not None:
                flow += weights[i] * (plan.net - plans[i].net).ravel()
                plans[i] = plan
    return plans


def _steer(
    resident: Resident, asked: tuple[Tariff, Floats, dict[str, Surcharge]], seconds: float
) -> tuple[Plan | None, Flows]:
    household, (no_charges, signal, surcharges) = resident.household, asked
    deadline = CLOCK.now() + seconds

    def check() -> None:
        check_cancelled()
        if CLOCK.now() > deadline:
            raise OutOfTimeError

    warm_up_interior_point()
    prices = household.prices(no_charges).plus(signal.reshape(household.demand.shape))
    staged = _Surcharged(household, no_charges.meter, surcharges[household.name])
    plan, _ = staged.respond(prices, False, check)
    return plan if is_possible(household, plan) else None, {}


class _Surcharged(StagedHousehold):
    def __init__(self, household: Household, meter: Meter, surcharge: Surcharge) -> None:
        self._surcharge = surcharge
        super().__init__(household, meter, np.zeros(len(meter.window_weight), dtype=bool))

    def _add_meter(self, meter: Meter) -> None:
        """beyond >= max(sign * (net - target), 0)"""
        super()._add_meter(meter)
        household, (_, sign, target) = self.household, (v[self._steps] for v in self._surcharge)
        most = np.max(most_flows(household, household.pv.largest, household.battery.largest))
        self._beyond = self.lp.variable("local", 0.0, 2 * (most + np.abs(target) + self._unit))
        self.lp.require(self._beyond)
        self.lp.require(self._beyond - (self._net - target) * sign)

    def _cost(self, prices: YearlyPrices) -> tuple[Floats, float]:
        cost, constant = super()._cost(prices)
        return cost + self.lp.cost_of(self._beyond * self._surcharge.price[self._steps])[
            0
        ], constant
