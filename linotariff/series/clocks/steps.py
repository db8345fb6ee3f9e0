"""Put stamped values on regular steps: sorted, without duplicates, and with NaN in the gaps.

A row that lasts several steps shares its energy evenly among them, or holds its power or price. A
price may do so in any row. Other values need a real change of step: three such rows together, or a
whole day of them in a file without ends.
"""

from dataclasses import dataclass, field
from typing import Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats, Integers
from linotariff.runtime import limits
from linotariff.series.clocks.spans import MINUTE, RUN, Spans, as_minutes, run_lengths, spans_of
from linotariff.series.clocks.stamps import HOUR, Moments, Stamps, as_time

Measure = Literal["energy", "level", "price", "running total"]
"""A level is a power, or anything else that is a mean over its row."""

_OFF_STEP, _SKIPPED, _WRONG_LENGTH, _TOTAL = -1, -2, -3, -4
_ZONE_HINT = 'If the clocks change here, set `timezone`, such as "Europe/Brussels"; else "UTC".'
_KNOWN: "WeakKeyDictionary[Stamps, dict[tuple[str | None, bool], RegularSteps]]" = (
    WeakKeyDictionary()
)


class OnSteps(NamedTuple):
    steps: "RegularSteps"
    values: Floats
    """(scenario, step)"""
    notes: list[str]
    """What was done to them."""


@dataclass(frozen=True, eq=False)
class RegularSteps:
    """Regular steps, and those of each row."""

    starts: pd.DatetimeIndex
    """In UTC, without a zone."""
    hours: float
    offsets: Floats | None
    """Hours that the written clock is ahead of UTC at each start, where the stamps say."""
    slots: Integers
    """The first step of each row. Negative for a row that is on no step."""
    widths: Integers
    """How many steps each row lasts."""
    spans: Spans
    timezone: str | None
    notes: tuple[str, ...]
    unpadded: dict[bytes, Stamps] = field(default_factory=dict)
    """The stamps without some empty rows, kept for the next column."""

    @property
    def uneven(self) -> bool:
        return bool(self.widths.max() > 1)

    def lay(self, values: Floats, stamps: Stamps, measure: Measure, place: str) -> OnSteps:
        """From values of shape (scenario, row)."""
        notes, slots = list(self.notes), self.slots
        if np.array_equal(slots, np.arange(len(self.starts))):
            return OnSteps(self, values, notes)
        given = ~np.isnan(values).all(axis=0) & (slots != _TOTAL)
        if stamps.since_midnight is not None:
            # A column for the 25th hour may hold zeros on other days.
            given &= (slots != _SKIPPED) | (stamps.since_midnight < 24) | values.any(axis=0)
        refused = slots < 0
        if measure != "price":
            refused |= self.widths > 1 if measure == "running total" else self.spans.odd
        if (stray := given & refused).any():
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
            (np.flatnonzero(slots == _TOTAL), "rows that span shorter ones, as totals do,"),
            (np.flatnonzero((slots < 0) & (slots != _TOTAL)), "empty rows that lie on no step"),
        ):
            if len(dropped):
                notes.append(
                    f"{what} were dropped ({len(dropped)}, first {stamps.wall[dropped[0]]})"
                )
        if len(long := first[self.widths[first] > 1]):
            widths = self.widths[long]
            steps = np.arange(widths.sum()) + np.repeat(
                slots[long] + widths - widths.cumsum(), widths
            )
            each = values[:, long] / (widths if measure == "energy" else 1)
            laid[:, steps] = np.repeat(each, widths, axis=1)
            notes.append(self._spread(long, stamps, measure))
        return OnSteps(self, laid, notes)

    def _spread(self, rows: Integers, stamps: Stamps, measure: Measure) -> str:
        why = (
            "the clocks change, so rows differ in length"
            if self.spans.by_clock
            else "the step changes"
        )
        how = "share their energy evenly among" if measure == "energy" else "hold their value over"
        return (
            f"{why}: the {len(rows)} longer rows from {stamps.wall[rows[0]]} to "
            f"{stamps.wall[rows[-1]]} {how} steps of {60 * self.hours:g} minutes"
            + ", which hides any peaks within them"
            * (measure != "price")
        )

    def _stray(self, row: int, stamps: Stamps, place: str) -> InputError:
        step = f"{60 * self.hours:g} minutes"
        if self.slots[row] == _OFF_STEP:
            problem = f"is not on the file's steps of {step}. Remove or mend the row."
        elif self.slots[row] == _SKIPPED:
            problem = (
                f"does not follow the clock change in {self.timezone}. If the stamps ignore "
                'summer time, give this series a fixed zone, such as timezone = "UTC", or '
                '"Etc/GMT-1" for one hour ahead of UTC.'
            )
        else:
            problem = (
                f"is where the step changes: the row lasts {self.spans.minutes[row]:g} minutes, "
                f"and the file's steps {step}. Mend the row, or choose rows of one length with "
                "`rows` or `where`."
            )
        return InputError(f"{stamps.at(row, place)}: {stamps.wall[row]} {problem}")


