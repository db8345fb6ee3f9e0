"""Refuse cases whose settings do not fit their horizon or their profiles."""

from collections.abc import Mapping

import numpy as np

from linotariff.case.case import Case
from linotariff.case.settings.keys.consumers import ConsumerTable
from linotariff.errors import InputError
from linotariff.horizon import Horizon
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
