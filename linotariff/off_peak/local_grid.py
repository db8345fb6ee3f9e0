"""The operator's connection and its consumers, with what a year of their flows costs.

Figures are totals over all consumers, not averages.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled
from linotariff.case import Case
from linotariff.case.representative import total_generation
from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon, Integers
from linotariff.household.export_premium import without_premium
from linotariff.household.problem import Household, Plan, households
from linotariff.tariff import Meter, Tariff


class Connection(NamedTuple):
    """Arrays are by step, across scenarios, and in money a year for each kW."""

    capacity: float
    annuity: float
    """Of one more kW. Infinite if none can be built."""
    loss_cost: Floats
    lost_load_cost: Floats


class OffPeakTariff(NamedTuple):
    """A tariff: two charges, and the hours in which the capacity charge does not count."""

    volumetric: float
    capacity: float
    off_peak: np.ndarray
    """By scenario and hour."""


class Hours(NamedTuple):
    labels: Floats
    """The hours of the day that can be off-peak."""
    of_step: Integers
    """The one in which each step begins."""


class Unresponsive(NamedTuple):
    """What no tariff changes."""

    flow: Floats
    """By step: net withdrawal of the generators, and of the consumers with nothing to choose."""
    cost: Floats
    """By scenario: their energy cost, and everyone's other charges."""


class Costs(NamedTuple):
    system_cost: float
    energy_cost: float
    losses_cost: float
    curtailment_cost: float
    grid_investment_cost: float
    curtailment: float
    new_capacity: float
    coincident_peak: float


class Operation(NamedTuple):
    """How the grid runs under a tariff, or under the planner if there is none."""

    tariff: OffPeakTariff | None
    plans: list[Plan]
    """By responsive consumer."""
    costs: Costs


