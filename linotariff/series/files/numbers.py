"""Read numbers from text, whatever its decimal and thousands marks."""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import Literal

import numpy as np

from linotariff.horizon import Floats

Mark = Literal[".", ","]
MISSING = frozenset(
    {"", "-", "--", "\N{EN DASH}", "?", "na", "n/a", "#n/a", "n/e", "nan", "null", "none"}
)
_SPACES = " '\N{NO-BREAK SPACE}\N{NARROW NO-BREAK SPACE}\N{RIGHT SINGLE QUOTATION MARK}"


def _pattern(decimal: str, group: str) -> re.Pattern[str]:
    whole = rf"(?:[1-9]\d{{0,2}}(?:[{group}{_SPACES}]\d{{3}})+|\d+)"
    digits = rf"(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    return re.compile(rf"[-+\N{{MINUS SIGN}}]?{digits}(?:[eE][+-]?\d+)?", re.ASCII)


_NUMBER: dict[Mark, re.Pattern[str]] = {".": _pattern(".", ","), ",": _pattern(",", ".")}
_PLAIN = {
    mark: str.maketrans({"\N{MINUS SIGN}": "-", **dict.fromkeys(_SPACES + ".,", ""), mark: "."})
    for mark in _NUMBER
}


@lru_cache(maxsize=2**14)
def marks_of(text: str) -> tuple[Mark, ...]:
    """The decimal marks with which the text is a number."""
    return tuple(mark for mark, pattern in _NUMBER.items() if pattern.fullmatch(text))


def marks_shown(texts: Iterable[str]) -> set[Mark]:
    """The decimal marks that some text can only be read with."""
    return {marks[0] for marks in map(marks_of, texts) if len(marks) == 1}


def to_floats(texts: Iterable[str], mark: Mark) -> Floats:
    """Numbers that `marks_of` accepts with this mark."""
    return np.array([text.translate(_PLAIN[mark]) for text in texts], dtype=float)
