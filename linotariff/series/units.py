"""Recognise units of power, energy and price, alone or among other words.

A unit is `[money per] measure [per kWp, step or hour]`. A text has one if all that it mentions
agree. Whatever else looks like a unit is passed on as it stands, so that it is asked about.
"""

import re
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

from linotariff.series.unit_words import Word, words_of

_KILO = {"W": 1e-3, "k": 1.0, "M": 1e3, "G": 1e6}
# Over the kinds of the words, which unit_words.py lists.
_MENTION = re.compile(
    r"(?P<money>[MC]+c?(?:\)?\(?/)?|[^()/U]?\(?/|(?<=[Pp])c)?"
    r"(?P<measure>U)(?P<per>/?K|/(?:N?t|N?H|TH?|.))?"
)
_POWER_OF_TEN = re.compile(r"1(?:[.,]?0)+|0[.,]0*1")
_STATED_IN = re.compile(r"(?<!\w)(?:in|en|em|i|w|v|в) (?=\S)", re.IGNORECASE)
UNIT_NAMES = {
    *("unit", "units", "uom", "unitofmeasure", "unitofmeasurement", "measurementunit"),
    *("unite", "unité", "einheit", "maßeinheit", "masseinheit", "eenheid", "unidad", "unidade"),
    *("unità", "unita", "unitàdimisura", "enhet", "enhed", "måleenhed", "måleenhet", "yksikkö"),
    *("jednostka", "jednotka", "enota", "mértékegység", "ühik", "birim", "единица", "単位", "单位"),
}


class Price(NamedTuple):
    factor: float
    """To money per kWh."""
    currency: str | None
    """Its three-letter code, where the unit has one."""


class _Mention(NamedTuple):
    measure: str
    money: tuple[Word, ...] | None = None
    per: str = ""
    """A peak power, or "?" for what cannot be converted."""

    def __str__(self) -> str:
        money = "" if self.money is None else " ".join(word.name for word in self.money) + "/"
        return f"{money}{self.measure}{'/' * bool(self.per)}{self.per}"


class _Placing(Enum):
    """How a mention stands in a header, which says how far it can be trusted."""

    BRACKETED = auto()
    PLAIN = auto()
    SIZE = auto()
    """After a number: it yields to a unit in brackets, as in "Charger 11 kW (kWh)"."""
    LAST_LETTER = auto()
    """A W at the end, which yields to any other."""
    DOUBTFUL = auto()
    NAME = auto()
    """No unit at all, as in "w/o"."""


def power_factor(unit: str, step_hours: float, per_kwp: bool = False) -> float | None:
    """What turns values into kW, or kW per kWp. None for any other unit."""
    found = _alone(unit)
    if not found or found.money is not None or found.per == "?" or (found.per and not per_kwp):
        return None
    factor = _KILO[found.measure[0]] / (step_hours if found.measure.endswith("h") else 1.0)
    return factor / _KILO[found.per[0]] if found.per else factor


def price_unit(unit: str, currency: str) -> Price | None:
    """Read a unit such as EUR/MWh, ct/kWh or per kWh. None for any other unit."""
    found = _alone(unit)
    if not found or found.per or not found.measure.endswith("h"):
        return None
    factor, code = 1 / _KILO[found.measure[0]], None
    for word in found.money or ():
        rupiah = (word.text.lower(), currency.upper()) == ("rp", "IDR")
        if word.kind in "Pp" or word.text.lower() == currency.lower() or rupiah:
            continue
        if word.kind in "Cc":
            # No one prices a MWh in cents: beside it, CT and GR are places.
            if found.measure != "kWh" and len(found.money or ()) + (word.kind == "c") > 1:
                return None
            factor = 0.01 / _KILO[found.measure[0]]
        elif re.fullmatch("[A-Za-z]{3}", word.name):
            code = word.name.upper()
        elif word.kind != "M":
            return None
    return Price(factor, code)


def is_unit(text: str) -> bool:
    """Whether a text is nothing but a unit that can be converted."""
    return power_factor(text, 1, per_kwp=True) is not None or price_unit(text, "") is not None


