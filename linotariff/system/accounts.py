"""What consumers pay under one tariff. Plans are reduced to this, and need not be kept."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan
from linotariff.runtime.chunks import Flows, weighted_sum
from linotariff.system.peak import CoincidentPeak
from linotariff.tariff import Tariff


class Account(NamedTuple):
    """One consumer's year."""

    pv: float
    battery: float
    peak: float
    """The highest step, in the directions that the short-form capacity charge meters."""
    energy_cost: float
    investment_cost: float
    network_charges: float = 0.0
    """With VAT, unlike the parts that follow."""
    volumetric_charges: float = 0.0
    capacity_charges: float = 0.0
    by_charge: tuple[float, ...] = ()
    """In the order of the tariff's `names`."""

    @classmethod
    def of(cls, household: Household, plan: Plan, tariff: Tariff) -> "Account":
        meter = tariff.meter
        peak = float(meter.readings(plan.net).flow(meter.peak.sides).max())
        costs = household.energy_cost(plan), household.investment_cost(plan)
        return cls(plan.pv, plan.battery, peak, *costs).billed(household, plan.net, tariff)

    def billed(self, household: Household, net: Floats, tariff: Tariff) -> "Account":
        by_charge = tariff.by_charge(net, household.payer)
        bill = tariff.by_component(by_charge)
        return self._replace(
            network_charges=(1 + household.vat) * bill.total,
            volumetric_charges=bill.volumetric,
            capacity_charges=bill.capacity,
            by_charge=tuple(by_charge),
        )

    def times(self, level: float) -> "Account":
        """For the same plan, with every charge multiplied."""
        return self._replace(
            network_charges=level * self.network_charges,
            volumetric_charges=level * self.volumetric_charges,
            capacity_charges=level * self.capacity_charges,
            by_charge=tuple(level * amount for amount in self.by_charge),
        )


def flows_of(household: Household, plan: Plan) -> Flows:
    """The net withdrawal, the load of each device, and a battery's net charging."""
    flows = {"net": plan.net} | {name: getattr(plan, name) for name in household.devices}
    return flows | ({"battery": plan.charge - plan.discharge} if plan.battery else {})


@dataclass(frozen=True, eq=False)
class Accounts:
    tariff: Tariff
    by_consumer: Sequence[Account]
    flows: Flows
    """Per average consumer: `net`, and the load of each device or battery that anyone has."""
    coincident_peak: float
    nets: Sequence[Floats] = ()
    """Each consumer's net withdrawal, perhaps in single precision. Empty if not kept."""
    plans: Sequence[Plan] = ()
    """Empty if not kept."""

    @classmethod
    def of(
        cls,
        households: Sequence[Household],
        weights: Floats,
        peak: CoincidentPeak,
        tariff: Tariff,
        plans: Sequence[Plan],
    ) -> "Accounts":
        pairs = list(zip(households, plans, strict=True))
        flows = weighted_sum(zip(weights, (flows_of(*pair) for pair in pairs), strict=True))
        by_consumer = [Account.of(household, plan, tariff) for household, plan in pairs]
        nets = [plan.net for plan in plans]
        return cls(tariff, by_consumer, flows, peak.of(flows["net"]), nets, plans)

    def column(self, figure: str) -> Floats:
        """One of an account's figures, by consumer."""
        return np.array([getattr(account, figure) for account in self.by_consumer], dtype=float)

    @cached_property
    def energy_cost(self) -> Floats:
        return self.column("energy_cost")

    @cached_property
    def investment_cost(self) -> Floats:
        return self.column("investment_cost")

    @cached_property
    def network_charges(self) -> Floats:
        """With VAT."""
        return self.column("network_charges")
