"""A record's charges on kWh, under its rule for generation."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from linotariff.case.settings.document import Document
from linotariff.case.tariff_files.urdb.periods import RateGrid, joined, months_key, season
from linotariff.case.tariff_files.urdb.prices import is_free, price
from linotariff.case.tariff_files.urdb.record import Record, Tier

_FIELD = "energyratestructure"
_NET, _INSTANT, _HOURLY, _GROSS = _RULES = (
    "Net Metering",
    "Net Billing Instantaneous",
    "Net Billing Hourly",
    "Buy All Sell All",
)
_UNITS = {"": {}, "kwh": {}, "kwhdaily": {"per_day": True}, "kwh/kw": {"per_kw": True}}
# SAM carries a period's surplus to the next month's period at the first of these weekday hours.
_LEADING_HOURS = (0, 5, 11, 17)


@dataclass(eq=False)
class _KwhAccount:
    """The periods, one in each month, through which kWh are carried."""

    months: dict[int, list[int]] = field(default_factory=dict)
    """Of each period."""
    heir: "_KwhAccount | None" = None
    """Where its surplus goes when it ends."""


def add_energy(record: Record, tariff: Document) -> None:
    tiers, fuel = record.structure(_FIELD), record.by_month("fueladjustmentsmonthly")
    is_net = _is_net_metered(record, matters=bool(tiers or any(fuel)))
    bought = {"on": "net", "rollover": True} if is_net else {"on": "withdrawal"}
    if tiers:
        grid = RateGrid(record, "energy", tiers)
        apart = [_KwhAccount({period: months}) for period, months in grid.seasons.items()]
        accounts = _accounts(grid) if is_net else apart
        _add(record, tariff, grid, accounts, "energy", bought, lambda tier: tier.rate)
        if any(tier.sell for period in grid.seasons for tier in tiers[period]):
            if is_net:
                record.warn(_FIELD, "has sell rates, which net metering does not pay.")
            else:
                sold = {"on": "injection"}
                _add(record, tariff, grid, apart, "export", sold, lambda tier: -tier.sell)
    for rate in filter(None, dict.fromkeys(fuel)):
        months = [month for month in range(12) if fuel[month] == rate]
        name = joined("fuel_adjustment", season(months))
        tariff["charges"][name] = bought | months_key(months) | {"rate": rate}


def _is_net_metered(record: Record, matters: bool) -> bool:
    rule, old = record.choice("dgrules", _RULES), record.choice("usenetmetering", ("true", "false"))
    if rule == _GROSS:
        raise record.refuse(
            "dgrules",
            f'is "{_GROSS}", which needs a second meter and is not supported. For consumers who '
            f'generate nothing, "{_INSTANT}" gives the same bill: put that in its place.',
        )
    if rule == _HOURLY:
        record.warn("dgrules", "nets by the hour, and the bill by step. Use steps of one hour.")
    if rule is None and old is None and matters:
        record.warn(
            "dgrules",
            "is missing, so net metering is assumed: surplus kWh go to the next month, and are "
            "lost when the year ends.",
        )
    return old != "false" if rule is None else rule == _NET


def _accounts(grid: RateGrid) -> list[_KwhAccount]:
    accounts: list[_KwhAccount] = []
    before: dict[int, _KwhAccount] = {}
    for month in range(12):
        now: dict[int, _KwhAccount] = {}
        # Where two accounts meet, one whose period goes on is kept.
        for period in sorted(before, key=lambda each: _follower(grid, each, month) != each):
            heir = now.setdefault(_follower(grid, period, month), before[period])
            before[period].heir = None if heir is before[period] else heir
        for period in grid.periods_in(month):
            if period not in now:
                accounts.append(now.setdefault(period, _KwhAccount()))
            now[period].months.setdefault(period, []).append(month)
        before = now
    return accounts


def _follower(grid: RateGrid, period: int, month: int) -> int:
    """The period that takes what another had left in the month before."""
    old, new = grid.period[month - 1], grid.period[month]
    for hour in _LEADING_HOURS:
        if old[0, hour] == period:
            return int(new[0, hour])
    return period if period in new else int(np.bincount(new[old == period]).argmax())


def _add(
    record: Record,
    tariff: Document,
    grid: RateGrid,
    accounts: list[_KwhAccount],
    kind: str,
    keys: Document,
    rate_of: Callable[[Tier], float],
) -> None:
    prices = {
        period: price(
            ((tier.start, rate_of(tier)) for tier in grid.tiers[period]),
            **_unit(record, grid.tiers[period]),
        )
        for period in grid.seasons
    }
    pool = {"pool": kind} if _share_limits(record, grid, prices) else {}
    charges: dict[str, Document] = {}
    names: dict[_KwhAccount, list[str]] = {}
    for account in accounts:
        # Outside its months, a charge that rolls over still counts kWh.
        needs_no_periods = all(grid.is_all_day(*each) for each in account.months.items()) and (
            "rollover" not in keys or len(accounts) == 1
        )
        during: list[str] = []
        for period, months in account.months.items():
            if is_free(prices[period]) and not pool and "rollover" not in keys:
                continue
            name = grid.name(kind, period, months, [*charges, *tariff["periods"]])
            charge = charges[name] = keys | prices[period] | pool
            names.setdefault(account, []).append(name)
            if needs_no_periods or len(account.months) > 1:
                charge |= months_key(months)
            if not needs_no_periods:
                tables = grid.tables(name, period, months, tariff["periods"])
                tariff["periods"] |= tables
                during += tables
                charge["during"] = during
    for account in accounts:
        if account.heir is not None:
            charges[names[account][-1]]["surplus_to"] = names[account.heir]
    tariff["charges"] |= charges


def _unit(record: Record, tiers: list[Tier]) -> dict[str, bool]:
    """The keys that say what the limits of a period's tiers count."""
    units = {tier.unit or "kwh" for tier in tiers[:-1]} or {"kwh"}
    unknown = {tier.unit for tier in tiers} - {*_UNITS, "kwh/kwdaily", "kwh/hp", "kwh/kva"}
    if unknown or len(units) > 1 or not units <= _UNITS.keys():
        raise record.refuse(
            _FIELD,
            f"has a period with tiers in {' and '.join(sorted(unknown or units))}, which is not "
            "supported. Give all of a period's limits in one of kWh, kWh daily and kWh/kW.",
        )
    return _UNITS[units.pop()]


def _share_limits(record: Record, grid: RateGrid, prices: dict[int, Document]) -> bool:
    """Whether tiers count the kWh of several periods together."""
    months = [periods for month in range(12) if len(periods := grid.periods_in(month)) > 1]
    tiered = [periods for periods in months if any("blocks" in prices[each] for each in periods)]
    for periods in tiered:
        tiers = [grid.tiers[period] for period in periods]
        limits = {(*(tier.start for tier in each), *_unit(record, each)) for each in tiers}
        if len(limits) > 1:
            record.warn(
                _FIELD,
                "gives the periods of one month different limits, so tiers are taken to count "
                "the kWh of their own period only. Check this against the rate sheet.",
            )
            return False
    return bool(tiered)
