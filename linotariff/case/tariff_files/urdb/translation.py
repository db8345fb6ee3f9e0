"""A whole record as a tariff. A field that could change the bill is used, refused or named."""

from datetime import UTC, datetime
from typing import Any

from linotariff.case.settings.document import Document
from linotariff.case.tariff_files.urdb.demand import add_demand
from linotariff.case.tariff_files.urdb.energy import add_energy
from linotariff.case.tariff_files.urdb.record import Record, plain_text
from linotariff.errors import InputError
from linotariff.wording import listing

_PER = {"$/day": "day", "$/month": "month", "$/year": "year"}
_IN_A_YEAR = {"day": 365, "month": 12, "year": 1}
_MOST_SECONDS = 1e10
_FREE_TEXT = (
    *("description", "basicinformationcomments", "basiccomments", "energycomments"),
    *("demandcomments", "energyattrs", "demandattrs", "fixedattrs"),
)
_NOT_BILLED = {
    "demandreactivepowercharge": "is left out: a case has no reactive power.",
    "fixedchargeeaaddl": "is left out: each consumer has one meter.",
}
_WITHOUT_EFFECT = {
    # What the record is
    *("id", "uri", "approved", "isdefault", "revisions", "supersedes", "supercedes", "eiaid"),
    *("source", "sourceparent", "sector", "servicetype", "latestupdate", "enddate"),
    # Who may take the rate
    *("peakkwcapacitymin", "peakkwcapacitymax", "peakkwcapacityhistory", "demandunits"),
    *("peakkwhusagemin", "peakkwhusagemax", "peakkwhusagehistory", "phasewiring"),
    *("demandmin", "demandmax", "demandhist", "energymin", "energymax", "energyhist"),
    *("voltageminimum", "voltagemaximum", "voltagecategory", "servicemin", "servicemax"),
    *("mindemand", "maxdemand", "minenergy", "maxenergy"),
    # Parts of charges, which are read where there is such a charge
    *("energyweekdayschedule", "energyweekendschedule", "energytoulabels"),
    *("demandweekdayschedule", "demandweekendschedule", "demandtoulabels", "demandrateunit"),
    *("flatdemandmonths", "flatdemandunit", "coincidentrateschedule", "coincidentrateunit"),
    *("lookbackpercent", "lookbackrange", "lookbackmonths", "demandratchetpercentage"),
}


def translate(record: Record) -> Document:
    """What it has to say of the record goes to `record.warnings`."""
    tariff: Document = {"about": _about(record), "periods": {}, "charges": {}}
    add_energy(record, tariff)
    add_demand(record, tariff)
    fixed = _amounts(record, "fixedchargefirstmeter", "fixedchargeunits", "fixedmonthlycharge")
    if len(fixed) > 1:
        raise record.refuse("fixedmonthlycharge", "repeats the fixed charge. Remove one of them.")
    for per, amount in fixed.items():
        tariff["charges"]["fixed_charge"] = {"on": "connection", "window": per, "rate": amount}
    tariff = _minimum(record) | tariff
    _name_the_rest(record)
    if not tariff["charges"] and "minimum_bill" not in tariff:
        raise InputError(
            "it has no rates. Fetch a URDB record with detail=full, or write the tariff as TOML."
        )
    return {key: value for key, value in tariff.items() if value}


def _amounts(record: Record, field: str, unit_field: str, monthly: str) -> dict[str, float]:
    """By what each is charged per. `monthly` is the field's old name."""
    amount, unit = record.number(field), record.choice(unit_field, tuple(_PER))
    if amount and unit is None:
        record.warn(unit_field, f"is missing, so {record.spelling(field)} is taken as per month.")
    found = {_PER[unit or "$/month"]: amount} if amount else {}
    if (old := record.number(monthly)) and found.setdefault("month", old) != old:
        raise record.refuse(monthly, f"differs from {record.spelling(field)}. Remove one of them.")
    return found


def _minimum(record: Record) -> Document:
    least = _amounts(record, "mincharge", "minchargeunits", "minmonthlycharge")
    if yearly := record.number("annualmincharge"):
        least["year"] = max(yearly, least.get("year", yearly))
    if any(amount < 0 for amount in least.values()):
        raise InputError("its minimum charge is negative. Correct it, or remove it.")
    if any(least.get("year", 0) <= _IN_A_YEAR[per] * least[per] for per in least.keys() - {"year"}):
        least.pop("year", None)  # the months already reach it
    if len(least) > 1:
        fields = ("mincharge", "minmonthlycharge", "annualmincharge")
        given = [record.spelling(field) for field in fields if record.number(field)]
        raise InputError(
            f"{' and '.join(given)} are minimum charges over different times, and a tariff has "
            "one. Remove those that your consumers always exceed."
        )
    for per, amount in least.items():
        return {"minimum_bill": amount} | ({} if per == "month" else {"minimum_per": per})
    return {}


def _name_the_rest(record: Record) -> None:
    for field, caution in _NOT_BILLED.items():
        if record.number(field):
            record.warn(field, caution)
    if texts := [record.spelling(field) for field in _FREE_TEXT if record.get(field)]:
        record.warnings.append(
            f"free text is not read, and may hold further charges or discounts: {listing(texts)}."
        )
    unknown = [field for field in record.unread if field not in _WITHOUT_EFFECT]
    for field in (field for field in unknown if "structure/" in field):
        raise record.refuse(
            field, "is a column of the database's CSV, not a field. Fetch the record as JSON."
        )
    if unknown:
        record.warnings.append(
            f"unknown fields are left out: {listing(map(record.spelling, unknown))}."
        )


def _about(record: Record) -> Document:
    label = record.text("label")
    about = {
        "title": ": ".join(filter(None, (record.text("utility"), record.text("name")))),
        "source": record.text("uri") or (label and f"URDB record {label}"),
        "date": _date(record.get("startdate")),
        "currency": "USD" if record.text("country") in ("", "USA") else "",
    }
    return {key: text for key, text in about.items() if text}


def _date(value: Any) -> str:
    """The API gives seconds since 1970. The bulk download gives milliseconds, or text."""
    while isinstance(value, dict):
        value = next(iter(value.values()), None)
    try:
        seconds = float(value) / (1000 if abs(float(value)) > _MOST_SECONDS else 1)
        return f"{datetime.fromtimestamp(seconds, UTC):%Y-%m-%d}"
    except (OSError, OverflowError, TypeError, ValueError):
        return plain_text(value or "")[:10]
