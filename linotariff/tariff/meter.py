"""The meter of the three short-form charges, which the compiled engines and the designs price."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linotariff.horizon import Floats, Horizon, Integers, Window
from linotariff.tariff.keys import CapacityBasis, Metering
from linotariff.tariff.quantities import (
    ANYONE,
    Energy,
    Payer,
    Peak,
    PerConnection,
    Readings,
    Sides,
)
from linotariff.tariff.windows import Windows

# The share of the volumetric charge that an injected kWh earns back.
INJECTION_CREDIT: Mapping[Metering, float] = {
    "net-purchase": 0.0,
    "net-metering": 1.0,
    "bidirectional": -1.0,
}


class Use(NamedTuple):
    """What a meter records over a horizon."""

    volume: Floats
    """Billed kWh a year, by step."""
    peaks: Floats
    """Billed kW, by window."""


@dataclass(frozen=True, eq=False)
class Meter:
    """The rules that turn a consumer's flows into billed quantities."""

    injection_credit: float
    bills_injection_peak: bool
    windows: Windows
    """Of the peaks."""
    floor: float = 0.0
    """The least peak that is billed."""

    @classmethod
    def on(
        cls,
        horizon: Horizon,
        metering: Metering = "net-purchase",
        basis: CapacityBasis = "both",
        window: Window = "year",
        period: Integers | None = None,
    ) -> "Meter":
        """Lay the rules on a horizon. `period` gives time-of-use periods their own peaks."""
        windows = Windows.on(horizon, window, of_peaks=True, period=period)
        return cls(INJECTION_CREDIT[metering], basis == "both", windows)

    @property
    def yearly_hours(self) -> Floats:
        return self.windows.horizon.yearly_hours

    @property
    def window(self) -> Integers:
        """The peak that each step counts towards."""
        return self.windows.steps.of_item.reshape(self.windows.horizon.shape)

    @property
    def window_weight(self) -> Floats:
        """How many times a year each peak is charged."""
        return self.windows.times_charged

    @property
    def window_period(self) -> Integers:
        """The time-of-use period of each peak."""
        return self.windows.period

    @cached_property
    def energy(self) -> Energy:
        horizon = self.windows.horizon
        months = Windows.on(horizon, "month", strict=False)
        return Energy(months, Sides(1.0, -self.injection_credit), float(horizon.step_hours))

    @cached_property
    def peak(self) -> Peak:
        return Peak(self.windows, Sides(1.0, float(self.bills_injection_peak)))

    @cached_property
    def connection(self) -> PerConnection:
        years = Windows.on(self.windows.horizon, "year", of_peaks=True)
        return PerConnection(years, np.ones(len(years)))

    def readings(self, net: Floats, payer: Payer = ANYONE) -> Readings:
        net, shape = np.asarray(net, dtype=float), self.windows.horizon.shape
        return Readings(net if net.shape == shape else np.broadcast_to(net, shape), [payer])

    def read(self, net: Floats) -> Use:
        """Meter a net withdrawal in kW, which is negative while the consumer injects."""
        readings, hours = self.readings(net), self.yearly_hours
        billed = readings.flow(Sides(1.0, -self.injection_credit))
        peaks = np.maximum(self.peak.read(readings)[0], self.floor)
        return Use(billed.reshape(hours.shape) * hours, peaks)

    def is_like(self, other: "Meter") -> bool:
        rules = ("injection_credit", "bills_injection_peak", "floor", "yearly_hours")
        return self is other or all(
            np.array_equal(getattr(self, name), getattr(other, name))
            for name in (*rules, "window", "window_weight", "window_period")
        )


def split(net: Floats) -> tuple[Floats, Floats]:
    """Withdrawal and injection, from net withdrawal."""
    withdrawal = np.maximum(net, 0.0)
    return withdrawal, withdrawal - net
