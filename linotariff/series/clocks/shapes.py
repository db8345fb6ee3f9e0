"""Find the fields of a time stamp in its shape: its text with 0 for every digit.

A column of a million stamps has a few shapes, so everything but arithmetic is done once for each.
"""

import re
from collections.abc import Mapping
from functools import cache, lru_cache
from itertools import pairwise
from typing import Literal, NamedTuple

from linotariff.series.clocks.words import (
    LOCAL,
    ZONES,
    half_of_day,
    is_filler,
    is_weekday,
    words_in,
)

Clock = Literal["", "N", "H", "HM"]
LONGEST = 120


class StampForm(NamedTuple):
    order: str
    """The letters of the date's directives, and T for the time of day."""
    clock: Clock
    """None, a step's number, an hour, or hours and minutes."""
    guessed: bool = True
    """A guess must also have likely separators, or values and codes would pass for stamps."""
    steps_a_day: int | None = None
    language: str | None = None
    """That of the months' names, if it was given."""


class Layout(NamedTuple):
    spans: Mapping[str, tuple[int, int]]
    """Where each group of digits is."""
    month: str | None
    half: int | None
    letter: str | None
    """A or B for the passes of a repeated hour, or A or P for the halves of the day."""
    zone: str | None
    sign: int
    """Of the UTC offset, and 0 without one."""


