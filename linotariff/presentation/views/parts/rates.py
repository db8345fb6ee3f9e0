"""A tariff's rates in words, with the hours of their periods."""

import calendar
from collections.abc import Mapping
from typing import Any

import numpy as np

from linotariff.presentation.digits import significant
from linotariff.presentation.views.parts.json_data import Settings, Summary
from linotariff.tariff.keys import Period
from linotariff.tariff.periods import BUILT_IN, OTHER

Charge = float | list[Any] | dict[str, float]

_MAX_RATES = 6
_ALL_DIGITS = 10


def rate_rows(
    tariff: Summary, currency: str, settings: Settings, published: bool = False
) -> list[tuple[str, str]]:
    """Rates to be published keep every digit, since they hold only as they are."""
    rules, digits = settings.get("tariff", {}), _ALL_DIGITS if published else 5
    window = capacity_window(settings)
    return [
        ("Volumetric", _rates(tariff["volumetric"], f"{currency}/kWh", rules, digits)),
        ("Capacity", _rates(tariff["capacity"], f"{currency}/kW a {window}", rules, digits)),
        ("Fixed", _rates(tariff["fixed"], f"{currency} a year", rules, min(digits, 6))),
    ]


def rates_in_words(tariff: Summary, currency: str, settings: Settings) -> str:
    def each(charge: float | dict[str, float]) -> str:
        if not isinstance(charge, dict):
            return f"{significant(charge, 6)} {currency}"
        *first, last = (f"{significant(rate, 6)} ({name})" for name, rate in charge.items())
        return f"{', '.join(first)}{' or ' * bool(first)}{last} {currency}"

    volumetric, capacity, fixed = map(each, tariff.values())
    window = capacity_window(settings)
    return f"{volumetric} per kWh, {capacity} per kW of each {window}'s peak, and {fixed} a year"


def has_further_charges(tariff: Summary) -> bool:
    return bool(tariff.keys() & {"charges", "minimum_bill"})


def rate_cell(charge: float | dict[str, float] | None, digits: int = 5) -> str:
    """For a table with one column for each charge."""
    if not isinstance(charge, dict):
        return significant(charge, digits)
    low, high = (significant(pick(charge.values()), min(digits, 3)) for pick in (min, max))
    return low if low == high else f"{low} to\n{high}"


def capacity_window(settings: Settings) -> str:
    return str(settings.get("tariff", {}).get("capacity_window", "year"))


def period_hours(name: str, rules: Settings) -> str:
    """When a period applies, under the keys of `[tariff]`. Empty if they do not define it."""
    if name == OTHER:
        return "all other times"
    tables = rules.get("periods")
    periods: Mapping[str, Any] = BUILT_IN if tables is None else tables
    if name not in periods:
        return ""
    period = Period.model_validate(periods[name])
    spans = [span for span in period.spans if span != (0, 24)]
    parts = [
        " and ".join("-".join(map(_time_of_day, span)) for span in spans),
        " ".join(period.day_names or ()),
        " ".join(calendar.month_abbr[month] for month in period.months or ()),
    ]
    return ", ".join(filter(None, parts)) or "always"


def _time_of_day(hour: float) -> str:
    return "{:02}:{:02}".format(*divmod(round(60 * hour), 60))


def _rates(charge: Charge, unit: str, rules: Settings, digits: int) -> str:
    if isinstance(charge, dict):
        return "\n".join(
            f"{significant(rate, digits)} {unit} "
            f"({': '.join(filter(None, [name, period_hours(name, rules)]))})"
            for name, rate in charge.items()
        )
    rates = [significant(rate, digits) for rate in np.unique(np.array(charge, dtype=float))]
    if len(rates) == 1:
        return f"{rates[0]} {unit}"
    shown = ", ".join(rates) if len(rates) <= _MAX_RATES else f"{rates[0]} to {rates[-1]}"
    return f"{shown} {unit}, varying with time"
