"""Find the scenarios, the units and the series in a table."""

import re
from collections.abc import Iterable
from functools import cached_property

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats, Integers
from linotariff.series.clocks.counted_hours import count_hours
from linotariff.series.clocks.stamps import Stamps
from linotariff.series.files.numbers import MISSING, marks_of
from linotariff.series.files.table import FileTable
from linotariff.series.files.time_columns import TimeColumns
from linotariff.series.files.time_headers import named, tells_time
from linotariff.series.raw import RawSeries
from linotariff.series.units import UNIT_NAMES, unit_in_header, unit_in_margins
from linotariff.wording import listing

_SAYS_ZERO = re.compile(
    r"no (consumption|usage|injection)|geen verbruik|pas de consommation", re.IGNORECASE
)


class TableSeries:
    """The series of one table, which share its time axis."""

    def __init__(
        self, table: FileTable, date_order: str | None, chosen_by: Iterable[str] = ()
    ) -> None:
        self._table = table
        self._place = str(table.path)
        self._time = TimeColumns(table, date_order)
        self._axes = [*self._time.headers, *map(table.find, chosen_by)]
        self._unit = self._unit_column()
        self._scenarios, self._rows = self._split_scenarios()
        self._stamps: Stamps | None = None
        self._hours: tuple[float, float] | None = None
        self._share_time()

    def read(self, column: str | None) -> RawSeries:
        """The named column, or the only one that holds numbers."""
        headers = self._time.day_columns or [self._value_column(column)]
        if self._time.day_columns and column is not None:
            raise InputError(
                f"{self._place} has a row for each day and a column for each step. Remove "
                "`column`, and choose rows with `where` or `split`."
            )
        if len(set(headers)) < len(headers):
            raise InputError(f"{self._place} has two columns for one time of day. Keep one.")
        name = headers[0] if len(headers) == 1 else "value"
        cells = np.column_stack([self._table.numbers(header, gaps=True) for header in headers])
        notes = self._table.notes + self._zero_where_said(cells)
        values = cells.ravel()[self._rows]
        unit = unit_in_header(name) or self._unit or unit_in_margins(name, self._table.margins)
        gap = None
        if (empty := np.isnan(values)).any():
            row, at = divmod(int(self._rows[empty].min()), len(headers))
            gap = self._table.place(headers[at], row)
        return RawSeries(values, name, self._scenarios, self._stamps, unit, self._hours, notes, gap)

    def columns(self) -> list[str]:
        """Those that could be a series: not the time, the scenario, the unit or a text."""
        if self._time.day_columns:
            return []
        numeric = set(self._numeric)
        # A meter without a single reading must be refused, not left out.
        return [
            str(name)
            for name, cells in self._table.cells.items()
            if name and name not in self._axes and not tells_time(str(name))
            if name in numeric or all(cell.lower() in MISSING for cell in cells)
        ]

    def _value_column(self, column: str | None) -> str:
        if column is not None:
            return self._table.find(column)
        found = self._numeric or [
            name for name in self._table.cells.columns if name not in self._axes
        ]
        if len(found) != 1:
            raise InputError(
                f"say which `column` of {self._place} to read. It has: {listing(found)}."
            )
        return str(found[0])

    @cached_property
    def _numeric(self) -> list[str]:
        return [
            name
            for name, cells in self._table.cells.items()
            if name not in self._axes
            and any(isinstance(cell, float) or marks_of(cell) for cell in cells)
        ]

    def _zero_where_said(self, cells: Floats) -> tuple[str, ...]:
        """Some meters leave a zero empty, and say so in a status column."""
        rows = np.flatnonzero(np.isnan(cells).any(axis=1))
        if len(rows) and not self._time.day_columns and len(self._numeric) > 1:
            return ()  # The status may be another column's.
        texts = self._table.cells.iloc[rows, :24].to_numpy() if len(rows) else ()
        zero = [
            row
            for row, said in zip(rows, texts, strict=True)
            if any(_SAYS_ZERO.fullmatch(str(text)) for text in said)
        ]
        cells[zero] = np.nan_to_num(cells[zero])
        return (
            (f"empty values whose row says that nothing flowed were read as 0 ({len(zero)})",)
            if zero
            else ()
        )

    def _axis(self, names: set[str], role: str) -> pd.Series | None:
        headers = named(self._table, names)
        if len(headers) > 1:
            raise InputError(
                f"{self._place} has more than one column of {role}: {listing(headers)}. Keep one."
            )
        self._axes += headers
        return self._table.cells[headers[0]] if headers else None

    def _unit_column(self) -> str | None:
        column = self._axis(UNIT_NAMES, "units")
        units = [] if column is None else [str(unit) for unit in column.unique() if unit]
        if len(units) > 1:
            raise InputError(
                f"{self._place} mixes the units {listing(units)}. Choose with `where`."
            )
        return units[0] if units else None

    def _split_scenarios(self) -> tuple[tuple[str, ...] | None, Integers]:
        """The scenarios' names, and the cell of each scenario and step."""
        per_row = len(self._time.day_columns) or 1
        column = self._axis({"scenario"}, "scenarios")
        if column is None:
            return None, np.arange(len(self._table.cells) * per_row)[None]
        if (column == "").any():
            raise InputError(
                f"{self._place}, line {(column == '').idxmax()}: the scenario is missing. "
                "Name it on every row."
            )
        labels = column.repeat(per_row)
        rows = {name: np.flatnonzero(labels == name) for name in labels.unique()}
        if len({len(found) for found in rows.values()}) > 1:
            lengths = listing(f"{name} has {len(found)}" for name, found in rows.items())
            raise InputError(
                f"{self._place}: scenarios must have the same number of steps, but {lengths}."
            )
        return tuple(rows), np.array(list(rows.values()))

    def _share_time(self) -> None:
        stamps, hours, lines = self._time.stamps, self._time.hours, self._table.cells.index
        if stamps is not None:
            self._require_shared(stamps.wall.to_numpy())
            self._stamps = stamps.take(self._rows[0])
        elif hours is not None:
            place = f"{self._place}, line"
            counts = [count_hours(hours[rows], place, lines[rows]) for rows in self._rows]
            self._require_shared(hours % 24)
            self._hours = counts[0]
        elif self._table.empty_rows:
            raise InputError(
                f"{self._place}, line {self._table.empty_rows[0]} is empty, and there is no time "
                "column to tell whether it is a step. Remove it, or write NaN in it."
            )

    def _require_shared(self, times: np.ndarray) -> None:
        for rows in self._rows:
            if (differs := times[rows] != times[self._rows[0]]).any():
                row = rows[differs.argmax()] // (len(self._time.day_columns) or 1)
                raise InputError(
                    f"{self._place}, line {self._table.cells.index[row]}: "
                    "the time differs from that of the first scenario. Scenarios share their "
                    "steps: give them the same stamps, or an `hour` column from 0 instead."
                )
