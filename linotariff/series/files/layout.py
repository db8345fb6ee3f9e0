"""Find the table among a file's rows: its header, and where its titles and footers are."""

import re
from collections.abc import Mapping, Sequence
from enum import Enum
from typing import NamedTuple

from linotariff.series.files.numbers import MISSING, marks_of

Row = list[str]
SAMPLE_ROWS = 200
"""The header is looked for among this many rows."""
_SAMPLE_COLUMNS = 24
_WORD = r"[^\W\d_]"
# By shape alone, and wider than what can be read, so that no date is taken for a name or a note.
_DATE = re.compile(
    rf"(?:{_WORD}{{2,3}}[.,]*\s+|{_WORD}+,\s+|{_WORD}+\s+(?=.*\d:\d\d)|=?\"|')?"
    rf"(?:\d{{4}}\D{{1,2}}\d\d?\D{{1,2}}\d\d?(?!\d)|\d\d?([-/.]) ?\d\d?\1 ?(?:\d\d){{1,2}}(?!\d)"
    rf"|\d{{8}}[T:_ ]\d[\d:]|\d\d?\w{{0,2}}[-./ ]+(?:de )?{_WORD}{{3,}}[-.,/ ]+(?:de )?\d\d"
    rf"|\d\d{_WORD}{{3}}\d{{4}}|{_WORD}{{3,}}\.? \d\d?(?:\w\w)?,? (?:\d{{4}}|\d\d:))"
)
_TIME = re.compile(
    r"\d\d?(?:[:h]\d\d|\.\d\d(?=\.\d\d$| ?[-\N{EN DASH}])|(?= ?[-\N{EN DASH}] ?\d\d?$)|(?= ?[AP]M))"
    r"(?:[-\N{EN DASH}+\d\s:.hZ]|[AP]\.?M|to|Uhr|\(?[A-Z]{1,3}T\)?$)*",
    re.IGNORECASE,
)
_TOTAL = re.compile(
    r"(grand |sub)?(tota?al[es]?|sum(me|a)?|som(me)?|gesamt|mean|average|m(in|ax)(imum)?)\b",
    re.IGNORECASE,
)


class Kind(Enum):
    EMPTY, WORD, NUMBER, TIME, DATE = range(5)


_EVIDENCE = {Kind.NUMBER: 1, Kind.TIME: 1, Kind.DATE: 3}


class Header(NamedTuple):
    row: int
    evidence: int
    """How much data follows it."""


def kind_of(cell: str) -> Kind:
    if not cell:
        return Kind.EMPTY
    if cell.lower() in MISSING or marks_of(cell):
        return Kind.NUMBER
    cell = " ".join(cell.split())
    if _DATE.match(cell):
        return Kind.DATE
    return Kind.TIME if _TIME.fullmatch(cell) else Kind.WORD


def find_header(rows: Sequence[Row], narrowest: int = 1) -> Header | None:
    """The row of names that has the most data under it. No row may be blank."""
    kinds = [[kind_of(cell) for cell in row[:_SAMPLE_COLUMNS]] for row in rows[:SAMPLE_ROWS]]
    evidence: dict[int, int] = {}
    current = None
    for at, row in enumerate(kinds):
        if len(row) >= narrowest and at + 1 < len(kinds) and _names(row, kinds[at + 1]):
            current, evidence[at] = at, 0
        elif current is not None:
            evidence[current] += sum(_EVIDENCE.get(kind, 0) for kind in row[: len(kinds[current])])
    if not evidence:
        return None
    best = max(evidence, key=evidence.__getitem__)
    # A stray word among the numbers looks like a header, and must not hide the rows above it.
    start = best
    for at in range(best - 1, -1, -1):
        if _same_shape(kinds[at], kinds[best + 1]):
            start = max(at - 1, 0)
    while (
        start
        and len(kinds[start - 1]) == len(kinds[start])
        and _names(*kinds[start - 1 : start + 1])
    ):
        start -= 1
    return Header(start, sum(count for at, count in evidence.items() if at >= start))


