"""A charge: a quantity, taken over windows, and priced by a schedule."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from linotariff.horizon import Floats, Integers
from linotariff.tariff.keys import Ratchet
from linotariff.tariff.quantities import Energy, Payer, Peak, Quantity, Readings
from linotariff.tariff.schedule import Schedule


@dataclass(frozen=True, eq=False)
class Charge:
    """Amounts are for the whole of each window, but for kWh, which are what they are."""

    name: str
    quantity: Quantity
    schedule: Schedule
    times: Floats
    """How many times a year each window's amount counts."""
    floor: Floats | None = None
    ratchet: Ratchet | None = None
    rollover: bool = False
    per_kw: Peak | None = None
    """The peak by which the blocks' limits are multiplied."""
    groups: frozenset[str] | None = None
    in_season: Floats | float = 1.0
    """One in the windows in which it is billed."""
    hands_over: np.ndarray | None = None
    """The windows in which the surplus that it inherits goes to other charges instead."""
    givers: tuple["Charge", ...] = ()
    """Those that hand theirs to this one."""
    pool: tuple["Charge", ...] = ()
    """Those that share the blocks' limits in proportion to their kWh, itself among them."""

    def is_paid_by(self, payer: Payer) -> bool:
        return self.groups is None or payer.group in self.groups

    def amounts(self, readings: Readings) -> Floats:
        """By consumer and window."""
        unit = 1.0 if self.per_kw is None else self.per_kw.read(readings)
        billed = self.billed(readings)
        if self.pool:
            total = sum(each.in_season * each.billed(readings) for each in self.pool)
            unit = unit * billed / np.where(total > 0, total, np.inf)
        amounts = self.schedule.price(billed, unit)
        if self.groups is not None:
            amounts *= np.array([self.is_paid_by(payer) for payer in readings.payers])[:, None]
        return amounts

    def billed(self, readings: Readings) -> Floats:
        """The quantity that is priced, by consumer and window."""
        billed = measured = (
            np.maximum(self.balance(readings), 0.0)
            if self.rollover
            else self.quantity.read(readings)
        )
        if self.ratchet is not None:
            earlier = np.where(self.earlier >= 0, measured[:, self.earlier], 0.0)
            billed = np.maximum(billed, self.ratchet.share * earlier.max(axis=-1, initial=0.0))
        return billed if self.floor is None else np.maximum(billed, self.floor)

    def balance(self, readings: Readings) -> Floats:
        """With rollover: each window's net kWh, less the surplus carried in. Below 0 is surplus."""
        if self not in readings.balances:
            balance = np.array(self.quantity.read(readings))
            for giver in self.givers:
                surplus = np.minimum(np.roll(giver.balance(readings), 1, axis=1), 0.0)
                balance += (giver.inherits & ~giver.keeps) * surplus
            for window in np.flatnonzero(self.keeps):
                balance[:, window] += np.minimum(balance[:, window - 1], 0.0)
            readings.balances[self] = balance
        return readings.balances[self]

    def in_months(self, amounts: Floats) -> Floats:
        """By consumer, and by each scenario's months as the horizon covers them."""
        return (self.quantity.windows.in_months @ (amounts * self.covered).T).T

    def scaled(self, level: float) -> "Charge":
        return replace(self, schedule=self.schedule.times(level))

    @property
    def covered(self) -> Floats | float:
        """The share of each window's amount that falls within the horizon."""
        return 1.0 if isinstance(self.quantity, Energy) else self.quantity.windows.coverage

    @cached_property
    def inherits(self) -> np.ndarray:
        """Whether each window follows another of the same calendar year."""
        windows = self.quantity.windows
        year = windows.horizon.clock.year.to_numpy()[windows.start]
        return (windows.place > 0) & (year == np.roll(year, 1))

    @property
    def keeps(self) -> np.ndarray:
        """Whether each window takes the surplus of the one before."""
        return self.inherits if self.hands_over is None else self.inherits & ~self.hands_over

    @cached_property
    def earlier(self) -> Integers:
        """A row for each window of those that its ratchet looks back on, filled up with -1."""
        windows = self.quantity.windows
        place = windows.place
        lags = np.arange(1, min(self.ratchet.windows if self.ratchet else 0, place.max()) + 1)
        found = np.where(place[:, None] >= lags, np.arange(len(place))[:, None] - lags, -1)
        if self.ratchet is None or self.ratchet.months is None:
            return found
        counts = np.isin(windows.horizon.clock.month[windows.start], self.ratchet.months)
        return np.where(counts[found], found, -1)

    @property
    def is_linear(self) -> bool:
        """Whether it is a rate on what is measured."""
        plain = self.floor is None and self.ratchet is None and not self.rollover
        return plain and self.schedule.is_linear
