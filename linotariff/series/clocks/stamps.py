"""Time stamps as a file has them, and the moments that they stand for."""

from dataclasses import dataclass, replace
from functools import cache, cached_property
from typing import Literal, NamedTuple
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats, Integers
from linotariff.wording import suggestion

HOUR = pd.Timedelta(hours=1)


class Moments(NamedTuple):
    utc: pd.DatetimeIndex
    """NaT for a time that the clocks skipped."""
    moved: int = 0
    """How many skipped times were moved to the hour after, which the file lacks."""
    by_order: bool = False
    """Whether only the order of the rows told the two passes of a repeated hour apart."""


@dataclass(frozen=True, eq=False)
class Stamps:
    """One stamp for each value, in any order."""

    wall: pd.DatetimeIndex
    offsets: Floats | None = None
    """Hours ahead of UTC. Without them, the stamps need a time zone."""
    timezone: str | None = None
    """The local clock, where the file names one."""
    lines: Integers | None = None
    marks: Literal["start", "end"] | None = None
    """Which end of its step a stamp marks, where the file shows it."""
    written_in: str | None = None
    """The zone of the stamps, where their column's name gives it."""
    since_midnight: Floats | None = None
    """For numbered steps, the hours since the start of their day, which may have 23 or 25."""
    ends: pd.DatetimeIndex | None = None
    """The wall clock at which each row ends, where the file gives it. NaT where it does not."""
    end_offsets: Floats | None = None
    passes: Floats | None = None
    """1 or 2 where the file says which pass of a repeated hour a stamp is in, and else NaN."""

    @property
    def less_offsets(self) -> pd.DatetimeIndex:
        """In UTC if they have offsets, and else as written."""
        return self.wall if self.offsets is None else self.wall - as_time(self.offsets)

    def take(self, rows: Integers) -> "Stamps":
        arrays = ("wall", "offsets", "lines", "since_midnight", "ends", "end_offsets", "passes")
        present = {name: getattr(self, name) for name in arrays if getattr(self, name) is not None}
        return replace(self, **{name: values[rows] for name, values in present.items()})

    def at(self, row: int, place: str) -> str:
        return place + (f", step {row + 1}" if self.lines is None else f", line {self.lines[row]}")

    @cached_property
    def look_like_ends(self) -> bool:
        """Whether they run from one step after midnight to midnight."""
        first, second, last = self.wall.unique().sort_values()[[0, 1, -1]]
        return bool(first - first.normalize() == second - first and last == last.normalize())

    def moments(self, timezone: str | None, step: pd.Timedelta, at_end: bool) -> Moments:
        """`timezone` is for stamps without offsets. With neither, they are taken as UTC."""
        if self.offsets is not None or timezone is None:
            return Moments(self.less_offsets)
        found = _localize(self.wall, timezone, self.passes)
        if self.since_midnight is not None:
            return found._replace(utc=self._counted(found.utc, timezone, step), moved=0)
        if at_end:
            # Meters also write the end of a step on the clock that it began on.
            begun = _localize(self.wall - step, timezone, self.passes)
            found = min(found, begun._replace(utc=begun.utc + step), key=_misfits)
        return found

    def _counted(
        self, by_clock: pd.DatetimeIndex, timezone: str, step: pd.Timedelta
    ) -> pd.DatetimeIndex:
        """Numbered steps count on through a clock change, unless a short day skips a number."""
        assert self.since_midnight is not None
        since = as_time(self.since_midnight)
        days = self.wall - since
        start, end = (
            day.tz_localize(
                timezone, ambiguous=np.ones(len(day), bool), nonexistent="shift_forward"
            ).tz_convert(None)
            for day in (days, days + 24 * HOUR)
        )
        covered = pd.TimedeltaIndex(pd.Series(since).groupby(days).transform("max")) + step
        counted = (covered != 24 * HOUR) | (end - start == 24 * HOUR)
        return (start + since).where(start + since < end).where(counted, by_clock)


def _localize(wall: pd.DatetimeIndex, timezone: str, passes: Floats | None) -> Moments:
    summer, winter = (
        wall.tz_localize(
            timezone, ambiguous=np.full(len(wall), first), nonexistent="NaT"
        ).tz_convert(None)
        for first in (True, False)
    )
    summer, winter = summer.where(summer <= winter, winter), winter.where(summer <= winter, summer)
    rows = pd.Series(wall).groupby(wall)
    newest_first = np.median(np.diff(wall.asi8)) < 0
    turn, count = (
        rows.cumcount(ascending=not newest_first).to_numpy(),
        rows.transform("size").to_numpy(),
    )
    early = turn < count / 2
    if (twice := np.asarray(summer < winter)).any():
        # A file may start in the second pass, or lack part of the first: time never goes back.
        order = slice(None, None, -1 if newest_first else 1)
        for day in wall[twice].normalize().unique():
            here = np.flatnonzero(twice & (wall.normalize() == day))[order]
            back = np.flatnonzero(np.diff(wall.asi8[here]) < 0)
            if len(back) == 1:
                early[here] = np.arange(len(here)) <= back[0]
            elif (
                here[0] == np.arange(len(wall))[order][0]
                and len(here) < len(wall)
                and (count[here] == 1).all()
            ):
                early[here] = False
    if passes is not None:
        early = np.where(np.isnan(passes), early, passes == 1)
        twice = twice & np.isnan(passes)
    utc = summer.where(early, winter)
    skipped = np.asarray(utc.isna())
    later = (wall + HOUR).tz_localize(timezone, ambiguous="NaT", nonexistent="NaT").tz_convert(None)
    move = skipped & ~later.isin(utc) & (later < utc.max())
    return Moments(utc.where(~move, later), int(move.sum()), bool(twice.any()))


def _misfits(moments: Moments) -> int:
    return len(moments.utc) - moments.utc.nunique() + moments.moved


def as_time(hours: Floats) -> pd.TimedeltaIndex:
    return pd.to_timedelta(np.round(hours * 3600), unit="s")


@cache
def timezones() -> frozenset[str]:
    """The names of the IANA time zones."""
    return frozenset(available_timezones() - {"localtime", "Factory"})


def check_timezone(name: str, place: str) -> None:
    if name not in timezones():
        hint = suggestion(name, timezones())
        if not hint.startswith("Did"):
            hint = 'Use an IANA name, such as "Europe/Brussels" or "UTC".'
        raise InputError(f"{place}: unknown time zone {name!r}. {hint}")
