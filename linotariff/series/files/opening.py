"""Read the table in a text file or a workbook, where the keys or else its shape say it is."""

import re
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from linotariff.errors import InputError
from linotariff.series.files.delimited import Sheet, read_text_sheet
from linotariff.series.files.layout import (
    Kind,
    Row,
    footer_length,
    header_among,
    kind_of,
    next_table,
    subtotals,
)
from linotariff.series.files.numbers import MISSING, Mark, marks_of
from linotariff.series.files.standards import read_standard
from linotariff.series.files.table import FileTable, distinct_headers
from linotariff.series.files.workbooks import is_workbook, read_sheet
from linotariff.series.questions import AmbiguousFileError, Question, Reply
from linotariff.series.units import is_unit

_AS_TEXT = re.compile(r'^="(?!\d{8,}")(.*)"$')
_FLAGGED = re.compile(r"(?<=\d) ?(?:\([A-Z]\)|\*)$")
_WITH_UNIT = re.compile(r"[-+]?[\d.,' ]*\d\s*(\D+)")


class Dialect(NamedTuple):
    """What a file may fail to show."""

    decimal: Mark | None = None
    encoding: str | None = None
    sheet: str | None = None
    separator: str | None = None
    header: int | None = None
    rows: tuple[int, ...] | None = None


def read_table(path: Path, dialect: Dialect = Dialect()) -> FileTable:  # noqa: B008
    if (standard := read_standard(path, dialect.encoding)) is not None:
        fixed = ("decimal", "sheet", "separator", "header", "rows")
        refuse_keys(dialect, fixed, path, standard.standard)
        return standard
    if is_workbook(path):
        refuse_keys(dialect, ("separator",), path, "a workbook")
        sheet = read_sheet(path, dialect.sheet, None, dialect.encoding, dialect.decimal)
        layout = dict[str, Any]()
    else:
        refuse_keys(dialect, ("sheet",), path, "text")
        sheet = read_text_sheet(
            path, dialect.encoding, dialect.decimal, dialect.separator, dialect.header
        )
        layout = {"separator": sheet.separator}
    filled = {line: row for line, row in sheet.rows.items() if any(row)}
    header_line = _header_line(filled, dialect, path)
    header, header_line, below = _names(filled, header_line)
    lines, dropped = _data_lines(filled, header_line, below, dialect.rows, path)
    layout["header"] = header_line
    if dialect.rows or lines[-1] < max(filled):
        layout["rows"] = list(dialect.rows or (lines[0], lines[-1]))
    notes = [
        f"the row {' '.join(filled[line][:3]).strip()!r} was dropped, as a total or a note"
        for line in dropped
        if any(map(marks_of, filled[line]))
    ]
    cells, positions = _cells(sheet, header, lines, path, header_line, dialect, notes)
    width = len(header or sheet.rows[lines[0]])
    empty = tuple(
        line
        for line in range(lines[0] if dialect.rows or not below else below + 1, lines[-1])
        if not any(row := sheet.rows.get(line, ["?"])) and len(row or [""]) == width
    )
    margins = [
        row
        for line, row in filled.items()
        if (line < lines[0] and line not in (header_line, below)) or line > lines[-1]
    ]
    return FileTable(
        path,
        cells,
        sheet.separator,
        dialect.decimal,
        empty,
        tuple(row for row in margins if not dialect.rows or Kind.DATE is not kind_of(row[0])),
        tuple(notes[:5]),
        sheet.guessed,
        positions,
        layout,
    )


def refuse_keys(keys: object, names: tuple[str, ...], path: object, kind: str) -> None:
    for name in names:
        if getattr(keys, name) is not None:
            raise InputError(f"{path} is {kind}, so `{name}` does not apply. Remove it.")


def _header_line(filled: dict[int, Row], dialect: Dialect, path: Path) -> int:
    if dialect.header and dialect.header not in filled:
        raise InputError(
            f"{path} has nothing on line {dialect.header}. Set `header` to the line of the "
            "column names, or to 0 if there are none."
        )
    if dialect.header is not None:
        return dialect.header
    if len(filled) < 2:
        raise InputError(f"{path} has no data. It needs a row of column names, then a row a step.")
    line = header_among(filled, dialect.rows[0] if dialect.rows else None)
    if line and filled[line][0] and all(map(marks_of, filter(None, filled[line]))):
        replies = [Reply({"header": 0}, "values"), Reply({"header": line}, "names")]
        question = Question(f"Does line {line} hold values, or the columns' names?", replies)
        raise AmbiguousFileError(str(path), [question])
    return line


def _names(filled: dict[int, Row], line: int) -> tuple[Row, int, int]:
    """The names, joined to a row of units under them, and the first and last line of both."""
    if not line:
        return [], 0, 0
    above = max((other for other in filled if other < line), default=0)
    below = next((other for other in filled if other > line), 0)
    for first, last in ((above, line), (line, below)):
        names, units = filled.get(first, []), filled.get(last, [])
        known = [is_unit(cell) for cell in units[1:] or units if cell]
        if len(names) == len(units) and any(known) and (all(known) or not units[0]):
            if first == line and {Kind.DATE, Kind.NUMBER} & set(map(kind_of, units)):
                continue
            joined = [
                f"{name} ({unit.strip('()[]')})"
                if name and unit and (is_unit(unit) or not units[0])
                else name or unit
                for name, unit in zip(names, units, strict=True)
            ]
            return joined, first, last
    return filled[line], line, line


