"""The days, months or years in each of which a charge's quantity is taken."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from linotariff.horizon import Floats, Horizon, Integers, Window


@dataclass(frozen=True, eq=False)
class Grouping:
    """Items in groups, which are numbered from zero. Values have the items on their last axis."""

    of_item: Integers

    def reduce(self, how: np.ufunc, values: Floats) -> Floats:
        order, starts = self._sorted
        return how.reduceat(values if order is None else values.take(order, -1), starts, axis=-1)

    @cached_property
    def first(self) -> Integers:
        """Each group's first item."""
        order, starts = self._sorted
        return starts if order is None else order[starts]

    @cached_property
    def members(self) -> Integers:
        """A row of items for each group, filled up with -1."""
        order, starts = np.argsort(self.of_item, kind="stable"), self._sorted[1]
        place = np.arange(len(order)) - starts[self.of_item[order]]
        members = np.full((len(starts), place.max() + 1), -1)
        members[self.of_item[order], place] = order
        return members

    @cached_property
    def _sorted(self) -> tuple[Integers | None, Integers]:
        in_order = (np.diff(self.of_item) >= 0).all()
        order = None if in_order else np.argsort(self.of_item, kind="stable")
        groups = self.of_item if order is None else self.of_item[order]
        return order, np.flatnonzero(np.diff(groups, prepend=-1))


@dataclass(frozen=True, eq=False)
class Windows:
    """In order of scenario, then of time, then of period. Steps are flat, over all scenarios."""

    horizon: Horizon
    kind: Window
    strict: bool
    """As for `Horizon.windows`."""
    spans_scenarios: bool
    steps: Grouping
    period: Integers
    """The time-of-use period of each window, where periods have windows of their own."""

    @classmethod
    def on(
        cls,
        horizon: Horizon,
        kind: Window,
        of_peaks: bool = False,
        period: Integers | None = None,
        strict: bool = True,
    ) -> "Windows":
        calendar, coverage = horizon.windows(kind, strict)
        # A yearly peak is the highest in any scenario.
        spans = of_peaks and kind == "year"
        scenario = np.arange(1 if spans else horizon.shape[0])[:, None]
        periods = np.broadcast_to(0 if period is None else period, horizon.shape)
        key = (scenario * len(coverage) + calendar) * (periods.max() + 1) + periods
        _, first, index = np.unique(key.ravel(), return_index=True, return_inverse=True)
        return cls(horizon, kind, strict, spans, Grouping(index), periods.ravel()[first])

    def __len__(self) -> int:
        return len(self.period)

    @cached_property
    def start(self) -> Integers:
        """The first step of each, within its scenario."""
        return self.steps.first % self.horizon.steps

    @cached_property
    def place(self) -> Integers:
        """How many days, months or years of the horizon come before each."""
        return self.horizon.windows(self.kind, self.strict)[0][self.start]

    @cached_property
    def scenario(self) -> Integers:
        return self.steps.first // self.horizon.steps

    @cached_property
    def coverage(self) -> Floats:
        """The share of each that the horizon covers. A year is twelve equal months."""
        if self.kind == "year":
            return self._months_in_years.sum(axis=0)[self.place] / 12
        return self.horizon.windows(self.kind, self.strict)[1][self.place]

    @cached_property
    def days(self) -> Floats:
        """How many days of each the horizon covers."""
        day, coverage = self.horizon.windows("day", strict=False)
        calendar = self.horizon.windows(self.kind, self.strict)[0]
        return np.bincount(calendar[Grouping(day).first], coverage)[self.place].astype(float)

    @cached_property
    def times_charged(self) -> Floats:
        """How many times a year an amount for the whole of each is charged."""
        times = self._chance * self.horizon.times_charged(self.kind, self.strict)[self.place]
        # A part of a year that misses a season says nothing of that season's peak.
        is_year = self.kind == "year"
        return times / np.bincount(self.period, times)[self.period] if is_year else times

    @cached_property
    def times_repeated(self) -> Floats:
        """How many times a year the covered part of each counts."""
        return self._chance * self.horizon.annual_weight

    @cached_property
    def in_months(self) -> sparse.csr_array:
        """By each scenario's months (rows): the share of a window's amount that falls in it."""
        month, coverage = self.horizon.windows("month", strict=False)
        if self.kind == "year":
            months = self._months_in_years
            shares = sparse.coo_array((months / months.sum(axis=0))[:, self.place])
            rows, columns, values = shares.row, shares.col, shares.data
        else:
            rows, columns, values = month[self.start], np.arange(len(self)), np.ones(len(self))
        scenarios, shape = self.horizon.shape[0], (len(coverage), len(self))
        if self.spans_scenarios:
            return sparse.vstack([sparse.csr_array((values, (rows, columns)), shape)] * scenarios)
        rows = rows + len(coverage) * self.scenario[columns]
        return sparse.csr_array((values, (rows, columns)), (scenarios * len(coverage), len(self)))

    @property
    def _chance(self) -> Floats:
        if self.spans_scenarios:
            return np.ones(len(self))
        return self.horizon.scenario_weights[self.scenario]

    @cached_property
    def _months_in_years(self) -> Floats:
        """By month (rows) and year: the share of that month that the horizon covers."""
        month, coverage = self.horizon.windows("month", strict=False)
        year = self.horizon.windows("year")[0]
        found = np.zeros((len(coverage), year[-1] + 1))
        np.add.at(found, (month, year), (coverage / np.bincount(month))[month])
        return found