@dataclass(frozen=True, eq=False)
class LocalGrid:
    case: Case
    households: Sequence[Household]
    counts: Floats
    connection: Connection
    sales: Floats
    """By scenario: what the generators earn at the selling price. They pay no charges."""

    @classmethod
    def of(cls, case: Case) -> "LocalGrid":
        grid, hours = case.settings.grid, case.horizon.yearly_hours.ravel()
        if grid.capacity is None or grid.lost_load_cost is None:
            raise InputError(
                "off-peak needs grid.capacity, the connection's limit in kW, and "
                "grid.lost_load_cost, the cost of each kWh curtailed above it."
            )
        if investing := [name for name, each in case.consumers.items() if each.invests_in]:
            raise InputError(
                f"consumers.{investing[0]}.invests_in: in off-peak, consumers build nothing. "
                "Remove it, and give their PV as existing_pv."
            )
        if case.settings.tariff.capacity_window != "day":
            raise InputError('off-peak designs a daily charge. Set tariff.capacity_window = "day".')
        # A negative price would pay the operator for losses, and for more flow of either sign.
        loss_price = grid.losses * np.maximum(case.profiles["buy_price"].values.ravel(), 0)
        annuity = np.inf if grid.capacity_annuity is None else grid.capacity_annuity
        connection = Connection(
            float(grid.capacity), float(annuity), loss_price * hours, grid.lost_load_cost * hours
        )
        counts = np.array([each.count for each in case.consumers.values()], dtype=float)
        given = households(case)
        sales = (total_generation(case) * given[0].sell).sum(axis=1)
        return cls(case, without_premium(given), counts, connection, sales)

    @property
    def horizon(self) -> Horizon:
        return self.case.horizon

    @cached_property
    def responsive(self) -> list[int]:
        """The consumers with something to choose; the first, if there is none, to keep a model."""
        return [i for i, household in enumerate(self.households) if household.has_choices] or [0]

    @cached_property
    def hours(self) -> Hours:
        clock = self.horizon.clock
        start = clock.hour + (clock.minute / 60 if self.horizon.step_hours > 1 else 0)
        labels, of_step = np.unique(np.asarray(start, dtype=float), return_inverse=True)
        return Hours(labels, of_step)

    @property
    def no_off_peak(self) -> np.ndarray:
        return np.zeros((self.horizon.shape[0], len(self.hours.labels)), dtype=bool)

    @cached_property
    def shape(self) -> Tariff:
        """Both charges at a level of one, in every hour."""
        rules = self.case.settings.tariff
        return Tariff(Meter.on(self.horizon, rules.metering, rules.capacity_basis, "day"), 1.0, 1.0)

    def meter_with(self, free_steps: np.ndarray) -> Meter:
        """Off-peak hours are a time-of-use period of their own."""
        rules, period = self.case.settings.tariff, free_steps.astype(np.int64)
        return Meter.on(self.horizon, rules.metering, rules.capacity_basis, "day", period)

    def on_meter(self, tariff: OffPeakTariff, free_steps: np.ndarray | None = None) -> Tariff:
        """The off-peak period's peak is free. By default each scenario has its own hours."""
        if free_steps is None:
            free_steps = tariff.off_peak[:, self.hours.of_step]
        meter = self.meter_with(free_steps)
        return Tariff(meter, tariff.volumetric, tariff.capacity * (meter.window_period == 0))

    @cached_property
    def unresponsive(self) -> Unresponsive:
        flow, weights = -total_generation(self.case), self.horizon.scenario_weights
        cost = weights * self.counts.sum() * self.case.settings.prices.other_charges
        cost -= self.sales
        for i in sorted(set(range(len(self.counts))) - set(self.responsive)):
            household, net = self.households[i], self.households[i].idle_plan().net
            flow += self.counts[i] * net
            cost += self.counts[i] * (net * np.where(net > 0, household.buy, household.sell)).sum(
                axis=1
            )
        return Unresponsive(flow.ravel(), cost)

    def everyone(self, plans: Sequence[Plan]) -> list[Plan]:
        chosen = dict(zip(self.responsive, plans, strict=True))
        return [
            chosen.get(i) or household.idle_plan() for i, household in enumerate(self.households)
        ]

    def flow(self, plans: Sequence[Plan]) -> Floats:
        """Net withdrawal through the connection, from a plan for each responsive consumer."""
        nets = np.array([plan.net.ravel() for plan in plans])
        return self.unresponsive.flow + self.counts[self.responsive] @ nets

    def costs(self, plans: Sequence[Plan]) -> Costs:
        """The operator builds the capacity that suits these plans."""
        connection, transfer = self.connection, np.abs(self.flow(plans))
        new = best_investment(connection, transfer)
        lost = np.maximum(transfer - connection.capacity - new, 0.0)
        lost[lost < 1e-9 * connection.capacity] = 0.0
        energy = self.counts @ [
            h.energy_cost(p) for h, p in zip(self.households, self.everyone(plans), strict=True)
        ]
        parts = (
            energy - self.sales.sum(),
            connection.loss_cost @ transfer,
            connection.lost_load_cost @ lost,
            new and new * connection.annuity,
        )
        total = sum(parts) + self.counts.sum() * self.case.settings.prices.other_charges
        return Costs(
            *map(
                float,
                (total, *parts, lost @ self.horizon.yearly_hours.ravel(), new, transfer.max()),
            )
        )


@compiled
def best_investment(connection: Connection, transfer: Floats) -> float:
    """Build up to the load at which one more kW saves less curtailment than it costs."""
    if connection.annuity == np.inf:
        return 0.0
    saved = 0.0
    for t in np.argsort(-transfer):
        saved += connection.lost_load_cost[t]
        if saved > connection.annuity:
            return max(transfer[t] - connection.capacity, 0.0)
    return 0.0


@compiled
def operator_cost(connection: Connection, flow: Floats) -> float:
    """Losses, curtailment and the best investment, for the search's many trials.

    annuity * new + sum of loss_cost * |flow| + lost_load_cost * max(|flow| - capacity - new, 0)
    """
    transfer = np.abs(flow)
    new = best_investment(connection, transfer)
    cost = new * connection.annuity if new > 0 else 0.0
    for t in range(len(flow)):
        lost = max(transfer[t] - connection.capacity - new, 0.0)
        cost += connection.loss_cost[t] * transfer[t] + connection.lost_load_cost[t] * lost
    return cost
