"""Which columns may tell the time, judged by the shape of their cells and not by their names."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import replace
from itertools import chain, product

import numpy as np

from linotariff.series.clocks.spacing import commonest_gap
from linotariff.series.files.layout import Kind, kind_of
from linotariff.series.files.table import FileTable, written_name
from linotariff.series.files.time_headers import tells_time
from linotariff.series.reading.timetable import SECOND_PASS, times_named
from linotariff.series.units import unit_in_header

_SAMPLE, _COLUMNS, _LONG = 15, 128, 50_000
_SERIAL = re.compile(r"\d{8,14}(?:\.0+)?|[3-6]\d{4}(?:[.,]\d+)?")
_SMALL = re.compile(r"[^\W\d]{0,2} ?\d{1,4}[ABab*]?|\d\d?[.,]\d\d?")
_OFFSET = re.compile(r"(?:UTC|GMT)?[+-]\d\d:\d\d|[A-Z]{1,3}[SDE]T|MES?Z|GMT")
# A clock time, a month or a compact stamp, in a form that is not read.
_UNREAD = re.compile(
    r".*\d:\d\d|(19|20)\d\d([-/][01]\d|[01]\d{7,9})$|[01]?\d[-/](19|20)\d\d$|1\d{9}(\d{3})?$"
)
_NUMBERED = re.compile(r"(\D*)(\d{1,3})(\D*)")
_STEP_NAMES = {"", "h", "he", "hour", "hora", "q", "p"}


class TimeShapes:
    def __init__(self, table: FileTable, taken: Collection[str]) -> None:
        self._table = table
        rows = np.unique(np.linspace(0, len(table.cells) - 1, _SAMPLE).astype(int))
        sample = table.cells.iloc[np.union1d(rows, np.arange(len(table.cells))[:5]), :_COLUMNS]
        self._samples = {
            str(header): [text for text in texts if isinstance(text, str) and text]
            for header, texts in zip(sample.columns, sample.to_numpy().T, strict=True)
            if header not in taken
        }
        self.dates = self._mostly(lambda text: kind_of(text) is Kind.DATE)
        self.clocks = self._mostly(lambda text: kind_of(text) is Kind.TIME)
        numeric = self._mostly(lambda text: kind_of(text) is Kind.NUMBER)
        # Numbers can be a time only if they have no unit, and others are left to be the values.
        spare = [
            header
            for header in self._samples
            if numeric != [header] and not unit_in_header(written_name(header))
        ]
        serials = [name for name in self._mostly(_SERIAL.fullmatch) if name in spare]
        # Beside numbers that change, one that does not is an identifier.
        self._serials = list(filter(self._varies, serials)) or serials
        self._small = [name for name in self._mostly(_SMALL.fullmatch) if name in spare][:8]

    def _mostly(self, fits: Callable[[str], object]) -> list[str]:
        return [
            header
            for header, texts in self._samples.items()
            if texts and 2 * sum(bool(fits(text)) for text in texts) >= len(texts)
        ]

    def without_repeats(self) -> FileTable:
        """A long table with each time once, which is all that detection needs."""
        table, timed = self._table, [*self.dates, *self.clocks, *self._serials, *self._small]
        if len(table.cells) < _LONG or not timed:
            return table
        return replace(table, cells=table.cells[~table.cells.duplicated(list(set(timed)))])

    def guesses(self) -> Iterator[tuple[str, ...]]:
        offsets = self._mostly(_OFFSET.fullmatch)[:1]
        for guess in chain(*map(self._with_dates, (self.dates, self._serials)), self._calendars()):
            if offsets:
                yield (*guess, *offsets)
            yield guess

    def _with_dates(self, dates: list[str]) -> Iterator[tuple[str, ...]]:
        yield from ((date,) for date in dates)
        days = [date for date in dates if self._is_day(date)]
        clocks = self.clocks or [
            name for name in self._small if name not in dates and self._varies(name)
        ]
        if len(days) == len(self.clocks):
            yield from zip(days, clocks, strict=False)
        else:
            yield from ((day, clock) for clock in clocks for day in self._nearest(days, clock))
        if not self.clocks:
            minutes = self._within(0, 59, multiple=5)
            for hour in self._within(0, 24):
                yield from (
                    (day, hour, one)
                    for day in days[:1]
                    for one in (*minutes, *self._within(1, 4))
                    if one != hour and self._varies(one)
                )

    def days(self) -> list[tuple[str, ...]]:
        """What may date the rows of a table that has a row for each day."""
        dates: list[tuple[str, ...]] = [(date,) for date in self.dates or self._serials]
        return dates or list(self._calendar_dates())

    def day_columns(self, named_values: bool) -> tuple[str, ...]:
        """Beside dates that have a time of day, or that repeat for each, they are not steps."""
        found = _day_columns(self._table, named_values)
        if not found or kind_of(written_name(found[0])) is Kind.DATE:
            return found if self.clocks and not self.dates else ()
        dates = [date for date in self.days() if date[0] not in found]
        timed = [
            name
            for name in (*self.clocks, *filter(tells_time, self._small))
            if name not in found and name not in chain(*dates) and self._varies(name)
            if self._table.cells[name].nunique() >= 23
        ]
        return found if any(self._is_day(date[0]) for date in dates) and not timed else ()

    def _varies(self, header: str) -> bool:
        return self._table.cells[header].nunique() > 1

    def _is_day(self, header: str) -> bool:
        clocks = {
            found for text in self._samples[header] for found in re.findall(r"\d+:\d\d", text)
        }
        return clocks <= {"0:00", "00:00", "12:00"}

    def _nearest(self, days: list[str], clock: str) -> list[str]:
        position = self._table.position
        return [day for day in days if position(day) < position(clock)][-1:] or days[:1]

    def _within(self, least: int, most: int, multiple: int = 1) -> list[str]:
        def fits(text: str) -> bool:
            return text.isdecimal() and least <= int(text) <= most and not int(text) % multiple

        return [name for name in self._small if all(map(fits, self._samples[name]))]

    def _calendars(self) -> Iterator[tuple[str, ...]]:
        """The hour, and perhaps the minute, follow the date."""
        headers = list(self._samples)
        for date in self._calendar_dates():
            rest = headers[max(map(headers.index, date)) + 1 :][:2]
            if rest and rest[0] in (*self._within(0, 100), *self.clocks):
                yield (*date, rest[0])
                if rest[-1] in self._within(0, 59, multiple=5) and rest[1:]:
                    yield (*date, *rest)

    def _calendar_dates(self) -> Iterator[tuple[str, ...]]:
        """Year, month and day stand side by side, in a usual order."""
        headers, months, days = list(self._samples), self._within(1, 12), self._within(1, 31)
        for year in self._within(1970, 2100)[:1]:
            for month, day in product(months, days):
                places = [headers.index(name) - headers.index(year) for name in (month, day)]
                if places in ([1, 2], [-1, -2], [-2, -1]):
                    yield year, month, day

    def look_timed(self, guess: tuple[str, ...]) -> bool:
        """Whether the columns can be nothing but a time."""
        return guess[0] in self.dates and all(
            header in self.clocks or (header in self._small and tells_time(header))
            for header in guess[1:]
        )

    def believes(self, guess: tuple[str, ...], seconds: np.ndarray) -> bool:
        """Bare numbers tell the time only if they make steps that leave little out."""
        bare = [header for header in guess if header in (*self._small, *self._serials)]
        if not bare or self.look_timed(guess):
            return True
        gaps = np.diff(np.unique(seconds))
        if not len(gaps):
            return False
        step = commonest_gap(gaps)
        usual = step <= 86_400 and not step % 60 and not 86_400 % step
        return bool(usual and (gaps == step).mean() > 0.8 and 4 * step * len(gaps) >= gaps.sum())

    def unread(self) -> str | None:
        """A column that looks like a time. Taking its rows for hours would be a silent misread."""
        suspects = [
            header
            for header in (*self.dates, *self._mostly(_UNREAD.match))
            if header not in self.clocks and len(set(self._samples[header])) > 1
        ]
        return next(iter(suspects), None)


def _day_columns(table: FileTable, named_values: bool) -> tuple[str, ...]:
    """Columns that are named by times of day, by dates, or by numbers that count a day's steps."""
    if len(table.cells.columns) > 1500:
        return ()
    by_kind, alike = defaultdict(list), defaultdict(list)
    numbered = defaultdict[tuple[str, str], dict[int, str]](dict)
    for header in table.cells.columns:
        by_kind[kind_of(name := written_name(header))].append(header)
        alike[re.sub(r"\d+(?: ?[AB]$)?", "0", name)].append(header)
        if match := _NUMBERED.fullmatch(name):
            numbered[match[1].lower().strip(" _"), match[3]][int(match[2])] = header
    if len(by_kind[Kind.TIME]) >= 23:
        return tuple(by_kind[Kind.TIME])
    for headers in alike.values():
        has_long_day = len(headers) == 25 and any(map(SECOND_PASS.search, headers))
        if has_long_day or (len(headers) >= 24 and times_named(headers)):
            return tuple(headers)
    if len(by_kind[Kind.DATE]) > 1:
        return tuple(by_kind[Kind.DATE])
    for (word, _), by_number in numbered.items():
        first, count = min(by_number), len(by_number)
        counts = first <= 1 and list(by_number) == list(range(first, first + count))
        numbers = kind_of(str(table.cells[by_number[first]].iloc[0])) is not Kind.WORD
        # With their columns named, home1 to home24 are homes.
        steps = word in _STEP_NAMES or not named_values
        if counts and numbers and steps and count in (24, 25, 48, 50, 96, 100, 288):
            return tuple(by_number.values())
    return ()