def on_steps(
    values: Floats,
    stamps: Stamps,
    timezone: str | None,
    at_end: bool,
    measure: Measure,
    place: str,
) -> OnSteps:
    """A day of 23 hours may be padded with an empty hour, where the clocks change or at its end."""
    steps = regular_steps(stamps, timezone, at_end, place)
    if (skipped := steps.slots == _SKIPPED).any():
        empty, since = np.isnan(values).all(axis=0), stamps.since_midnight
        days = (stamps.wall if since is None else stamps.wall - as_time(since)).normalize()
        if (padding := empty & days.isin(days[skipped & ~empty])).any():
            rows = np.flatnonzero(~padding)
            rest = steps.unpadded.setdefault(padding.tobytes(), stamps.take(rows))
            steps = regular_steps(rest, timezone, at_end, place)
            laid = steps.lay(values[:, rows], rest, measure, place)
            laid.notes.append(
                f"empty rows that pad a short day were dropped ({days[padding][0]:%F})"
            )
            return laid
    laid = steps.lay(values, stamps, measure, place)
    if timezone is None and stamps.offsets is None and steps.hours <= 1:
        gaps = np.asarray(np.isnan(laid.values).all(axis=0))
        if gaps.any():
            hour = steps.starts[gaps & (run_lengths(gaps) * steps.hours == 1)]
            if len(hour := hour[_in_spring(hour)]):
                laid.notes.append(f"the hour from {hour[0]} is empty. {_ZONE_HINT[:-1]}")
    return laid


def regular_steps(stamps: Stamps, timezone: str | None, at_end: bool, place: str) -> RegularSteps:
    """The steps that the stamps start or end. The columns of a file share the work."""
    known = _KNOWN.setdefault(stamps, {})
    if (timezone, at_end) not in known:
        known[timezone, at_end] = _find_steps(stamps, timezone, at_end, place)
    return known[timezone, at_end]


def _find_steps(stamps: Stamps, timezone: str | None, at_end: bool, place: str) -> RegularSteps:
    spans = spans_of(stamps, timezone, at_end, place)
    moments, step = spans.moments, as_minutes(spans.step)
    counts = np.nan_to_num(spans.minutes / spans.step)
    whole = (counts >= 1) & (counts % 1 == 0)
    widths = np.where(whole & ~spans.totals, counts, 1).astype(np.int64)
    lengths = widths * step.to_timedelta64()
    utc = moments.utc - lengths if at_end else moments.utc
    real = np.asarray(utc.notna())
    if not real.any():
        raise InputError(f"{place}: none of its times exist in {timezone}. Check `timezone`.")
    phase = pd.Series((utc - utc.min()) % step)
    on_step = real & ~spans.totals & (phase == phase[~spans.totals].mode()[0]).to_numpy()
    slots = np.select([~real, spans.totals, ~whole], [_SKIPPED, _TOTAL, _WRONG_LENGTH], _OFF_STEP)
    on_step &= whole | ~(on_step & whole).any()
    first = utc[on_step].min()
    count = ((utc + lengths)[on_step].max() - first) // step
    limits.require_within(
        count,
        limits.STEPS,
        "steps from its first stamp to its last",
        place,
        "Check the dates, or use less.",
    )
    on_step &= whole
    slots[on_step] = (utc[on_step] - first) // step
    taken = np.r_[np.unique(slots[on_step]), count]
    overlaps = slots + widths > taken[np.searchsorted(taken[:-1], slots, "right")]
    slots[on_step & overlaps] = _WRONG_LENGTH
    on_step &= ~overlaps
    widths[~on_step] = 1
    _check_gaps(stamps, slots, widths, step, timezone, place)
    notes = _notes(moments, slots)
    if step >= 15 * MINUTE and first != first.floor("15min"):
        # A clock that is off by seconds marks the nearest boundary.
        unit = min(step, HOUR)
        first = (first - MINUTE).ceil(unit) if at_end else (first + MINUTE).floor(unit)
        notes.append(
            f"stamps at minute {stamps.wall[0].minute} were taken to stand for whole steps"
        )
    offsets = None
    if stamps.offsets is not None:
        known = np.full(count + 1, np.nan)
        known[(slots + at_end * widths)[on_step]] = stamps.offsets[on_step]
        offsets = pd.Series(known).ffill().bfill().to_numpy()[:-1]
    starts = pd.DatetimeIndex(
        pd.date_range(first, periods=count, freq=step).to_numpy("datetime64[ns]")
    )
    return RegularSteps(starts, step / HOUR, offsets, slots, widths, spans, timezone, tuple(notes))


def _check_gaps(
    stamps: Stamps,
    slots: Integers,
    widths: Integers,
    step: pd.Timedelta,
    timezone: str | None,
    place: str,
) -> None:
    """Refuse what looks like missing steps but is not, since filling it would be wrong."""
    taken, rows = np.unique(slots, return_index=True)
    taken, rows = taken[taken >= 0], rows[taken >= 0]
    missing, rows = np.diff(taken) - widths[rows[:-1]], rows[1:]
    if (changed := (missing > 0) & (run_lengths(missing) >= RUN)).any():
        row = int(rows[changed.argmax()])
        raise InputError(
            f"{stamps.at(row, place)}: around {stamps.wall[row]}, the step changes from "
            f"{step / MINUTE:g} to {(missing[changed][0] + 1) * step / MINUTE:g} minutes. Choose "
            "the part with one step with `rows`."
        )
    if timezone is None and stamps.offsets is None:
        rows = rows[missing == HOUR / step]
        if (skips := _in_spring(stamps.wall[rows])).any():
            row = int(rows[skips.argmax()])
            raise InputError(
                f"{stamps.at(row, place)}: an hour is skipped before {stamps.wall[row]}. "
                f"{_ZONE_HINT}"
            )


def _in_spring(wall: pd.DatetimeIndex) -> np.ndarray:
    """Whether clocks somewhere may go forward about then."""
    return np.asarray((wall.day_of_week == 6) & wall.month.isin([3, 4, 9, 10]) & (wall.hour <= 4))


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
