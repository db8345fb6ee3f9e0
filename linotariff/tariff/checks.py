"""Refuse a charge whose keys are each valid, but make no sense together."""

from itertools import pairwise

from linotariff.errors import InputError, naming
from linotariff.tariff.bill import MINIMUM_BILL
from linotariff.tariff.keys import COMPONENTS, ChargeTable, TariffTable

_MOST_DAYS = {"day": 1, "month": 31, "year": 366}


def check_charges(table: TariffTable, key: str) -> None:
    """`key` is what the keys of charges begin with."""
    for name, charge in (table.charges or {}).items():
        with naming(f"{key}charges.{name}"):
            if name == MINIMUM_BILL or not name.strip():
                raise InputError("this name is not free. Choose another.")
            if name in COMPONENTS and getattr(table, name) != 0:
                raise InputError(
                    f"{key}{name} is a charge of this name too. Rename this one, or set "
                    f"{key}{name} to 0."
                )
            _check_price(charge)
            _check_quantity(charge)


def _check_price(charge: ChargeTable) -> None:
    given = [key for key in ("rate", "blocks", "steps") if getattr(charge, key) is not None]
    if len(given) != 1:
        has = f"it has {' and '.join(given)}" if given else "it has no price"
        raise InputError(f"{has}. Give one of rate, blocks and steps.")
    if charge.rate is None:
        starts = [start for start, _ in getattr(charge, given[0])]
        if starts[:1] != [0]:
            raise InputError(
                f"{given[0]} must start from 0. Put a pair such as [0, 0] first, which leaves "
                "all below the next one free."
            )
        for low, high in pairwise(starts):
            if high <= low:
                raise InputError(
                    f"in {given[0]}, {high:g} comes after {low:g}. Each pair begins with the "
                    "quantity from which it holds: put those in rising order."
                )
        if charge.on == "connection":
            raise InputError(f"a connection is always one, so it has no {given[0]}. Give a rate.")
    elif not isinstance(charge.rate, float):
        if not charge.is_on_energy:
            raise InputError(
                "only a rate per kWh may be a series or a table by period. Write a charge for "
                "each period, with `during`."
            )
        if charge.floor is not None or charge.rollover:
            raise InputError(
                f"{'rollover' if charge.rollover else 'floor'} needs one rate for all kWh. Write "
                "a charge for each period, with `during`."
            )
    if charge.per_day and charge.is_on_energy and charge.rate is not None:
        raise InputError(
            "for kWh, per_day applies to the limits of blocks and steps, and a rate has none. "
            'Remove it. A charge per day is on = "connection" with window = "day".'
        )
    if charge.per_kw and not (charge.is_on_energy and charge.blocks and not charge.per_day):
        raise InputError("per_kw applies to blocks of kWh, in place of per_day. Remove it.")


def _check_quantity(charge: ChargeTable) -> None:
    for key in ("highest", "weights", "interval", "ratchet"):
        if getattr(charge, key) != ChargeTable.model_fields[key].default and not charge.is_on_peak:
            raise InputError(
                f'{key} applies to peaks, and this is on "{charge.on}". Remove it, or set '
                'on = "peak".'
            )
    if charge.highest > _MOST_DAYS[charge.window]:
        raise InputError(
            f"highest counts daily peaks, and a {charge.window} has no {charge.highest} of them. "
            "Lower it, or take a longer window."
        )
    if charge.interval is not None and 1440 % charge.interval:
        raise InputError(
            f"intervals of {charge.interval} minutes do not fill a day. Take one such as 15, 30 "
            "or 60."
        )
    if charge.rollover and charge.on != "net":
        raise InputError(
            f'rollover carries a surplus of kWh, and "{charge.on}" has none. Remove it, or set '
            'on = "net".'
        )
    if charge.rollover and charge.floor is not None and charge.floor < 0:
        raise InputError("rollover never bills less than 0 kWh, so this floor is idle. Remove it.")
    if charge.floor is not None and charge.on == "connection":
        raise InputError("a connection is always one, so it has no floor. Remove it.")
    if charge.floor is not None and charge.floor < 0 and charge.on != "net":
        raise InputError(f'"{charge.on}" is never below 0, so the floor cannot be. Raise it.')
    if charge.months is not None and charge.window == "year":
        raise InputError(
            "months says in which windows it is billed, and a year lies in no one month. Name a "
            "period with those months in `during`."
        )
    counted = charge.ratchet.months if charge.ratchet else None
    if counted is not None and (charge.window == "year" or not counted):
        raise InputError(
            "ratchet.months says which earlier days or months count. Name one or more, and "
            'take window = "month" or "day".'
        )
    for key in ("during", "months", "groups"):
        if getattr(charge, key) == ():
            raise InputError(f"{key} is empty, so nothing is billed. Leave it out for all.")
