"""Tables as CSV files or a workbook."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.runtime.atomic_files import replacing

_SHEET_ROWS, _SHEET_NAME = 1_048_575, 31
_UNSAFE = re.compile(r"[^\w.-]")
_CONTROL = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f]")


def write_csv(found: Mapping[str, pd.DataFrame], folder: Path) -> None:
    for name, table in found.items():
        with replacing(folder / f"{_UNSAFE.sub('_', name)}.csv") as path:
            # The mark tells Excel that the text is UTF-8.
            table.map(_inert).rename(columns=_inert).to_csv(path, index=False, encoding="utf-8-sig")


def _inert(cell: Any) -> Any:
    """A CSV file has no types, so only an apostrophe keeps a spreadsheet from running a name."""
    if (
        isinstance(cell, str)
        and re.match(r"\s*[=+@-]|[\t\r]", cell)
        and not re.fullmatch(r"-[\d.e-]+", cell)
    ):
        return "'" + cell
    return cell


def write_workbook(found: Mapping[str, pd.DataFrame], path: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.styles import Font

    book = Workbook()
    book.remove(book.active)
    for name, table in found.items():
        if len(table) > _SHEET_ROWS:
            raise InputError(
                f"{path}: the table {name} has more rows than a sheet can hold. Export it as CSV."
            )
        # Room is left for the number that tells equal names apart.
        sheet = book.create_sheet(_UNSAFE.sub("_", name)[-(_SHEET_NAME - 2) :])
        for row in (table.columns, *table.itertuples(index=False)):
            sheet.append([_storable(value) for value in row])
        for cell in (cell for row in sheet.iter_rows() for cell in row):
            if isinstance(cell.value, str):
                cell.data_type = "s"
        for cell in sheet[1]:
            cell.font = Font(bold=True)
            sheet.column_dimensions[cell.column_letter].width = max(24, len(cell.value) + 2)
        sheet.freeze_panes = "A2"
    with replacing(path) as temporary:
        book.save(temporary)


def _storable(value: Any) -> Any:
    if isinstance(value, float) and not np.isfinite(value):
        return None if np.isnan(value) else str(value)
    return _CONTROL.sub("\N{REPLACEMENT CHARACTER}", value) if isinstance(value, str) else value