_DIGITS = {"Y": "0000", "y": "00", "m": "00", "d": "00", "j": "000"}
_CLOCKS = {
    "": "",
    "N": r"(?P<H>0{1,3})(?!0)",
    "H": r"(?P<H>0{1,2})(?:[.,](?P<part>0+))?(?!0)",
    "HM": r"(?:(?P<H>0{1,2})[AaBb]?(?P<colon> ?[:.hHu時时点시] ?|[-_ ])(?P<M>0{1,2})"
    r"(?:(?:(?P=colon)|[:m分분] ?)(?P<S>0{1,2})(?:[.,:](?P<f>0+))?)?"
    r"|(?P<packed>0{1,6})(?:(?<=0{6})[.,]0+)?)(?!0)",
}
_OFFSET = r"(?:(?P<sign>[-+])(?P<zh>0{1,2})(?::?(?P<zm>00))?(?P<remark> ?[(\[][^0]*)?)?"
_UNTIL = re.compile(
    r"[-/~\N{EN DASH}\N{EM DASH}\N{WAVE DASH}\N{RIGHTWARDS ARROW}]"
    r"|(?<= )(?:to|bis|tot|till?|until|[aà]|au|al|hasta|do|até)(?= )",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def layouts(shape: str, form: StampForm, minus_is_offset: bool) -> tuple[Layout, ...]:
    """That of a stamp, or those of a range's start and end. Empty if the shape has another form."""

    def find(start: int, end: int, *orders: str) -> Layout | None:
        for order in orders:
            # Midnight may be written without its time.
            for clock in dict.fromkeys((form.clock, "" if order != "T" else form.clock)):
                found = _layout(shape, start, end, form._replace(order=order, clock=clock))
                if found and (minus_is_offset or found.sign >= 0):
                    return found
        return None

    if whole := find(0, len(shape), form.order):
        return (whole,)
    alone = ("T",) if form.clock in ("H", "HM") else ()
    for until in _UNTIL.finditer(shape) if form.clock != "N" else ():
        before, after = (0, until.start()), (until.end(), len(shape))
        # After a start, 00:15:00 is a time of day and no date.
        orders = (*alone, form.order) if ":" in shape[until.end() :] else (form.order, *alone)
        if (start := find(*before, form.order)) and (end := find(*after, *orders)):
            return start, end
        start = find(*before, *alone) if form.order[0] == "T" else None
        if start and (end := find(*after, form.order)):
            date = {key: span for key, span in end.spans.items() if key in _DIGITS}
            return start._replace(spans={**date, **start.spans}, month=end.month), end
    return ()


@lru_cache(maxsize=4096)
def may_hold(shape: str, order: str) -> bool:
    """A quick test of whether the shape has a date in this order."""
    date = order.strip("T").partition("T")[0]
    return any(_date_pattern(date, compact).search(shape) for compact in (False, True))


@cache
def _date_pattern(date: str, compact: bool) -> re.Pattern[str]:
    return re.compile(_fields(date, "", compact))


@cache
def _pattern(order: str, clock: Clock, compact: bool) -> re.Pattern[str]:
    return re.compile(rf"[^0+]*?{_fields(order, clock, compact)}[^0+]*?{_OFFSET}[^0+]*")


def _fields(order: str, clock: Clock, compact: bool) -> str:
    parts = []
    for field in order if clock else order.replace("T", ""):
        if field == "T":
            parts.append(_CLOCKS[clock])
        elif field == "b":
            parts.append(r"(?P<b>[^0]*[^\W\d_][^0]*)")
        elif compact:
            parts.append(f"(?P<{field}>{_DIGITS[field]})")
        else:
            digits = _DIGITS[field] if field in "Yy" else f"0{{1,{len(_DIGITS[field])}}}"
            parts.append(f"(?<!0)(?P<{field}>{digits})(?!0)")
    text = parts[0] if parts else "(?!)"
    for before, after in pairwise(parts):
        joined = "<b>" in before + after or (compact and _CLOCKS[clock] not in (before, after))
        text += ("" if joined else "[^0+]*") + after
    return text


def _layout(shape: str, start: int, end: int, form: StampForm) -> Layout | None:
    for compact in (False, True) if "m" in form.order or "j" in form.order else (False,):
        match = _pattern(form.order, form.clock, compact).fullmatch(shape, start, end)
        if match and (not form.guessed or _is_likely(match, form, compact)):
            return _with_words(match, form)
    return None


def _is_likely(match: re.Match[str], form: StampForm, compact: bool) -> bool:
    groups = match.groupdict()
    colon = groups.get("colon") or ""
    if colon and len(groups["M"]) == 1 and colon in ".-_":
        return False
    if form.order == "T":
        return True
    if form.order[0] == "T" and form.clock and ":" not in colon:
        return False
    if "b" in form.order or compact:
        return not compact or "Y" in form.order
    first, second, third = list(form.order.replace("T", ""))
    one, two = (
        match.string[match.end(left) : match.start(right)].strip()
        for left, right in ((first, second), (second, third))
    )
    if one.isalpha() and two.isalpha():
        return one not in "年년" or first in "Yy"
    if "Y" in form.order:
        return one == two or {one, two} <= set("-/.")
    return one == two and one in ("-", "/", ".")


def _with_words(match: re.Match[str], form: StampForm) -> Layout | None:
    """None if a word is unknown, since it may be a zone or a half of the day."""
    groups = {name: text for name, text in match.groupdict().items() if text is not None}
    text = match.string[match.pos : match.start("remark") if "remark" in groups else match.endpos]
    month = half = letter = zone = None
    if "b" in groups:
        names = [word for word in words_in(groups["b"]) if not is_filler(word)]
        if not names:
            return None
        month = names[-1]
    words = words_in(text)
    if month in words:
        words.remove(month)
    lead = words_in(text.partition("0")[0]) if form.order[0] != "T" else []
    for word in words:
        if is_filler(word) or word in LOCAL:
            continue
        if word in lead:
            if not is_weekday(word):
                return None
        elif word in ZONES:
            zone = word
        elif form.clock and word in ("a", "b", "p"):
            letter = word
        elif form.clock and half_of_day(word) is not None:
            half = half_of_day(word)
        elif (word.upper() in text and 2 < len(word) < 6 and word[-1] == "t" and word != "sat") or (
            not is_weekday(word)
        ):
            return None
    spans = {name: match.span(name) for name, text in groups.items() if not text.strip("0")}
    if (
        "packed" in spans
        and len(groups["packed"]) < 3
        and words_in(text[spans["packed"][1] - match.pos :])
    ):
        spans["H"] = spans.pop("packed")
    sign = {"+": 1, "-": -1, "": 0}[groups.get("sign", "")]
    return Layout(spans, month, half, letter, zone, sign)
