"""Warn of a tariff's holidays and metering rules, where they do not reach its charges."""

from collections.abc import Collection, Iterator

import numpy as np

from linotariff.case.settings.keys.case import Settings
from linotariff.case.settings.keys.consumers import ConsumerTable
from linotariff.case.settings.keys.regimes import Regime
from linotariff.case.settings.regimes import designing
from linotariff.horizon import Horizon
from linotariff.tariff.keys import TariffTable
from linotariff.tariff.periods import BUILT_IN, OTHER
from linotariff.wording import listing

# Each rule, with the short form that it governs and the key of a charge that stands for it.
_RULES = {
    "metering": ("volumetric", "on"),
    "capacity_basis": ("capacity", "on"),
    "capacity_window": ("capacity", "window"),
}


def about_idle_rules(
    settings: Settings, consumers: Collection[ConsumerTable], horizon: Horizon
) -> Iterator[str]:
    tables: dict[str, TariffTable | Regime] = {"tariff": settings.tariff}
    users = {"tariff": [settings]}
    for name, regime in settings.regimes.items():
        tables[f"regimes.{name}"] = regime
        users[f"regimes.{name}"] = [designing(settings, regime)]
        if regime.holidays is None:
            users["tariff"] += users[f"regimes.{name}"]
    for key, table in tables.items():
        yield from _about_rules(key, table, users[key][0].tariff)
        if not table.holidays:
            continue
        if any(_tells_days_apart(each, consumers) for each in users[key]):
            yield from _about_dates(key, table.holidays, horizon)
        else:
            yield (
                f"{key}.holidays changes nothing, because no period in use has `days`. Give a "
                'period days = "weekdays", or remove the holidays.'
            )


def _about_rules(key: str, own: TariffTable | Regime, tariff: TariffTable) -> Iterator[str]:
    for rule, (short_form, instead) in _RULES.items():
        is_set = getattr(own, rule) not in (None, TariffTable.model_fields[rule].default)
        if is_set and tariff.charges and getattr(tariff, short_form) == 0:
            yield (
                f"{key}.{rule} applies to {short_form}, which is 0 here, and not to "
                f"{listing(list(tariff.charges))}. Set `{instead}` in each charge's own table."
            )


def _tells_days_apart(settings: Settings, consumers: Collection[ConsumerTable]) -> bool:
    tariff, prices = settings.tariff, settings.prices
    rates: list[object] = [tariff.volumetric, tariff.capacity, prices.buy, prices.sell]
    rates += [consumer.contracted_capacity for consumer in consumers]
    during: set[str] = set()
    for charge in (tariff.charges or {}).values():
        rates += [charge.rate, charge.weights]
        during.update(charge.during or ())
    # The built-in regimes and `simulate` price the periods that have the built-in names.
    used = during.union(BUILT_IN, *(rate for rate in rates if isinstance(rate, dict)))
    uses_all = OTHER in during or bool(settings.design.by_period)
    periods = (tariff.periods or {}).items()
    return any(period.days and (uses_all or name in used) for name, period in periods)


def _about_dates(key: str, entries: Collection[str], horizon: Horizon) -> Iterator[str]:
    if not all(entry[:1].isdigit() for entry in entries):
        return
    listed = {entry[:4] for entry in entries}
    years, steps = np.unique(horizon.clock.year, return_counts=True)
    # A zone can move some hours of a series across New Year.
    held = map(str, years[steps * horizon.step_hours >= min(25, steps.max() * horizon.step_hours)])
    if missing := [year for year in held if year not in listed]:
        yield (
            f"{key}.holidays lists no date in {listing(missing)}, which the series cover. Add "
            "that year's dates, or give a country's code."
        )
