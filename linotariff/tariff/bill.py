"""The one bill calculation: the sum of a tariff's charges, topped up to its minimum."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linotariff.horizon import Floats, Window
from linotariff.tariff.charge import Charge
from linotariff.tariff.keys import COMPONENTS
from linotariff.tariff.meter import Meter
from linotariff.tariff.quantities import ANYONE, Contract, Payer, Quantity, Readings
from linotariff.tariff.schedule import Schedule
from linotariff.tariff.windows import Windows

MINIMUM_BILL = "minimum_bill"


class Bill(NamedTuple):
    """A year's network charges: those on kWh, those on kW, and the rest."""

    volumetric: float
    capacity: float
    fixed: float

    @property
    def total(self) -> float:
        return self.volumetric + self.capacity + self.fixed


@dataclass(frozen=True, eq=False)
class Tariff:
    """Network charges, before VAT. The three short forms are levied on `meter`."""

    meter: Meter
    volumetric: Floats | float = 0.0
    """Per kWh: one rate, or one for each step."""
    capacity: Floats | float = 0.0
    """Per kW and window: one rate, or one for each window."""
    fixed: float = 0.0
    """Per year."""
    further: tuple[Charge, ...] = ()
    minimum_bill: float | None = None
    minimum_per: Window = "month"
    """One per day holds for each month as a whole."""

    @property
    def has_short_forms_only(self) -> bool:
        return not self.further and self.minimum_bill is None

    @cached_property
    def charges(self) -> tuple[Charge, ...]:
        """The short forms that are not zero, and then the further ones."""
        meter, found = self.meter, []

        def add(name: str, quantity: Quantity, rate: Floats | float, times: Floats) -> None:
            found.append(Charge(name, quantity, Schedule.rate(rate, len(times)), times))

        if np.any(self.volumetric):
            rates = self.volumetric
            if np.ndim(rates):
                rates = np.broadcast_to(rates, meter.yearly_hours.shape).ravel()
            energy = replace(meter.energy, weights=meter.energy.weights * rates)
            add("volumetric", energy, 1.0, energy.windows.times_repeated)
        if np.any(self.capacity):
            add("capacity", meter.peak, self.capacity, meter.window_weight)
        if self.fixed:
            add("fixed", meter.connection, self.fixed, meter.connection.windows.times_charged)
        return (*found, *self.further)

    @property
    def names(self) -> list[str]:
        """The lines of a bill."""
        minimum = [] if self.minimum_bill is None else [MINIMUM_BILL]
        return [charge.name for charge in self.charges] + minimum

    @property
    def peak_price(self) -> Floats:
        """What one more kW in each of the meter's windows costs a year."""
        return self.capacity * self.meter.window_weight

    def scaled(self, volumetric: float, capacity: float, fixed: float = 0.0) -> "Tariff":
        """The tariff with the charges of each component multiplied by its own level."""
        levels = dict(zip(COMPONENTS, (volumetric, capacity, fixed), strict=True))
        return Tariff(
            self.meter,
            volumetric * self.volumetric,
            capacity * self.capacity,
            fixed * self.fixed,
            tuple(charge.scaled(levels[charge.quantity.component]) for charge in self.further),
            None if self.minimum_bill is None else fixed * self.minimum_bill,
            self.minimum_per,
        )

    def bill(self, net: Floats, payer: Payer = ANYONE) -> Bill:
        """The charges on a net withdrawal, scaled to a year."""
        return self.by_component(self.by_charge(net, payer))

    def by_charge(self, net: Floats, payer: Payer = ANYONE) -> list[float]:
        """The same, in the order of `names`."""
        readings = self.meter.readings(net, payer)
        amounts = [charge.amounts(readings) for charge in self.charges]
        yearly = [
            float(amount[0] @ charge.times)
            for charge, amount in zip(self.charges, amounts, strict=True)
        ]
        if self.minimum_bill is not None:
            yearly.append(float(self._in_months(amounts, 1)[-1][0] @ self.times_topped_up))
        return yearly

    def by_component(self, by_charge: Sequence[float]) -> Bill:
        sums = dict.fromkeys(COMPONENTS, 0.0)
        kinds = [*(charge.quantity.component for charge in self.charges), COMPONENTS[-1]]
        for kind, amount in zip(kinds, by_charge, strict=False):
            sums[kind] += amount
        return Bill(*sums.values())

    def itemised(self, net: Floats, payers: Sequence[Payer]) -> Floats:
        """By consumer, month and charge, for the horizon as it is. Scenarios count by weight."""
        readings, horizon = Readings(net, payers), self.meter.windows.horizon
        found = self._in_months([charge.amounts(readings) for charge in self.charges], len(payers))
        months = len(horizon.windows("month", strict=False)[1])
        by_scenario = np.reshape(found, (len(found), len(payers), horizon.shape[0], months))
        return np.einsum("ncsm,s->cmn", by_scenario, horizon.scenario_weights)

    def contract_of(self, payer: Payer) -> Floats | None:
        """The most that it may withdraw in each step, if it pays a charge on its contract."""
        for charge in self.further:
            if isinstance(charge.quantity, Contract) and charge.is_paid_by(payer):
                return charge.quantity.of(payer)
        return None

    @property
    def least_in_months(self) -> Floats:
        """The minimum bill of each scenario's months."""
        months = self.meter.energy.windows
        times = {"day": months.days, "month": months.coverage, "year": months.coverage / 12}
        return (self.minimum_bill or 0.0) * times[self.minimum_per]

    @cached_property
    def shortfall_shares(self) -> Floats:
        """The share of each month's shortfall (columns) that counts in each month's top-up.

        The months of a yearly minimum make up for each other, and share its top-up evenly.
        """
        months = self.meter.energy.windows
        if self.minimum_per != "year":
            return np.eye(len(months))
        years = Windows.on(months.horizon, "year").in_months
        return (years @ years.sign().T).toarray()

    @cached_property
    def times_topped_up(self) -> Floats:
        """How many times a year each month's top-up counts.

        kWh and months are scaled a little differently from a part of a year. A top-up takes the
        lower scale, or else using more could lower the year's bill.
        """
        months = self.meter.energy.windows
        return np.minimum(months.times_repeated, months.times_charged / months.coverage)

    def _in_months(self, amounts: Sequence[Floats], consumers: int) -> list[Floats]:
        pairs = zip(self.charges, amounts, strict=True)
        found = [charge.in_months(amount) for charge, amount in pairs]
        if self.minimum_bill is not None:
            short = np.tile(self.least_in_months, (consumers, 1)) - sum(found)
            found.append(np.maximum(short @ self.shortfall_shares.T, 0.0))
        return found