def _data_lines(
    filled: dict[int, Row], header: int, below: int, span: tuple[int, ...] | None, path: Path
) -> tuple[list[int], list[int]]:
    """The lines of the steps, and those of totals and notes."""
    first, last = (*(span or (below + 1,)), max(filled, default=0))[:2]
    if first <= header <= last:
        raise InputError(f"{path}: `rows` takes in the header, line {header}. Start it below that.")
    # Files that were joined repeat their header.
    names = filled.get(header), filled.get(below)
    lines = [line for line, row in filled.items() if first <= line <= last and row not in names]
    if span is None:
        # Under the names, or without any, may come further rows about the table.
        kinds = [set(map(kind_of, filled[line][:24])) for line in lines[:20]]
        dated = next((at for at, row in enumerate(kinds) if Kind.DATE in row), 0)
        if not header and not dated:
            dated = next((at for at, row in enumerate(kinds) if row - {Kind.WORD}), 0)
            widths = [len(filled[line]) for line in lines[:20]]
            while (
                dated + 1 < len(widths) and widths[dated] < widths[-1] and Kind.WORD in kinds[dated]
            ):
                dated += 1
        if not header or not any(Kind.NUMBER in row for row in kinds[:dated]):
            lines = lines[dated:]
    totals = [lines[at] for at in subtotals([filled[line] for line in lines])]
    lines = sorted(set(lines) - set(totals))
    if not lines:
        raise InputError(f"{path} has no data from line {first} on. Check `header` and `rows`.")
    end = len(lines)
    if span is None or len(span) == 1:
        rows = [filled[line] for line in lines]
        end = next_table(rows, lines)
        end -= footer_length(rows[:end], lines)
    return lines[:end], totals[:3] + lines[end:]


def _cells(
    sheet: Sheet,
    header: Row,
    lines: list[int],
    path: Path,
    header_line: int,
    dialect: Dialect,
    notes: list[str],
) -> tuple[pd.DataFrame, tuple[int, ...]]:
    """The cells under distinct headers, and the position of each column in the file."""
    rows, block = [sheet.rows[line] for line in lines], sheet.block
    widths = Counter(map(len, rows))
    usual = next(row for row in rows if len(row) == widths.most_common(1)[0][0])
    width = len(header or usual) if block is None else block.first_column
    if dialect.header is not None and block is None:
        width = max(width, len(usual))
    for at, row in enumerate(rows):
        if len(row) == width:
            continue
        # A row that lacks a number may have lost it anywhere, which would shift the rest.
        shifted = any(map(marks_of, usual[len(row) :])) and any(map(marks_of, row[1:]))
        if shifted or any(row[width:]):
            problem = f"line {lines[at]} has {len(row)} cells, where the table has {width}"
            if dialect.header is None:
                ends = f"If the table ends there, set rows = [{lines[0]}, {lines[at - 1]}]. "
                raise InputError(
                    f"{path}, {problem}. {ends * bool(at)}Check `separator`, and that commas are "
                    "not both between columns and inside numbers. To take each row's cells from "
                    f"the left as they are, set header = {header_line}."
                )
            if not any(" cells, where " in note for note in notes):
                notes.insert(0, f"{problem}; cells were taken from the left")
        rows[at] = (row + [""] * width)[:width]
    cells = pd.DataFrame(rows, index=lines, dtype=object)
    total = width + (0 if block is None else block.values.shape[1])
    names = (header + [""] * total)[:total]
    kept = [at for at in range(width) if names[at] or any(cells[at])]
    for at in kept:
        if unit := _unwrap(cells, at):
            names[at] = f"{names[at]} ({unit})".strip()
    cells = cells[kept]
    if block is not None:
        together = lines[-1] - lines[0] + 1 == len(lines)
        chosen = slice(lines[0] - 1, lines[-1]) if together else [line - 1 for line in lines]
        cells = pd.concat([cells, pd.DataFrame(block.values[chosen], lines, copy=False)], axis=1)
        kept += range(width, total)
    positions = tuple(at + 1 for at in kept)
    cells.columns = pd.Index(distinct_headers([names[at] for at in kept], positions), dtype=object)
    return cells, positions


def _unwrap(cells: pd.DataFrame, at: int) -> str | None:
    """Free a column's values of a spreadsheet's ="...", of flags, and of a unit that all end in."""
    first = next((text for text in cells[at].iloc[:50] if text.lower() not in MISSING), "")
    if _AS_TEXT.match(first):
        cells[at] = cells[at].str.replace(_AS_TEXT, r"\1", regex=True)
    elif _FLAGGED.search(first) and marks_of(_FLAGGED.sub("", first)):
        cells[at] = cells[at].str.replace(_FLAGGED, "", regex=True)
    elif (match := _WITH_UNIT.fullmatch(first)) and is_unit(match[1]):
        bare = cells[at].str.removesuffix(match[1]).str.strip()
        if ((bare != cells[at]) | bare.str.lower().isin(MISSING)).all():
            cells[at] = bare
            return match[1]
    return None
