"""Time-of-use periods on the local clock."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np
import pandas as pd

from linotariff.errors import InputError, naming
from linotariff.horizon import Floats, Horizon, Integers
from linotariff.series.keys import RESERVED
from linotariff.tariff.holidays import holidays_in
from linotariff.tariff.keys import Period
from linotariff.wording import suggestion

OTHER = "other"
BUILT_IN = {"peak": Period(hours=(17, 22)), "night": Period(hours=(23, 7))}
_MINUTES, _SUNDAY = 24 * 60, 6
_DAYS = {"weekdays": [0, 1, 2, 3, 4], "weekends": [5, 6]} | {
    name: [day] for day, name in enumerate(("mon", "tue", "wed", "thu", "fri", "sat", "sun"))
}


@dataclass(frozen=True, eq=False)
class Partition:
    """Periods that do not overlap, and last the time that they leave."""

    names: tuple[str, ...]
    shares: Floats
    """The share of each step (rows) in each period (columns)."""
    horizon: Horizon
    defined_in: str

    def rates(self, key: str, table: Mapping[str, float]) -> Floats:
        """A table's rate for each period."""
        _require_known(key, table, self.names, self.defined_in)
        for name, shares in zip(self.names, self.shares.T, strict=True):
            if name not in table and shares.any():
                first = self.horizon.describe(None, int((shares > 0).argmax()))
                raise InputError(
                    f"{key} has no rate for the period {name!r}, as in {first}. Add one."
                )
        return np.array([table.get(name, 0.0) for name in self.names])

    def of_steps(self, key: str) -> Integers:
        """The one period that each step lies in."""
        if (split := self.shares.max(axis=1) < 1).any():
            raise InputError(
                f"{key} differs by period, but {self.horizon.describe(None, int(split.argmax()))} "
                "lies in two periods. Make periods start and end where steps do."
            )
        return self.shares.argmax(axis=1)


