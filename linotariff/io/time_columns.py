"""Find the columns of a table that tell the time, and read them."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.io.dates import LOOKS_DATED, RANGE_END, TIME_OF_DAY, parse_hours, parse_stamps
from linotariff.io.stamps import Stamps, as_time
from linotariff.io.tables import Table
from linotariff.io.wording import listing

_DATE_NAMES = {"date", "datetime", "timestamp", "datum", "fecha"}
_HOUR_NAMES = {
    *("hour", "hours", "time", "hourending", "he", "hora", "heure", "stunde", "uur", "ora"),
}
_PERIOD_NAMES = {"period", "periodo", "settlementperiod", "interval", "quarter", "slot"}
_SAYS_END = re.compile(r"(?<![a-z])(end(ing|e)?|until|bis|fin)(?![a-z])|(?-i:End)", re.IGNORECASE)
_ZONES = {
    "UTC": "UTC",
    "CET/CEST": "Europe/Brussels",
    "EET/EEST": "Europe/Athens",
    "WET/WEST": "Europe/Lisbon",
}
_STEP_NAME = re.compile(r"(?:h|he|hour|hora|q|p)?[ _]?(\d{1,3})", re.IGNORECASE)
_STEPS_A_DAY = (24, 48, 96)


def named(table: Table, names: set[str]) -> list[str]:
    headers = table.cells.columns
    return [name for name in headers if re.sub(r"[(\[].*|[\s_]", "", name).lower() in names]


class TimeColumns:
    """A table has stamps, or hours alone, or no time. With one row a day, it has `day_columns`."""

    def __init__(self, table: Table, date_order: str | None) -> None:
        self._table, self._order, self._place = table, date_order, str(table.path)
        dates = self._matching(LOOKS_DATED) or named(table, _DATE_NAMES)
        clocks = self._matching(TIME_OF_DAY) or [
            name
            for name in named(table, _HOUR_NAMES) or named(table, _PERIOD_NAMES if dates else set())
            if name not in dates
        ]
        self.headers = [*dates, *clocks]
        self.day_columns: list[str] = []
        self.stamps: Stamps | None = None
        self.hours: Floats | None = None
        if dates:
            self.stamps = self._stamps(dates, clocks)
        elif clocks:
            self.hours = self._hours(clocks[0])

    def _matching(self, pattern: re.Pattern[str]) -> list[str]:
        first = self._table.cells.iloc[0]
        return [
            name for name, text in first.items() if isinstance(text, str) and pattern.match(text)
        ]

    def _column(self, header: str) -> pd.Series:
        return self._table.cells[self._table.find(header)].astype(str)

    def _hours(self, header: str) -> Floats:
        if ":" in self._column(header).iloc[0]:
            return parse_hours(self._column(header), self._place)
        return self._table.numbers(header)

    def _stamps(self, dates: list[str], clocks: list[str]) -> Stamps:
        varying = [name for name in dates if self._column(name).nunique() > 1]
        if len(clocks) < 2:
            dates = varying or dates
        dates = [name for name in dates if "UTC" in name.upper()] or dates
        if max(len(dates), len(clocks)) > 2:
            raise self._several([*dates, *clocks])
        # Of a start and an end, only the start is read.
        date, clock = (
            min(names, key=lambda name: bool(_SAYS_END.search(name)), default=None)
            for names in (dates, clocks)
        )
        assert date is not None
        stamps = self._read(date, clock)
        texts = [self._column(name).iloc[0] for name in (date, clock) if name is not None]
        if any(map(RANGE_END.search, texts)):
            stamps = replace(stamps, marks="start")
        elif len(dates) == 2 or len(clocks) == 2:
            other = self._read(
                next((name for name in dates if name != date), date),
                next((name for name in clocks if name != clock), clock),
            )
            stamps = self._start_of(stamps, other, [*dates, *clocks])
        elif stamps.marks is None and _SAYS_END.search(clock or date):
            stamps = replace(stamps, marks="end")
        zone = next(
            (
                zone
                for key, zone in _ZONES.items()
                if key in date.upper() and not re.search(r"UTC ?[+-]", date.upper())
            ),
            None,
        )
        return replace(stamps, written_in=zone) if stamps.offsets is None else stamps

    def _start_of(self, one: Stamps, other: Stamps, headers: list[str]) -> Stamps:
        span = pd.Series(other.wall - one.wall).median()
        step = pd.Series(one.wall.unique().sort_values()).diff().median()
        if not abs(abs(span) - step) <= pd.Timedelta(minutes=1):
            raise self._several(headers)
        return replace(one if span > pd.Timedelta(0) else other, marks="start")

    def _several(self, headers: list[str]) -> InputError:
        return InputError(
            f"{self._place} has more than one column of times, and they are not the start and end "
            f"of each step: {listing(headers)}. Keep one."
        )

    def _read(self, date: str, clock: str | None) -> Stamps:
        stamps = parse_stamps(self._column(date), self._place, self._order)
        if (stamps.wall != stamps.wall.normalize()).any():
            return stamps
        if clock is None:
            return self._by_day(stamps)
        hours = self._hours(clock)
        if ":" not in self._column(clock).iloc[0]:
            last = pd.Series(hours).groupby(stamps.wall).max().mode().iloc[-1]
            if hours.min() >= 1 and (per_day := _steps_a_day(last)) and hours.max() >= per_day:
                return _numbered(stamps, hours, per_day, self._place)
            if hours.min() < 0 or hours.max() > 24 or clock in named(self._table, _PERIOD_NAMES):
                raise InputError(
                    f"{self._place}, column {clock!r}: the steps of a day must be hours from 0, "
                    "or be numbered from 1 to 24, 48 or 96."
                )
        return replace(stamps, wall=stamps.wall + as_time(hours))

    def _by_day(self, days: Stamps) -> Stamps:
        """With a column for each step of the day, the stamps of all cells, row by row."""
        headers = list(self._table.cells.columns)
        timed = [name for name in headers if TIME_OF_DAY.match(name)]
        numbers = {name: int(match[1]) for name in headers if (match := _STEP_NAME.fullmatch(name))}
        if len(timed) < 24 and not _steps_a_day(len(numbers)):
            return days
        self.day_columns = timed if len(timed) >= 24 else list(numbers)
        rows = np.repeat(np.arange(len(days.wall)), len(self.day_columns))
        stamps = days.take(rows)
        if len(timed) < 24:
            counted = np.array(list(numbers.values())) + 1 - min(numbers.values())
            if (
                not np.array_equal(counted, np.arange(len(counted)) + 1)
                or min(numbers.values()) > 1
            ):
                self.day_columns = []
                return days
            per_day = _steps_a_day(len(counted)) or 24
            return _numbered(stamps, np.tile(counted, len(days.wall)), per_day, self._place)
        hours = parse_hours(pd.Series(timed, index=["of names"] * len(timed)), self._place)
        ends = hours[0] > 0 and hours[-1] % 24 == 0
        hours[-1] = 24 if ends else hours[-1]
        wall = stamps.wall + as_time(np.tile(hours, len(days.wall)))
        return replace(stamps, wall=wall, marks="end" if ends else "start")


def _steps_a_day(last: float) -> int | None:
    """The usual number of steps in a day that has so many, perhaps with an hour more or less."""
    return next((steps for steps in _STEPS_A_DAY if abs(last - steps) in (0, steps // 24)), None)


def _numbered(days: Stamps, numbers: Floats, per_day: int, place: str) -> Stamps:
    if numbers.max() > per_day * 25 / 24:
        raise InputError(f"{place}: a day cannot have a step number {numbers.max():g}. Mend it.")
    hours = (numbers - 1) * 24 / per_day
    return replace(days, wall=days.wall + as_time(hours), marks="start", since_midnight=hours)
