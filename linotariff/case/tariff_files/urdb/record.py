"""A record's fields under the API's names, checked as they are read."""

import json
import math
from typing import Any, NamedTuple

import numpy as np

from linotariff.errors import InputError, naming
from linotariff.horizon import Integers
from linotariff.runtime import limits

# The bulk download's names, and older ones. Case and underscores do not count.
_SYNONYMS = {
    "ratename": "name",
    "utilityname": "utility",
    "effectivedate": "startdate",
    "sourcereference": "source",
    "energyratestrux": "energyratestructure",
    "demandratestrux": "demandratestructure",
    "flatdemandstrux": "flatdemandstructure",
    "coincidentratestrux": "coincidentratestructure",
    "energyweekdaysched": "energyweekdayschedule",
    "energyweekendsched": "energyweekendschedule",
    "demandweekdaysched": "demandweekdayschedule",
    "demandweekendsched": "demandweekendschedule",
    "coincidentsched": "coincidentrateschedule",
    "coincidentschedule": "coincidentrateschedule",
    "demandrateunits": "demandrateunit",
    "flatdemandunits": "flatdemandunit",
    "coincidentrateunits": "coincidentrateunit",
    "demandlabels": "demandtoulabels",
    "demandreactpwrcharge": "demandreactivepowercharge",
    "energykeyvals": "energyattrs",
    "demandkeyvals": "demandattrs",
    "fixedkeyvals": "fixedattrs",
}
_UNLIMITED = 1e30
_LARGEST = 1e12


class Tier(NamedTuple):
    start: float
    rate: float
    """With its adjustment."""
    base: float
    sell: float
    unit: str
    """Of the limit at which it ends. Empty if the record gives none."""