class TimeOfUse:
    """Named periods, laid on a horizon. They may overlap. A holiday counts as a Sunday."""

    def __init__(
        self,
        periods: Mapping[str, Period] | None,
        horizon: Horizon,
        key: str = "tariff.periods",
        holidays: Sequence[str] | None = None,
    ) -> None:
        self._periods = BUILT_IN if periods is None else periods
        self.names = (*self._periods, OTHER)
        self._horizon, self._key = horizon, key
        for name, period in self._periods.items():
            _check(f"{key}.{name}", name, period, horizon)
        with naming(key.removesuffix("periods") + "holidays"):
            years = set(horizon.clock.year) if holidays else set()
            self._holidays = pd.DatetimeIndex(sorted(holidays_in(holidays or (), years)))

    def named(self, names: Collection[str]) -> tuple[str, ...]:
        """Those of the periods, in their own order, and then the time that they leave."""
        return (*(name for name in self._periods if name in names), OTHER)

    def partition(
        self, key: str, names: Collection[str] | None = None, within: np.ndarray | bool = True
    ) -> Partition:
        """Of the periods that a table names, or of all. `within` marks the pieces that count."""
        _require_known(key, names or (), self.names, self._key)
        own = self.named(self.names if names is None else names)[:-1]
        covered = {name: _covers(self._periods[name]) for name in own}
        for one, other in combinations(own, 2):
            if (both := covered[one] & covered[other]).any():
                minute = np.argwhere(both)[0, -1]
                raise InputError(
                    f"{key}: the periods {one} and {other} overlap at {minute // 60:02}:"
                    f"{minute % 60:02}. Give each hour one period in [{self._key}]."
                )
        inside = [*(self._inside[name] for name in own), ~self._in_any(own)]
        shares = np.stack([(pieces & within).mean(axis=1) for pieces in inside], axis=1)
        return Partition((*own, OTHER), shares, self._horizon, self._key)

    def designed(self) -> Partition:
        """Of all periods, since a design gives each a rate."""
        try:
            return self.partition("design.by_period")
        except InputError as error:
            raise InputError(
                f"{error} A design needs that, though written charges do not. To keep these "
                "periods, design in compare, with a regime that has `design` and its own `periods`."
            ) from None

    def profile(self, key: str, table: Mapping[str, float]) -> Floats:
        """A rate for each scenario and step, weighted by the time it spends in each period."""
        periods = self.partition(key, table)
        return np.tile(periods.shares @ periods.rates(key, table), (self._horizon.shape[0], 1))

    def share(self, key: str, names: Collection[str]) -> Floats:
        """How much of each step lies in any of some periods. Here `other` is what all leave."""
        return self.pieces_in(key, names).mean(axis=1)

    def profile_during(
        self, key: str, table: Mapping[str, float], names: Collection[str]
    ) -> Floats:
        """As `profile`, for the part of each step that lies in some periods."""
        periods = self.partition(key, table, self.pieces_in("during", names))
        rates = periods.shares @ periods.rates(key, table)
        counted = periods.shares.sum(axis=1)
        return np.tile(rates / np.where(counted > 0, counted, 1.0), (self._horizon.shape[0], 1))

    def pieces_in(self, key: str, names: Collection[str]) -> np.ndarray:
        """By step and piece: whether it lies in any of some periods."""
        _require_known(key, names, self.names, self._key)
        inside = self._in_any(name for name in names if name != OTHER)
        return inside | ~self._in_any(self._periods) if OTHER in names else inside

    def _in_any(self, names: Iterable[str]) -> np.ndarray:
        found = np.zeros((self._horizon.steps, self._pieces), dtype=bool)
        for name in names:
            found |= self._inside[name]
        return found

    @cached_property
    def _pieces(self) -> int:
        """So many pieces of a step never straddle a period's edge or a clock change."""
        spans = [span for period in self._periods.values() for span in period.spans]
        edges = {round(60 * hour) for span in spans for hour in span}
        step = round(self._horizon.step_hours * 60)
        return int(step // np.gcd.reduce([60, step, *edges, *self._horizon.clock.minute.unique()]))

    @cached_property
    def _inside(self) -> dict[str, np.ndarray]:
        """By period, step and piece."""
        fine = self._horizon.divided(self._pieces).clock
        day = np.where(fine.normalize().isin(self._holidays), _SUNDAY, fine.day_of_week)
        moment = fine.month - 1, day, fine.hour * 60 + fine.minute
        return {
            name: _covers(period)[moment].reshape(-1, self._pieces)
            for name, period in self._periods.items()
        }


def _require_known(key: str, names: Iterable[str], known: Sequence[str], defined_in: str) -> None:
    for name in names:
        if name not in known:
            raise InputError(
                f"{key}: unknown period {name!r}. {suggestion(name, known)} "
                f"Periods are defined in [{defined_in}]."
            )


def _check(key: str, name: str, period: Period, horizon: Horizon) -> None:
    if name == OTHER:
        raise InputError(f"{key}: {OTHER!r} is whatever no period covers. Remove or rename it.")
    if name in RESERVED:
        raise InputError(f"{key}: {name!r} is a key of series tables. Rename the period.")
    if not _covers(period).any():
        raise InputError(
            f"{key} covers no time. Write hours = [17, 22] for 17:00 to 22:00, or [0, 24] for "
            "the whole day, and leave out `months` for the whole year."
        )
    for start, end in period.spans[: len(period.spans) - len(period.more_hours)]:
        if not _covers(Period(hours=(start, end))).any():
            raise InputError(
                f"{key}: the hours [{start:g}, {end:g}] cover no time. Remove them, or write "
                "[0, 24] for the whole day."
            )
    if horizon.stamps is None and (period.days or period.months):
        raise InputError(
            f"{key}: `days` and `months` need dates, and this case's series have no time stamps. "
            "Add a time column to a series file."
        )


def _covers(period: Period) -> np.ndarray:
    """By month, day of the week and minute."""
    minute, minutes = np.arange(_MINUTES), np.zeros(_MINUTES, dtype=bool)
    for span in period.spans:
        start, end = (round(hour * 60) for hour in span)
        after, before = minute >= start, minute < end
        minutes |= after & before if start <= end else after | before
    names = _DAYS if period.day_names is None else period.day_names
    days = np.isin(range(7), [day for name in names for day in _DAYS[name]])
    months = np.isin(range(1, 13), range(1, 13) if period.months is None else period.months)
    return months[:, None, None] & days[:, None] & minutes
