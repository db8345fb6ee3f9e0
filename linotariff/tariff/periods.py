"""Time-of-use periods on the local clock."""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon, Integers
from linotariff.series.keys import SeriesFile
from linotariff.tariff.keys import Period
from linotariff.wording import suggestion

OTHER = "other"
BUILT_IN = {"peak": Period(hours=(17, 22)), "night": Period(hours=(23, 7))}
_MINUTES = 24 * 60


class TimeOfUse:
    """Named periods, laid on a horizon."""

    def __init__(
        self, periods: Mapping[str, Period] | None, horizon: Horizon, key: str = "tariff.periods"
    ) -> None:
        periods = BUILT_IN if periods is None else periods
        self.names = (*periods, OTHER)
        self._horizon, self._key = horizon, key
        self._calendar = np.full((12, 2, _MINUTES), len(periods))
        """The period of each month, kind of day (weekday, weekend) and minute."""
        for index, (name, period) in enumerate(periods.items()):
            _check(f"{key}.{name}", name, period, horizon)
            covered = _covers(period)
            if (taken := covered & (self._calendar != len(periods))).any():
                month, day, minute = np.argwhere(taken)[0]
                raise InputError(
                    f"{key}: {self.names[self._calendar[month, day, minute]]} and {name} "
                    f"overlap at {minute // 60:02}:{minute % 60:02}. Give each hour one period."
                )
            self._calendar[covered] = index

    def rates(self, key: str, table: Mapping[str, float]) -> Floats:
        """A table's rate for each period."""
        for name in table:
            if name not in self.names:
                raise InputError(
                    f"{key}: unknown period {name!r}. {suggestion(name, self.names)} "
                    f"Periods are defined in [{self._key}]."
                )
        for name, shares in zip(self.names, self.shares.T, strict=True):
            if name not in table and shares.any():
                raise InputError(f"{key} has no rate for the period {name!r}. Add one.")
        return np.array([table.get(name, 0.0) for name in self.names])

    def profile(self, key: str, table: Mapping[str, float]) -> Floats:
        """A rate for each scenario and step, weighted by the time it spends in each period."""
        return np.tile(self.shares @ self.rates(key, table), (self._horizon.shape[0], 1))

    def of_steps(self, key: str) -> Integers:
        """The one period that each step lies in."""
        if (split := self.shares.max(axis=1) < 1).any():
            raise InputError(
                f"{key} differs by period, but {self._horizon.describe(None, int(split.argmax()))} "
                "lies in two periods. Make periods start and end where steps do."
            )
        return self.shares.argmax(axis=1)

    @cached_property
    def shares(self) -> Floats:
        """The share of each step (rows) in each period (columns)."""
        horizon, clock = self._horizon, self._horizon.clock
        changes = np.flatnonzero(np.diff(self._calendar).any(axis=(0, 1))) + 1
        step = round(horizon.step_hours * 60)
        # Pieces of this many minutes never straddle a period's edge or a clock change.
        piece = np.gcd.reduce([60, step, *changes, *clock.minute.unique()])
        pieces = int(step // piece)
        fine = horizon.divided(pieces).clock
        period = self._calendar[
            fine.month - 1, (fine.day_of_week >= 5).astype(int), fine.hour * 60 + fine.minute
        ].reshape(horizon.steps, pieces)
        return np.stack([(period == at).mean(axis=1) for at in range(len(self.names))], axis=1)


def _check(key: str, name: str, period: Period, horizon: Horizon) -> None:
    if name == OTHER:
        raise InputError(f"{key}: {OTHER!r} is whatever no period covers. Remove or rename it.")
    if name in SeriesFile.model_fields:
        raise InputError(f"{key}: {name!r} is a key of series tables. Rename the period.")
    if not _covers(period).any():
        raise InputError(
            f"{key} covers no time. Write hours = [17, 22] for 17:00 to 22:00, or [0, 24] for "
            "the whole day, and leave out `months` for the whole year."
        )
    if horizon.stamps is None and (period.days or period.months):
        raise InputError(
            f"{key}: `days` and `months` need dates, and this case's series have no time stamps. "
            "Add a time column to a series file."
        )


def _covers(period: Period) -> np.ndarray:
    minute, minutes = np.arange(_MINUTES), np.zeros(_MINUTES, dtype=bool)
    for span in (period.hours, *period.more_hours):
        start, end = (round(hour * 60) for hour in span)
        after, before = minute >= start, minute < end
        minutes |= after & before if start <= end else after | before
    days = np.array([period.days != "weekends", period.days != "weekdays"])
    months = np.isin(range(1, 13), range(1, 13) if period.months is None else period.months)
    return months[:, None, None] & days[:, None] & minutes
