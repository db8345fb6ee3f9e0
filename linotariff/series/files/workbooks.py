"""Read a sheet of a workbook as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from linotariff.errors import InputError
from linotariff.runtime import limits
from linotariff.series.files.archives import ZIP
from linotariff.series.files.calamine_process import calamine_sheets
from linotariff.series.files.delimited import Sheet
from linotariff.series.files.layout import SAMPLE_ROWS, Row, find_header
from linotariff.series.files.markup_tables import dense_rows, is_markup_table, markup_sheets
from linotariff.series.files.text import decode, first_text, read_bytes
from linotariff.wording import listing, suggestion

_XLS = b"\xd0\xcf\x11\xe0"
_DAY_ZERO = {1899: datetime(1899, 12, 31), 1900: datetime(1899, 12, 31), 1904: datetime(1904, 1, 1)}
# How an ods file gives a time of 24:00 or later.
_LONG_TIME = re.compile(r"PT(\d{1,4})H(\d\d?)M(\d\d?)S")
_REMEDY = "Delete the cells beyond the table, or save it as CSV."

_Sheets = Mapping[str, Callable[[], Iterable[Sequence[object]]]]
"""What gives the rows of each sheet."""


def is_workbook(path: Path) -> bool:
    return read_bytes(path, 4, unpacked=True) in (ZIP, _XLS) or is_markup_table(first_text(path))


def read_sheet(
    path: Path,
    name: str | None,
    is_header: Callable[[Row], bool] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
) -> Sheet:
    """The named sheet, or the only one that holds a table. Formulas give their saved values.

    `decimal` is the mark of numbers that it holds as text. True numbers are given it too.
    """

    def chosen(sheets: _Sheets, guessed: bool = False) -> Sheet:
        rows = _rows(sheets[_choose(sheets, name, path, is_header)](), path, decimal)
        return Sheet(dict(enumerate(rows, start=1)), guessed=guessed)

    if is_markup_table(first_text(path)):
        text, guessed = decode(path, encoding, legacy=True)
        tables = markup_sheets(text, path)
        return chosen({title: partial(dense_rows, rows) for title, rows in tables.items()}, guessed)
    if encoding is not None:
        raise InputError(f"{path} is a workbook, so `encoding` does not apply. Remove it.")
    data = read_bytes(path, unpacked=True)
    size = len(data)
    if data.startswith(ZIP):
        size = sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist())
        # Calamine is faster, but gives an error such as #REF! as an empty cell. It is left with
        # the other formats, and with files whose styles or parts openpyxl rejects.
        try:
            with warnings.catch_warnings(action="ignore"):  # About styles, which are not read.
                if sheets := _xlsx_sheets(data):
                    return chosen(sheets)
        except InputError:
            raise
        except Exception:  # openpyxl passes on whatever its zip and XML parsers raise.
            pass
    try:
        held = calamine_sheets(data, size)
    except ValueError as error:
        raise InputError(
            f"{path} cannot be read as a workbook ({error}). Save it again as xlsx or CSV, "
            "without a password."
        ) from None
    return chosen({title: rows.copy for title, rows in held.items()})


def _xlsx_sheets(data: bytes) -> _Sheets:
    import openpyxl

    def rows(sheet: Any) -> Any:
        # Some programs state a wrong size, which would cut the sheet short.
        sheet.reset_dimensions()
        return sheet.iter_rows(values_only=True)

    book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
    return {sheet.title: partial(rows, sheet) for sheet in book.worksheets}


def _choose(
    sheets: _Sheets, name: str | None, path: Path, is_header: Callable[[Row], bool] | None
) -> str:
    if not sheets:
        raise InputError(f"{path} has no sheet of cells. Save the table as xlsx or CSV.")
    if name is not None:
        if name not in sheets:
            raise InputError(f"{path} has no sheet {name!r}. {suggestion(name, sheets)}")
        return name
    tables = []
    for title, sheet in sheets.items():
        rows = [row for row in _rows(islice(sheet(), SAMPLE_ROWS), path) if any(row)]
        if any(map(is_header, rows)) if is_header else find_header(rows):
            tables.append(title)
    if len(tables) > 1:
        raise InputError(f"{path} has several tables. Set `sheet` to one of: {listing(tables)}.")
    return (tables or list(sheets))[0]


def _rows(values: Iterable[Sequence[object]], path: Path, decimal: str | None = None) -> list[Row]:
    rows: list[Row] = []
    cells = 0
    for row in values:
        cells += len(row)
        if cells > limits.SHEET_CELLS or len(rows) >= limits.SHEET_ROWS:
            limits.require_within(cells, limits.SHEET_CELLS, "cells or more", str(path), _REMEDY)
            raise InputError(f"{path} has over {limits.SHEET_ROWS:,} rows. {_REMEDY}")
        rows.append(["" if value is None else _text(value, decimal) for value in row])
    while rows and not any(rows[-1]):
        rows.pop()
    width = max((at + 1 for row in rows for at, cell in enumerate(row) if cell), default=0)
    limits.require_within(len(rows) * width, limits.SHEET_CELLS, "cells", str(path), _REMEDY)
    return [(row + [""] * width)[:width] for row in rows]


def _text(value: object, decimal: str | None) -> str:
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        # A fourth decimal shows that the point does not mark thousands.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value)).replace(".", decimal or ".")
    if isinstance(value, str) and (long := _LONG_TIME.fullmatch(value)):
        value = timedelta(hours=int(long[1]), minutes=int(long[2]), seconds=int(long[3]))
    if isinstance(value, date) and not isinstance(value, datetime):
        value = datetime.combine(value, time())
    if isinstance(value, datetime) and value.year in _DAY_ZERO:
        # A time of day, perhaps of 24:00 or later. Some programs count from a day earlier.
        since = value - _DAY_ZERO[value.year]
        value = since if since >= timedelta(0) else value.time()
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime):
        return f"{min(value, datetime(9999, 12, 31)) + timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"
    return str(value).strip()
