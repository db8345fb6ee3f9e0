"""A reading of a table's time, and the stamps that it gives. Nothing here guesses."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats, Integers
from linotariff.series.clocks.parsing import (
    TimesOfDay,
    formats_of,
    parse_hours,
    parse_stamps,
    times_of_day,
)
from linotariff.series.clocks.stamps import HOUR, Stamps, as_time
from linotariff.series.files.layout import Kind, kind_of
from linotariff.series.files.table import FileTable, written_name
from linotariff.series.files.time_headers import in_stated_zone
from linotariff.series.questions import as_toml

_MIDNIGHT = re.compile(r"(?:[T ]0?0:00(?::00(?:\.0+)?)?| 12:00(?::00)? ?AM)$")
_CLOCK_IN_NAME = re.compile(r"\D*(\d\d?)[:.]?([0-5]\d)(?:\D+(?:\d\d?[:.]?\d\d\D*)?)?")
_MOST_SECONDS_OFF = 20
SECOND_PASS = re.compile(r"\d ?[Bb]$")
_NO_DATE = "1970-01-01 "
"""What some programs put before a time of day."""
_DIGIT = re.compile(r"\d")


@dataclass(frozen=True)
class Reading:
    """Which columns tell the time, by their headers. Without a format, they only count hours."""

    time: tuple[str, ...] = ()
    time_format: str | None = None
    end: tuple[str, ...] = ()
    day_columns: tuple[str, ...] = ()

    def keys(self, table: FileTable) -> dict[str, Any]:
        def columns(headers: tuple[str, ...]) -> Any:
            named = [table.key(header) for header in headers]
            return named[0] if len(named) == 1 else named

        keys = {"time": columns(self.time)}
        if self.time_format is not None:
            keys["time_format"] = self.time_format
        if self.end:
            keys["end"] = columns(self.end)
        if days := self.day_columns:
            together = table.position(days[-1]) - table.position(days[0]) + 1 == len(days)
            keys["day_columns"] = columns((days[0], days[-1]) if together else days)
        return keys


class Timetable(NamedTuple):
    """The time of each value: of each row, or of each cell of the day columns, row by row."""

    rows: Integers
    """Those of the table that have a time."""
    stamps: Stamps | None = None
    hours: Floats | None = None


def timetable(table: FileTable, reading: Reading) -> Timetable:
    if reading.time_format is None:
        hours = _counted_hours(table, reading.time[0]) if reading.time else None
        return Timetable(np.arange(len(table.cells)), hours=hours)
    texts = joined(table, reading.time)
    rows = np.flatnonzero(is_timed(texts))
    if are_days(reading.day_columns):
        texts = by_day(texts.iloc[rows], reading.day_columns)
        stamps = stamps_of(table, texts, reading.time_format)
    else:
        stamps = stamps_of(table, texts.iloc[rows], reading.time_format)
        if reading.day_columns:
            stamps = _through_the_day(stamps, reading.day_columns, str(table.path))
    if reading.end:
        stamps = with_ends(stamps, table, joined(table, reading.end).iloc[rows])
    return Timetable(rows, in_stated_zone(_steadied(stamps), table, list(reading.time)))


def _steadied(stamps: Stamps) -> Stamps:
    """A logger's clock may wander by seconds."""
    minutes = stamps.wall.round("min")
    off = np.abs((stamps.wall - minutes).total_seconds().to_numpy())
    wanders = len(off) and 0 < off.max() <= _MOST_SECONDS_OFF and not (minutes.minute % 5).any()
    return replace(stamps, wall=minutes) if wanders and np.ptp(off) else stamps


def joined(table: FileTable, headers: tuple[str, ...]) -> pd.Series:
    """The texts of several columns as one, indexed by line."""
    texts = table.texts(headers[0])
    if len(headers) == 1:
        return texts
    codes, dates = pd.factorize(texts.to_numpy())
    # A spreadsheet's dates carry a midnight, and a merged cell has its date on the first row only.
    if all(_MIDNIGHT.search(date) for date in dates if _DIGIT.search(date)):
        dates = np.array([_MIDNIGHT.sub("", date) for date in dates], object)
    first = pd.Series(dates[codes], texts.index, dtype=object)
    rest = [table.texts(header) for header in headers[1:]]
    if len(texts) and rest[0].iloc[0].startswith(_NO_DATE):
        rest[0] = rest[0].str.removeprefix(_NO_DATE)
    if (empty := first == "").any():
        above = np.maximum.accumulate(np.where(empty, 0, np.arange(len(first))))
        first[:] = np.where(is_timed(rest[0]), first.to_numpy()[above], first)
    if len(rest) == 2 and set(rest[1]) == set("1234") and rest[0].str.isdecimal().all():
        # The quarters of a numbered hour are numbered steps of the day.
        rest = [(4 * (rest[0].astype(int) - 1) + rest[1].astype(int)).astype(str)]
    # A word in the place of the time of day labels a day's total.
    first[(rest[0] != "").to_numpy() & ~is_timed(rest[0])] = ""
    parts = zip(first.to_numpy(), *(part.to_numpy() for part in rest), strict=True)
    return pd.Series([" ".join(row).strip() for row in parts], texts.index, dtype=object)


def is_timed(texts: pd.Series) -> np.ndarray:
    """A cell without a digit is empty, or the label of a total in whatever language."""
    codes, distinct = pd.factorize(texts.to_numpy())
    return np.array([bool(_DIGIT.search(text)) for text in distinct], bool)[codes]


