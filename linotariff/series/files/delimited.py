"""Split delimited text into rows of cells."""

import csv
import re
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import numpy as np

from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.series.files.layout import SAMPLE_ROWS, Kind, Row, find_header, kind_of
from linotariff.series.files.numbers import MISSING, Mark, marks_shown
from linotariff.series.files.text import decode

_SEPARATORS = ("", "\t", ";", "|", ",")
_NEVER = "\x1f"
_TEXT_COLUMNS = 24
_WIDE = 128
_SAMPLE_CHARACTERS = 4000


class NumberBlock(NamedTuple):
    """The numbers on the right of a wide table, which would take ten times the memory as text."""

    first_column: int
    values: Floats
    """A row for each line of the file."""


class Sheet(NamedTuple):
    rows: dict[int, Row]
    """By line number. Rows that the block covers stop where it starts."""
    separator: str = ""
    block: NumberBlock | None = None
    guessed: bool = False
    """Whether the code page was."""


def read_text_sheet(
    path: Path,
    encoding: str | None,
    decimal: Mark | None,
    separator: str | None = None,
    header: int | None = None,
) -> Sheet:
    text, guessed = decode(path, encoding, legacy=True)
    lines = text.split("\n")
    del text  # It may be gigabytes.
    # Excel's hint at the separator is blanked rather than cut, to keep the line numbers.
    if re.fullmatch(r'"?sep=."?', lines[0]):
        lines[0] = ""
    top = lines[max((header or 0) - 1, 0) :][: 2 * SAMPLE_ROWS] or [""]
    sample = [line[:_SAMPLE_CHARACTERS] for line in top]
    separator = _separator(sample) if separator is None else separator
    if separator == " ":
        lines = [line.strip() for line in lines]
    elif separator and max(line.count(separator) for line in top[:SAMPLE_ROWS]) >= _WIDE:
        cells = (cell for row in _loosely(sample, separator) for cell in row[:-1])
        marks: set[Mark] = (
            {decimal} if decimal else {"."} if separator == "," else marks_shown(cells)
        )
        if len(marks) == 1 and (wide := _split_wide(lines, separator, marks.pop(), path, header)):
            return wide._replace(guessed=guessed)
    return Sheet(_split(lines, separator, path), separator, guessed=guessed)


def read_named_sheet(path: Path, encoding: str | None, is_header: Callable[[Row], bool]) -> Sheet:
    """A table whose header can be recognised, and so shows the separator."""
    text, guessed = decode(path, encoding, legacy=True)
    lines = text.split("\n")
    found = (
        mark
        for line in lines[:SAMPLE_ROWS]
        for mark in _SEPARATORS[1:]
        if any(map(is_header, _loosely([line[:_SAMPLE_CHARACTERS]], mark)))
    )
    separator = next(found, "")
    return Sheet(_split(lines, separator, path), separator, guessed=guessed)


def _split(lines: list[str], separator: str, path: Path, start: int = 0) -> dict[int, Row]:
    reader = csv.reader(lines, delimiter=separator or _NEVER, skipinitialspace=True)
    rows, before = {}, 0
    try:
        for row in reader:
            # An open quote would swallow the rows after it. Only a name may span lines.
            if reader.line_num > before + 1 and any(len(cell) > 200 for cell in row):
                raise csv.Error("a quote is not closed")
            rows[start + before + 1] = [cell.strip() for cell in row]
            before = reader.line_num
    except csv.Error as error:
        raise InputError(f"{path}, line {start + before + 1}: {error}. Check its quotes.") from None
    return rows


def _loosely(lines: list[str], separator: str) -> list[Row]:
    """Each line by itself, so that a wrong separator does no harm."""
    rows = (
        next(csv.reader([line], delimiter=separator or _NEVER, skipinitialspace=True), [])
        for line in lines
    )
    return [[cell.strip() for cell in row] for row in rows if any(cell.strip() for cell in row)]


def _separator(sample: list[str]) -> str:
    """The mark under which the file looks most like a table; empty for a single column."""
    evidence = {}
    for mark in _SEPARATORS:
        if any(mark in line for line in sample):
            bare = [re.sub(r"\([^()]*\)|\[[^][]*\]", "", line) for line in sample]
            rows = _loosely(bare, mark)
            header = find_header(rows, narrowest=2 if mark else 1)
            # A single column holds values, so it has neither dates nor further cells.
            whole = mark or not any(
                re.search("[\t;|]", cell) or kind_of(cell) is Kind.DATE for cell, *_ in rows[-2:]
            )
            evidence[mark] = header.evidence if header and whole else 0
    first = next((line for line in sample if line.strip()), "")
    if not any(evidence.values()):
        # Without names, the mark is the one that most lines have.
        common = (m for m in _SEPARATORS[1:] if 2 * sum(m in line for line in sample) > len(sample))
        return next(common, next((mark for mark in _SEPARATORS[1:] if mark in first), ""))
    # "hour,x" over "0,1" is two columns, though "0,1" is also one number.
    return max(evidence, key=lambda mark: (evidence[mark], bool(mark) and mark in first))


def _split_wide(
    lines: list[str], separator: str, mark: Mark, path: Path, start: int | None
) -> Sheet | None:
    """None unless every full row under the header has plain numbers on its right."""
    top = _split(lines[: (start or 0) + 20], separator, path)
    head = {line: row for line, row in top.items() if any(row)}
    if start is None and (header := find_header(list(head.values()), narrowest=2)):
        start = list(head)[header.row]
    if start is None or len(names := head.get(start) or max(top.values(), key=len)) < _WIDE:
        return None
    rows = {line: row for line, row in head.items() if line <= start}
    values = np.full((len(lines), len(names) - _TEXT_COLUMNS), np.nan, order="F")
    for at in range(start, len(lines)):
        if lines[at].count(separator) < _TEXT_COLUMNS:
            rows |= _split([lines[at]], separator, path, at)
            continue
        *left, right = lines[at].split(separator, _TEXT_COLUMNS)
        if '"' in lines[at] or right.count(separator) + 1 != values.shape[1]:
            return None
        try:
            values[at] = _numbers(right, separator, mark)
        except ValueError:
            return None
        rows[at + 1] = [cell.strip() for cell in left]
    return Sheet(rows, separator, NumberBlock(_TEXT_COLUMNS, values))


def _numbers(text: str, separator: str, mark: Mark) -> Floats:
    """Raises ValueError for a cell that is neither a plain number nor missing."""
    plain = str.maketrans("", "", f"0123456789eE+- {mark}{separator}")
    if not text.translate(plain):
        with suppress(ValueError):
            return np.loadtxt([text.replace(mark, ".")], delimiter=separator)
    cells = [None if cell.strip().lower() in MISSING else cell for cell in text.split(separator)]
    if "".join(filter(None, cells)).translate(plain):
        raise ValueError(text)
    return np.array([float(cell.replace(mark, ".")) if cell else np.nan for cell in cells])
