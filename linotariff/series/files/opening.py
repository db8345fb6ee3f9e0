"""Read the table in a text file or a workbook."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from linotariff.errors import InputError
from linotariff.series.files.delimited import Sheet, read_text_sheet
from linotariff.series.files.layout import Kind, Row, find_header, footer_length, kind_of, subtotals
from linotariff.series.files.numbers import Mark, marks_of
from linotariff.series.files.standards import read_standard
from linotariff.series.files.table import FileTable
from linotariff.series.files.workbooks import is_workbook, read_sheet
from linotariff.series.units import is_unit


class Dialect(NamedTuple):
    """What a file may fail to show."""

    decimal: Mark | None = None
    encoding: str | None = None
    sheet: str | None = None


def read_table(path: Path, dialect: Dialect = Dialect()) -> FileTable:  # noqa: B008
    if (standard := read_standard(path)) is not None:
        return standard
    if is_workbook(path):
        sheet = read_sheet(path, dialect.sheet)
    else:
        sheet = read_text_sheet(path, dialect.encoding, dialect.decimal)
    lines = [line for line, row in sheet.rows.items() if any(row)]
    rows = [sheet.rows[line] for line in lines]
    if len(rows) < 2:
        raise InputError(f"{path} has no data. It needs a row of column names, then a row a step.")
    start = found.row if (found := find_header(rows)) else 0
    header, header_line, titles = _names(rows, start), lines[start], rows[:start]
    if Kind.DATE in map(kind_of, header[:3]) or all(map(marks_of, header)):
        raise InputError(f"{path}, line {header_line} is data. Add a column name above each value.")
    # Files that were joined repeat their header.
    lines = [line for line in lines[start + 1 :] if sheet.rows[line] != rows[start]] or lines[-1:]
    totals = {lines[at] for at in subtotals([sheet.rows[line] for line in lines])}
    lines = [line for line in lines if line not in totals]
    rows = [sheet.rows[line] for line in lines]
    end = len(rows) - footer_length(rows, lines)
    footer = rows[end:]
    notes = [
        f"the row {' '.join(row[:3]).strip()!r} was dropped, as a total or a note"
        for row in (*(sheet.rows[line] for line in sorted(totals)[:3]), *footer)
        if any(map(marks_of, row))
    ]
    cells = _cells(sheet, header, lines[:end], path, header_line)
    empty = tuple(
        line
        for line in range(header_line + 1, lines[end - 1])
        if not any(row := sheet.rows.get(line, ["?"])) and len(row or [""]) == len(header)
    )
    return FileTable(
        path,
        cells,
        sheet.separator,
        dialect.decimal,
        empty,
        (*titles, *footer),
        tuple(notes),
        sheet.guessed,
    )


def _names(rows: list[Row], start: int) -> Row:
    """The header, joined to the row above if it holds only units."""
    header, above = rows[start], rows[start - 1]
    units = [is_unit(cell) for cell in header[1:] or header if cell]
    if start and len(above) == len(header) and (all(units) or (any(units) and not header[0])):
        return [
            f"{name} ({unit.strip('()[]')})"
            if name and unit and (is_unit(unit) or not header[0])
            else name or unit
            for name, unit in zip(above, header, strict=True)
        ]
    return header


def _cells(
    sheet: Sheet, header: Row, lines: list[int], path: Path, header_line: int
) -> pd.DataFrame:
    names = header if sheet.block is None else header[: sheet.block.first_column]
    rows = [sheet.rows[line] for line in lines]
    commonest = Counter(map(len, rows)).most_common(1)[0][0]
    usual = next(row for row in rows if len(row) == commonest)
    for at, row in enumerate(rows):
        if len(row) == len(names):
            continue
        # A row that lacks a number may have lost it anywhere, which would shift the rest.
        shifted = any(map(marks_of, usual[len(row) :])) and any(map(marks_of, row[1:]))
        if shifted or any(row[len(names) :]):
            raise InputError(
                f"{path}, line {lines[at]} has {len(row)} cells, but the header on line "
                f"{header_line} has {len(header)}. Mend the row, and do not use commas both "
                "between columns and inside numbers."
            )
        rows[at] = (row + [""] * len(names))[: len(names)]
    cells = pd.DataFrame(rows, index=lines, columns=names, dtype=object)
    cells = cells.loc[:, [bool(name) or any(cells.iloc[:, at]) for at, name in enumerate(names)]]
    if sheet.block is None:
        return cells
    together = lines[-1] - lines[0] + 1 == len(lines)
    chosen = slice(lines[0] - 1, lines[-1]) if together else [line - 1 for line in lines]
    numbers = pd.DataFrame(sheet.block.values[chosen], lines, header[len(names) :], copy=False)
    return pd.concat([cells, numbers], axis=1)
