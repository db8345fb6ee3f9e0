"""`time_format`: strptime's directives, of which only the order matters.

- The date is `%Y` or `%y` with `%m` or `%b` and `%d`, or with `%j`. Months may be in any language,
  which `%[pl]b` names where their names do not show it.
- The time is `%H` or `%I`, with or without `%M`. `%H` alone may have decimals.
- `%N` is a step numbered from 1 in its day. `%24N`, `%48N`, `%96N` and `%288N` also say how many
  steps a day has, which is needed only if the file has no whole day.
- Weekdays, seconds, am and pm, offsets, zones and the end of a range are read wherever they are.
- `excel` is days since 1900, and `unix` and `unix-ms` are seconds and milliseconds since 1970 UTC.
"""

import re

from linotariff.errors import InputError
from linotariff.series.clocks.shapes import Clock, Layout, StampForm
from linotariff.series.clocks.words import is_language

SERIALS = ("excel", "unix", "unix-ms")
STEPS_A_DAY = (24, 48, 96, 288)
_SHORT = {"%F": "%Y%m%d", "%D": "%m%d%y", "%T": "%H%M%S", "%R": "%H%M"}
_SAME = {"B": "b", "h": "b", "e": "d", "I": "H", "k": "H", "l": "H"}
_DATES = {frozenset(year + rest) for year in "Yy" for rest in ("md", "bd", "j")}
_LANGUAGE = re.compile(r"%\[(\w*)\](?=[bB])")
_DIRECTIVES = {"packed": "%H%M", "part": "", "zh": "", "zm": ""}


def form_of(time_format: str, place: str) -> StampForm:
    text = re.sub("%[FDTR]", lambda short: _SHORT[short[0]], time_format)
    language = next(iter(_LANGUAGE.findall(text)), None)
    if language is not None and not is_language(language):
        raise InputError(
            f"{place}: {language!r} in `time_format` is no language. Give a code such as pl or hr."
        )
    text = _LANGUAGE.sub("%", text)
    found = re.findall(r"%[-#:]?(\d*)(.)", text)
    letters = "".join(_SAME.get(letter, letter) for _, letter in found if letter not in "aApzZSf%")
    order = re.sub("HM|H|N", "T", letters)
    date = order.replace("T", "", 1)
    count = next((int(number) for number, letter in found if letter == "N" and number), None)
    if (
        frozenset(date) not in _DATES
        or len(set(date)) < len(date)
        or count not in (None, *STEPS_A_DAY)
    ):
        raise InputError(
            f"{place}: time_format = {time_format!r} is not understood. Give the year, month and "
            'day once each, and then any time, as in "%d.%m.%Y %H:%M", or "%Y-%m-%d %N" for steps '
            'numbered from 1. Or give "excel", "unix" or "unix-ms".'
        )
    clocks: tuple[Clock, ...] = ("HM", "H", "N", "")
    clock = next(clock for clock in clocks if clock in letters)
    return StampForm(
        order if clock else order + "T", clock, guessed=False, steps_a_day=count, language=language
    )


def written(shape: str, layout: Layout, form: StampForm) -> str:
    """The format as a user would write it, with the shape's own separators."""
    hour = "%N" if form.clock == "N" else "%H" if layout.half is None else "%I"
    text, at = "", None
    for name, (start, end) in sorted(layout.spans.items(), key=lambda item: item[1]):
        if directive := hour if name == "H" else _DIRECTIVES.get(name, f"%{name}"):
            gap = "" if at is None else shape[at:start]
            if form.order.partition("b")[2].replace("T", "H")[:1] == name.replace("packed", "H"):
                gap = "%b " if at is None else re.sub(r"[^\W\d_](.*[^\W\d_])?", "%b", gap)
            elif len(gap) > 3 or "%" in gap:
                gap = " "
            text += gap + directive + "%S" * (name == "packed" and end - start > 4)
            at = end
    return text + " %p" * (layout.half is not None) + "%z" * bool(layout.sign or layout.zone)
