"""Find the columns of a table that tell the time, and read them."""

import re
from contextlib import suppress
from dataclasses import replace
from itertools import permutations

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.series.clocks.parsing import (
    LOOKS_DATED,
    RANGE_END,
    TIME_OF_DAY,
    parse_hours,
    parse_stamps,
)
from linotariff.series.clocks.spacing import commonest_step
from linotariff.series.clocks.stamps import HOUR, Stamps, as_time
from linotariff.series.files.table import FileTable
from linotariff.series.files.time_headers import (
    DATES,
    HOURS,
    PERIODS,
    in_stated_zone,
    named,
    says_end,
)
from linotariff.wording import listing

# A clock time, a month, a compact stamp or seconds since 1970, in a form that is not read.
_UNREAD_TIME = re.compile(
    r".*\d:\d\d|(19|20)\d\d([-/][01]\d|[01]\d{7,9})$|[01]?\d[-/](19|20)\d\d$|1\d{9}(\d{3})?$"
)
_LAST_CLOCK = (
    r"(\d{1,2}:\d\d(?::\d\d)?(?:\s*[AaPp][Mm])?)(?:Z|[+-]\d\d:?\d\d|\s*\(?[A-Z]{3,4}\)?)?$"
)
_STEP_NAME = re.compile(r"(?:h|he|hour|hora|q|p)?[ _]?(\d{1,3})", re.IGNORECASE)
_MINUTE = 1.01 / 60
_STEPS_A_DAY = (24, 48, 96)


