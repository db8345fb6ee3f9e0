"""Any tariff in words: a line for each charge, with its units, and the hours of its periods."""

import calendar
import json
from collections.abc import Iterator, Mapping
from typing import Any

import xarray as xr

from linotariff.presentation.digits import significant
from linotariff.presentation.views.parts.json_data import Settings
from linotariff.presentation.views.parts.rates import period_hours
from linotariff.series.keys import SeriesFile
from linotariff.tariff.keys import About, ChargeTable, TariffTable
from linotariff.tariff.periods import OTHER

_METERED = {"net-purchase": "withdrawn", "net-metering": "withdrawn, net of injection"} | {
    "bidirectional": "withdrawn or injected"
}
_ENERGY = {"withdrawal": "withdrawn", "injection": "injected", "net": _METERED["net-metering"]}
_POWER = {
    "peak": "withdrawal",
    "injection-peak": "injection",
    "two-way-peak": "withdrawal or injection",
}


def stored_table(result: xr.Dataset) -> dict[str, Any] | None:
    """The keys of one run's tariff, if its three short forms do not say it all."""
    text = result["tariff_table"].item() if "tariff_table" in result else ""
    return json.loads(text) if text and isinstance(text, str) else None


def rate_sheet(tariff: Settings, currency: str) -> list[tuple[str, str]]:
    """A label and a sentence for each charge, from the keys of `[tariff]`. Then its periods."""
    table = TariffTable.model_validate(tariff)
    charges = _short_forms(table) | (table.charges or {})
    rows = []
    for name, charge in charges.items():
        is_metered = name == "volumetric" and bool(table.volumetric)
        flow = _METERED[table.metering] if is_metered else _ENERGY.get(charge.on, "")
        rows.append((name, "; ".join([_price(charge, flow, currency), *_terms(charge)])))
    if table.minimum_bill is not None:
        least = f"{_number(table.minimum_bill)} {currency}"
        least += " for each day" * (table.minimum_per == "day")
        window = "year" if table.minimum_per == "year" else "month"
        rows.append(("minimum_bill", f"each {window}'s charges are topped up to {least}"))
    named = dict.fromkeys(name for charge in charges.values() for name in _periods(charge))
    if hours := [f"{name}: {period_hours(name, tariff)}" for name in named if name != OTHER]:
        rows.append(("Periods", "\n".join(hours)))
        if table.holidays:
            rows.append(("Holidays", f"{', '.join(table.holidays)}; they count as Sundays"))
    about = table.about or About()
    facts = {"Name": about.title, "Source": about.source, "Date": about.date}
    facts |= {"Simplified": about.simplified, "Rates": "made up" * about.made_up_rates}
    return (rows or [("Charges", "none")]) + [(key, text) for key, text in facts.items() if text]


def _short_forms(table: TariffTable) -> dict[str, ChargeTable]:
    peak = "two-way-peak" if table.capacity_basis == "both" else "peak"
    forms: dict[str, dict[str, Any]] = {
        "volumetric": {"on": "withdrawal"},
        "capacity": {"on": peak, "window": table.capacity_window},
        "fixed": {"on": "connection", "window": "year"},
    }
    return {
        name: ChargeTable(rate=rate, **keys)
        for name, keys in forms.items()
        if (rate := getattr(table, name))
    }


def _price(charge: ChargeTable, flow: str, currency: str) -> str:
    unit = "kWh" if charge.is_on_energy else "kW"
    every = "day" if charge.per_day and not charge.is_on_energy else charge.window
    if charge.on == "connection":
        return f"{_rate(charge.rate, currency)} a {every}"
    if charge.is_on_energy:
        base, money = f"kWh {flow}", f"{currency}/kWh"
    else:
        base, money = _power(charge), f"{currency}/kW a {every}"
    if charge.rate is not None:
        return f"{_rate(charge.rate, money)}, on {base}"
    if charge.is_on_energy:
        base += f" in each {charge.window}"
        unit += " a day" * charge.per_day + " per kW of its peak" * charge.per_kw
    if charge.blocks is not None:
        return f"on {base}, each in its block: {_pieces(charge.blocks, money, unit)}"
    amounts = _pieces(charge.steps or (), f"{currency} a {every}", unit)
    return f"on {base}, by the step reached: {amounts}"


def _power(charge: ChargeTable) -> str:
    if charge.on == "contract":
        return "the contracted capacity"
    peak = "peak" if charge.highest == 1 else f"mean of the {charge.highest} highest daily peaks"
    apart = " in each period" if isinstance(charge.rate, dict) else ""
    return f"each {charge.window}'s {peak} of {_POWER[charge.on]}{apart}"


def _pieces(pieces: tuple[tuple[float, float], ...], money: str, unit: str) -> str:
    (_, first), *rest = pieces
    later = (f"{_number(price)} from {_number(start)} {unit}" for start, price in rest)
    return ", ".join([f"{_number(first)} {money}", *later])


def _rate(rate: float | Mapping[str, float] | SeriesFile | None, unit: str) -> str:
    if isinstance(rate, SeriesFile):
        return f"{unit} by the series {rate.file}, times any level"
    if isinstance(rate, Mapping):
        return f"{_by_period(rate)} {unit}"
    return f"{_number(rate)} {unit}"


def _terms(charge: ChargeTable) -> Iterator[str]:
    if charge.during:
        yield f"only during {' and '.join(charge.during)}"
    if charge.months:
        yield f"billed in {_months(charge.months)}"
    if charge.interval:
        yield f"power is the mean over {charge.interval} minutes"
    if charge.weights:
        yield f"a kW counts for {_by_period(charge.weights)}"
    if charge.floor is not None:
        unit = f"kWh a {charge.window}" if charge.is_on_energy else "kW"
        yield f"at least {_number(charge.floor)} {unit} is billed"
    if ratchet := charge.ratchet:
        earlier = f"{ratchet.windows} {charge.window}{'s' * (ratchet.windows > 1)}"
        yield f"at least {_number(100 * ratchet.share)}% of the highest in the {earlier} before"
        if ratchet.months:
            yield f"of those, only {_months(ratchet.months)} count"
    if charge.pool and charge.blocks:
        yield f"the limits are shared in the pool {charge.pool}"
    if charge.rollover:
        yield f"a surplus goes to the next {charge.window}, until the year ends"
    if charge.surplus_to:
        yield f"out of season, it goes to {' and '.join(charge.surplus_to)}"
    if charge.groups:
        yield f"paid by {', '.join(charge.groups)}"


def _months(months: tuple[int, ...]) -> str:
    return " ".join(calendar.month_abbr[month] for month in months)


def _periods(charge: ChargeTable) -> list[str]:
    by_period = charge.rate if isinstance(charge.rate, dict) else ()
    return [*by_period, *(charge.during or ()), *(charge.weights or ())]


def _by_period(table: Mapping[str, float]) -> str:
    return ", ".join(f"{_number(value)} ({period})" for period, value in table.items())


def _number(value: float | None) -> str:
    return significant(value, 7)
