"""A tariff as a rate sheet to publish: a row for each rate, with its unit and its hours."""

from collections.abc import Iterator

from linotariff.presentation.digits import cents, significant
from linotariff.presentation.page import Facts, Paragraph, Section, TextTable
from linotariff.presentation.views.parts.json_data import Settings
from linotariff.presentation.views.parts.rate_sheet import (
    basis_of,
    charges_in,
    footnotes,
    terms_of,
    units_of,
)
from linotariff.presentation.views.parts.rates import period_hours
from linotariff.series.keys import SeriesFile
from linotariff.tariff.keys import ChargeTable, TariffTable

_DIGITS = 6


def rate_table(tariff: Settings, currency: str) -> Section:
    """From the keys of `[tariff]`."""
    table, rows, bases = TariffTable.model_validate(tariff), [], []
    charges = charges_in(table)
    for name, charge in charges.items():
        money, limit = units_of(charge, currency)
        rows += [[name, rate, money, when] for rate, when in _rates(charge, tariff, limit)]
        bases.append(
            "; ".join([f"{name!r} is on {basis_of(table, name, charge)}", *terms_of(charge)])
        )
    if not rows and table.minimum_bill is None:
        return [Paragraph("Nothing is charged for the network.")]
    sheet = TextTable(["Charge", "Rate", "Unit", "When"], rows, text_columns=(2, 3))
    words = " ".join([*(f"The charge {each}." for each in bases), "All are without VAT."])
    # The rows give the hours of their own periods.
    has_others = any(each.during or each.weights for each in charges.values())
    rest = [row for row in footnotes(table, tariff, currency) if has_others or row[0] != "Periods"]
    return [sheet, Paragraph(words), *[Facts(rest)] * bool(rest)]


def _rates(charge: ChargeTable, tariff: Settings, limit: str) -> Iterator[tuple[str, str]]:
    always = " and ".join(charge.during or ["always"])
    if isinstance(charge.rate, SeriesFile):
        yield "varies", f"by the series {charge.rate.file}"
    elif isinstance(charge.rate, dict):
        for period, rate in charge.rate.items():
            hours = period_hours(period, tariff)
            yield _rate(rate), ": ".join(filter(None, [period, hours]))
    elif charge.rate is not None:
        is_amount = (
            charge.on == "connection" and charge.window == "year" and abs(charge.rate) >= 0.1
        )
        yield cents(charge.rate) if is_amount and not charge.per_day else _rate(charge.rate), always
    for start, price in charge.blocks or charge.steps or ():
        yield _rate(price), f"from {significant(start, _DIGITS)} {limit}"


def _rate(rate: float) -> str:
    """A rounded rate keeps every digit, since it holds only as it is."""
    return significant(rate, 10 if float(f"{rate:.9g}") == rate else _DIGITS)
