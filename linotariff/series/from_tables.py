"""Read the series in a table under one reading of its time, or ask what is left open."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats, Integers
from linotariff.series.clocks.spacing import commonest_step
from linotariff.series.clocks.stamps import HOUR, Stamps
from linotariff.series.files.numbers import MISSING
from linotariff.series.files.table import FileTable, written_name
from linotariff.series.files.time_headers import named, says_end, tells_time
from linotariff.series.keys import SeriesFile, listed
from linotariff.series.questions import AmbiguousFileError, Question, Reply, as_toml
from linotariff.series.raw import RawSeries
from linotariff.series.reading import doubts, long_tables, values
from linotariff.series.reading.scenarios import shared_steps
from linotariff.series.reading.stated_units import StatedUnits
from linotariff.series.reading.time_search import Detected
from linotariff.series.reading.timetable import joined, timetable
from linotariff.series.units import is_unit, power_factor, unit_in_header
from linotariff.wording import listing

_SAYS_ZERO = re.compile(
    r"no (consumption|usage|injection)|geen verbruik|pas de consommation", re.IGNORECASE
)
_FEW = 24
"""Among more columns than this, none is looked at for what it says about another."""


class TableSeries:
    """The series of one table, which share its time axis."""

    def __init__(self, table: FileTable, detected: Detected, where: dict[str, Any]) -> None:
        self._table, self._detected, self._where = table, detected, where
        self._reading, self._place = detected.reading, str(table.path)
        self._time = timetable(table, self._reading)
        self._per_row = len(self._reading.day_columns) or 1
        self._units = StatedUnits(table)
        self._axes = {
            *(*self._reading.time, *self._reading.end, *detected.others, *self._units.columns),
            *(*named(table, {"scenario"}), *map(table.find, where)),
        }
        self._keys = {**table.layout, **self._reading.keys(table)}
        self._scenarios, self._cells, self._stamps, self._hours = shared_steps(
            table, self._time, self._per_row
        )
        self._variants: dict[tuple[str | None, int, int], Stamps] = {}

    def read(self, keys: SeriesFile, alone: bool) -> RawSeries:
        """`alone` says that no case around the series could give it a zone."""
        options = self._options(keys)
        headers, questions = options[0], list(self._detected.questions)
        if len(options) > 1:
            questions.append(self._which_column(options, keys))
        try:
            cells = self._numbers(headers)
        except InputError as error:
            if not (questions or isinstance(error, AmbiguousFileError)):
                raise
            questions += getattr(error, "questions", ())
            cells = np.zeros((len(self._time.rows), self._per_row))
        if self._per_row > 1:
            doubts.require_one_step(cells, self._table.cells.index[self._time.rows], self._place)
        notes = self._table.notes + self._zero_where_said(cells) + self._untimed(headers)
        if self._row_times is None and len(self._table.cells.columns) <= _FEW:
            notes += long_tables.unlike_rows(self._table, {*self._axes, *headers})
        questions += self._which_rows(cells, len(options) > 1, keys)
        found = cells.ravel()[self._cells]
        stamps, kept, assumed = self._marked(headers, found[0])
        own = headers if self._per_row == 1 else []
        name = " + ".join(written_name(header) or header for header in own) or "value"
        unit = self._units.of(own, len(self._numeric) <= 1)
        if not any("where" in question.replies[0].keys for question in questions):
            questions += self._units.which_rows(own[0] if own else "", self._where)
        if keys.running_total is None and len(options) == 1 and self._is_total(found[0], unit):
            questions.append(doubts.whether_total(name, found[0][self._in_order]))
        elif keys.running_total:
            stamps, kept, assumed = self._stamps, slice(None), {}
        self._ask(questions, stamps, bool(unit) or _names_units(questions), keys, alone)
        gap = None
        if (empty := np.isnan(found[:, kept])).any():
            row, at = divmod(int(self._cells[:, kept][empty].min()), self._per_row)
            gap = self._table.place(headers[at], int(self._time.rows[row]))
        if keys.column is None and own and len(self._numeric) > 1:
            assumed["column"] = "the other numbers are constant, count, or are its running total"
        return RawSeries(
            found[:, kept],
            name,
            self._scenarios,
            stamps,
            unit,
            self._hours,
            notes,
            gap,
            self._pinned(headers),
            {**self._detected.assumed, **assumed},
        )

    def columns(self) -> list[str]:
        """Those that could be a series: not the time, the scenario, the unit or a text."""
        if self._reading.day_columns:
            return []
        numeric, table = set(self._numeric), self._table
        unnamed = table.layout.get("header") == 0
        # A meter without a single reading must be refused, not left out.
        return [
            header
            for header in table.cells.columns
            if (unnamed or written_name(header)) and not tells_time(header)
            if header in numeric
            or (header not in self._axes and table.cells[header].str.lower().isin(MISSING).all())
        ]

    def choices(self) -> list[str]:
        """The columns that may hold the values."""
        numeric = [name for name in self._numeric if name not in self._labels] or self._numeric
        wall = None if self._stamps is None else self._stamps.wall
        found = values.likely_values(self._table, numeric, wall)
        if len(found) == 2:
            numbers = values.numbers_of(self._table, found)
            for total, steps in (found, found[::-1]) if len(numbers) == 2 else ():
                if any(
                    values.differences_fit(*(self._ordered(numbers[n]) for n in (total, steps)))
                ):
                    return [steps]
        return found or [name for name in self._table.cells.columns if name not in self._axes]

    def _options(self, keys: SeriesFile) -> Sequence[Sequence[str]]:
        """Each set of columns that may give the values."""
        if days := self._reading.day_columns:
            if keys.column is not None:
                raise InputError(
                    f"{self._place} has a column for each step or day. Remove `column`, and choose "
                    "rows with `where` or `split`; or set day_columns = [] to read one column."
                )
            return [days]
        if keys.column is None:
            if not (found := self.choices()):
                raise InputError(
                    f"{self._place} has no column of values beside its time. Check `separator`, "
                    "`header` and `time`."
                )
            return [[header] for header in found]
        chosen = listed(keys.column)
        if isinstance(keys.column, str) and len(alike := self._table.called(keys.column)) > 1:
            return [[header] for header in alike]
        headers = list(map(self._table.find, chosen))
        if not headers or len(set(headers)) < len(headers):
            raise InputError(f"{self._place}: `column` must name each column to add once.")
        if self._stamps is not None and set(headers) & {*self._reading.time, *self._reading.end}:
            raise InputError(
                f"{self._place}: `column` is one of those that tell the time, "
                f"{listing(self._reading.time + self._reading.end)}. Choose another, or set `time`."
            )
        return [headers]

    def _which_column(self, options: Sequence[Sequence[str]], keys: SeriesFile) -> Question:
        headers, replies = [header for (header,) in options], []
        numbers = values.numbers_of(self._table, headers[:_FEW])
        for header in headers[:_FEW]:
            reply: dict[str, Any] = {"column": self._table.key(header)}
            if header in numbers and keys.running_total is None:
                own = numbers[header][self._time.rows][self._cells[0]]
                if self._is_total(own, unit_in_header(written_name(header))):
                    reply["running_total"] = True
            texts = [text for text in self._table.texts(header).iloc[:200] if text][:3]
            replies.append(Reply(reply, f"{header}: {'; '.join(texts)}"))
        given = [~np.isnan(one) & (one != 0) for one in numbers.values()]
        if 1 < len(given) == len(headers) and np.sum(given, axis=0).max() == 1:
            together = [self._table.key(header) for header in headers]
            replies.append(Reply({"column": together}, "added, as they never overlap"))
        more = f" These are the first of {len(headers)}." * (len(headers) > _FEW)
        return Question(f"Which `column` holds the values? A list of them is added.{more}", replies)

    @cached_property
    def _numeric(self) -> list[str]:
        table = self._table
        floats = set(table.cells.columns[table.cells.dtypes == np.float64])
        return [
            name
            for name in table.cells.columns
            if name not in self._axes and name not in self._reading.day_columns
            if name in floats
            or (values.has_numbers(table, name) and not values.is_identifier(table, name))
        ]

    def _numbers(self, headers: Sequence[str]) -> Floats:
        """(row, step of the row). Columns of one step are added."""
        cells = np.column_stack([self._table.numbers(header, gaps=True) for header in headers])
        cells = cells[self._time.rows] if len(self._time.rows) < len(cells) else cells
        if len(headers) > self._per_row:
            empty = np.isnan(cells).all(axis=1, keepdims=True)
            return np.where(empty, np.nan, np.nansum(cells, axis=1, keepdims=True))
        return cells

    def _untimed(self, headers: Sequence[str]) -> tuple[str, ...]:
        """A labelled row without a time is a total. An unlabelled one has lost its time."""
        table, notes = self._table, []
        if len(self._time.rows) == len(table.cells):
            return ()
        valued = ~table.cells[list(headers)].isna() & ~table.cells[list(headers)].isin(MISSING)
        labels = joined(table, self._reading.time)
        for row in np.setdiff1d(np.flatnonzero(valued.any(axis=1)), self._time.rows):
            line = table.cells.index[row]
            if not labels.iloc[row]:
                where = {**self._where, str(table.key(self._reading.time[-1])): "?*"}
                raise InputError(
                    f"{self._place}, line {line} has a value but no time. To leave out such rows, "
                    f"set {as_toml({'where': where})}."
                )
            notes.append(f"line {line}, {labels.iloc[row]!r}, was dropped, as a total or a note")
        return tuple(notes[:3])

    def _zero_where_said(self, cells: Floats) -> tuple[str, ...]:
        """Some meters leave a zero empty, and say so in a status column."""
        rows = np.flatnonzero(np.isnan(cells).any(axis=1))
        if not len(rows) or (self._per_row == 1 and len(self._numeric) > 1):
            return ()  # The status may be another column's.
        texts = self._table.cells.iloc[self._time.rows[rows], :_FEW].to_numpy()
        zero = rows[[any(_SAYS_ZERO.fullmatch(str(text)) for text in said) for said in texts]]
        cells[zero] = np.nan_to_num(cells[zero])
        note = f"empty values whose row says that nothing flowed were read as 0 ({len(zero)})"
        return (note,) * bool(len(zero))

    @cached_property
    def _row_times(self) -> Integers | None:
        """The time of each row, if enough of them repeat for the table to hold several series."""
        if self._time.stamps is None or self._scenarios:
            return None
        times = self._time.stamps.less_offsets.asi8[:: self._per_row]
        return times if long_tables.times_repeat(times) else None

    @cached_property
    def _labels(self) -> list[str]:
        if self._row_times is None:
            return []
        table, reading = self._table, self._reading
        taken = {*reading.time, *reading.end, *reading.day_columns}
        taken.update(self._numeric if len(self._numeric) == self._per_row == 1 else ())
        free = [name for name in table.cells.columns[:128] if name not in taken]
        free = [name for name in free if values.may_label(table, name)]
        # Where a unit or a word tells rows apart as well as a number does, the word says more.
        free.sort(key=lambda name: (name in self._units.columns, name in self._numeric))
        return long_tables.labels_among(table, self._time.rows, self._row_times, free)

    def _which_rows(self, cells: Floats, undecided: bool, keys: SeriesFile) -> Iterator[Question]:
        if (times := self._row_times) is None:
            return
        rows = pd.DataFrame(cells).assign(time=times)[~np.isnan(cells).all(axis=1)]
        differ = rows.drop_duplicates()["time"].duplicated().any()
        where = {name: one for name, one in self._where.items() if name != keys.split}
        if (differ or (self._labels and (undecided or not cells.any()))) and (
            found := long_tables.which_rows(
                self._table, self._time.rows, times, self._labels, where
            )
        ):
            yield found

    @cached_property
    def _in_order(self) -> Integers | slice:
        if self._stamps is None:
            return slice(None)
        return np.argsort(self._stamps.less_offsets.asi8, kind="stable")

    def _is_total(self, found: Floats, unit: str | None) -> bool:
        if self._stamps is None:
            return False
        if self._row_times is not None and self._labels:
            labels = self._table.cells[self._labels].to_numpy()[self._time.rows]
            found = np.where((labels == labels[0]).all(axis=1).repeat(self._per_row), found, np.nan)
        if not doubts.looks_like_total(found[self._in_order]):
            return False
        # Prices and powers are never totals.
        return not (unit and is_unit(unit)) or power_factor(unit, 1) != power_factor(unit, 2)

    def _ordered(self, column: Floats) -> Floats:
        return column[self._time.rows][self._cells[0]][self._in_order]

    def _marked(
        self, headers: Sequence[str], found: Floats
    ) -> tuple[Stamps | None, Any, dict[str, str]]:
        """The stamps with the end that the file shows them to mark, and the values to keep.

        An empty row that only opens or closes the series is no step.
        """
        stamps = self._stamps
        if stamps is None or stamps.marks or self._step is None:
            return stamps, slice(None), {}
        first, last = (int(row) for row in np.asarray(self._in_order)[[0, -1]])
        opens, closes = np.isnan(found[[first, last]]) & ~np.isnan(found[[last, first]])
        fits = [
            values.differences_fit(self._ordered(total), found[self._in_order])
            for header, total in self._registers.items()
            if header not in headers
        ]
        before, after = np.any([(False, False), *fits], axis=0)
        whole_days = not any(
            stamps.wall[row] - stamps.wall[row].normalize() for row in (first, last)
        )
        marks: Literal["start", "end"]
        assumed = {}
        if before != after:
            marks = "end" if before else "start"
        elif (opens or closes) and (before or (whole_days and self._step < 24 * HOUR)):
            marks = "end" if opens else "start"
        elif says_end(self._reading.time[-1]):
            marks, assumed = "end", {"stamps": "the name of their column says so"}
        elif self._step < HOUR and self._whole_days_if_ends:
            marks, assumed = "end", {"stamps": "they run from one step past midnight to midnight"}
        else:
            return stamps, slice(None), {}
        extra = first if opens and marks == "end" else last if closes and marks == "start" else -1
        kept = slice(None) if extra < 0 or assumed else np.delete(np.arange(len(found)), extra)
        key = marks, extra, bool(assumed)
        if key not in self._variants:
            self._variants[key] = replace(stamps.take(np.arange(len(found))[kept]), marks=marks)
        return self._variants[key], kept, assumed

    @cached_property
    def _registers(self) -> dict[str, Floats]:
        few = self._numeric if 1 < len(self._numeric) <= 8 else []
        return values.numbers_of(self._table, few)

    @cached_property
    def _step(self) -> pd.Timedelta | None:
        return None if self._stamps is None else commonest_step(self._stamps.wall)

    @cached_property
    def _whole_days_if_ends(self) -> bool:
        stamps = self._stamps
        return stamps is not None and stamps.wall.nunique() > 20 and stamps.look_like_ends

    def _ask(
        self,
        questions: list[Question],
        stamps: Stamps | None,
        has_unit: bool,
        keys: SeriesFile,
        alone: bool,
    ) -> None:
        """A case may give the zone and need no unit, so by themselves these are left to it."""
        if stamps is not None:
            total = keys.running_total or any(
                "running_total" in q.replies[0].keys for q in questions
            )
            if not (stamps.marks or keys.stamps or total) and self._whole_days_if_ends:
                questions.append(doubts.which_end(stamps))
            if keys.timezone is None and (questions or alone):
                questions += doubts.which_zone(stamps)
            if questions and not (has_unit or keys.unit or keys.annual) and self._step != HOUR:
                questions.append(doubts.which_unit(bool(keys.running_total)))
        if questions:
            raise AmbiguousFileError(self._place, questions)

    def _pinned(self, headers: Sequence[str]) -> dict[str, Any]:
        table, keys = self._table, dict(self._keys)
        if self._per_row == 1:
            named = [table.key(header) for header in headers]
            keys["column"] = named[0] if len(named) == 1 else named
        if len(marks := {table.marks_used.get(header) for header in headers} - {None}) == 1:
            keys["decimal"] = marks.pop()
        return keys


def _names_units(questions: Sequence[Question]) -> bool:
    """Whether a reply to another question may bring the unit with it."""
    keys = [reply.keys for question in questions for reply in question.replies]
    names = [one.get("column") for one in keys]
    names += [label for one in keys for label in one.get("where", {}).values()]
    return any(isinstance(name, str) and is_unit(unit_in_header(name) or "") for name in names)
