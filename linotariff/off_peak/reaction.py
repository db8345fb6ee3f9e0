"""Consumers' reaction to an offer, day by day, quickly enough to try thousands of offers.

Each consumer in turn settles its ties in the operator's favour, given the others. That is a true
reaction, though not always the best one for the operator; `ties` finds that.
"""

from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled
from linotariff.horizon import Floats, Integers
from linotariff.household.kernel.flexible import Day, serve
from linotariff.off_peak.grid import Connection, Grid, Offer, operator_cost

# The operator's cost counts for this much in a consumer's choice: enough to break exact ties only.
_FAVOUR = 1e-8
_TURNS = 2


class Movers(NamedTuple):
    """Steps and days are counted across scenarios."""

    load: Floats
    spill: Floats
    counts: Floats
    max_power: Floats
    flexible_total: Floats
    """By mover and day."""
    buy: Floats
    sell: Floats
    per_rate: Floats
    injection_credit: float
    bills_injection_peak: bool
    per_peak: Floats
    """By day."""
    starts: Integers
    """Each day's first step, then the number of steps."""
    steady_flow: Floats


class Reaction(NamedTuple):
    offer: Offer
    system_cost: float
    net: Floats
    """By mover and step."""
    flow: Floats
    energy_cost: Floats
    """By day."""


class Reactor:
    def __init__(self, grid: Grid) -> None:
        self.grid, meter, horizon = grid, grid.shape.meter, grid.horizon
        movers = [grid.households[i] for i in grid.movers]
        output = np.array([h.existing_pv * h.pv_yield.ravel() for h in movers])
        window, with_vat = meter.window.ravel(), 1 + movers[0].vat
        share = np.tile(horizon.windows("day")[1], horizon.shape[0]) / horizon.step_hours
        self._movers = Movers(
            load=np.array([h.demand.ravel() for h in movers]) - output,
            spill=output * movers[0].curtails,
            counts=grid.counts[grid.movers],
            max_power=np.array([h.flexible.max_power if h.flexible else 0 for h in movers], float),
            flexible_total=np.outer(
                [h.flexible.daily_energy if h.flexible else 0 for h in movers], share
            ),
            buy=movers[0].buy.flatten(),
            sell=movers[0].sell.flatten(),
            per_rate=with_vat * horizon.yearly_hours.flatten(),
            injection_credit=meter.injection_credit,
            bills_injection_peak=meter.bills_injection_peak,
            per_peak=with_vat * meter.window_weight,
            starts=np.flatnonzero(np.diff(window, prepend=-1, append=-1)),
            steady_flow=grid.steady[0].copy(),
        )
        self.days = np.arange(len(share)).reshape(horizon.shape[0], -1)
        """By scenario."""
        self._constant = float(grid.steady[1].sum())

    def warm_up(self) -> None:
        """Compile, or load from the cache, before any clock starts."""
        free = Offer(0.0, 0.0, self.grid.no_off_peak)
        self.grid.costs([self.grid.households[i].idle_plan() for i in self.grid.movers])
        self.turning_points(self.react(free).offer, 0, 0)

    def react(
        self, offer: Offer, before: Reaction | None = None, scenario: int | None = None
    ) -> Reaction:
        """Given the reaction `before`, only this scenario's off-peak hours have changed."""
        if before is None or scenario is None:
            return self.react_by_step(offer, offer.off_peak[:, self.grid.hours[1]].ravel())
        state = before.net.copy(), before.flow.copy(), before.energy_cost.copy()
        return self._react(
            offer, offer.off_peak[:, self.grid.hours[1]].ravel(), self.days[scenario], state
        )

    def react_by_step(self, offer: Offer, off_peak: np.ndarray) -> Reaction:
        """With off-peak hours that are given for each step, and may differ from day to day."""
        movers = self._movers
        state = np.empty_like(movers.load), np.empty_like(movers.buy), np.empty(self.days.size)
        return self._react(offer, off_peak, self.days.ravel(), state)

    def turning_points(self, offer: Offer, mover: int, day: int) -> tuple[float, float]:
        """The nearest capacity charges, below and above, at which a mover is indifferent."""
        movers, billed = self._movers, 1.0 - offer.off_peak[:, self.grid.hours[1]].ravel()
        first, last = movers.starts[day : day + 2]
        others, net = np.zeros(last - first), np.empty(last - first)
        below, above = _serve(
            movers,
            self.grid.connection,
            mover,
            day,
            float(offer.volumetric),
            float(offer.capacity),
            billed,
            0.0,
            others,
            net,
        )
        return below / movers.per_peak[day], above / movers.per_peak[day]

    def _react(
        self,
        offer: Offer,
        off_peak: np.ndarray,
        days: Integers,
        state: tuple[Floats, Floats, Floats],
    ) -> Reaction:
        cost = _react(
            self._movers,
            self.grid.connection,
            days,
            float(offer.volumetric),
            float(offer.capacity),
            1.0 - off_peak,
            *state,
        )
        return Reaction(offer, cost + self._constant, *state)


