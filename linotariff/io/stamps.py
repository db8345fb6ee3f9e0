"""Turn time stamps as written into regular steps in UTC."""

from dataclasses import dataclass, field
from functools import cache
from typing import NamedTuple
from zoneinfo import available_timezones

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats, Integers
from linotariff.io.wording import suggestion

_HOUR = pd.Timedelta(hours=1)
_SHORTEST_STEP = pd.Timedelta(minutes=15)


class Steps(NamedTuple):
    """Regular steps."""

    starts: pd.DatetimeIndex
    """In UTC, without a zone."""
    hours: float
    offsets: Floats | None
    """Hours that the written clock is ahead of UTC at each start, where the stamps say."""


@dataclass(frozen=True, eq=False)
class Stamps:
    """Time stamps as a file has them."""

    wall: pd.DatetimeIndex
    offsets: Floats | None = None
    """Hours ahead of UTC. Without them, the stamps need a time zone."""
    timezone: str | None = None
    """The local clock, where the file names one."""
    lines: Integers | None = None
    _steps: dict[tuple[str | None, bool], Steps] = field(default_factory=dict, repr=False)

    def steps(self, timezone: str | None, at_end: bool, place: str) -> Steps:
        """The steps that the stamps start or end. `timezone` is for stamps without offsets."""
        if (timezone, at_end) not in self._steps:
            self._steps[timezone, at_end] = self._resolve(timezone, at_end, place)
        return self._steps[timezone, at_end]

    @property
    def look_like_ends(self) -> bool:
        """Whether they run from one step after midnight to midnight."""
        first, second, last = self.wall[0], self.wall[1], self.wall[-1]
        return bool(first - first.normalize() == second - first and last == last.normalize())

    def _resolve(self, timezone: str | None, at_end: bool, place: str) -> Steps:
        if len(self.wall) < 2:
            raise InputError(f"{place} has one time stamp, which gives no step. Add more rows.")
        moments, offsets = self.wall, self.offsets
        if offsets is not None:
            moments = moments - pd.to_timedelta(np.round(offsets * 3600), unit="s")
        gaps = pd.Series(moments[1:] - moments[:-1])
        if not (gaps > pd.Timedelta(0)).any():
            raise self._irregular(1, moments, _HOUR, place, timezone)
        step = gaps[gaps > pd.Timedelta(0)].mode()[0]
        if offsets is None and timezone is not None:
            moments = self._localize(timezone, step, at_end, place)
        elif (gaps != step).any():
            raise self._irregular(int(np.argmax(gaps != step)) + 1, moments, step, place, timezone)
        if step < _SHORTEST_STEP:
            raise InputError(
                f"{place} has steps of {_span(step)}. Average it to steps of 15 minutes or more."
            )
        if at_end:
            moments = moments - step
            offsets = None if offsets is None else np.r_[offsets[0], offsets[:-1]]
        return Steps(pd.DatetimeIndex(moments.to_numpy("datetime64[ns]")), step / _HOUR, offsets)

    def _localize(
        self, timezone: str, step: pd.Timedelta, at_end: bool, place: str
    ) -> pd.DatetimeIndex:
        """The regular moments at which the zone's clock shows the stamps."""
        reached = 0
        for summer in (True, False):
            first = self.wall[0].tz_localize(
                timezone, ambiguous=summer, nonexistent="shift_forward"
            )
            moments = pd.date_range(first.tz_convert("UTC"), periods=len(self.wall), freq=step)
            fits = moments.tz_convert(timezone).tz_localize(None) == self.wall
            if at_end:
                # Meters also write the end of a step on the clock that it began on.
                fits |= (moments - step).tz_convert(timezone).tz_localize(None) + step == self.wall
            if fits.all():
                return moments.tz_localize(None)
            reached = max(reached, int(np.argmin(fits)))
        if reached == 0 or self.wall[reached] - self.wall[reached - 1] == step:
            raise InputError(
                f"{self._at(reached, place)}: {self.wall[reached]} does not follow the clock "
                f"change in {timezone}. If the stamps ignore summer time, give this series a "
                'fixed zone, such as timezone = "UTC", or "Etc/GMT-1" for one hour ahead of UTC.'
            )
        raise self._irregular(reached, self.wall, step, place, timezone)

    def _irregular(
        self,
        row: int,
        moments: pd.DatetimeIndex,
        step: pd.Timedelta,
        place: str,
        timezone: str | None,
    ) -> InputError:
        gap = moments[row] - moments[row - 1]
        if moments[row] in moments[:row]:
            problem = "is a duplicate. Remove one, or choose rows with `where`."
        elif gap < pd.Timedelta(0) or moments[row] - gap + step in moments[row:]:
            problem = "is out of order. Sort the rows by time."
        else:
            problem = (
                f"comes {_span(gap)} after the stamp before, but the step is {_span(step)}. "
                "Steps must be regular: fill in missing rows."
            )
        if self.offsets is None and timezone is None and abs(gap - step) == _HOUR:
            problem += ' If the clocks changed here, set `timezone`, such as "Europe/Brussels".'
        return InputError(f"{self._at(row, place)}: the time stamp {self.wall[row]} {problem}")

    def _at(self, row: int, place: str) -> str:
        return place + (f", step {row + 1}" if self.lines is None else f", line {self.lines[row]}")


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


def _span(time: pd.Timedelta) -> str:
    return f"{time / pd.Timedelta(minutes=1):g} minutes"
