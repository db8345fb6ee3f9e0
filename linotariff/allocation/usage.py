"""Who uses the network, and what they make flow."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linotariff.allocation.network import Network
from linotariff.case import Case
from linotariff.errors import InputError
from linotariff.horizon import Floats, Integers
from linotariff.household.problem import Household
from linotariff.tariff.periods import Partition, TimeOfUse

# Steps are taken a few at a time, so that no working copy is as large as the data.
_CHUNK = 512


@dataclass(frozen=True, eq=False)
class Usage:
    """Users are the consumers, then the generators. A flow is that of the whole `count`."""

    case: Case
    network: Network
    net: Floats
    """Net withdrawal by user and step."""
    flow: Floats
    """By element and step."""
    consumption: Floats
    """Consumers' withdrawal, by level and step."""
    downward: Floats
    """Through the transformers from one level to another, by step. Reverse flow counts as zero."""
    periods: Partition
    period: Integers

    @classmethod
    def of(cls, case: Case, network: Network, net: Floats) -> "Usage":
        count, steps, levels = len(case.consumers), net.shape[1], len(network.levels)
        flow, consumption = np.empty((len(network.names), steps)), np.empty((levels, steps))
        at_level = np.eye(levels)[:, network.bus_level[network.user_bus[:count]]]
        for chunk in chunks(steps):
            flow[:, chunk] = network.flows(net[:, chunk])
            consumption[:, chunk] = at_level @ np.maximum(net[:count, chunk], 0)
        # Rounding would otherwise send a pool down a transformer that carries nothing.
        noise, downward = 1e-10 * max(net.max(), -net.min()), np.zeros((levels, levels, steps))
        for element, (first, second) in enumerate(network.bus_level[network.ends]):
            if first != second:
                down = np.sign(second - first) * flow[element]
                downward[min(first, second), max(first, second)] += np.where(down > noise, down, 0)
        if not consumption.any():
            raise InputError("no consumer withdraws anything, so there is nobody to bear the cost.")
        key = "allocation.periods"
        periods = TimeOfUse(case.settings.allocation.periods, case.horizon, key).partition(key)
        return cls(
            case, network, net, flow, consumption, downward, periods, periods.of_steps("the tariff")
        )

    @property
    def hours(self) -> float:
        """The hours of a year that each step stands for."""
        return float(self.case.horizon.yearly_hours[0, 0])

    @property
    def consumer_level(self) -> Integers:
        return self.network.bus_level[self.network.user_bus[: len(self.case.consumers)]]

    @property
    def level_cost(self) -> Floats:
        return self.by_level(self.network.annual_cost)

    def by_level(self, of_elements: Floats) -> Floats:
        return np.bincount(self.network.level, of_elements, len(self.network.levels)).astype(float)

    @cached_property
    def highest_flow(self) -> Floats:
        return np.maximum(self.flow.max(axis=1), -self.flow.min(axis=1))

    @cached_property
    def by_period(self) -> tuple[Floats, Floats]:
        """Each consumer's yearly withdrawal and its highest, in each period."""
        energy, highest = np.zeros((2, len(self.case.consumers), len(self.periods.names)))
        for chunk in chunks(len(self.period)):
            withdrawal = np.maximum(self.net[: len(energy), chunk], 0)
            for period in np.unique(self.period[chunk]):
                within = withdrawal[:, self.period[chunk] == period]
                energy[:, period] += self.hours * within.sum(axis=1)
                highest[:, period] = np.maximum(highest[:, period], within.max(axis=1))
        return energy, highest


def chunks(count: int) -> Iterator[slice]:
    return (slice(start, start + _CHUNK) for start in range(0, count, _CHUNK))


def users_of(case: Case) -> dict[str, str]:
    """Each user's bus, by the key that names it."""
    if case.settings.network is None:
        raise InputError("allocate needs a [network] table, with levels, buses and elements.")
    if case.horizon.scenarios:
        raise InputError("allocate takes one horizon. Remove [scenarios], and join them in time.")
    users = {}
    for group, tables in (("consumers", case.consumers), ("generators", case.settings.generators)):
        for name, table in tables.items():
            if table.bus is None:
                raise InputError(
                    f"{group}.{name}.bus is missing. Name the bus that it is connected to."
                )
            users[f"{group}.{name}.bus"] = table.bus
    return users


def net_withdrawal(case: Case, households: Sequence[Household]) -> Floats:
    profiles, count = case.profiles.isel(scenario=0), len(case.consumers)
    net = np.empty((count + len(case.settings.generators), case.horizon.steps))
    for row, household in enumerate(households):
        net[row] = case.consumers[household.name].count * household.idle_plan().net[0]
    if case.settings.generators:
        net[count:] = -profiles["generation"].values
    return net
