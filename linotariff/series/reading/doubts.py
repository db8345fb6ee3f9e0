"""Questions that a series' own stamps and values raise."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.series.clocks.spacing import commonest_step
from linotariff.series.clocks.stamps import HOUR, Stamps
from linotariff.series.questions import Question, Reply

_ZONES = (
    *("Europe/Brussels", "Europe/London", "Europe/Helsinki", "America/New_York"),
    *("America/Chicago", "America/Denver", "America/Los_Angeles", "Australia/Sydney"),
    *("Australia/Adelaide", "Pacific/Auckland", "America/Santiago", "Asia/Jerusalem"),
)


def looks_like_total(values: Floats) -> bool:
    """Whether values in the order of time move as a meter's register does, but for a reset."""
    values = values[~np.isnan(values)]
    if len(values) < 3:
        return False
    changes = np.diff(values)
    if is_net_register(values) and np.count_nonzero(changes) > max(12, len(changes) / 2):
        return True
    if np.count_nonzero(changes > 0) < max(2, 12 * int(np.count_nonzero(changes < 0))):
        return False
    rises = changes[changes > 0]
    high = np.median(values) >= 20 * np.median(rises) and values[0] >= 20 * np.median(rises)
    # Values that count up evenly from nothing are a made-up ramp.
    uneven = np.ptp(rises) > 1e-6 * rises.max()
    return bool(high or (uneven and len(rises) >= max(12, len(values) / 4)))


def is_net_register(values: Floats) -> bool:
    """Whether they stay far from zero and move by little, in either direction."""
    changes = np.abs(np.diff(values := values[~np.isnan(values)]))
    return bool(len(changes) and values.min() >= max(500 * changes.mean(), 50 * changes.max()))


def whether_total(name: str, values: Floats) -> Question:
    first, last = values[~np.isnan(values)][[0, -1]]
    return Question(
        f"Column {name!r} creeps from {first:.10g} to {last:.10g}. Is it a running total?",
        [
            Reply({"running_total": True}, "a meter's readings, whose differences are the steps"),
            Reply({"running_total": False}, "each value is that of its own step"),
        ],
    )


def which_end(stamps: Stamps) -> Question:
    return Question(
        f"Its stamps run from {stamps.wall.min():%H:%M} to midnight. Do they mark the end of "
        "each step, or the start?",
        [Reply({"stamps": "end"}, "whole days"), Reply({"stamps": "start"})],
    )


def which_unit(energy: bool) -> Question:
    meanings = {"kWh": "energy per step", "kW": "power", "per kWh": "a price"}
    units: tuple[str, ...] = ("kWh", "kW", "Wh", "W", "MWh", "MW", "per kWh", "per MWh")
    units = ("kWh", "Wh", "MWh") if energy else units
    replies = [Reply({"unit": unit}, meanings.get(unit, "")) for unit in units]
    return Question("It states no unit. Which is it in?", replies)


def which_zone(stamps: Stamps) -> Iterator[Question]:
    """If the stamps skip or repeat an hour just where some zone's clocks do."""
    step = commonest_step(stamps.wall)
    if stamps.offsets is not None or stamps.written_in or step is None or step > HOUR:
        return
    counts = stamps.wall.value_counts().sort_index()
    times = pd.DatetimeIndex(counts.index)
    skipped = (times[:-1] + step)[np.diff(times) == step + HOUR]
    repeated = times[counts > 1.5 * counts.median()]
    if stamps.since_midnight is not None:
        # A numbered day shows its length at its end, and not where the clocks change.
        days = (stamps.wall - pd.to_timedelta(stamps.since_midnight, "h")).round("D")
        long = days[stamps.since_midnight >= 24].append(skipped[skipped.hour == 23].normalize())
        skipped = repeated = pd.DatetimeIndex([day + n * HOUR for day in long for n in range(4)])
    # A stamp may also mark the end of its step.
    odd = skipped.append([skipped - step, repeated, repeated - step])
    changes = {
        zone: odd.tz_localize(zone, ambiguous="NaT", nonexistent="NaT").isna()
        for zone in (_ZONES if len(odd) else ())
    }
    most = max((found.sum() for found in changes.values()), default=0)
    if most:
        zones = [zone for zone, found in changes.items() if found.sum() >= 0.7 * most]
        yield Question(
            f"Its clocks change on {odd[changes[zones[0]]].max():%Y-%m-%d}. In which time zone is "
            "it? Any IANA name will do.",
            [Reply({"timezone": zone}) for zone in zones],
        )


def require_one_step(cells: Floats, lines: pd.Index, place: str) -> None:
    """Of a table with a row for each day. Hours in the first of its columns are no short day."""
    filled = ~np.isnan(cells)
    is_hourly = filled[:, :23].all(axis=1) & ~filled[:, 25:].any(axis=1) & (cells.shape[1] >= 48)
    if is_hourly[0] and filled[:, 25:].any():
        raise InputError(
            f"{place}, line {lines[0]} has a value for each hour, and line "
            f"{lines[is_hourly.argmin()]} for shorter steps. Read one part with `rows` and "
            "`day_columns`, or give the table a row for each step."
        )
