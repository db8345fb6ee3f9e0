"""A record's charges on kW."""

from linotariff.case.settings.document import Document
from linotariff.case.tariff_files.urdb.periods import RateGrid, joined, months_key, season
from linotariff.case.tariff_files.urdb.prices import is_free, price
from linotariff.case.tariff_files.urdb.record import Record, Tier

_UNITS = ("kW", "kW daily", "kVA", "kVA daily", "hp", "hp daily")
_YEAR_BEFORE = 11


def add_demand(record: Record, tariff: Document) -> None:
    if _charges(record.structure("coincidentratestructure")):
        raise record.refuse(
            "coincidentratestructure",
            "bills the kW at the utility's own peak, whose time the record does not give. Remove "
            "it, and write a charge on the peak `during` the hours in which you expect that.",
        )
    flat, by_period = _flat(record), _by_period(record, tariff["periods"])
    per_kw = any("per_kw" in charge for charge in tariff["charges"].values())
    if interval := _interval(record):
        for charge in (*flat.values(), *by_period.values()):
            charge["interval"] = interval
        if per_kw:
            record.warn("demandwindow", "does not apply to tiers in kWh/kW, whose kW is by step.")
    ratchet = _ratchet(record) if flat or by_period or per_kw else None
    if ratchet and per_kw:
        raise record.refuse(
            "lookbackpercent",
            "is not supported together with tiers in kWh/kW. Remove it, and give the demand "
            "charge a `ratchet`; the tiers then follow each month's own peak.",
        )
    if ratchet:
        for charge in (flat or by_period).values():
            charge["ratchet"] = ratchet
        if by_period:
            which = "the flat demand charge only" if flat else "each demand period's own peak"
            record.warn("lookbackpercent", f"is applied to {which}. Check the rate sheet.")
    tariff["charges"] |= flat | by_period


def _flat(record: Record) -> dict[str, Document]:
    if not _charges(tiers := record.structure("flatdemandstructure")):
        return {}
    of_month = record.schedule("flatdemandmonths", (12,), tiers, "flatdemandstructure")
    prices = [_charge(record, "flatdemand", "flatdemandunit", tiers[each]) for each in of_month]
    charges = {}
    for charge in (each for each in prices if not is_free(each)):
        months = [month for month in range(12) if prices[month] == charge]
        charges[joined("demand", season(months))] = charge | months_key(months)
    return charges


def _by_period(record: Record, periods: Document) -> dict[str, Document]:
    if not _charges(tiers := record.structure("demandratestructure")):
        return {}
    grid, charges = RateGrid(record, "demand", tiers), dict[str, Document]()
    for period, months in grid.seasons.items():
        if is_free(charge := _charge(record, "demandrate", "demandrateunit", tiers[period])):
            continue
        name = grid.name("tou_demand", period, months, [*charges, *periods])
        if not grid.is_all_day(period, months):
            tables = grid.tables(name, period, months, periods)
            periods |= tables
            charge["during"] = list(tables)
        charges[name] = charge | months_key(months)
    return charges


def _charge(record: Record, kind: str, unit_field: str, tiers: list[Tier]) -> Document:
    charge = {"on": "peak"} | price((tier.start, tier.rate) for tier in tiers)
    unit = record.choice(unit_field, _UNITS) or "kW"
    own = {tier.unit for tier in tiers} - {"", unit.lower().replace(" ", "")}
    if is_free(charge):
        return charge
    if own or any(tier.sell for tier in tiers):
        raise record.refuse(
            f"{kind}structure",
            f"has a tier with a sell rate, or with another unit than {unit}. Remove that.",
        )
    if not unit.startswith("kW"):
        raise record.refuse(
            unit_field,
            f'is "{unit}", and a case knows only kW. Convert the rates and their limits, with the '
            'power factor or at 0.746 kW per hp, and set it to "kW" or "kW daily".',
        )
    if unit == "kW":
        return charge
    record.warn(unit_field, "is read as a rate per day on the month's peak. Check the rate sheet.")
    return charge | {"per_day": True}


def _charges(periods: list[list[Tier]]) -> bool:
    return any(tier.rate for tiers in periods for tier in tiers)


def _interval(record: Record) -> int:
    minutes = record.number("demandwindow")
    if minutes and (minutes < 1 or minutes % 1 or 1440 % minutes):
        raise record.refuse("demandwindow", "must be whole minutes that fill a day, such as 15.")
    return int(minutes)


def _ratchet(record: Record) -> Document | None:
    if any(record.by_month("demandratchetpercentage")):
        raise record.refuse(
            "demandratchetpercentage",
            "does not say which earlier months count, and is not supported. Take that from the "
            "rate sheet, and give lookbackpercent and lookbackrange in its place.",
        )
    share, windows = record.number("lookbackpercent"), record.number("lookbackrange")
    months = [month for month, counts in enumerate(record.by_month("lookbackmonths")) if counts]
    if not share:
        return None
    if not 0 < share <= 1:
        raise record.refuse("lookbackpercent", "must be a fraction, such as 0.8 for 80 %.")
    if windows % 1 or not 0 <= windows <= 120:
        raise record.refuse("lookbackrange", "must be a whole number of months, up to 120.")
    if not windows:
        record.warn("lookbackrange", f"is missing, so the {_YEAR_BEFORE} months before count.")
    ratchet = {"share": share, "windows": int(windows) or _YEAR_BEFORE}
    return ratchet | (months_key(months) if months else {})
