"""The words in time stamps: months, weekdays, halves of the day and zones.

English is known here. Other languages come from Babel, loaded only when a word needs it.
"""

import re
import unicodedata
from collections.abc import Collection, Iterator, Mapping
from functools import cache, lru_cache
from typing import NamedTuple


class Abbreviation(NamedTuple):
    offset: float
    summer: bool
    zone: str | None
    """A zone that uses it, and changes its clocks on the days that most such zones do."""


class _Language(NamedTuple):
    months: Mapping[str, int]
    weekdays: Collection[str]
    halves: Mapping[str, int]


_PAIRS = (
    ("cet mez met", "cest mesz mest cedt", 1, "Europe/Brussels"),
    ("eet oez", "eest oesz", 2, "Europe/Athens"),
    ("wet wez", "west wesz", 0, "Europe/Lisbon"),
    ("gmt", "bst ist", 0, "Europe/London"),
    ("nst", "ndt", -3.5, "America/St_Johns"),
    ("ast", "adt", -4, "America/Halifax"),
    ("est", "edt", -5, "America/New_York"),
    ("cst", "cdt", -6, "America/Chicago"),
    ("mst", "mdt", -7, "America/Denver"),
    ("pst", "pdt", -8, "America/Los_Angeles"),
    ("akst", "akdt", -9, "America/Anchorage"),
    ("aest", "aedt", 10, "Australia/Sydney"),
    ("acst", "acdt", 9.5, "Australia/Adelaide"),
    ("nzst", "nzdt", 12, "Pacific/Auckland"),
)
_FIXED = {"z": 0, "utc": 0, "sast": 2, "msk": 3, "awst": 8, "hkt": 8, "sgt": 8, "jst": 9, "kst": 9}
ZONES = {
    name: Abbreviation(offset + summer, bool(summer), zone)
    for *names, offset, zone in _PAIRS
    for summer in (0, 1)
    for name in str(names[summer]).split()
} | {name: Abbreviation(offset, False, None) for name, offset in (_FIXED | {"hst": -10}).items()}
SETTLED_BY = {"cst": "cdt", "pst": "pdt", "ast": "adt", "ist": "gmt"}
"""Abbreviations that stand for several zones, unless the file also has the other."""
LOCAL = frozenset({"et", "ct", "mt", "pt", "ept", "cpt", "mpt", "ppt", "lt", "local"})
"""These say only that the clock is a local one."""

_MARKS = "年月日時时分秒点년월일시분초"
_FILLERS = frozenset(
    "t h hr hrs hs u uur uhr um kl klo at of the de del d las la alle "  # noqa: SIM905
    "ore om den der st nd rd th er o r g m min s godz hod as les "
    "\N{CYRILLIC SMALL LETTER GHE} \N{CYRILLIC SMALL LETTER VE} ч".split()
) | frozenset(_MARKS)
_HALVES = {"am": 0, "pm": 12, "午前": 0, "午後": 12, "上午": 0, "下午": 12, "오전": 0, "오후": 12}
_WORD = re.compile(
    rf"午前|午後|上午|下午|(?:星期|周|週).|.曜日?|.요일|[{_MARKS}]|[^\W\d_{_MARKS}]+"
)
_DOTTED = re.compile(r"(?<![^\W\d])([^\W\d])\.\s?([^\W\d])(?![^\W\d])")
_MONTHS = "january february march april may june july august september october november december"
_ENGLISH = _Language(
    {name: number for number, name in enumerate(_MONTHS.split(), 1)},
    ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"),
    _HALVES,
)
# Asked first, so that a rare language's short names do not put a common one's in doubt.
_COMMON = (
    "de de_AT fr es it nl pt da nb sv fi pl cs sk hu ro el et lv lt sl hr bg ca tr ru uk ja zh ko"
)


def words_in(text: str) -> list[str]:
    """In lower case and without accents. "p. m." is one word."""
    text = re.sub("(?<![^ ,])[àÀ] ", " ", text)
    letters = unicodedata.normalize("NFD", text.casefold())
    bare = "".join(char for char in letters if unicodedata.category(char)[0] != "M")
    return _WORD.findall(_DOTTED.sub(r"\1\2", unicodedata.normalize("NFC", bare)))


def is_filler(word: str) -> bool:
    return word in _FILLERS


@lru_cache(maxsize=1024)
def is_weekday(word: str) -> bool:
    return any(
        name == word or (len(word) > 1 and name.startswith(word))
        for language in _languages()
        for name in language.weekdays
    )


@lru_cache(maxsize=1024)
def half_of_day(word: str) -> int | None:
    """0 or 12, if the word is "am" or "pm" in a common language."""
    if word in _HALVES:
        return _HALVES[word]
    if any(name.startswith(word) for name in _ENGLISH.weekdays):
        return None
    found = {_language(code).halves.get(word) for code in _COMMON.split()} - {None}
    return found.pop() if len(found) == 1 else None


@lru_cache(maxsize=256)
def month_numbers(words: frozenset[str], language: str | None = None) -> list[dict[str, int]]:
    """Each way in which one language reads all the words as months."""
    if language is not None:
        given = (_months(words, _language(language), exact) for exact in (True, False))
        return [way for way in given if way][:1]
    if any(len(word) < 3 and word.isascii() for word in words):
        return []
    if english := _months(words, _ENGLISH, exact=False):
        return [english]
    for codes in (_COMMON.split, _other_codes):
        for exact in (True, False):
            found = [_months(words, _language(code), exact) for code in codes()]
            if ways := {tuple(sorted(way.items())) for way in found if way}:
                return [dict(way) for way in sorted(ways)]
    return []


def _months(words: Collection[str], language: _Language, exact: bool) -> dict[str, int] | None:
    numbers = {}
    for word in words:
        fits = {
            number
            for name, number in language.months.items()
            if name == word or (not exact and name.startswith(word))
        }
        if len(fits) != 1:
            return None
        numbers[word] = fits.pop()
    return numbers


def is_language(code: str) -> bool:
    return code in _COMMON.split() or code in _other_codes()


def _languages() -> Iterator[_Language]:
    yield _ENGLISH
    yield from map(_language, _COMMON.split())
    yield from map(_language, _other_codes())


@cache
def _other_codes() -> list[str]:
    from babel.localedata import locale_identifiers

    return sorted(code for code in locale_identifiers() if len(code) == 2 or code == "sr_Latn")


@cache
def _language(code: str) -> _Language:
    from babel import Locale

    locale = Locale.parse(code)

    def names(table: Mapping[str, Mapping[str, Mapping]]) -> dict:
        return {
            words[-1]: key
            for context in ("format", "stand-alone")
            for width in ("wide", "abbreviated")
            for key, name in table[context][width].items()
            if (words := words_in(name))
        }

    periods = names(locale.day_periods)
    return _Language(
        names(locale.months) | ({"mrz": 3, "maerz": 3} if code.startswith("de") else {}),
        names(locale.days).keys(),
        {name: _HALVES[key] for name, key in periods.items() if key in _HALVES},
    )
