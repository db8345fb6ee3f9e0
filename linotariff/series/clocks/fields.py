"""The numbers in a column of stamps, read under one form."""

import unicodedata
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from linotariff.horizon import Floats, Integers
from linotariff.series.clocks.shapes import LONGEST, Layout, StampForm, layouts
from linotariff.series.clocks.words import month_numbers

_ZEROS = str.maketrans("123456789", "0" * 9)
NO_STAMP = "is not a time stamp like 2024-01-31 17:00"
NO_DATE = "is not a date. Check it, and `date_order`"


class MisfitError(Exception):
    """Some texts do not fit a form."""

    def __init__(self, bad: np.ndarray, problem: str) -> None:
        self.bad, self.problem = bad, problem


def require(good: np.ndarray, problem: str) -> None:
    if not good.all():
        raise MisfitError(~good, problem)


def plain(text: str) -> str:
    """With the usual digits, spaces and minus sign."""
    if not text.isascii():
        text = "".join(
            str(unicodedata.decimal(char, char))
            for char in unicodedata.normalize("NFKC", text).replace("\N{MINUS SIGN}", "-")
            if unicodedata.category(char) != "Cf"
        )
    return " ".join(text.split()) if len(text) <= LONGEST else "?"


def shape_of(text: str) -> str:
    return text.translate(_ZEROS)


class Texts:
    """The distinct texts of a column, grouped by shape."""

    def __init__(self, column: pd.Series) -> None:
        self.rows, distinct = pd.factorize(column.to_numpy(), use_na_sentinel=False)
        self.texts = np.array([plain(str(text)) for text in distinct], dtype=object)
        shapes = np.array(shape_of("\n".join(self.texts)).split("\n"), dtype=object)
        codes, self.shapes = pd.factorize(shapes)
        self.codes: Integers = codes

    @cached_property
    def groups(self) -> list[tuple[Integers, np.ndarray]]:
        """For each shape, its texts and their characters as digits."""
        members = np.split(
            np.argsort(self.codes, kind="stable"), np.bincount(self.codes).cumsum()[:-1]
        )
        return [
            (at, np.frombuffer("".join(self.texts[at]).encode("ascii", "replace"), np.uint8))
            for at in members
        ]


@dataclass(frozen=True)
class Fields:
    """Of each distinct text's start, or of its end. NaN for what it lacks."""

    days: Floats
    """Since 1970."""
    hours: Floats
    offsets: Floats
    halves: Floats
    zones: np.ndarray
    letters: np.ndarray
    layouts: list[Layout | None]


def fields_of(texts: Texts, form: StampForm, minus_is_offset: bool) -> tuple[Fields, Fields | None]:
    found = []
    for shape in texts.shapes:
        found.append(layouts(shape, form, minus_is_offset))
        if not found[-1]:
            raise MisfitError(texts.codes == len(found) - 1, NO_STAMP)
    starts = _fields(texts, [one[0] for one in found], form.language)
    if all(len(one) == 1 for one in found):
        return starts, None
    return starts, _fields(
        texts, [one[1] if len(one) > 1 else None for one in found], form.language
    )


def _fields(texts: Texts, found: list[Layout | None], language: str | None) -> Fields:
    count = len(texts.texts)
    numbers: dict[str, Floats] = defaultdict(lambda: np.full(count, np.nan))
    for layout, (at, characters) in zip(found, texts.groups, strict=True):
        for name, (start, end) in layout.spans.items() if layout else ():
            digits = characters.reshape(len(at), -1)[:, start:end] - ord("0")
            number = digits @ 10.0 ** np.arange(end - start)[::-1]
            if name == "packed":
                number = number * (100 if end - start <= 4 else 1)
                for part, size in (("H", 10_000), ("M", 100), ("S", 1)):
                    numbers[part][at] = number // size % 100
            else:
                numbers[name][at] = number / 10.0 ** ((end - start) * (name in ("f", "part")))

    def each(name: str, kind: type = object) -> np.ndarray:
        return np.array([one and getattr(one, name) for one in found], kind)[texts.codes]

    def or_zero(name: str) -> Floats | float:
        return np.nan_to_num(numbers[name]) if name in numbers else 0.0

    if names := frozenset(one.month for one in found if one and one.month):
        numbers["m"] = _months(names, each("month"), language)
    require(np.broadcast_to((or_zero("M") < 60) & (or_zero("S") < 60), count), NO_STAMP)
    seconds = 60 * or_zero("M") + or_zero("S") + or_zero("f")
    halves = each("half", float)
    letters = {one.letter for one in found if one}
    if "p" in letters or letters == {"a"}:
        halves = np.select([each("letter") == "a", each("letter") == "p"], [0, 12], halves)
    return Fields(
        days=_days(numbers),
        hours=numbers["H"] + or_zero("part") + seconds / 3600,
        offsets=each("sign", float) * (numbers["zh"] + or_zero("zm") / 60),
        halves=halves,
        zones=each("zone"),
        letters=np.where(np.isnan(halves), each("letter"), np.array(None)),
        layouts=found,
    )


def _months(names: frozenset[str], of_text: np.ndarray, language: str | None) -> Floats:
    ways = month_numbers(names, language)
    if len(ways) > 1:
        problem = "has a month whose name means different months in different languages"
        remedy = 'Name the language in `time_format`, as in "%d %[pl]b %Y %H:%M"'
        raise MisfitError(pd.notna(of_text), f"{problem}. {remedy}")
    if not ways:
        unknown = next(
            (name for name in of_text if name and not month_numbers(frozenset({name}))), None
        )
        raise MisfitError(of_text == unknown if unknown else pd.notna(of_text), NO_STAMP)
    return pd.Series(of_text).map(ways[0]).to_numpy(float)


def _days(numbers: dict[str, Floats]) -> Floats:
    year = numbers["Y"]
    if "y" in numbers:
        year = numbers["y"] + np.where(numbers["y"] < 70, 2000, 1900)
    dated = ~np.isnan(year)
    month, day, length = (
        (1, numbers["j"], 12) if "j" in numbers else (numbers["m"], numbers["d"], 1)
    )
    months = np.where(dated, (year - 1970) * 12 + month - 1, 0).astype(np.int64)
    first, following = (
        (months + ahead).astype("datetime64[M]").astype("datetime64[D]").astype(np.int64)
        for ahead in (0, length)
    )
    real = (month >= 1) & (month <= 12) & (day >= 1) & (day <= following - first)
    require(~dated | (real & (year >= 1900) & (year <= 2150)), NO_DATE)
    return first + day - 1
