"""Read a sheet of an xlsx workbook as rows of text."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable
from datetime import datetime, time, timedelta
from itertools import islice
from pathlib import Path
from typing import Any

from linotariff.errors import InputError
from linotariff.runtime import limits
from linotariff.series.files.delimited import Sheet
from linotariff.series.files.layout import SAMPLE_ROWS, Row, find_header
from linotariff.series.files.text import read_bytes
from linotariff.wording import listing, suggestion


def is_workbook(path: Path) -> bool:
    return read_bytes(path, 4, unpacked=True) == b"PK\x03\x04"


def read_sheet(
    path: Path, name: str | None, is_header: Callable[[Row], bool] | None = None
) -> Sheet:
    """The named sheet, or the only one that holds a table. Formulas give their saved values."""
    import openpyxl

    data = io.BytesIO(read_bytes(path, unpacked=True))
    try:
        unpacked = sum(member.file_size for member in zipfile.ZipFile(data).infolist())
        limits.require_within(
            unpacked, limits.UNPACKED_WORKBOOK_BYTES, "bytes unpacked", str(path), "Save it as CSV."
        )
        with warnings.catch_warnings(action="ignore"):  # About styles, which are not read.
            book = openpyxl.load_workbook(data, read_only=True, data_only=True)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
            rows = _rows(sheets[_choose(sheets, name, path, is_header)])
        return Sheet(dict(enumerate(rows, start=1)))
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its zip and XML parsers raise.
        raise InputError(
            f"{path} cannot be read as an xlsx workbook ({error}). If it is an archive, unpack "
            "it; otherwise save it again as xlsx or CSV."
        ) from None


def _choose(
    sheets: dict[str, Any], name: str | None, path: Path, is_header: Callable[[Row], bool] | None
) -> str:
    if name is not None:
        if name not in sheets:
            raise InputError(f"{path} has no sheet {name!r}. {suggestion(name, sheets)}")
        return name
    tables = []
    for title, sheet in sheets.items():
        rows = [row for row in _rows(sheet, SAMPLE_ROWS) if any(row)]
        if any(map(is_header, rows)) if is_header else find_header(rows):
            tables.append(title)
    if len(tables) > 1:
        raise InputError(f"{path} has several tables. Set `sheet` to one of: {listing(tables)}.")
    return (tables or list(sheets))[0]


def _rows(sheet: Any, most: int | None = None) -> list[Row]:
    # Some programs state a wrong size, which would cut the sheet short.
    sheet.reset_dimensions()
    rows = [list(map(_text, row)) for row in islice(sheet.iter_rows(values_only=True), most)]
    width = max((at + 1 for row in rows for at, cell in enumerate(row) if cell), default=0)
    return [(row + [""] * width)[:width] for row in rows]


def _text(value: object) -> str:
    if isinstance(value, datetime) and value.year == 1900:
        value = value - datetime(1899, 12, 31)  # A time of 24:00 or later.
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if isinstance(value, datetime):
        return f"{value + timedelta(seconds=0.5):%Y-%m-%d %H:%M:%S}"
    if isinstance(value, float):
        # A fourth decimal shows that the point does not mark thousands.
        return re.sub(r"(\.\d{3})$", r"\g<1>0", repr(value))
    return "" if value is None else str(value).strip()