def header_among(filled: Mapping[int, Row], first: int | None) -> int:
    """The line of the names, or 0 if there are none. `first` is that of the data, if known."""
    lines = list(filled)
    if first is None:
        found = find_header([filled[line] for line in lines[:SAMPLE_ROWS]])
        at = found.row if found else 0
    else:
        at = sum(line < first for line in lines)
        data = [kind_of(cell) for cell in filled[lines[min(at, len(lines) - 1)]][:_SAMPLE_COLUMNS]]
        for line in reversed(lines[:at]):
            if _names([kind_of(cell) for cell in filled[line][:_SAMPLE_COLUMNS]], data):
                return line
        return 0
    row, below = ([kind_of(cell) for cell in filled[line]] for line in (lines[at:] * 2)[:2])
    is_data = Kind.DATE in row[:_SAMPLE_COLUMNS] and not _names(row, below)
    is_data |= Kind.TIME in row[:2] and _same_shape(row, below)
    # Names do not come again in the next row, as a meter's identifier does.
    cells, following = (filled[line] for line in (lines[at:] * 2)[:2])
    words = [at for at, kind in enumerate(row) if kind is Kind.WORD]
    if words and cells is not following and _same_shape(row, below):
        is_data |= all(cells[at] == following[at] for at in words)
    is_title = Kind.DATE in below and len(below) > 2 * len(row)
    return 0 if is_data or is_title else lines[at]


def _names(row: list[Kind], below: list[Kind]) -> bool:
    if row.count(Kind.DATE) > 1 and Kind.DATE not in below:
        # A column for each day.
        return row[0] is not Kind.DATE and below[0] is Kind.TIME and len(row) == len(below)
    return Kind.DATE not in row and any(
        (above is Kind.WORD and under in _EVIDENCE) or (above is Kind.EMPTY and under is Kind.DATE)
        for above, under in zip(row, below, strict=False)
    )


def _same_shape(row: list[Kind], other: list[Kind]) -> bool:
    return (
        len(row) == len(other)
        and all(
            one is two or {one, two} == {Kind.EMPTY, Kind.NUMBER}
            for one, two in zip(row, other, strict=True)
        )
        and any(kind in _EVIDENCE for kind in row)
    )


def subtotals(rows: Sequence[Row]) -> list[int]:
    """The undated totals among dated rows."""
    if not any(_DATE.match(cell) for row in rows[:5] for cell in row[:_SAMPLE_COLUMNS]):
        return []
    return [
        at
        for at, row in enumerate(rows)
        if _TOTAL.match(row[0]) and not any(map(_DATE.match, row[:_SAMPLE_COLUMNS]))
    ]


def next_table(rows: Sequence[Row], lines: Sequence[int]) -> int:
    """Where a smaller table starts under this one, with other names and another form of date."""
    column = next(
        (at for at, cell in enumerate(rows[0][:_SAMPLE_COLUMNS]) if _DATE.match(cell)), None
    )
    for at in range(len(rows) // 2 + 1, len(rows) - 1) if column is not None else ():
        if lines[at] > lines[at - 1] + 1 and set(map(kind_of, rows[at])) <= {Kind.WORD, Kind.EMPTY}:
            own, *below = (
                [len(re.findall(r"\d+", cell)) for cell in row[: (column or 0) + 1]] + [len(row)]
                for row in (rows[0], *rows[at + 1 :])
            )
            if own not in below:
                return at
    return len(rows)


def footer_length(rows: Sequence[Row], lines: Sequence[int]) -> int:
    """How many of the last rows are totals or notes."""
    first = [kind_of(cell) for cell in rows[0][:_SAMPLE_COLUMNS]]
    if not any(kind in _EVIDENCE for kind in first):
        return 0
    # A merged cell has its date on the day's first row only.
    second = [kind_of(cell) for cell in rows[len(rows) > 1][:_SAMPLE_COLUMNS]]
    is_merged = Kind.DATE not in second and sum(kind in _EVIDENCE for kind in second) > 1
    length = 0
    for at in range(len(rows) - 1, max(0, len(rows) - SAMPLE_ROWS), -1):
        row = rows[at][:_SAMPLE_COLUMNS]
        kinds = [kind_of(cell) for cell in row]
        if Kind.DATE in first:
            # What starts with a digit may be a damaged stamp, which must be refused.
            column = first.index(Kind.DATE)
            if Kind.DATE in kinds[column : column + 1] or row[0][:1].isdigit():
                break
            if is_merged and _same_shape(kinds, second) and all(row[column + 1 : column + 2]):
                break
        elif not _TOTAL.match(row[0]):
            if any(kind in _EVIDENCE for kind in kinds):
                break
            if lines[at] == lines[at - 1] + 1 and sum(map(bool, row)) >= len(first):
                continue  # Only a blank line further up would set it apart from the data.
        length = len(rows) - at
    return length
