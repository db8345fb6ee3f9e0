"""Consumers' response to a tariff, day by day, quickly enough to try thousands of tariffs.

Each consumer in turn settles its ties in the operator's favour, given the others. That is a true
response, though not always the best one for the operator; `ties` finds that.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled
from linotariff.horizon import Floats, Integers
from linotariff.off_peak.flexible_day import Day, schedule_day
from linotariff.off_peak.local_grid import (
    Connection,
    LocalGrid,
    OffPeakTariff,
    Operation,
    operator_cost,
)
from linotariff.off_peak.trials import Trial, TrialResponder

# The operator's cost counts for this much in a consumer's choice: enough to break exact ties only.
_FAVOUR = 1e-8
_TURNS = 2


class ResponsiveArrays(NamedTuple):
    """Steps and days are counted across scenarios."""

    load: Floats
    curtailable: Floats
    counts: Floats
    """How many households each consumer stands for."""
    max_power: Floats
    flexible_total: Floats
    """By responsive consumer and day."""
    buy: Floats
    sell: Floats
    per_rate: Floats
    """What one unit of the volumetric charge adds to `buy`."""
    injection_credit: float
    bills_injection_peak: bool
    per_peak: Floats
    """By day: what one unit of the capacity charge costs for each kW of peak."""
    starts: Integers
    """Each day's first step, then the number of steps."""
    unresponsive_flow: Floats


class DailyFlows(NamedTuple):
    net: Floats
    """By responsive consumer and step."""
    flow: Floats
    energy_cost: Floats
    """By day."""


class DailyResponder(TrialResponder):
    def __init__(self, grid: LocalGrid, scenario_of_step: Integers | None = None) -> None:
        super().__init__(grid, scenario_of_step)
        meter, horizon = grid.shape.meter, grid.horizon
        responsive = [grid.households[i] for i in grid.responsive]
        output = np.array([h.existing_pv * h.pv_yield.ravel() for h in responsive])
        with_vat = 1 + responsive[0].vat
        share = np.tile(horizon.windows("day")[1], horizon.shape[0]) / horizon.step_hours
        self._arrays = ResponsiveArrays(
            load=np.array([h.demand.ravel() for h in responsive]) - output,
            curtailable=output.clip(min=0) * responsive[0].curtails,
            counts=grid.counts[grid.responsive],
            max_power=np.array(
                [h.flexible.max_power if h.flexible else 0 for h in responsive], float
            ),
            flexible_total=np.outer(
                [h.flexible.daily_energy if h.flexible else 0 for h in responsive], share
            ),
            buy=responsive[0].buy.flatten(),
            sell=responsive[0].sell.flatten(),
            per_rate=with_vat * horizon.yearly_hours.flatten(),
            injection_credit=meter.injection_credit,
            bills_injection_peak=meter.bills_injection_peak,
            per_peak=with_vat * meter.window_weight,
            starts=self._starts,
            unresponsive_flow=grid.unresponsive.flow.copy(),
        )
        self._constant = float(grid.unresponsive.cost.sum())

    def warm_up(self) -> None:
        super().warm_up()
        free = OffPeakTariff(0.0, 0.0, self.grid.no_off_peak)
        self._respond_on(free, self.all_days[:1], self._blank_state())
        self.turning_points(free, 0, 0)

    def respond(
        self, tariff: OffPeakTariff, before: Trial | None = None, scenario: int | None = None
    ) -> Trial:
        if before is None or scenario is None:
            return self._respond_on(tariff, self.all_days, self._blank_state())
        state = DailyFlows(*(each.copy() for each in before.state))
        return self._respond_on(tariff, self.days[scenario], state)

    def operation(self, trial: Trial) -> Operation:
        """The response as plans. What it adds to the load is flexible load or curtailed PV."""
        arrays, grid, starts = self._arrays, self.grid, self._arrays.starts
        added = np.maximum(trial.state.net - arrays.load, 0.0)
        least = np.maximum(added - arrays.curtailable, 0.0)
        room = np.maximum(np.minimum(added, arrays.max_power[:, None]) - least, 0.0)
        missing = arrays.flexible_total - np.add.reduceat(least, starts[:-1], axis=1)
        share = missing / np.maximum(np.add.reduceat(room, starts[:-1], axis=1), 1e-12)
        flexible = least + room * np.repeat(share.clip(0, 1), np.diff(starts), axis=1)
        shape = (-1, *grid.horizon.shape)
        flows = (each.reshape(shape) for each in (trial.state.net, flexible, added - flexible))
        plans = [
            replace(grid.households[i].idle_plan(), net=net, flexible=moved, curtailed=curtailed)
            for i, net, moved, curtailed in zip(grid.responsive, *flows, strict=True)
        ]
        return Operation(trial.tariff, plans, grid.costs(plans))

    def turning_points(self, tariff: OffPeakTariff, consumer: int, day: int) -> tuple[float, float]:
        arrays, billed = self._arrays, 1.0 - tariff.off_peak[self._place_of_step]
        first, last = arrays.starts[day : day + 2]
        others, net = np.zeros(last - first), np.empty(last - first)
        below, above = _schedule_consumer(
            arrays,
            self.grid.connection,
            consumer,
            day,
            float(tariff.volumetric),
            float(tariff.capacity),
            billed,
            0.0,
            others,
            net,
        )
        return below / arrays.per_peak[day], above / arrays.per_peak[day]

    def _blank_state(self) -> DailyFlows:
        arrays = self._arrays
        return DailyFlows(
            np.zeros_like(arrays.load), np.zeros_like(arrays.buy), np.zeros(len(self.all_days))
        )

    def _respond_on(self, tariff: OffPeakTariff, days: Integers, state: DailyFlows) -> Trial:
        cost = _respond_on_days(
            self._arrays,
            self.grid.connection,
            days,
            float(tariff.volumetric),
            float(tariff.capacity),
            1.0 - tariff.off_peak[self._place_of_step],
            *state,
        )
        return Trial(tariff, cost + self._constant, state)


