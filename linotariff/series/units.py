"""Recognise units of power, energy and price."""

import re
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

_PREFIX = {"": 1e-3, "k": 1.0, "m": 1e3}
_PER = r"\s*(?:/|\bper\b)\s*"
_POWER = re.compile(rf"([km]?)w(h?)(?:{_PER}(?:([km]?)wp|step))?", re.IGNORECASE)
_PRICE = re.compile(rf"(?:(\S*?){_PER})?([km]?)wh", re.IGNORECASE)
_HUNDREDTHS = {"c", "ct", "cent", "cents", "p", "pence", "øre", "öre", "rp", "¢", "c€"}
_MENTIONS_UNIT = re.compile(
    r"(?<![a-z])([kmg]?(wh?|va|varh?)|ct|cents?|pence|[øö]re)(?![a-z])|watt|%", re.IGNORECASE
)
_BURIED_UNIT = re.compile(
    r"([kmg]wh|(?<![a-z])([mg]w|wh|watts?|ct|cents?|pence|[øö]re))(?![a-z])"
    r"|(?-i:(?<![A-Za-z0-9])W(?=_[a-z]))",
    re.IGNORECASE,
)
_SUFFIX = re.compile(
    r"(?:^|[\s_-])((?:(?:[a-z€$£]{1,5}(?:/|_per_| per ))|(?:eur|usd|gbp|ct|cents?)_)?[kmg]?wh?"
    r"(?:(?:/|_per_| per |_)[km]?wp)?)$",
    re.IGNORECASE,
)
_PER_STEP = re.compile(r"(?<![a-z/])([km]?wh)\s*/\s*(?:hh|\d+\s*min)", re.IGNORECASE)
UNIT_NAMES = {
    "unit",
    "units",
    "uom",
    "unite",
    "unité",
    "einheit",
    "eenheid",
    "unidad",
    "unitofmeasure",
    "unitofmeasurement",
    "maßeinheit",
    "masseinheit",
}


class Price(NamedTuple):
    factor: float
    """To money per kWh."""
    currency: str | None
    """Its three-letter code, where the unit has one."""


def power_factor(unit: str, step_hours: float, per_kwp: bool = False) -> float | None:
    """What turns values into kW, or kW per kWp. None for any other unit."""
    match = _POWER.fullmatch(unit.strip())
    # "mW" is a milliwatt; "mw" and "MW" are how people write megawatts.
    if not match or unit.strip().startswith("mW") or (match[3] is not None and not per_kwp):
        return None
    factor = _PREFIX[match[1].lower()] / (step_hours if match[2] else 1.0)
    return factor if match[3] is None else factor / _PREFIX[match[3].lower()]


def price_unit(unit: str, currency: str) -> Price | None:
    """Read a unit such as EUR/MWh, ct/kWh or per kWh. None for any other unit."""
    match = _PRICE.fullmatch(unit.strip())
    if not match:
        return None
    money, factor = match[1] or "", 1 / _PREFIX[match[2].lower()]
    if money.lower() in {"", currency.lower(), "$", "euro", "currency", "price", "cost"}:
        return Price(factor, None)
    if money.lower() in _HUNDREDTHS:
        return Price(factor / 100, None)
    code = {"€": "EUR", "£": "GBP"}.get(money, money.upper())
    return Price(factor, code) if re.fullmatch("[A-Z]{3}", code) else None


def unit_in_header(header: str) -> str | None:
    """The unit that a column's name mentions, whether or not it is one that can be converted."""
    header = re.sub(r"(?<=[a-z][a-jl-z])(?=M?Wh?$)", "_", header)  # as in powerW
    header = re.sub(r"(?i)((?:price|tariff|rate|cost)\w*_[pc])_(?=kwh$)", r"\1/", header)
    header = re.sub(r"(?i)(?<![a-z])(pence|[øö]re)[_ ](?:per[_ ])?(?=kwh)", "ct/", header)
    for bracketed in re.findall(r"[(\[]([^()\[\]]*)[)\]]", header):
        if _MENTIONS_UNIT.search(bracketed):
            return str(bracketed.strip())
    if per_step := _PER_STEP.search(header):
        return per_step[1]
    suffix = _SUFFIX.search(header)
    # In "ct_price_kwh", the end alone would lose the cents.
    if suffix and not _BURIED_UNIT.search(header[: suffix.start(1)]):
        return re.sub("_per_|_", "/", suffix[1])
    return header if _BURIED_UNIT.search(header) else None


def is_unit(text: str) -> bool:
    bare = text.strip("()[]")
    return power_factor(bare, 1, per_kwp=True) is not None or price_unit(bare, "") is not None


def unit_in_margins(header: str, rows: Sequence[list[str]]) -> str | None:
    """A unit from a legend that explains the column, or from beside or under the word "unit"."""
    for row in rows:
        if row[0].startswith(f"{header}:") and (
            unit := unit_in_header(",".join(row)[len(header) + 1 :])
        ):
            return unit
    pairs = [pair for row in rows for pair in pairwise(re.split(r"\s*:[\s,]*|,", ",".join(row)))]
    pairs += [pair for above, below in pairwise(rows) for pair in zip(above, below, strict=False)]
    pairs += [
        ("unit", unit)
        for row in rows
        for unit in re.findall(r"\bin (\S+?)[.,;)]?(?: |$)", " ".join(row))
    ]
    units = {
        unit.strip("()[]")
        for label, unit in pairs
        if label.lower().replace(" ", "") in UNIT_NAMES and is_unit(unit)
    }
    return units.pop() if len(units) == 1 else None
