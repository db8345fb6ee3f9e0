"""What a charge is levied on: kWh, kW, or what a consumer has whatever it does."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import ClassVar, NamedTuple

import numpy as np

from linotariff.horizon import Floats
from linotariff.tariff.keys import Component
from linotariff.tariff.periods import TimeOfUse
from linotariff.tariff.windows import Grouping, Windows


class Payer(NamedTuple):
    """What a bill depends on, besides flows."""

    name: str = ""
    group: str = ""
    contract: float | Mapping[str, float] | None = None
    """kW, perhaps by period."""


ANYONE = Payer()


class Sides(NamedTuple):
    """What a withdrawn kW and an injected kW count for."""

    withdrawal: float
    injection: float


class Readings:
    """Some consumers' net withdrawal in kW, with a row for each."""

    def __init__(self, net: Floats, payers: Sequence[Payer]) -> None:
        self.net, self.payers = net.reshape(len(payers), -1), payers
        self._injects = self.net.min() < 0
        self.balances: dict[object, Floats] = {}
        """Of the charges that roll over, since others may ask for them again."""
        self._flows: dict[Sides, Floats] = {Sides(1.0, -1.0): self.net}

    def flow(self, sides: Sides) -> Floats:
        if not self._injects and sides.withdrawal == 1:
            return self.net
        if sides not in self._flows:
            if sides == (1, 0):
                flow = np.maximum(self.net, 0.0)
            elif sides == (0, 1):
                flow = self.flow(Sides(1.0, 0.0)) - self.net
            else:
                flow = sum(sides) * self.flow(Sides(1.0, 0.0))
                flow -= sides.injection * self.net
            self._flows[sides] = flow
        return self._flows[sides]


@dataclass(frozen=True, eq=False)
class Energy:
    """kWh[w] = sum over its steps of weights[t] * flow[t]"""

    component: ClassVar[Component] = "volumetric"
    windows: Windows
    sides: Sides
    weights: Floats | float
    """The hours of each step that count. A rate that varies is part of this."""

    def read(self, readings: Readings) -> Floats:
        flow, steps = readings.flow(self.sides), self.windows.steps
        if isinstance(self.weights, float):
            return self.weights * steps.reduce(np.add, flow)
        return steps.reduce(np.add, self.weights * flow)


@dataclass(frozen=True, eq=False)
class Peak:
    """kW[w] = the mean of its highest daily peaks of weights[t] * flow[t], taken by interval"""

    component: ClassVar[Component] = "capacity"
    windows: Windows
    sides: Sides
    weights: Floats | None = None
    """By step: zero where it does not count, and shared out among an interval's steps."""
    intervals: Grouping | None = None
    """Of steps. Without it, each step is one."""
    highest: int = 1
    counts: np.ndarray | None = None
    """Whether each step counts, if not all do. A day without any is no day."""

    def read(self, readings: Readings) -> Floats:
        load = reduce(np.maximum, (self._by_interval(readings.flow(s)) for s in self.registers))
        if self.highest == 1:
            return self.by_window.reduce(np.maximum, load)
        days = self.days_by_span.members
        daily = np.where(days >= 0, self.by_day.reduce(np.maximum, load)[:, days], 0.0)
        means = np.sort(daily)[..., -self.highest :].sum(axis=-1) / self.days_in_mean
        return self.spans_by_window.reduce(np.maximum, means)

    @property
    def registers(self) -> list[Sides]:
        """A step flows one way, but an interval may flow both, and each is averaged alone."""
        is_split = self.intervals is not None and all(self.sides)
        return [Sides(1.0, 0.0), Sides(0.0, 1.0)] if is_split else [self.sides]

    def _by_interval(self, flow: Floats) -> Floats:
        load = flow if self.weights is None else self.weights * flow
        return load if self.intervals is None else self.intervals.reduce(np.add, load)

    @cached_property
    def by_window(self) -> Grouping:
        """Of intervals."""
        return self._of_intervals(self.windows.steps)

    @cached_property
    def by_day(self) -> Grouping:
        """Of intervals."""
        return self._of_intervals(self._days)

    @cached_property
    def days_by_span(self) -> Grouping:
        """A span is a window within one scenario."""
        return Grouping(self._spans.of_item[self._days.first])

    @cached_property
    def spans_by_window(self) -> Grouping:
        return Grouping(self.windows.steps.of_item[self._spans.first])

    @cached_property
    def days_in_mean(self) -> Floats:
        """By span: `highest`, unless it has fewer days."""
        counts = np.ones(len(self._days.of_item)) if self.counts is None else 1.0 * self.counts
        days = self.days_by_span.reduce(np.add, self._days.reduce(np.maximum, counts))
        return days.clip(1, self.highest)

    @cached_property
    def _days(self) -> Grouping:
        return Windows.on(self.windows.horizon, "day").steps

    @cached_property
    def _spans(self) -> Grouping:
        return Windows.on(self.windows.horizon, self.windows.kind).steps

    def _of_intervals(self, steps: Grouping) -> Grouping:
        return steps if self.intervals is None else Grouping(steps.of_item[self.intervals.first])


@dataclass(frozen=True, eq=False)
class PerConnection:
    """One, in each window in which any step counts."""

    component: ClassVar[Component] = "fixed"
    windows: Windows
    present: Floats

    def read(self, readings: Readings) -> Floats:
        return np.tile(self.present, (len(readings.payers), 1))


@dataclass(frozen=True, eq=False)
class Contract:
    """The highest contracted kW in the steps that count."""

    component: ClassVar[Component] = "capacity"
    windows: Windows
    counts: np.ndarray
    periods: TimeOfUse

    def read(self, readings: Readings) -> Floats:
        def highest(payer: Payer) -> Floats:
            if isinstance(payer.contract, Mapping):
                return self.windows.steps.reduce(np.maximum, self.counts * self.of(payer).ravel())
            return (payer.contract or 0.0) * self._present

        return np.array([highest(payer) for payer in readings.payers])

    def of(self, payer: Payer) -> Floats:
        """By scenario and step."""
        if isinstance(payer.contract, Mapping):
            key = f"consumers.{payer.name}.contracted_capacity"
            return self.periods.profile(key, payer.contract)
        return np.full(self.windows.horizon.shape, payer.contract, dtype=float)

    @cached_property
    def _present(self) -> Floats:
        return self.windows.steps.reduce(np.maximum, 1.0 * self.counts)


Quantity = Energy | Peak | PerConnection | Contract
