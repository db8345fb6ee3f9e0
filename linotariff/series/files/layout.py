"""Find the table among a file's rows: its header, and where its titles and footers are."""

import re
from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

from linotariff.series.clocks.parsing import LOOKS_DATED, TIME_OF_DAY
from linotariff.series.files.numbers import MISSING, marks_of

Row = list[str]
SAMPLE_ROWS = 200
"""The header is looked for among this many rows."""
_SAMPLE_COLUMNS = 24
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
    if LOOKS_DATED.match(cell):
        return Kind.DATE
    return Kind.TIME if TIME_OF_DAY.match(cell) else Kind.WORD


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


def _names(row: list[Kind], below: list[Kind]) -> bool:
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
    if not any(LOOKS_DATED.match(cell) for row in rows[:5] for cell in row[:_SAMPLE_COLUMNS]):
        return []
    return [
        at
        for at, row in enumerate(rows)
        if _TOTAL.match(row[0]) and not any(map(LOOKS_DATED.match, row[:_SAMPLE_COLUMNS]))
    ]


def footer_length(rows: Sequence[Row], lines: Sequence[int]) -> int:
    """How many of the last rows are totals or notes."""
    first = [kind_of(cell) for cell in rows[0][:_SAMPLE_COLUMNS]]
    if not any(kind in _EVIDENCE for kind in first):
        return 0
    length = 0
    for at in range(len(rows) - 1, max(0, len(rows) - SAMPLE_ROWS), -1):
        row = rows[at][:_SAMPLE_COLUMNS]
        kinds = [kind_of(cell) for cell in row]
        if Kind.DATE in first:
            # What starts with a digit may be a damaged stamp, which must be refused.
            column = first.index(Kind.DATE)
            if Kind.DATE in kinds[column : column + 1] or row[0][:1].isdigit():
                break
        elif not _TOTAL.match(row[0]):
            if any(kind in _EVIDENCE for kind in kinds):
                break
            if lines[at] == lines[at - 1] + 1 and sum(map(bool, row)) >= len(first):
                continue  # Only a blank line further up would set it apart from the data.
        length = len(rows) - at
    return length
