"""Put one series on its own regular steps, and deal with its gaps."""

from dataclasses import dataclass, replace
from math import isclose

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon
from linotariff.runtime import limits
from linotariff.series.clocks.stamps import check_timezone
from linotariff.series.clocks.steps import Measure, on_steps
from linotariff.series.keys import Time
from linotariff.series.running_totals import differences
from linotariff.series.sources import Source
from linotariff.series.units import is_unit, money_in, power_factor, price_unit, unit_in_header


@dataclass(frozen=True, eq=False)
class Timed:
    source: Source
    horizon: Horizon
    """The one that the series would give by itself, without scenarios."""
    values: Floats
    """(scenario, time), in the source's unit."""
    uneven: bool = False
    """Whether some rows last several steps, so that it matters whether they are energy."""


def stated_unit(source: Source) -> str | None:
    """The file's own. A cell that gives it may have further words, as a header may."""
    found = source.raw.unit
    return found if not found or is_unit(found) else unit_in_header(found) or found


def own_zone(source: Source) -> str | None:
    """The zone that a series names, in its setting or its file."""
    if source.setting.timezone is not None:
        check_timezone(source.setting.timezone, f"{source.key}.timezone")
    stamps = source.raw.stamps
    return source.setting.timezone or (stamps.timezone or stamps.written_in if stamps else None)


def timed(source: Source, time: Time, zone: str | None, warnings: list[str]) -> Timed:
    """The series with NaN in its gaps. `zone` is that of stamps that have no offset."""
    series = _as_written(source, time, zone, warnings)
    if source.setting.running_total:
        return Timed(source, *differences(source, series.horizon, series.values, warnings))
    return series


def _as_written(source: Source, time: Time, zone: str | None, warnings: list[str]) -> Timed:
    raw, stamps = source.raw, source.raw.stamps
    warnings += (f"In {source.place}, {note}." for note in raw.notes)
    if stamps is None:
        _check_unstamped(time, source, warnings)
        count = raw.values.shape[1]
        limits.require_within(count, limits.STEPS, "steps", source.place, "Use a shorter period.")
        return Timed(source, Horizon(count, time.step_hours), raw.values)
    marks = stamps.marks or source.setting.stamps
    # A column that says it is in UTC is so, whatever the local clock.
    written_in = "UTC" if stamps.written_in == "UTC" else zone
    steps, values, notes = on_steps(
        raw.values, stamps, written_in, marks == "end", _measure(source), source.place
    )
    warnings += (f"In {source.place}, {note}." for note in notes)
    if marks is None and stamps.look_like_ends:
        warnings.append(
            f"The stamps in {source.place} were read as the start of each step, but run from "
            f'{stamps.wall.min():%H:%M} to midnight. Set stamps = "end" or "start".'
        )
    zone = time.timezone or zone
    offsets = steps.offsets if zone is None and np.any(steps.offsets) else None
    return Timed(
        source,
        Horizon(len(steps.starts), steps.hours, steps.starts, zone or "UTC", offsets),
        values,
        steps.uneven,
    )


def _measure(source: Source) -> Measure:
    if source.setting.running_total:
        return "running total"
    unit = source.setting.unit or stated_unit(source)
    if unit and power_factor(unit, 1, True) != power_factor(unit, 2, True):
        return "energy"
    priced = price_unit(unit, "") if unit else money_in(source.raw.name) is not None
    return "price" if priced or source.key.startswith(("prices.", "tariff.")) else "level"


def filled(series: Timed, warnings: list[str]) -> Timed:
    """The series without gaps. They are refused unless its setting says how to fill them."""
    source, gaps = series.source, np.isnan(series.values)
    if not gaps.any():
        return series
    where = f"{source.place} has no value (empty, NaN or no row) at {describe_gaps(series)}"
    method = source.setting.fill
    if method is None or gaps.all(axis=1).any():
        place = f" The first empty cell is in {source.raw.gap}." if source.raw.gap else ""
        raise InputError(
            f"{where}.{place} Add the missing values, or set "
            'fill = "linear", "previous-day" or "zero" if there are others to fill them from.'
        )
    steps = pd.DataFrame(series.values.T)
    if method == "zero":
        steps = steps.fillna(0)
    elif method == "linear":
        steps = steps.interpolate(limit_direction="both")
    else:
        clock = series.horizon.clock
        by_time = clock - clock.normalize()
        steps = steps.groupby(by_time).ffill().groupby(by_time).bfill()
        if steps.isna().any(axis=None):
            raise InputError(f'{where}, nor at that time on another day. Set fill = "linear".')
    warnings.append(f'{where}. This was filled, as fill = "{method}" says.')
    return replace(series, values=steps.to_numpy().T)


def describe_gaps(series: Timed) -> str:
    gaps = np.isnan(series.values).any(axis=0)
    edges = np.flatnonzero(np.diff(np.r_[0, gaps, 0])).reshape(-1, 2)
    spans = [
        series.horizon.describe(None, start)
        + (f" and the {end - start - 1} after" if end > start + 1 else "")
        for start, end in edges[:3]
    ]
    more = f" and {len(edges) - 3} more gaps" if len(edges) > 3 else ""
    return f"{', '.join(spans)}{more}: {gaps.sum()} of {series.horizon.steps} steps"


def _check_unstamped(time: Time, source: Source, warnings: list[str]) -> None:
    for name in ("timezone", "stamps", "date_order"):
        if getattr(source.setting, name) is not None:
            raise InputError(
                f"{source.place} has no time stamps, so `{name}` does not apply. Remove it, or "
                "add a time column with stamps like 2024-01-31 17:00."
            )
    if source.raw.hours is None:
        return
    (first, step), given = source.raw.hours, time.step_hours
    if not isclose(step, given, rel_tol=0.01):
        if "step_hours" not in time.model_fields_set:
            raise InputError(
                f"the hours of {source.place} go up by {step:g}, but the step is {given:g} hour. "
                "Set time.step_hours to the length of a step."
            )
        warnings.append(
            f"The hours of {source.place} go up by {step:g}; its steps were taken to be "
            f"{given:g} hours long, as time.step_hours says."
        )
    elif not np.isclose(first % 24, [0, step, 1], atol=0.01).any():
        warnings.append(
            f"{source.place} starts at hour {first:g}, but has no time stamps and so was taken "
            "to start at midnight."
        )
