"""The form of a tariff: which rates it has, and what each one bills."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from linotariff.case import Case
from linotariff.errors import naming
from linotariff.horizon import Floats, Integers
from linotariff.system.population import CAPACITY, LEVELS, VOLUMETRIC
from linotariff.tariff import Meter, Tariff
from linotariff.tariff.periods import TimeOfUse


@dataclass(frozen=True, eq=False)
class Form:
    """`rates` holds the volumetric rates, then the capacity rates. Flat ones are the two levels."""

    meter: Meter
    periods: tuple[str, ...]
    """Those that occur, if any charge is by period."""
    by_period: frozenset[str]
    step_shares: Floats
    """By volumetric rate and step: the share of the step that it bills."""
    window_shares: Floats
    """By capacity rate and window: one if it bills that peak."""
    decimals: tuple[int, int]
    """Of each charge, as published."""

    @classmethod
    def of(cls, case: Case, by_period: Collection[str]) -> "Form":
        rules, horizon, decimals = case.settings.tariff, case.horizon, case.settings.design.decimals
        step_shares, period, names = np.ones((1, horizon.steps)), None, tuple[str, ...]()
        if by_period:
            hours = TimeOfUse(rules.periods, horizon, holidays=rules.holidays)
            periods = hours.designed()
        with naming("design.by_period"):
            if by_period:
                occurs = periods.shares.any(axis=0)
                names = tuple(np.array(periods.names)[occurs].tolist())
            if "volumetric" in by_period:
                step_shares = periods.shares.T[occurs]
            if "capacity" in by_period:
                period = periods.of_steps("the capacity charge")
        meter = Meter.on(
            horizon, rules.metering, rules.capacity_basis, rules.capacity_window, period
        )
        window_shares = 1.0 * np.equal.outer(np.unique(meter.window_period), meter.window_period)
        published = decimals.volumetric, decimals.capacity
        return cls(meter, names, frozenset(by_period), step_shares, window_shares, published)

    @property
    def charge(self) -> Integers:
        """By rate: VOLUMETRIC or CAPACITY."""
        return np.repeat([VOLUMETRIC, CAPACITY], [len(self.step_shares), len(self.window_shares)])

    @property
    def grid(self) -> Floats:
        """The least step between published rates."""
        return 10.0 ** -np.array(self.decimals)[self.charge]

    def rounded(self, rates: Floats) -> Floats:
        pairs = zip(rates.tolist(), self.charge, strict=True)
        return np.array([round(rate, self.decimals[charge]) for rate, charge in pairs])

    def of_charge(self, rates: Floats, name: str) -> Floats | float:
        """One number, or one for each period."""
        own = rates[self.charge == LEVELS.index(name)]
        return own if name in self.by_period else float(own[0])

    def tariff(self, rates: Floats, fixed: float = 0.0) -> Tariff:
        volumetric, capacity = (self.of_charge(rates, name) for name in LEVELS)
        if "volumetric" in self.by_period:
            volumetric = np.tile(self.step_shares.T @ volumetric, (len(self.meter.window), 1))
        if "capacity" in self.by_period:
            capacity = capacity @ self.window_shares
        return Tariff(self.meter, volumetric, capacity, fixed)

    def use(self, net: Floats) -> Floats:
        """What a flow pays, before VAT, for each unit of each rate."""
        volume, peaks = self.meter.read(net)
        by_rate = (self.step_shares * volume.sum(axis=0), self.window_shares * peaks)
        return np.r_[by_rate[0].sum(axis=1), (by_rate[1] * self.meter.window_weight).sum(axis=1)]
