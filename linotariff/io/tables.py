"""Split a delimited text file into cells, and read numbers from them."""

import csv
import io
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.io.text import read_text
from linotariff.io.wording import listing, suggestion

_SEPARATORS = "\t;,|"
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_THOUSANDS = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")


@dataclass(frozen=True, eq=False)
class Table:
    """The text of a file's cells."""

    path: Path
    cells: pd.DataFrame
    """Indexed by line number."""
    separator: str
    empty_rows: tuple[int, ...]
    """Lines between the rows that could stand for a step with no values."""

    def find(self, name: str) -> str:
        """The header of a column, which may be named in any case and without its unit."""
        headers = list(self.cells.columns)
        found = [header for header in headers if header == name.strip()] or [
            header
            for header in headers
            if name.lower() in (header.lower(), re.sub(r"\s*[(\[].*[)\]]$", "", header).lower())
        ]
        if not found:
            hint = suggestion(name, filter(None, headers))
            if (self.cells.iloc[:10] == name).any(axis=None):
                hint = "Column names must be in the first row: remove the rows above them."
            raise InputError(f"{self.path} has no column {name!r}. {hint}")
        if len(found) > 1:
            raise InputError(f"{self.path} has {len(found)} columns {name!r}. Rename all but one.")
        return found[0]

    def where(self, wanted: Mapping[str, object]) -> "Table":
        """The rows that hold the wanted value in each named column."""
        cells = self.cells
        for name, value in wanted.items():
            column = cells[self.find(name)]
            if isinstance(value, int | float):
                keep = pd.to_numeric(column, errors="coerce") == value
            else:
                keep = column == value
            if not keep.any():
                raise InputError(
                    f"{self.path} has no row where {name} is {value!r}. "
                    f"That column holds: {listing(column.unique())}."
                )
            cells = cells[keep]
        return replace(self, cells=cells)

    def numbers(self, header: str) -> Floats:
        """A column's values, all finite."""
        texts = [text.replace("\N{MINUS SIGN}", "-") for text in self.cells[header]]
        for row, text in enumerate(texts):
            if not _NUMBER.fullmatch(text):
                problem = f"{text!r} is not a number" if text else "the value is missing"
                raise self._error(header, row, f"{problem}. Give every step a plain number.")
        self._check_decimal_mark(header, texts)
        values = np.array([text.replace(",", ".") for text in texts], dtype=float)
        if not np.isfinite(values).all():
            raise self._error(header, int(np.isinf(values).argmax()), "the number is too large.")
        return values

    def _check_decimal_mark(self, header: str, texts: list[str]) -> None:
        """Refuse a point or comma that could be grouping thousands."""
        marked = {mark: [row for row, text in enumerate(texts) if mark in text] for mark in ".,"}
        if all(marked.values()):
            row = min(marked.values(), key=len)[0]
            raise self._error(
                header,
                row,
                f"{texts[row]!r} is in a column that has both points and commas. "
                "Use one decimal mark, and no thousands separator.",
            )
        usual = {",": ".", ";": ","}.get(self.separator, ".")
        for mark, rows in marked.items():
            if not rows or not all(_THOUSANDS.fullmatch(texts[row]) for row in rows):
                continue
            other = "," if mark == "." else "."
            if self._shows_decimal(mark) or (mark == usual and not self._shows_decimal(other)):
                continue
            raise self._error(
                header,
                rows[0],
                f"{texts[rows[0]]!r} could be a decimal or a number of thousands. Save the file "
                "with commas between columns, decimal points and no thousands separator.",
            )

    def _shows_decimal(self, mark: str) -> bool:
        return any(
            mark in text and _NUMBER.fullmatch(text) and not _THOUSANDS.fullmatch(text)
            for text in self.cells.to_numpy().ravel()
        )

    def _error(self, header: str, row: int, problem: str) -> InputError:
        return InputError(
            f"{self.path}, line {self.cells.index[row]}, column {header!r}: {problem}"
        )


def read_table(path: Path) -> Table:
    """Read a file whose first row names its columns."""
    # Excel's hint at the separator is blanked rather than cut, to keep the line numbers.
    text = re.sub(r"\Asep=.\n", "\n", read_text(path))
    separator = _separator(text)
    reader = csv.reader(io.StringIO(text), delimiter=separator or "\t", skipinitialspace=True)
    try:
        lines = [([cell.strip() for cell in row], reader.line_num) for row in reader]
    except csv.Error as error:
        raise InputError(f"{path}, line {reader.line_num}: {error}. Check its quotes.") from None
    rows = {line: row for row, line in lines if any(row)}
    if len(rows) < 2:
        raise InputError(f"{path} has no data. It needs a row of column names, then a row a step.")
    header_line = min(rows)
    header = rows.pop(header_line)
    if not separator:
        _check_one_column(path, header[0], header_line, list(rows.values()))
    for line, row in rows.items():
        if len(row) != len(header):
            rows[line] = _fit(row, header, f"{path}, line {line}", header_line)
    last = max(rows)
    empty = tuple(
        line
        for row, line in lines
        if not any(row) and header_line < line < last and len(row or [""]) == len(header)
    )
    cells = pd.DataFrame(list(rows.values()), index=list(rows), columns=header, dtype=object)
    blank = [not name and not any(cells.iloc[:, at]) for at, name in enumerate(header)]
    cells = cells.loc[:, ~np.array(blank)]
    if all(_NUMBER.fullmatch(name) for name in cells.columns) and len(cells.columns) == 1:
        raise InputError(f"{path}, line {header_line} is a number. Add a column name above it.")
    return Table(path, cells, separator, empty)


def _separator(text: str) -> str:
    """The mark between the header's cells; empty for a file of one column."""
    header = re.search(r".*\S.*", text)
    bare = re.sub(r'"[^"]*"|\([^()]*\)|\[[^][]*\]', "x", header[0]).strip() if header else ""
    return next((mark for mark in _SEPARATORS if mark in bare), "")


def _check_one_column(path: Path, header: str, line: int, rows: list[list[str]]) -> None:
    """Refuse a title that would pass for the name of a single column."""
    for row in rows[:10]:
        if len(row) > 1 or (re.search("[;,|]", row[0]) and re.search("[A-DF-Za-df-z]", row[0])):
            raise InputError(
                f"{path}, line {line}: {header!r} is one name, but later rows have several cells. "
                "Column names must be in the first row: remove the rows above them."
            )


def _fit(row: list[str], header: list[str], place: str, header_line: int) -> list[str]:
    """A row of the header's length, where only a separator at the line's end differs."""
    if not any(row[len(header) :]) and not any(header[len(row) :]):
        return (row + [""] * len(header))[: len(header)]
    raise InputError(
        f"{place} has {len(row)} cells, but the header on line {header_line} has {len(header)}. "
        "Remove any titles, notes and totals, and do not use commas both between columns and "
        "inside numbers."
    )
