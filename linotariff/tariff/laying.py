"""Lay one table of `[tariff.charges]` on a horizon."""

from collections.abc import Mapping

import numpy as np

from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon
from linotariff.series.keys import SeriesFile
from linotariff.tariff.charge import Charge
from linotariff.tariff.idle import about_charge
from linotariff.tariff.keys import ChargeTable, Rate
from linotariff.tariff.periods import OTHER, TimeOfUse
from linotariff.tariff.quantities import Contract, Energy, Peak, PerConnection, Quantity, Sides
from linotariff.tariff.schedule import Schedule
from linotariff.tariff.windows import Grouping, Windows

RateSeries = Mapping[str, Floats]
"""Rates that are series, on the horizon, by their keys as JSON."""

_SIDES = {
    **dict.fromkeys(("withdrawal", "peak"), Sides(1.0, 0.0)),
    **dict.fromkeys(("injection", "injection-peak"), Sides(0.0, 1.0)),
    "net": Sides(1.0, -1.0),
    "two-way-peak": Sides(1.0, 1.0),
}


def lay_rate(key: str, rate: Rate, periods: TimeOfUse, series: RateSeries) -> Floats | float:
    if isinstance(rate, SeriesFile):
        return series[rate.model_dump_json()]
    return periods.profile(key, rate) if isinstance(rate, dict) else rate


def require_months(horizon: Horizon) -> None:
    if horizon.stamps is None:
        raise InputError(
            "it goes by the month, and this case's series have no time stamps. Add a time column "
            "to a series file."
        )
    horizon.windows("month")  # refuses steps that run across a month's end


def lay_charge(
    name: str,
    table: ChargeTable,
    horizon: Horizon,
    periods: TimeOfUse,
    series: RateSeries,
    warnings: list[str],
) -> Charge:
    # Where every kWh has its own price, the windows only sort them into months.
    is_plain = table.is_on_energy and table.rate is not None
    strict = not is_plain or table.floor is not None or table.rollover or table.months is not None
    windows = Windows.on(horizon, table.window, table.is_on_peak, strict=strict)
    share = (
        np.ones(horizon.steps) if table.during is None else periods.share("during", table.during)
    )
    share = np.tile(share, horizon.shape[0])
    present = windows.steps.reduce(np.maximum, np.sign(share))

    quantity: Quantity
    if table.is_on_energy:
        weights: Floats | float = float(horizon.step_hours) * (share if table.during else 1.0)
        if table.rate is not None and not isinstance(table.rate, float):
            weights = weights * _varying_rate(table, periods, series)
        quantity = Energy(windows, _SIDES[table.on], weights)
    elif table.is_on_peak:
        quantity = _peak(table, windows, share, periods, warnings)
    elif table.on == "contract":
        quantity = Contract(windows, share > 0, periods)
    else:
        quantity = PerConnection(windows, present)

    if table.ratchet is not None and table.ratchet.months is not None:
        require_months(horizon)
    floor = None
    if table.floor is not None:
        floor = table.floor * (windows.coverage if table.is_on_energy else np.ones(len(windows)))
    charge = Charge(
        name,
        quantity,
        _schedule(table, windows).times(_is_billed(table, windows)),
        _times(table, windows, present),
        floor,
        table.ratchet,
        table.rollover,
        Peak(windows, _SIDES["peak"]) if table.per_kw else None,
        None if table.groups is None else frozenset(table.groups),
        _is_billed(table, windows),
        None if table.surplus_to is None else present == 0,
    )
    warnings += about_charge(charge, table, periods, present)
    return charge


def _varying_rate(table: ChargeTable, periods: TimeOfUse, series: RateSeries) -> Floats:
    rate = table.rate
    if isinstance(rate, dict) and table.during is not None:
        # It needs rates only for the time that counts, and a step in part gets only those.
        return periods.profile_during("rate", rate, table.during).ravel()
    assert rate is not None
    return np.ravel(lay_rate("rate", rate, periods, series))


def _peak(
    table: ChargeTable, windows: Windows, share: Floats, periods: TimeOfUse, warnings: list[str]
) -> Peak:
    horizon, weights = windows.horizon, share
    if (split := (share > 0) & (share < 1)).any():
        raise InputError(
            f"{horizon.describe(None, int(split.argmax()))} lies only in part in `during`, so its "
            "peak may or may not count. Make periods start and end where steps do."
        )
    if table.weights is not None:
        given = {OTHER: 1.0} | table.weights
        named = periods.partition("weights", given)
        by_step = named.rates("weights", given)[named.of_steps("the weight")]
        weights = weights * np.tile(by_step, horizon.shape[0])
    if intervals := _intervals(table.interval, horizon, warnings):
        if (split := weights != weights[intervals.first][intervals.of_item]).any():
            raise InputError(
                f"a period begins or ends within the interval of {table.interval} minutes at "
                f"{horizon.describe(None, int(split.argmax()))}. Make them begin together."
            )
        weights = weights / np.bincount(intervals.of_item)[intervals.of_item]
    if table.highest > 1:
        horizon.windows("day")  # refuses steps that run past midnight
    return Peak(
        windows,
        _SIDES[table.on],
        None if (weights == 1).all() else weights,
        intervals,
        table.highest,
        share > 0,
    )


def _intervals(minutes: int | None, horizon: Horizon, warnings: list[str]) -> Grouping | None:
    step = round(60 * horizon.step_hours)
    if minutes is not None and minutes < step:
        warnings.append(
            f"its peak is the mean over {minutes} minutes, but the steps last {step}. It is taken "
            "by step, which gives lower peaks than the meter would."
        )
    if minutes is None or minutes <= step:
        return None
    minute = (horizon.clock.hour * 60 + horizon.clock.minute).to_numpy()
    if (minute % minutes + step > minutes).any():
        raise InputError(
            f"steps of {step} minutes do not fill intervals of {minutes} from midnight. Change "
            "interval or time.step_hours."
        )
    # The clock may repeat an interval's start, or skip it.
    begins = (minute % minutes == 0) | (np.diff(minute // minutes, prepend=-1) != 0)
    return Grouping(np.cumsum(np.tile(begins, horizon.shape[0])) - 1)


def _schedule(table: ChargeTable, windows: Windows) -> Schedule:
    """kWh limits and the amounts of their steps are pro rata. Other amounts are so when billed."""
    limits = np.ones(len(windows))
    if table.is_on_energy and table.rate is None:
        limits = windows.days if table.per_day else windows.coverage
    if table.blocks is not None:
        schedule = Schedule.blocks(table.blocks, limits)
    elif table.steps is not None:
        schedule = Schedule.steps(table.steps, limits)
        schedule = schedule.times(windows.coverage if table.is_on_energy else 1.0)
    else:
        schedule = Schedule.rate(table.rate if isinstance(table.rate, float) else 1.0, len(windows))
    if table.per_day and not table.is_on_energy:
        return schedule.times(windows.days / windows.coverage)
    return schedule


def _is_billed(table: ChargeTable, windows: Windows) -> Floats | float:
    if table.months is None:
        return 1.0
    require_months(windows.horizon)
    return np.isin(windows.horizon.clock.month[windows.start], table.months).astype(float)


def _times(table: ChargeTable, windows: Windows, present: Floats) -> Floats:
    if table.is_on_energy:
        return windows.times_repeated
    if table.per_day:
        return windows.times_repeated * windows.coverage
    if table.window == "year" and present.any():
        # A part of a year that misses a season says nothing of that season's peak.
        return windows.times_charged * present / (windows.times_charged @ present)
    return windows.times_charged