class TimeColumns:
    """A table has stamps, or hours alone, or no time. With one row a day, it has `day_columns`."""

    def __init__(self, table: FileTable, date_order: str | None) -> None:
        self._table, self._order, self._place = table, date_order, str(table.path)
        dates = self._matching(LOOKS_DATED) or named(table, DATES)
        clocks = self._matching(TIME_OF_DAY) or [
            name
            for name in named(table, HOURS) or named(table, PERIODS if dates else set())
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
        if not dates:
            self._refuse_unread_time()

    def _matching(self, pattern: re.Pattern[str]) -> list[str]:
        """The columns in which half or more of the first rows fit."""
        first = self._table.cells.iloc[:5]
        return [
            name
            for name, texts in zip(first.columns, first.to_numpy().T, strict=True)
            if 2 * sum(isinstance(text, str) and bool(pattern.match(text)) for text in texts)
            >= len(texts)
        ]

    def _column(self, header: str) -> pd.Series:
        return self._table.cells[self._table.find(header)].astype(str)

    def _hours(self, header: str) -> Floats:
        if ":" in self._column(header).iloc[0]:
            return parse_hours(self._column(header), self._place)
        return self._table.numbers(header)

    def _stamps(self, dates: list[str], clocks: list[str]) -> Stamps:
        # A duration looks like a time of day, but never changes.
        clocks = [name for name in clocks if self._column(name).nunique() > 1] or clocks
        varying = [name for name in dates if self._column(name).nunique() > 1]
        if len(clocks) < 2:
            dates = varying or dates
        dates = [name for name in dates if "UTC" in name.upper()] or dates
        if len(dates) > 2 and not clocks:
            dates = self._start_and_end(dates) or dates
        if max(len(dates), len(clocks)) > 2:
            raise self._several([*dates, *clocks])
        # Of a start and an end, only the start is read.
        date, clock = (min(names, key=says_end, default=None) for names in (dates, clocks))
        assert date is not None
        stamps = self._read(date, clock)
        texts = [self._column(name).iloc[0] for name in (date, clock) if name is not None]
        if any(map(RANGE_END.search, texts)):
            stamps = replace(stamps, marks="start")
            ends = self._column(clock or date).str.extract(_LAST_CLOCK)[0]
            if ends.notna().all() and RANGE_END.search(texts[-1]):
                self._check_lengths(stamps, parse_hours(ends, self._place), [])
        elif len(dates) == 2 or len(clocks) == 2:
            other = self._read(
                next((name for name in dates if name != date), date),
                next((name for name in clocks if name != clock), clock),
            )
            if pd.Series(other.wall - stamps.wall).median() < pd.Timedelta(0):
                stamps, other = other, stamps
            self._check_lengths(stamps, _hour_of_day(other), [*dates, *clocks])
            stamps = replace(stamps, marks="start")
        elif stamps.marks is None and says_end(clock or date):
            stamps = replace(stamps, marks="end")
        return in_stated_zone(stamps, self._table, [name for name in (date, clock) if name])

    def _start_and_end(self, dates: list[str]) -> list[str] | None:
        """The only two that lie a step apart. Others, such as a time of reading, are not used."""
        walls = {}
        for name in dates:
            with suppress(InputError):
                walls[name] = parse_stamps(self._column(name), self._place, self._order).wall
        pairs = [
            [start, end]
            for start, end in permutations(walls, 2)
            if np.mean(walls[end] - walls[start] == commonest_step(walls[start])) > 0.5
        ]
        return pairs[0] if len(pairs) == 1 else None

    def _check_lengths(self, starts: Stamps, ends: Floats, headers: list[str]) -> None:
        """Each row must last one step. Only the clock is compared, since end dates have errors."""
        step = commonest_step(starts.wall)
        if step is None or step >= 23 * HOUR:
            return
        begins = _hour_of_day(starts)
        excess = np.abs((ends - begins - step / HOUR + 12) % 24 - 12)
        clock_change = (np.abs(excess - 1) < _MINUTE) & ((begins <= 4) | (begins >= 23))
        wrong = (excess > _MINUTE) & ~clock_change
        if wrong.mean() > 0.5 and len(headers) > 1:
            raise self._several(headers)
        if wrong.any():
            raise InputError(
                f"{starts.at(int(wrong.argmax()), self._place)}: the row does not last "
                f"{60 * step / HOUR:g} minutes, as the file's steps do. Keep rows of one length."
            )

    def _refuse_unread_time(self) -> None:
        """Taking such rows for hours from midnight would be a silent misread."""
        suspects = [name for name in self._matching(_UNREAD_TIME) if name not in self.headers]
        for name in named(self._table, {"start", "from", "begin", "ts", "zeit", "month", "day"}):
            serial = pd.to_numeric(self._column(name), errors="coerce").between(30_000, 60_000)
            suspects += [name] * bool(serial.all())
        if suspects:
            raise InputError(
                f"{self._place}, column {suspects[0]!r}: {self._column(suspects[0]).iloc[-1]!r} "
                "looks like a time, in a form that cannot be read. Write it like 2024-01-31 17:00, "
                "or remove the column."
            )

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
            if hours.min() < 0 or hours.max() > 24 or clock in named(self._table, PERIODS):
                raise InputError(
                    f"{self._place}, column {clock!r}: the steps of a day must be hours from 0, "
                    "or be numbered from 1 to 24, 48 or 96."
                )
        return replace(stamps, wall=stamps.wall + as_time(_midnight_last(stamps, hours)))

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
        # Columns may run on past midnight.
        hours = hours + 24 * np.r_[0, np.diff(hours) < -12].cumsum()
        wall = stamps.wall + as_time(np.tile(hours, len(days.wall)))
        return replace(stamps, wall=wall, marks="end" if ends else "start")


def _hour_of_day(stamps: Stamps) -> Floats:
    return np.asarray((stamps.wall - stamps.wall.normalize()) / HOUR)


def _midnight_last(days: Stamps, hours: Floats) -> Floats:
    """In rows that are in order, a 00:00 that closes its date's rows is 24:00."""
    same_day = np.r_[False, days.wall[1:] == days.wall[:-1]]
    closes = (hours == 0) & same_day & (np.roll(hours, 1) >= 23) & ~np.roll(same_day, -1)
    in_order = (np.diff(hours) >= 0).sum() >= 0.8 * (len(hours) - 2)
    return np.where(closes & in_order, 24, hours)


def _steps_a_day(last: float) -> int | None:
    """The usual number of steps in a day that has so many, perhaps with an hour more or less."""
    return next((steps for steps in _STEPS_A_DAY if abs(last - steps) in (0, steps // 24)), None)


def _numbered(days: Stamps, numbers: Floats, per_day: int, place: str) -> Stamps:
    if numbers.max() > per_day * 25 / 24:
        raise InputError(f"{place}: a day cannot have a step number {numbers.max():g}. Mend it.")
    hours = (numbers - 1) * 24 / per_day
    return replace(days, wall=days.wall + as_time(hours), marks="start", since_midnight=hours)
