"""The meter: from a consumer's flows to the kWh and kW that are billed."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linotariff.horizon import Floats, Horizon, Integers, Window
from linotariff.tariff.keys import CapacityBasis, Metering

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

    yearly_hours: Floats
    injection_credit: float
    bills_injection_peak: bool
    window: Integers
    """The peak that each step counts towards."""
    window_weight: Floats
    """How many times a year each peak is charged."""
    window_period: Integers
    """The time-of-use period of each peak."""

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
        calendar, times = horizon.windows(window)[0], horizon.times_charged(window)
        # A yearly peak is the highest in any scenario.
        shares = np.ones(1) if window == "year" else horizon.scenario_weights
        scenario = np.arange(len(shares))[:, None]
        periods = np.broadcast_to(0 if period is None else period, horizon.shape)
        key = (scenario * len(times) + calendar) * (periods.max() + 1) + periods
        _, first, index = np.unique(key.ravel(), return_index=True, return_inverse=True)
        weight = np.broadcast_to(np.outer(shares, times[calendar]), horizon.shape).ravel()[first]
        window_period = periods.ravel()[first]
        if window == "year":
            # A part of a year that misses a season says nothing of that season's peak.
            weight = weight / np.bincount(window_period, weight)[window_period]
        return cls(
            yearly_hours=horizon.yearly_hours,
            injection_credit=INJECTION_CREDIT[metering],
            bills_injection_peak=basis == "both",
            window=index.reshape(horizon.shape),
            window_weight=weight,
            window_period=window_period,
        )

    def read(self, net: Floats) -> Use:
        """Meter a net withdrawal in kW, which is negative while the consumer injects."""
        billed = load = np.broadcast_to(np.asarray(net, dtype=float), self.window.shape)
        if load.min() < 0:
            withdrawal, injection = split(load)
            billed = withdrawal - self.injection_credit * injection
            load = withdrawal + injection if self.bills_injection_peak else withdrawal
        order, starts = self._by_window
        return Use(billed * self.yearly_hours, np.maximum.reduceat(load.take(order), starts))

    @cached_property
    def _by_window(self) -> tuple[Integers, Integers]:
        order = np.argsort(self.window.ravel(), kind="stable")
        return order, np.flatnonzero(np.diff(self.window.ravel()[order], prepend=-1))


def split(net: Floats) -> tuple[Floats, Floats]:
    """Withdrawal and injection, from net withdrawal."""
    withdrawal = np.maximum(net, 0.0)
    return withdrawal, withdrawal - net
