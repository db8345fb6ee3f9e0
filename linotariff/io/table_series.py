"""Find the time, the scenarios and the series in a table."""

import re

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats, Integers
from linotariff.io.dates import LOOKS_DATED, TIME_OF_DAY, parse_hours, parse_stamps
from linotariff.io.hours import count_hours
from linotariff.io.series import RawSeries
from linotariff.io.stamps import Stamps
from linotariff.io.tables import Table
from linotariff.io.units import unit_in_header
from linotariff.io.wording import listing

_DATE_NAMES = {"date", "datetime", "timestamp"}
_HOUR_NAMES = {"hour", "hours", "time"}


class TableSeries:
    """The series of one table, which share its time axis."""

    def __init__(self, table: Table, date_order: str | None = None) -> None:
        self._table = table
        self._place = str(table.path)
        self._axes: list[str] = []
        self._scenarios, self._rows = self._split_scenarios()
        self._stamps: Stamps | None = None
        self._hours: tuple[float, float] | None = None
        self._read_time(date_order)

    def read(self, column: str | None) -> RawSeries:
        """The named column, or the only one that holds values."""
        if column is None:
            headers = [name for name in self._table.cells.columns if name not in self._axes]
            if len(headers) != 1:
                raise InputError(
                    f"say which `column` of {self._place} to read. It has: {listing(headers)}."
                )
            column = headers[0]
        header = self._table.find(column)
        values = self._table.numbers(header)[self._rows]
        unit = unit_in_header(header) or self._unit_column()
        return RawSeries(values, header, self._scenarios, self._stamps, unit, self._hours)

    def _named(self, names: set[str]) -> list[str]:
        headers = self._table.cells.columns
        return [name for name in headers if re.sub(r"[(\[].*|[\s_]", "", name).lower() in names]

    def _matching(self, pattern: re.Pattern[str]) -> list[str]:
        return [name for name, text in self._table.cells.iloc[0].items() if pattern.match(text)]

    def _axis(self, headers: list[str], role: str) -> pd.Series | None:
        if len(headers) > 1:
            raise InputError(
                f"{self._place} has more than one column of {role}: {listing(headers)}. Keep one."
            )
        self._axes += headers
        return self._table.cells[self._table.find(headers[0])] if headers else None

    def _unit_column(self) -> str | None:
        units = self._axis(self._named({"unit", "units"}), "units")
        if units is None:
            return None
        if units.nunique() > 1:
            raise InputError(
                f"{self._place} mixes the units {listing(units.unique())}. Choose with `where`."
            )
        return str(units.iloc[0]) or None

    def _split_scenarios(self) -> tuple[tuple[str, ...] | None, Integers]:
        """The scenarios' names, and the row of each scenario and step."""
        labels = self._axis(self._named({"scenario"}), "scenarios")
        if labels is None:
            return None, np.arange(len(self._table.cells))[None]
        if (labels == "").any():
            raise InputError(
                f"{self._place}, line {(labels == '').idxmax()}: the scenario is missing. "
                "Name it on every row."
            )
        rows = {name: np.flatnonzero(labels == name) for name in labels.unique()}
        if len({len(found) for found in rows.values()}) > 1:
            lengths = listing(f"{name} has {len(found)}" for name, found in rows.items())
            raise InputError(
                f"{self._place}: scenarios must have the same number of steps, but {lengths}."
            )
        return tuple(rows), np.array(list(rows.values()))

    def _read_time(self, date_order: str | None) -> None:
        dated = self._matching(LOOKS_DATED) or self._named(_DATE_NAMES)
        dates = self._axis(dated, "dates")
        clock = None
        if dates is None or ":" not in "".join(dates.iloc[:2]):
            named = [name for name in self._named(_HOUR_NAMES) if name not in dated]
            clock = self._axis(self._matching(TIME_OF_DAY) or named, "hours")
        if dates is not None:
            self._stamps = self._read_stamps(dates, clock, date_order)
        elif clock is not None:
            hours, place = self._read_hours(clock), f"{self._place}, line"
            counts = [count_hours(hours[rows], place, clock.index[rows]) for rows in self._rows]
            self._require_shared([hours[rows] % 24 for rows in self._rows])
            self._hours = counts[0]
        else:
            self._check_bare_rows()

    def _read_hours(self, clock: pd.Series) -> Floats:
        if ":" in clock.iloc[0]:
            return parse_hours(clock, self._place)
        return self._table.numbers(str(clock.name))

    def _read_stamps(self, dates: pd.Series, clock: pd.Series | None, order: str | None) -> Stamps:
        every = parse_stamps(dates, self._place, order)
        wall = every.wall
        if clock is not None:
            wall = wall + pd.to_timedelta(np.round(self._read_hours(clock) * 3600), unit="s")
        self._require_shared([wall.to_numpy()[rows] for rows in self._rows])
        rows = self._rows[0]
        offsets = None if every.offsets is None else every.offsets[rows]
        return Stamps(wall[rows], offsets, lines=dates.index.to_numpy()[rows])

    def _require_shared(self, times: list[np.ndarray]) -> None:
        for rows, own in zip(self._rows, times, strict=True):
            if (differs := own != times[0]).any():
                raise InputError(
                    f"{self._place}, line {self._table.cells.index[rows[differs.argmax()]]}: "
                    "the time differs from that of the first scenario. Scenarios share their "
                    "steps: give them the same stamps, or an `hour` column from 0 instead."
                )

    def _check_bare_rows(self) -> None:
        """With no time to check rows against, refuse those that may not be steps."""
        if self._table.empty_rows:
            raise InputError(
                f"{self._place}, line {self._table.empty_rows[0]} is empty. Remove it, or fill "
                "it in if it is a step. Remove any title above the column names too."
            )
        last = self._table.cells.iloc[-1]
        if self._scenarios is None and last.str.fullmatch(r"(?i)(total|sum|mean)s?:?").any():
            raise InputError(f"{self._place}, line {last.name} is a total, not a step. Remove it.")
