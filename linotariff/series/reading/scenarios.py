"""Part a table's values into scenarios, which share their steps."""

from typing import NamedTuple

import numpy as np

from linotariff.errors import InputError
from linotariff.horizon import Integers
from linotariff.series.clocks.counted_hours import count_hours
from linotariff.series.clocks.stamps import Stamps
from linotariff.series.files.table import FileTable
from linotariff.series.files.time_headers import named
from linotariff.series.reading.timetable import Timetable
from linotariff.wording import listing


class SharedSteps(NamedTuple):
    scenarios: tuple[str, ...] | None
    cells: Integers
    """Which of the timetable's values each scenario and step has."""
    stamps: Stamps | None
    hours: tuple[float, float] | None


def shared_steps(table: FileTable, time: Timetable, per_row: int) -> SharedSteps:
    names, cells = _split(table, time.rows, per_row)
    lines = table.cells.index[time.rows].repeat(per_row)
    if time.stamps is not None:
        _require_shared(time.stamps.wall.to_numpy()[cells], lines.to_numpy()[cells], table)
        return SharedSteps(names, cells, time.stamps.take(cells[0]), None)
    if time.hours is not None:
        counts = [count_hours(time.hours[own], f"{table.path}, line", lines[own]) for own in cells]
        _require_shared(time.hours[cells] % 24, lines.to_numpy()[cells], table)
        return SharedSteps(names, cells, None, counts[0])
    if table.empty_rows:
        raise InputError(
            f"{table.path}, line {table.empty_rows[0]} is empty, and there is no time column to "
            "tell whether it is a step. Remove it or write NaN in it, or end `rows` above it."
        )
    return SharedSteps(names, cells, None, None)


def _split(
    table: FileTable, rows: Integers, per_row: int
) -> tuple[tuple[str, ...] | None, Integers]:
    headers = named(table, {"scenario"})
    if not headers:
        return None, np.arange(len(rows) * per_row)[None]
    column, *others = (table.cells[header].iloc[rows] for header in headers)
    if not all(map(column.equals, others)):
        raise InputError(
            f"{table.path} has columns of scenarios that differ: {listing(headers)}. Keep one."
        )
    if (column == "").any():
        raise InputError(
            f"{table.path}, line {(column == '').idxmax()}: the scenario is missing. "
            "Name it on every row."
        )
    labels = column.repeat(per_row)
    cells = {name: np.flatnonzero(labels == name) for name in labels.unique()}
    if len({len(found) for found in cells.values()}) > 1:
        lengths = listing(f"{name} has {len(found)}" for name, found in cells.items())
        raise InputError(
            f"{table.path}: scenarios must have the same number of steps, but {lengths}."
        )
    return tuple(cells), np.array(list(cells.values()))


def _require_shared(times: np.ndarray, lines: Integers, table: FileTable) -> None:
    if (differs := times != times[0]).any():
        raise InputError(
            f"{table.path}, line {lines[differs][0]}: the time differs from that of the first "
            "scenario. Scenarios share their steps: give them the same stamps or an `hour` column "
            "from 0, or set time = [] to go by the order of the rows."
        )
