"""Warn of a charge that can be billed, but part of which does nothing, or not what it seems to."""

from collections.abc import Iterator

import numpy as np

from linotariff.horizon import HOURS_PER_YEAR, Floats
from linotariff.tariff.charge import Charge
from linotariff.tariff.keys import ChargeTable
from linotariff.tariff.periods import TimeOfUse

MISSED = "the series miss their time, so they bill nothing, also where scaled to a year."
"""Said once, of all such charges."""


def about_charge(
    charge: Charge, table: ChargeTable, periods: TimeOfUse, present: Floats
) -> Iterator[str]:
    """`present` is one for each window in which any step counts."""
    windows = charge.quantity.windows
    least = np.zeros(len(present)) if charge.floor is None else np.maximum(charge.floor, 0.0)
    if (charge.schedule.price(least) * (1 - present)).any():
        yield (
            f"its {'first step' if table.steps else 'floor'} is billed in every {table.window}, "
            "also where no step lies in `during`. To bill it in a season only, give the charge "
            "`months`."
        )
    if table.ratchet is not None and not windows.place.any():
        yield (
            f"the series hold one {table.window}, so its ratchet has no earlier peak to look back "
            "on. Take a shorter window, or longer series."
        )
    if windows.horizon.steps * windows.horizon.step_hours < HOURS_PER_YEAR - 24:
        if not (present * charge.in_season).any() and not charge.schedule.price(least).any():
            yield MISSED
    elif table.during:
        yield from _about_during(table, table.during, periods, windows.horizon.clock.month.values)


def _about_during(
    table: ChargeTable, during: tuple[str, ...], periods: TimeOfUse, month: np.ndarray
) -> Iterator[str]:
    # With rollover, other months' kWh still count towards the surplus.
    billed = np.isin(month, range(1, 13) if table.rollover else table.months or range(1, 13))
    for name in during:
        if not periods.share("during", [name])[billed].any():
            yield (
                f"the period {name!r} in `during` never occurs"
                f"{' in its `months`' if table.months else ''}, so nothing in it is billed. "
                "Change the periods, or name another."
            )
    for key, by_period in (("rate", table.rate), ("weights", table.weights)):
        if isinstance(by_period, dict):
            named = periods.partition(key, by_period, periods.pieces_in("during", during))
            for name, shares in zip(named.names, named.shares.T, strict=True):
                if name in by_period and not shares.any():
                    yield (
                        f"{key}.{name} changes nothing, because that period lies outside "
                        "`during`. Remove it, or add the period to `during`."
                    )
