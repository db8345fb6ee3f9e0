"""Read a table whose rows are named things, such as consumers, and not steps in time."""

import re
from collections.abc import Collection
from pathlib import Path
from typing import TypedDict

import pandas as pd

from linotariff.errors import InputError
from linotariff.series.files.delimited import read_named_sheet
from linotariff.series.files.layout import Row
from linotariff.series.files.numbers import Mark
from linotariff.series.files.opening import Dialect, refuse_keys
from linotariff.series.files.table import FileTable
from linotariff.series.files.workbooks import is_workbook, read_sheet
from linotariff.wording import listing


class Records(TypedDict):
    """The cells as text, in a form that JSON can hold."""

    header: Row
    rows: list[Row]
    lines: list[int]
    separator: str


def key_of(header: str) -> str:
    """A column may be named in any case, with spaces, and with a unit."""
    return re.sub(r"[\s-]+", "_", re.split(r"[(\[]", header)[0].strip().casefold())


def read_records(path: Path, dialect: Dialect, keys: Collection[str]) -> Records:
    """The header is the first row that has one of the keys after its first cell.

    The layout of a series cannot be relied on here: these tables may have no numbers at all.
    """

    def is_header(row: Row) -> bool:
        return any(key_of(cell) in keys for cell in row[1:])

    if is_workbook(path):
        sheet = read_sheet(path, dialect.sheet, is_header, dialect.encoding, dialect.decimal)
    else:
        refuse_keys(dialect, ("sheet",), path, "text")
        sheet = read_named_sheet(path, dialect.encoding, is_header)
    filled = {line: row for line, row in sheet.rows.items() if any(row)}
    start = next((line for line, row in filled.items() if is_header(row)), None)
    if start is None:
        raise InputError(
            f"{path} has none of the columns {listing(keys)}. Give it a row of column names, "
            "with the consumers' names in the first column."
        )
    header = filled[start]
    # Files that were joined repeat their header.
    body = {line: row for line, row in filled.items() if line > start and row != header}
    for line, row in body.items():
        if any(row[len(header) :]):
            raise InputError(
                f"{path}, line {line} has {len(row)} cells, but the header on line {start} has "
                f"{len(header)}. Mend the row, and put quotes round a cell that holds a "
                f"{sheet.separator!r}."
            )
        if sheet.guessed and not all(cell.isascii() for cell in row):
            raise InputError(
                f"{path} is not UTF-8, so line {line} may be garbled. Save it as UTF-8, or set "
                '`encoding`, such as "cp1252" or "cp1250".'
            )
    rows = [(row + [""] * len(header))[: len(header)] for row in body.values()]
    return Records(header=header, rows=rows, lines=list(body), separator=sheet.separator)


def records_of(frame: pd.DataFrame) -> Records:
    """A frame's rows are named by its index, or by its first column if the index only counts."""

    def text(value: object) -> str:
        if isinstance(value, list | tuple):
            return " ".join(map(str, value))
        return "" if pd.isna(value) else str(value).strip()

    if frame.index.name is not None or frame.index.dtype.kind != "i":
        frame = frame.reset_index(allow_duplicates=True)
    rows = [list(map(text, row)) for row in frame.itertuples(index=False)]
    lines = list(range(1, len(rows) + 1))
    return Records(header=list(map(str, frame.columns)), rows=rows, lines=lines, separator=",")


def as_table(records: Records, path: Path, decimal: Mark | None) -> FileTable:
    cells = pd.DataFrame(records["rows"], records["lines"], records["header"], dtype=object)
    return FileTable(path, cells, records["separator"], decimal)