def spelled(unit: str) -> str:
    """A unit in its usual spelling."""
    return str(_alone(unit)) if is_unit(unit) else unit


def money_in(header: str) -> str | None:
    """The currency that a name mentions, or "" if it only speaks of a price."""
    words = words_of(header)
    named = [word.name for word in words if word.kind == "M" and word.text.lower() != "ft"]
    return named[0] if named else "" if any(word.kind == "P" for word in words) else None


def unit_in_header(header: str) -> str | None:
    """The unit in a column's name. Where that is in doubt or of another kind, the whole name."""
    words = words_of(header)
    kinds = "".join(word.kind for word in words)
    if not re.search("[UXxC?]", kinds):
        return None
    found: dict[_Placing, set[str]] = {standing: set() for standing in _Placing}
    for match in _MENTION.finditer(kinds):
        if _scaled(words, kinds, *match.span()):
            return header
        found[_standing(match, words, header)].add(str(_mention(match, words)))
    bracketed = found[_Placing.BRACKETED]
    units = found[_Placing.PLAIN] | (bracketed or found[_Placing.SIZE])
    if not units and found[_Placing.LAST_LETTER]:
        units = {"w" if any(word.text == "w" for word in words) else "W"}
    rest = _MENTION.sub(lambda match: "w" * len(match[0]), kinds)
    if bracketed:
        rest = rest.replace("NX", "ww") if re.search(r"\d ?%", header) else rest
    if len(units) > 1 or re.search(r"X|\(x\)", rest):
        return header
    if not units:
        other = re.search(r"(?i)[\s_](va|var|°[cf])$", header)
        return header if other or re.search("[C?]", rest) or found[_Placing.DOUBTFUL] else None
    unit = units.pop()
    # With money apart from the measure, cents would be lost, or a cost be taken for energy.
    if power_factor(unit, 1, per_kwp=True) is None:
        stray = r"C|\(c\)"
    else:
        stray = r"\([CM]\)|P.*[CM]|[CM].*P" if bracketed else "[CM]"
    return unit if is_unit(unit) and not re.search(stray, rest) else header


def _standing(match: re.Match[str], words: list[Word], header: str) -> _Placing:
    before, after = match.string[: match.start()], match.string[match.end() :]
    text = words[match.start("measure")].text
    bracketed = before.count("(") > before.count(")")
    if text.lower() == "w" and not re.search("[K/]$|/U", match[0]):
        if bracketed and (after.startswith(")") or text == "W"):
            return _Placing.BRACKETED
        if match[0].endswith("U") and (not after or before.endswith("*")):
            return _Placing.LAST_LETTER
        return _Placing.DOUBTFUL if text == "W" else _Placing.NAME
    if bracketed:
        return _Placing.BRACKETED
    sized = re.search(rf"(?<![\w.])[\d.,]+ ?{re.escape(text)}(?![^\W_])", header)
    return _Placing.SIZE if sized else _Placing.PLAIN


def unit_in_margins(header: str, rows: Sequence[list[str]]) -> str | None:
    """A unit from the notes around a table: what they say of this column, or else of all."""
    if not rows:
        return None
    clauses, general = _notes(tuple(map(tuple, rows)))
    for row in rows:
        label, _, legend = ",".join(row).partition(f"{header}:")
        if not label and (unit := unit_in_header(legend)):
            return unit
    name = header.casefold()
    own = {
        unit
        for subject, unit in clauses
        if name and name in subject and re.search(rf"(?<!\w){re.escape(name)}(?!\w)", subject)
    }
    units = sorted(own or general)
    if len(units) < 2:
        return units[0] if units else None
    prices = [unit for unit in units if is_unit(unit) and power_factor(unit, 1, True) is None]
    if len(prices) == 1 and money_in(header) is not None:
        return prices[0]
    # These are what a series without a unit is taken to be in, or else it is asked for one.
    usual = all(unit in {"kW", "kWh"} or _per_kwh(unit) for unit in units)
    return None if usual else " or ".join(units)