@compiled
def _respond_on_days(
    arrays: ResponsiveArrays,
    connection: Connection,
    days: Integers,
    volumetric: float,
    capacity: float,
    billed: Floats,
    net: Floats,
    flow: Floats,
    energy_cost: Floats,
) -> float:
    """Update `net`, `flow` and `energy_cost` on these days, and return the cost of all days.

    flow[t] = unresponsive flow[t] + sum over consumers of count * net[t]
    cost = sum of energy_cost + operator_cost(flow)
    """
    for day in days:
        first, last = arrays.starts[day], arrays.starts[day + 1]
        # Until its turn comes, a responsive consumer is taken to spread its flexible load evenly.
        for t in range(first, last):
            flow[t] = arrays.unresponsive_flow[t]
            for i, count in enumerate(arrays.counts):
                net[i, t] = arrays.load[i, t] + arrays.flexible_total[i, day] / (last - first)
                flow[t] += count * net[i, t]
        # Early consumers could not see the later ones' plans, so an overload earns more turns.
        for _ in range(_TURNS if len(arrays.counts) > 1 else 1):
            energy_cost[day] = overload = 0.0
            for i, count in enumerate(arrays.counts):
                for t in range(first, last):
                    flow[t] -= count * net[i, t]
                _schedule_consumer(
                    arrays,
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
                    price = arrays.buy[t] if net[i, t] > 0 else arrays.sell[t]
                    energy_cost[day] += count * net[i, t] * price
            for t in range(first, last):
                overload = max(overload, abs(flow[t]) - connection.capacity)
            if overload <= 1e-9:
                break
    return energy_cost.sum() + operator_cost(connection, flow)


@compiled
def _schedule_consumer(
    arrays: ResponsiveArrays,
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
    """One consumer's day, with a trace of the operator's cost in its prices.

    A step's price of net withdrawal rises at four kinks. With flow = others + count * net:

        net = 0                      by buy - sell
        flow = -capacity, capacity   by favour * lost_load_cost
        flow = 0                     by favour * 2 * loss_cost
    """
    first, last = arrays.starts[day], arrays.starts[day + 1]
    kinks, slopes = np.empty((last - first, 4)), np.empty((last - first, 5))
    for k, t in enumerate(range(first, last)):
        charge = volumetric * arrays.per_rate[t]
        buy, sell = arrays.buy[t] + charge, arrays.sell[t] + arrays.injection_credit * charge
        loss, lost = favour * connection.loss_cost[t], favour * connection.lost_load_cost[t]
        # Merge the meter's one kink into the operator's three.
        slopes[k, 0], passed, metered = sell - loss - lost, 0, False
        for j in range(4):
            level = ((passed - 1) * connection.capacity - others[k]) / arrays.counts[i]
            if not metered and (passed == 3 or level >= 0):
                kinks[k, j], rise, metered = 0.0, max(buy - sell, 0.0), True
            else:
                kinks[k, j], rise = level, 2 * loss if passed == 1 else lost
                passed += 1
            slopes[k, j + 1] = slopes[k, j] + rise
    one_day = Day(
        arrays.load[i, first:last],
        arrays.curtailable[i, first:last],
        kinks,
        slopes,
        billed[first:last],
        arrays.bills_injection_peak,
        capacity * arrays.per_peak[day],
        arrays.flexible_total[i, day],
        arrays.max_power[i],
    )
    return schedule_day(one_day, net)
