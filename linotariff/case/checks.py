"""Refuse cases whose settings do not fit their horizon or their profiles."""

from collections.abc import Mapping, Sequence

import numpy as np

from linotariff.case.case import Case
from linotariff.case.settings.keys.case import Settings
from linotariff.case.settings.keys.consumers import ConsumerTable
from linotariff.case.settings.regimes import designing
from linotariff.errors import InputError
from linotariff.horizon import Horizon
from linotariff.series.sources import Source
from linotariff.wording import listing

_ROUNDING = 1e-12


def check_case(case: Case) -> None:
    for name in case.settings.generators:
        if name in case.consumers:
            raise InputError(f"generators.{name}: a consumer has this name too. Rename one.")
    _check_battery(case)
    for name, consumer in case.settings.consumers.items():
        _check_flexible(f"consumers.{name}.flexible", consumer, case.horizon)


def net_readings(least_demand: Mapping[str, float]) -> list[str]:
    """Negative demand is injection, unless it is a slip of sign or a code for missing data."""
    lowest = [f"{name} (down to {kw:.4g} kW)" for name, kw in least_demand.items() if kw < 0]
    if not lowest:
        return []
    return [
        f"Negative demand is taken as a meter's net reading, so as injection: {listing(lowest)}. "
        "It cannot be curtailed, and existing_pv comes on top of it."
    ]


def about_clock(settings: Settings, horizon: Horizon, series: Sequence[Source]) -> list[str]:
    """A warning, if periods are laid on stamps for which nobody named a clock."""
    regimes = (designing(settings, regime) for regime in settings.regimes.values())
    prices = settings.prices.buy, settings.prices.sell
    has_periods = any(
        each.design.by_period or each.tariff.follows_periods for each in (settings, *regimes)
    ) or any(isinstance(price, dict) for price in prices)
    is_named = settings.time.timezone or any(each.setting.timezone for each in series)
    is_local = horizon.timezone != "UTC" or horizon.utc_offsets is not None
    if not has_periods or horizon.stamps is None or is_named or is_local:
        return []
    return [
        "No time zone is named, so periods follow the clock that the time stamps are written on. "
        "If that is UTC, or has no summer time, set time.timezone to the tariff's, such as "
        '"Europe/Oslo".'
    ]


def _check_battery(case: Case) -> None:
    battery, step_hours = case.settings.battery, case.horizon.step_hours
    if battery.leakage * step_hours >= 1:
        raise InputError(
            f"battery.leakage of {battery.leakage:g} an hour empties the battery within a step "
            f"of {step_hours:g} h. It is a fraction per hour: lower it, or use shorter steps."
        )
    refill = battery.charge_efficiency * battery.rates[0]
    if battery.leakage * battery.initial_charge > refill * (1 + _ROUNDING):
        raise InputError(
            f"battery.initial_charge of {battery.initial_charge:g} leaks faster than the battery "
            f"can charge, so it cannot end where it began. Lower it to "
            f"{refill / battery.leakage:.4g} or less, or raise the charging rate."
        )


def _check_flexible(key: str, consumer: ConsumerTable, horizon: Horizon) -> None:
    if consumer.flexible is None:
        return
    try:
        day, coverage = horizon.windows("day")
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    shortest = (np.bincount(day) * horizon.step_hours / coverage).min()
    energy, power = consumer.flexible.daily_energy, consumer.flexible.max_power
    if energy > power * shortest * (1 + _ROUNDING):
        raise InputError(
            f"{key}: daily_energy of {energy:g} kWh does not fit in a day of {shortest:g} hours "
            f"at a max_power of {power:g} kW. Lower daily_energy to {power * shortest:g}, or "
            "raise max_power."
        )
