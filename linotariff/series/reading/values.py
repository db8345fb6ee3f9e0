"""Tell a table's values from its identifiers, counters and registers."""

import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.series.files.numbers import marks_of
from linotariff.series.files.table import FileTable, written_name
from linotariff.series.files.time_headers import tells_time
from linotariff.series.units import is_unit, unit_in_header

_IDENTIFIER = re.compile(r"\d{7,}|0\d{3,}")
_WHOLE = re.compile(r"-?\d+")
_DAY_OF_ROWS = 24


def has_numbers(table: FileTable, header: str) -> bool:
    column = table.cells[header]
    return column.dtype.kind == "f" or any(map(marks_of, pd.unique(column.to_numpy())))


def is_identifier(table: FileTable, header: str) -> bool:
    """Long whole numbers that seldom change."""
    column = table.cells[header]
    if not _IDENTIFIER.fullmatch(str(column.iloc[0])) or unit_in_header(written_name(header)):
        return False
    return column.nunique() <= max(1, len(column) / 20)


def may_label(table: FileTable, header: str) -> bool:
    """Whether a column could name meters or registers: it has no unit and no fractions."""
    column = table.cells[header]
    if column.dtype.kind == "f" or is_unit(unit_in_header(written_name(header)) or ""):
        return False
    texts = pd.unique(column.to_numpy()[:2000])
    return all(_WHOLE.fullmatch(text) or not marks_of(text) for text in texts)


def likely_values(table: FileTable, headers: list[str], wall: pd.DatetimeIndex | None) -> list[str]:
    """Those of the numeric columns that nothing speaks against, or else all of them."""

    def is_other(header: str) -> bool:
        texts = table.texts(header)
        if is_identifier(table, header) or tells_time(header):
            return True
        if unit_in_header(written_name(header)) or not texts.iloc[:50].str.isdecimal().all():
            return False
        numbers = pd.to_numeric(texts, errors="coerce").to_numpy(float)
        if len(numbers) < (4 if any(map(unit_in_header, headers)) else _DAY_OF_ROWS):
            return False
        counts = table.position(header) == 1 and (np.diff(numbers) == 1).all()
        if counts or np.ptp(numbers) == 0:
            return True
        if wall is None or len(wall) != len(numbers) or len(numbers) < _DAY_OF_ROWS:
            return False
        parts = wall.hour, wall.day, wall.month, wall.day_of_week, wall.minute
        return any(np.isin(numbers - part, [[0], [1]]).all() for part in parts)

    if len(headers) > _DAY_OF_ROWS or len(headers) < 2:
        return headers
    return [header for header in headers if not is_other(header)] or headers


def numbers_of(table: FileTable, headers: Collection[str]) -> dict[str, Floats]:
    """Of the columns that can be read."""
    found = {}
    for header in headers:
        with suppress(InputError):
            found[header] = table.numbers(header, gaps=True)
    return found


def differences_fit(total: Floats, values: Floats) -> tuple[bool, bool]:
    """Whether the values are what a register rose by up to their row, and from their row on."""
    rises = np.diff(total)
    if len(rises) < 3 or not (rises > 0).any() or (rises < 0).mean() > 0.02:
        return False, False
    close = 0.02 * np.nanmean(np.abs(rises))
    before, after = (np.mean(np.abs(rises - part) <= close) for part in (values[1:], values[:-1]))
    return bool(before > 0.9 and before >= after), bool(after > 0.9 and after >= before)
