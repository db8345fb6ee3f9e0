"""Put stamped values on regular steps: sorted, without duplicates, and with NaN in the gaps."""

from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats, Integers
from linotariff.runtime import limits
from linotariff.series.clocks.spacing import commonest_step
from linotariff.series.clocks.stamps import HOUR, Moments, Stamps, as_time

_MINUTE = pd.Timedelta(minutes=1)
_OFF_STEP, _SKIPPED = -1, -2
_ZONE_HINT = 'If the clocks change here, set `timezone`, such as "Europe/Brussels"; else "UTC".'
_KNOWN: "WeakKeyDictionary[Stamps, dict[tuple[str | None, bool], RegularSteps]]" = (
    WeakKeyDictionary()
)


@dataclass(frozen=True, eq=False)
class RegularSteps:
    """Regular steps, and the step of each stamp."""

    starts: pd.DatetimeIndex
    """In UTC, without a zone."""
    hours: float
    offsets: Floats | None
    """Hours that the written clock is ahead of UTC at each start, where the stamps say."""
    slots: Integers
    """Negative for a stamp that is on no step."""
    timezone: str | None
    notes: tuple[str, ...]

    def lay(self, values: Floats, stamps: Stamps, place: str) -> tuple[Floats, list[str]]:
        """Values of shape (scenario, stamp) as (scenario, step), and what was done to them."""
        notes, slots = list(self.notes), self.slots
        if np.array_equal(slots, np.arange(len(self.starts))):
            return values, notes
        given = ~np.isnan(values).all(axis=0)
        if (stray := given & (slots < 0)).any():
            raise self._stray(int(stray.argmax()), stamps, place)
        rows = np.flatnonzero(given)
        first = rows[np.unique(slots[rows], return_index=True)[1]]
        laid = np.full((len(values), len(self.starts)), np.nan)
        laid[:, slots[first]] = values[:, first]
        same = np.isclose(laid[:, slots[rows]], values[:, rows], rtol=1e-12, atol=0, equal_nan=True)
        if not same.all():
            row = int(rows[same.all(axis=0).argmin()])
            hint = f" {_ZONE_HINT}" if self.timezone is None and stamps.offsets is None else ""
            raise InputError(
                f"{stamps.at(row, place)}: the time stamp {stamps.wall[row]} is a duplicate, with "
                f"another value. Remove one, or choose rows with `where` or `split`.{hint}"
            )
        for dropped, what in (
            (np.setdiff1d(rows, first), "duplicate rows"),
            (np.flatnonzero(slots < 0), "empty rows that lie on no step"),
        ):
            if len(dropped):
                notes.append(
                    f"{what} were dropped ({len(dropped)}, first {stamps.wall[dropped[0]]})"
                )
        return laid, notes

    def _stray(self, row: int, stamps: Stamps, place: str) -> InputError:
        problem = (
            f"is not on the file's steps of {60 * self.hours:g} minutes. Remove or mend the row."
            if self.slots[row] == _OFF_STEP
            else f"does not follow the clock change in {self.timezone}. If the stamps ignore "
            'summer time, give this series a fixed zone, such as timezone = "UTC", or "Etc/GMT-1" '
            "for one "
            "hour ahead of UTC."
        )
        return InputError(f"{stamps.at(row, place)}: {stamps.wall[row]} {problem}")


def regular_steps(stamps: Stamps, timezone: str | None, at_end: bool, place: str) -> RegularSteps:
    """The steps that the stamps start or end. The columns of a file share the work."""
    known = _KNOWN.setdefault(stamps, {})
    if (timezone, at_end) not in known:
        known[timezone, at_end] = _find_steps(stamps, timezone, at_end, place)
    return known[timezone, at_end]