@compiled
def _react(
    movers: Movers,
    connection: Connection,
    days: Integers,
    volumetric: float,
    capacity: float,
    billed: Floats,
    net: Floats,
    flow: Floats,
    energy_cost: Floats,
) -> float:
    for day in days:
        first, last = movers.starts[day], movers.starts[day + 1]
        # Until its turn comes, a mover is taken to spread its flexible load evenly.
        for t in range(first, last):
            flow[t] = movers.steady_flow[t]
            for i, count in enumerate(movers.counts):
                net[i, t] = movers.load[i, t] + movers.flexible_total[i, day] / (last - first)
                flow[t] += count * net[i, t]
        # Early movers could not see the later ones' plans, so an overload earns more turns.
        for _ in range(_TURNS if len(movers.counts) > 1 else 1):
            energy_cost[day] = overload = 0.0
            for i, count in enumerate(movers.counts):
                for t in range(first, last):
                    flow[t] -= count * net[i, t]
                _serve(
                    movers,
                    connection,
                    i,
                    day,
                    volumetric,
                    capacity,
                    billed,
                    _FAVOUR,
                    flow[first:last],
                    net[i, first:last],
                )
                for t in range(first, last):
                    flow[t] += count * net[i, t]
                    price = movers.buy[t] if net[i, t] > 0 else movers.sell[t]
                    energy_cost[day] += count * net[i, t] * price
            for t in range(first, last):
                overload = max(overload, abs(flow[t]) - connection.capacity)
            if overload <= 1e-9:
                break
    return energy_cost.sum() + operator_cost(connection, flow)


@compiled
def _serve(
    movers: Movers,
    connection: Connection,
    i: int,
    day: int,
    volumetric: float,
    capacity: float,
    billed: Floats,
    favour: float,
    others: Floats,
    net: Floats,
) -> tuple[float, float]:
    """A mover's day, with a trace of the operator's cost in its prices."""
    first, last = movers.starts[day], movers.starts[day + 1]
    kinks, slopes = np.empty((last - first, 4)), np.empty((last - first, 5))
    for k, t in enumerate(range(first, last)):
        charge = volumetric * movers.per_rate[t]
        buy, sell = movers.buy[t] + charge, movers.sell[t] + movers.injection_credit * charge
        loss, lost = favour * connection.loss_cost[t], favour * connection.lost_load_cost[t]
        # Merge the meter's one kink into the operator's three.
        slopes[k, 0], passed, metered = sell - loss - lost, 0, False
        for j in range(4):
            level = ((passed - 1) * connection.capacity - others[k]) / movers.counts[i]
            if not metered and (passed == 3 or level >= 0):
                kinks[k, j], rise, metered = 0.0, max(buy - sell, 0.0), True
            else:
                kinks[k, j], rise = level, 2 * loss if passed == 1 else lost
                passed += 1
            slopes[k, j + 1] = slopes[k, j] + rise
    one_day = Day(
        movers.load[i, first:last],
        movers.spill[i, first:last],
        kinks,
        slopes,
        billed[first:last],
        movers.bills_injection_peak,
        capacity * movers.per_peak[day],
        movers.flexible_total[i, day],
        movers.max_power[i],
    )
    return serve(one_day, net)