def are_days(headers: tuple[str, ...]) -> bool:
    """Whether the table has a column for each day, and not a row."""
    return bool(headers) and all(kind_of(written_name(name)) is Kind.DATE for name in headers)


def by_day(times: pd.Series, days: tuple[str, ...]) -> pd.Series:
    dates = [_MIDNIGHT.sub("", written_name(day)) for day in days]
    texts = [f"{date} {time}" for time in times for date in dates]
    return pd.Series(texts, times.index.repeat(len(days)), dtype=object)


def stamps_of(
    table: FileTable, texts: pd.Series, time_format: str | None, date_order: str | None = None
) -> Stamps:
    try:
        return parse_stamps(texts, str(table.path), date_order, time_format)
    except InputError as error:
        found, advice = re.search(r", line (\d+): ", str(error)), ""
        if found and (before := texts.index[texts.index < int(found[1])]).size > 1:
            rows = as_toml({"rows": [int(before[0]), int(before[-1])]})
            advice = f" If the table ends above that line, set {rows}."
        elif time_format is None:
            advice = " Say how to read it with `time` and `time_format`, or with time = [] not to."
        raise InputError(f"{error}{advice}") from None


def with_ends(stamps: Stamps, table: FileTable, texts: pd.Series) -> Stamps:
    """An end is a time of day, or a stamp with its date in the order that fits the start."""
    given = is_timed(texts)
    ends, offsets, texts = np.full(len(given), np.datetime64("NaT", "ns")), None, texts[given]
    starts = stamps.wall[given]
    if formats := formats_of(texts):
        found = min(
            (stamps_of(table, texts, one) for one in formats),
            key=lambda one: np.abs((one.wall - starts) / HOUR).to_numpy().sum(),
        )
        ends[given] = found.wall
        if found.offsets is not None and stamps.offsets is not None:
            offsets = stamps.offsets.copy()
            offsets[given] = found.offsets
    elif len(texts):
        if kind_of(texts.iloc[0]) is Kind.DATE:
            stamps_of(table, texts, None)
        if texts.str.fullmatch(r"\d{1,4}").all():
            numbers = texts.to_numpy(int)
            hours = numbers if numbers.max() <= 24 else numbers // 100 + numbers % 100 / 60
        else:
            hours = parse_hours(texts, str(table.path))
        until = starts.normalize() + as_time(hours)
        # One that is up to an hour early is in the repeated hour.
        tomorrow = (until < starts - HOUR) | ((until == starts) & (hours == 0))
        ends[given] = until + as_time(24.0 * tomorrow)
    # A midnight that closes its date's rows is 24:00, but not where it starts the day's total.
    wall = stamps.wall
    total = (ends == wall) & (wall == wall.normalize()) & bool(wall.hour.to_numpy().any())
    wall -= as_time(24.0 * total)
    return replace(
        stamps, wall=wall, marks="start", ends=pd.DatetimeIndex(ends), end_offsets=offsets
    )


def _counted_hours(table: FileTable, header: str) -> Floats:
    texts = table.texts(header)
    if kind_of(texts.iloc[0]) is Kind.TIME:
        return parse_hours(texts, str(table.path))
    return table.numbers(header)


def times_named(headers: Sequence[str]) -> TimesOfDay | None:
    """Times that stand among other words, or have no colon, count if they divide a day evenly."""
    names = list(map(written_name, headers))
    if all(kind_of(name) is Kind.TIME for name in names):
        return times_of_day(pd.Series(names, dtype=object))
    found = [match for name in names if (match := _CLOCK_IN_NAME.fullmatch(name))]
    hours = np.array([int(match[1]) + int(match[2]) / 60 for match in found])
    even = len(found) == len(names) > 1 and np.allclose(np.diff(hours) % 24, 24 / len(names))
    return TimesOfDay(hours, None) if even else None


def _through_the_day(days: Stamps, headers: tuple[str, ...], place: str) -> Stamps:
    """Columns are named by their times of day, or else stand in the order of the day's steps."""
    count, dates = len(headers), len(days.wall)
    stamps = days.take(np.repeat(np.arange(dates), count))
    times = times_named(headers)
    second = next((at for at, name in enumerate(headers) if SECOND_PASS.search(name)), 0)
    if count == 25 and second:
        # The repeated hour has two columns, such as 3A and 3B.
        hours = np.tile(np.insert(np.arange(24.0), second, second - 1), dates)
        passes = np.tile(1.0 + (np.arange(count) == second), dates)
        return replace(stamps, wall=stamps.wall + as_time(hours), marks="start", passes=passes)
    if times is None:
        # There may be columns for the 25th hour of a long day.
        steps = count * 24 // 25 if count % 25 == 0 else count
        if 1440 % steps:
            raise InputError(
                f"{place}: {count} columns do not divide a day evenly. Set `day_columns` to the "
                "first and the last column of its steps."
            )
        hours = np.tile(np.arange(count) * 24 / steps, dates)
        return replace(
            stamps, wall=stamps.wall + as_time(hours), marks="start", since_midnight=hours
        )
    at_end = times.ends is None and times.starts[0] > 0 and times.starts[-1] % 24 == 0
    # Columns may run on past midnight.
    hours = times.starts + 24 * np.r_[0, np.diff(times.starts) < -12].cumsum()
    wall = stamps.wall + as_time(np.tile(hours, dates))
    return replace(stamps, wall=wall, marks="end" if at_end else "start")