def _find_steps(stamps: Stamps, timezone: str | None, at_end: bool, place: str) -> RegularSteps:
    written = stamps.wall if stamps.offsets is None else stamps.wall - as_time(stamps.offsets)
    step = _step(written, place)
    moments = stamps.moments(timezone, step, at_end)
    utc = moments.utc - step if at_end else moments.utc
    real = np.asarray(utc.notna())
    if not real.any():
        raise InputError(f"{place}: none of its times exist in {timezone}. Check `timezone`.")
    phase = pd.Series((utc - utc.min()) % step)
    on_step = real & (phase == phase.mode()[0]).to_numpy()
    first = utc[on_step].min()
    count = (utc[on_step].max() - first) // step + 1
    limits.require_within(
        count,
        limits.STEPS,
        "steps from its first stamp to its last",
        place,
        "Check the dates, or use less.",
    )
    slots = np.where(real, _OFF_STEP, _SKIPPED)
    slots[on_step] = (utc[on_step] - first) // step
    _check_gaps(stamps, slots, step, timezone, place)
    notes = _notes(moments, slots)
    if step >= 15 * _MINUTE and first != first.floor("15min"):
        # A clock that is off by seconds marks the nearest boundary.
        whole = min(step, HOUR)
        first = (first - _MINUTE).ceil(whole) if at_end else (first + _MINUTE).floor(whole)
        notes.append(
            f"stamps at minute {stamps.wall[0].minute} were taken to stand for whole steps"
        )
    offsets = None
    if stamps.offsets is not None:
        known = np.full(count + 1, np.nan)
        known[slots[on_step] + at_end] = stamps.offsets[on_step]
        offsets = pd.Series(known).ffill().bfill().to_numpy()[:-1]
    starts = pd.DatetimeIndex(
        pd.date_range(first, periods=count, freq=step).to_numpy("datetime64[ns]")
    )
    return RegularSteps(starts, step / HOUR, offsets, slots, timezone, tuple(notes))


def _step(written: pd.DatetimeIndex, place: str) -> pd.Timedelta:
    step = commonest_step(written)
    if step is None:
        raise InputError(f"{place} has one time stamp, which gives no step. Add more rows.")
    if step < _MINUTE:
        raise InputError(f"{place} has steps under a minute. Average it to 15 minutes or more.")
    return step


def _check_gaps(
    stamps: Stamps, slots: Integers, step: pd.Timedelta, timezone: str | None, place: str
) -> None:
    """Refuse what looks like missing steps but is not, since filling it would be wrong."""
    taken, rows = np.unique(slots, return_index=True)
    rows, jumps = rows[taken >= 0][1:], pd.Series(np.diff(taken[taken >= 0]))
    runs = jumps.groupby((jumps != jumps.shift()).cumsum()).transform("size")
    if (changed := (jumps > 1) & (runs >= 6)).any():
        row = int(rows[changed.argmax()])
        raise InputError(
            f"{stamps.at(row, place)}: around {stamps.wall[row]}, the step changes from "
            f"{step / _MINUTE:g} to {jumps[changed].iloc[0] * step / _MINUTE:g} minutes. Keep the "
            "part with one step."
        )
    if timezone is None and stamps.offsets is None:
        after = stamps.wall[rows]
        spring = (after.day_of_week == 6) & after.month.isin([3, 4, 9, 10]) & (after.hour <= 4)
        if (skips := spring & ((jumps - 1) * step == HOUR).to_numpy()).any():
            row = int(rows[skips.argmax()])
            raise InputError(
                f"{stamps.at(row, place)}: an hour is skipped before {stamps.wall[row]}. "
                f"{_ZONE_HINT}"
            )


def _notes(moments: Moments, slots: Integers) -> list[str]:
    notes = []
    if (np.diff(slots[slots >= 0]) < 0).any():
        order = (
            ", and a repeated hour was taken in the order of its rows" if moments.by_order else ""
        )
        notes.append(f"rows were sorted by time{order}")
    if moments.moved:
        notes.append(f"stamps that the clocks skipped were moved an hour on ({moments.moved})")
    return notes