def _per_kwh(unit: str) -> bool:
    price = price_unit(unit, "")
    return price is not None and price.factor == 1


@lru_cache(maxsize=4)
def _notes(rows: tuple[tuple[str, ...], ...]) -> tuple[list[tuple[str, str]], set[str]]:
    """What is said to be in which unit, and the units that may hold for any column."""
    pairs = [pair for row in rows for pair in pairwise(re.split(r"\s*[:=][\s,]*|,", ",".join(row)))]
    pairs += [pair for above, below in pairwise(rows) for pair in zip(above, below, strict=False)]
    labelled = {
        unit
        for label, text in pairs
        if label.lower().replace(" ", "").lstrip("#") in UNIT_NAMES and not _STATED_IN.search(text)
        if (unit := unit_in_header(text.strip()))
    }
    clauses = list(_clauses(rows))
    # A note on the weather's units says nothing of the other columns; one on kvarh may.
    electric = {u for _, u in clauses if is_unit(u) or re.search(r"(?i)va|\d \w|\w [kmg]?w", u)}
    return clauses, labelled or electric


def _clauses(rows: Sequence[Sequence[str]]) -> Iterator[tuple[str, str]]:
    """Phrases such as "prices in EUR/MWh", but for the labels of figures."""
    for row, below in zip(rows, [*rows[1:], ()], strict=True):
        for at, cell in enumerate(row):
            beside = [*row[at + 1 : at + 2], *below[at : at + 1]]
            if any(re.fullmatch(r"\s*-?\d[\d.,]*\s*", text) for text in beside):
                continue
            for clause in re.split(r"[,;]\s|\.\s+(?=[A-Z])|\s(?:and|und|et)\s", cell):
                if re.search(r"[:=]\s*-?\d[\d.,]*\s*$", clause):
                    continue
                for found in _STATED_IN.finditer(clause):
                    if unit := _leading(clause[found.end() :]):
                        yield clause[: found.start()].casefold(), unit
                title = re.fullmatch(r"([^:]+)[(\[]([^()\[\]]+)[)\]]\W*", clause)
                if title and is_unit(title[2]) and sum(map(bool, row)) == 1:
                    yield title[1].casefold(), spelled(title[2])


def _leading(text: str) -> str | None:
    """The unit that a text starts with."""
    words = words_of(text)
    kinds = "".join(word.kind for word in words)
    if match := _MENTION.match(kinds, kinds.startswith("(")):
        return str(_mention(match, words))
    if kinds.startswith("SU") or (kinds[:2] == "NU" and _POWER_OF_TEN.fullmatch(words[0].text)):
        return f"{words[0].text} {words[1].text}"
    return words[0].text if kinds.startswith(("X", "x")) else None


@lru_cache(maxsize=1024)
def _alone(text: str) -> _Mention | None:
    words = words_of(text.strip().strip("()[]"))
    match = _MENTION.fullmatch("".join(word.kind for word in words))
    return _mention(match, words) if match else None


def _mention(match: re.Match[str], words: list[Word]) -> _Mention:
    measure, per = words[match.start("measure")].name, match["per"] or ""
    money = None
    if match["money"]:
        money = tuple(word for word in words[slice(*match.span("money"))] if word.kind not in "()/")
    if per.endswith("K"):
        return _Mention(measure, money, words[match.end() - 1].name)
    if per == "/H" and measure.endswith("h") and money is None:
        return _Mention(measure.removesuffix("h"))
    return _Mention(measure, money, "" if re.fullmatch("|/(Nt|NH|TH?)", per) else "?")


def _scaled(words: list[Word], kinds: str, start: int, end: int) -> bool:
    """Whether a unit has a multiplier, as in "(1000 kWh)", "kWh x 10" or "Mio. kWh"."""
    if kinds[:start].endswith("S"):
        return True
    figures = [start - 1] * kinds[:start].endswith(("(N", "*N"))
    figures += [end + 1] * kinds[end:].startswith("*N")
    return any(_POWER_OF_TEN.fullmatch(words[at].text) for at in figures)