class Record:
    """It notes which fields were read, so that the rest can be named."""

    def __init__(self, fields: dict[str, Any]) -> None:
        self.warnings: list[str] = []
        self._fields: dict[str, Any] = {}
        self._spelt: dict[str, str] = {}
        self._read: set[str] = set()
        for spelt, value in fields.items():
            name = spelt.strip().lower().replace("_", "")
            name = _SYNONYMS.get(name, name)
            if value in (None, "", [], {}):
                continue
            if name in self._fields and self._fields[name] != value:
                raise InputError(
                    f"{self.spelling(name)} and {plain_text(spelt)} are one field, with two "
                    "values. Remove one."
                )
            self._fields[name], self._spelt[name] = value, plain_text(spelt)

    @property
    def unread(self) -> list[str]:
        return [name for name in self._fields if name not in self._read]

    def spelling(self, name: str) -> str:
        return self._spelt.get(name, name)

    def refuse(self, name: str, problem: str) -> InputError:
        return InputError(f"{self.spelling(name)} {problem}")

    def warn(self, name: str, caution: str) -> None:
        if (warning := f"{self.spelling(name)} {caution}") not in self.warnings:
            self.warnings.append(warning)

    def get(self, name: str) -> Any:
        self._read.add(name)
        return self._fields.get(name)

    def text(self, name: str) -> str:
        return plain_text(self.get(name) or "", 300)

    def choice(self, name: str, choices: tuple[str, ...]) -> str | None:
        if (given := self.get(name)) is None:
            return None
        for choice in choices:
            if _squeezed(choice) == _squeezed(str(given)):
                return choice
        raise self.refuse(name, f"cannot be {_shown(given)}. Choose from: {', '.join(choices)}.")

    def number(self, name: str) -> float:
        """Zero if it is absent."""
        return _number(self.get(name), self.spelling(name))

    def by_month(self, name: str) -> list[float]:
        """Zeros if it is absent. True counts as 1."""
        values = self.get(name) or [0] * 12
        if not isinstance(values, list) or len(values) != 12:
            raise self.refuse(name, "must be a list of 12 values, from January on.")
        key = self.spelling(name)
        return [_number(int(each) if isinstance(each, bool) else each, key) for each in values]

    def structure(self, name: str) -> list[list[Tier]]:
        """The tiers of each period."""
        periods, key = self.get(name) or [], self.spelling(name)
        if not isinstance(periods, list):
            raise self.refuse(name, "must be a list of periods, each a list of tiers.")
        limits.require_within(len(periods), limits.RATE_PARTS, "periods", key, "Check the record.")
        found = []
        for period, tiers in enumerate(periods):
            if isinstance(tiers, dict) and len(tiers) == 1:  # as in the bulk download
                (tiers,) = tiers.values()
            with naming(f"{key}, period {period}"):
                found.append(self._tiers(name, tiers or []))
        return found

    def schedule(
        self, name: str, shape: tuple[int, ...], periods: list[list[Tier]], of: str
    ) -> Integers:
        """The period of each month, or of each month and hour. One period needs no schedule."""
        if (given := self.get(name)) is None:
            if len(periods) > 1:
                raise self.refuse(name, f"is missing, and {self.spelling(of)} needs it. Add it.")
            given = np.zeros(shape, dtype=int).tolist()
        cells = np.array(given if _has_shape(given, shape) else None, dtype=object)
        if cells.shape != shape:
            hours = ", each a list of 24 hours" * (len(shape) - 1)
            raise self.refuse(name, f"must be a list of 12 months{hours}.")
        for cell in cells.flat:
            period = _number(cell, self.spelling(name))
            if cell is None or period not in range(len(periods)) or not periods[int(period)]:
                raise self.refuse(
                    name,
                    f"names the period {_shown(cell)}, for which {self.spelling(of)} has no rate. "
                    "Periods are counted from 0.",
                )
        return cells.astype(float).astype(int)

    def _tiers(self, name: str, given: Any) -> list[Tier]:
        if not isinstance(given, list) or not all(isinstance(tier, dict) for tier in given):
            raise InputError('it must be a list of tiers, such as [{"rate": 0.1}].')
        limits.require_within(len(given), limits.RATE_PARTS, "tiers", "it", "Check the record.")
        tiers: list[Tier] = []
        start = 0.0
        for tier in ({key.strip().lower(): value for key, value in one.items()} for one in given):
            if unknown := sorted(tier.keys() - {"rate", "adj", "sell", "max", "unit"}):
                raise InputError(
                    f"a tier has the unknown field {plain_text(unknown[0])}. Its fields are rate, "
                    "adj, sell, max and unit."
                )
            if tiers and start <= tiers[-1].start:
                raise InputError("each tier but the last needs a max above that of the one before.")
            rate, adj, sell = (_number(tier.get(key), key) for key in ("rate", "adj", "sell"))
            if tier.get("rate") in (None, ""):
                self.warn(name, "has a tier without a rate, which is taken as 0.")
            unit = _squeezed(plain_text(tier.get("unit") or ""))
            tiers.append(Tier(start, round(rate + adj, 12), rate, sell, unit))
            start = _number(tier.get("max"), "max", math.inf)
        if 0 < start < _UNLIMITED:
            self.warn(name, "ends in a tier with a max. What lies above is billed at its rate too.")
        return tiers


def plain_text(value: Any, most: int = 80) -> str:
    """On one line, and safe to print."""
    text = " ".join("".join(c if c.isprintable() else " " for c in str(value)[: most + 1]).split())
    return text if len(text) <= most else text[: most - 3] + "..."


def _number(value: Any, key: str, largest: float = _LARGEST) -> float:
    try:
        number = math.nan if isinstance(value, bool) else float(0 if value in (None, "") else value)
    except (OverflowError, TypeError, ValueError):
        number = math.nan
    if not abs(number) < largest:
        raise InputError(f"{key} must be a number such as 0.125, not {_shown(value)}.")
    return number


def _has_shape(value: Any, shape: tuple[int, ...]) -> bool:
    if not shape:
        return not isinstance(value, list | dict)
    is_list = isinstance(value, list) and len(value) == shape[0]
    return is_list and all(_has_shape(item, shape[1:]) for item in value)


def _squeezed(text: str) -> str:
    return "".join(text.lower().split())


def _shown(value: Any) -> str:
    return plain_text(json.dumps(value), 40)
