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
    rows = [
        (name, "; ".join([_price(table, name, charge, currency), *terms_of(charge)]))
        for name, charge in charges_in(table).items()
    ]
    if not rows and table.minimum_bill is None:
        rows = [("Charges", "none")]
    return rows + footnotes(table, tariff, currency)


def footnotes(table: TariffTable, tariff: Settings, currency: str) -> list[tuple[str, str]]:
    """The minimum bill, the periods, and what the tariff says about itself."""
    rows, charges = [], charges_in(table)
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
    return rows + [(key, text) for key, text in facts.items() if text]


def charges_in(table: TariffTable) -> dict[str, ChargeTable]:
    """With the short forms that are not zero."""
    peak = "two-way-peak" if table.capacity_basis == "both" else "peak"
    forms: dict[str, dict[str, Any]] = {
        "volumetric": {"on": "withdrawal"},
        "capacity": {"on": peak, "window": table.capacity_window},
        "fixed": {"on": "connection", "window": "year"},
    }
    short = {
        name: ChargeTable(rate=rate, **keys)
        for name, keys in forms.items()
        if (rate := getattr(table, name))
    }
    return short | (table.charges or {})


def units_of(charge: ChargeTable, currency: str) -> tuple[str, str]:
    """That of its prices, and that of the limits of its blocks or steps."""
    every = "day" if charge.per_day and not charge.is_on_energy else charge.window
    limit = "kW"
    if charge.is_on_energy:
        limit = "kWh" + " a day" * charge.per_day + " per kW of its peak" * charge.per_kw
    if charge.on == "connection" or charge.steps is not None:
        return f"{currency} a {every}", limit
    return f"{currency}/kWh" if charge.is_on_energy else f"{currency}/kW a {every}", limit


def basis_of(table: TariffTable, name: str, charge: ChargeTable) -> str:
    if charge.on == "connection":
        return "each connection"
    if not charge.is_on_energy:
        basis = _power(charge)
    else:
        is_metered = name == "volumetric" and bool(table.volumetric)
        basis = f"kWh {_METERED[table.metering] if is_metered else _ENERGY[charge.on]}"
        basis += f" in each {charge.window}" * (charge.rate is None)
    if charge.rate is not None:
        return basis
    return f"{basis}, {'each in its block' if charge.blocks else 'by the step reached'}"


def _price(table: TariffTable, name: str, charge: ChargeTable, currency: str) -> str:
    (money, limit), basis = units_of(charge, currency), basis_of(table, name, charge)
    if charge.on == "connection":
        return _rate(charge.rate, money)
    if charge.rate is not None:
        return f"{_rate(charge.rate, money)}, on {basis}"
    return f"on {basis}: {_pieces(charge.blocks or charge.steps or (), money, limit)}"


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


def terms_of(charge: ChargeTable) -> Iterator[str]:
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
