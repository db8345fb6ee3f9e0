"""When each row starts and how long it lasts, which is not always one step.

- A row lasts until its end, where the file gives one. An end may be the last minute, second or day
  that the row includes. Without ends, six equal gaps in a row, of up to an hour, show a step.
- A row that spans shorter ones is their total, and no step.
- Where the step changes part-way, the series takes the shortest.
- Days and other long steps that follow the local clock through a change are uneven, so the series
  takes steps of an hour.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.series.clocks.spacing import commonest_gap, commonest_step
from linotariff.series.clocks.stamps import Moments, Stamps

MINUTE = pd.Timedelta(minutes=1)
RUN = 6
"""So many equal gaps in a row are a step, and not missing rows."""
_STATED_RUN = 3
_HOUR, _DAY = 60, 1440
_SHIFTS = (30, 60)
_EPOCH = pd.Timestamp("1970-01-01")


class Spans(NamedTuple):
    moments: Moments
    """Of the stamps, which may be ends."""
    minutes: Floats
    step: float
    """In minutes."""
    totals: np.ndarray
    odd: np.ndarray
    """Rows longer than a step, of which too few follow each other to show a change of step."""
    by_clock: bool = False
    """Whether rows are uneven only because the clocks change."""


def spans_of(stamps: Stamps, timezone: str | None, at_end: bool, place: str) -> Spans:
    written = stamps.less_offsets
    usual = commonest_step(written)
    if usual is None:
        raise InputError(f"{place} has one time stamp, which gives no step. Add more rows.")
    if usual < MINUTE:
        raise InputError(f"{place} has steps under a minute. Average it to 15 minutes or more.")
    zone, gap = timezone if stamps.offsets is None else None, usual / MINUTE
    if stamps.ends is None or stamps.ends.isna().all():
        step = _shortest(np.diff(np.unique(written.asi8)) / MINUTE.value, gap, RUN)
        moments = stamps.moments(zone, as_minutes(step), at_end)
        times = _minutes(moments.utc) * (-1 if at_end else 1)
        minutes, totals = _implied(times, step), np.zeros(len(times), bool)
        odd = _runs_of_rows(times, minutes, ~totals) * minutes < _DAY
    else:
        moments = stamps.moments(zone, usual, False)
        times = _minutes(moments.utc)
        minutes = _stated(stamps, moments.utc, zone, gap)
        totals = _totals(times, minutes)
        step = _stated_step(times[~totals], minutes[~totals], gap)
        odd = _runs_of_rows(times, minutes, ~totals) < _STATED_RUN
    spans = Spans(moments, minutes, step, totals, odd & (minutes > step))
    return _by_clock(spans, stamps, times, zone, at_end) if step > _HOUR else spans


def as_minutes(count: float) -> pd.Timedelta:
    return pd.Timedelta(milliseconds=round(60_000 * count))


def run_lengths(values: np.ndarray) -> np.ndarray:
    """For each value, how many equal ones stand together there."""
    sizes = np.diff(np.r_[0, np.flatnonzero(values[1:] != values[:-1]) + 1, len(values)])
    return np.repeat(sizes, sizes)


def _minutes(times: pd.DatetimeIndex) -> Floats:
    return np.asarray((times - _EPOCH) / MINUTE, float)


def _shortest(lengths: Floats, usual: float, run: int) -> float:
    steady = lengths[(run_lengths(lengths) >= run) & (lengths >= 1)]
    return float(steady[usual % steady == 0].min(initial=usual))


def _runs_of_rows(times: Floats, minutes: Floats, kept: np.ndarray) -> np.ndarray:
    _, first, index = np.unique(times[kept], return_index=True, return_inverse=True)
    runs = np.zeros(len(times), int)
    runs[kept] = run_lengths(minutes[kept][first])[index]
    return runs


def _implied(times: Floats, step: float) -> Floats:
    """A row before a gap lasts as long as those before it."""
    distinct, index = np.unique(times, return_inverse=True)
    gaps = np.r_[np.diff(distinct).round(4), np.nan]
    single = np.isclose(gaps, step)
    longer = (run_lengths(gaps) >= RUN) & (gaps <= _HOUR) & (gaps % step == 0) & ~single
    if not longer.any():
        return np.full(len(times), step)
    usual = pd.Series(gaps).where(longer | single).ffill().bfill().to_numpy()
    return np.where(gaps < usual, step, usual)[index]


def _stated(stamps: Stamps, starts: pd.DatetimeIndex, zone: str | None, gap: float) -> Floats:
    assert stamps.ends is not None
    ends = stamps.ends
    minutes = (_minutes(ends) - _minutes(stamps.wall)).round()
    # The midnight that closes a day may carry that day's date.
    closes = (minutes < -_HOUR) & (minutes > -_DAY) & (ends == ends.normalize())
    if gap % _DAY == 0 and np.nanmedian(minutes) == gap - _DAY:
        closes = np.ones(len(ends), bool)
    minutes = minutes + _DAY * closes
    # An end a day before its start has the wrong date, as SMARD's has where the clocks change.
    minutes = np.where((minutes < -_HOUR) & (minutes % _DAY == gap), gap, minutes)
    minutes += ((minutes % 5 == 4) & (minutes != gap)) | ((minutes == 0) & (gap == 1))
    if stamps.offsets is not None and stamps.end_offsets is not None:
        minutes = minutes - (_HOUR * (stamps.end_offsets - stamps.offsets)).round()
    elif zone is not None and (long := minutes > 2 * _HOUR).any():
        until = _in_utc(stamps.wall + pd.to_timedelta(minutes, "min"), zone)
        minutes = np.where(long, (until - _minutes(starts)).round(), minutes)
    if (minutes == gap).all():
        return minutes
    # An end is written on the clock before a change or on that after: the rows around say which.
    order = np.argsort(stamps.wall, kind="stable")
    around = pd.Series(minutes[order]).where(minutes[order] > 0).rolling(7, 1, center=True)
    usual = around.quantile(0.5, "lower").fillna(gap).to_numpy()[np.argsort(order)]
    shifted = np.isin(np.abs(minutes - usual), _SHIFTS) & (usual <= 2 * _HOUR)
    if stamps.end_offsets is not None:
        shifted &= (stamps.end_offsets != stamps.offsets) | (minutes <= 0)
    shifted[shifted] = _near_change(stamps.wall[shifted], zone)
    return np.where(shifted | np.isnan(minutes), usual, minutes)


def _near_change(wall: pd.DatetimeIndex, zone: str | None) -> np.ndarray:
    if zone is None:
        return np.asarray(wall.month.isin([3, 4, 9, 10, 11]) & ((wall.hour + 1) % 24 <= 5))
    reach = as_minutes(2 * _HOUR)
    return np.asarray(_in_utc(wall + reach, zone) - _in_utc(wall - reach, zone) != 4 * _HOUR)


def _in_utc(wall: pd.DatetimeIndex, zone: str) -> Floats:
    local = wall.tz_localize(zone, ambiguous=np.ones(len(wall), bool), nonexistent="shift_forward")
    return _minutes(local.tz_convert(None))


def _totals(starts: Floats, minutes: Floats) -> np.ndarray:
    totals, real = np.zeros(len(starts), bool), ~np.isnan(starts) & (minutes > 0)
    if real.any() and np.ptp(minutes[real]):
        # Complex numbers sort by start, and then with the longest first.
        rows, index = np.unique(starts[real] - 1j * minutes[real], return_inverse=True)
        ends = rows.real - rows.imag
        totals[real] = np.r_[ends[1:] <= ends[:-1], False][index]
    return totals


def _stated_step(starts: Floats, minutes: Floats, gap: float) -> float:
    distinct, first = np.unique(starts, return_index=True)
    lengths = minutes[first]
    adjoin = np.abs(np.diff(distinct) - lengths[:-1]) < 1
    if not (lengths > 0).any() or (len(adjoin) and not adjoin.any()):
        return gap
    usual = commonest_gap(lengths[lengths > 0])
    # Of two days, the one on which the clocks change is not the usual one.
    return _DAY if abs(usual - _DAY) == _HOUR else _shortest(lengths, usual, _STATED_RUN)


def _by_clock(spans: Spans, stamps: Stamps, times: Floats, zone: str | None, at_end: bool) -> Spans:
    """`times` run backwards if they are ends."""
    step, kept = spans.step, ~np.isnan(times) & ~spans.totals
    step = _DAY if abs(step - _DAY) == _HOUR and stamps.offsets is not None else step
    if not kept.any() or step % _HOUR:
        return spans
    off = np.unique(((times[kept] - times[kept].min() + step / 2) % step - step / 2).round(4))
    uneven = np.isin(np.abs(spans.minutes - step), _SHIFTS)
    on_clock = np.ptp(_minutes(stamps.wall[kept]) % step) == 0
    changes = np.ptp(off) in _SHIFTS or (len(off) == 1 and uneven.any())
    if not changes or not (on_clock or (step % _DAY == 0 and (zone or stamps.offsets is not None))):
        return spans
    minutes = spans.minutes
    if stamps.ends is None:
        if zone is not None and on_clock:
            way = -1 if at_end else 1
            minutes = way * _in_utc(stamps.wall + way * as_minutes(step), zone) - times
        else:
            distinct, index = np.unique(times, return_inverse=True)
            gaps = np.r_[np.diff(distinct), np.nan][index]
            minutes = np.where(np.abs(gaps - step) <= _HOUR, gaps, step)
    odd = spans.odd & (np.abs(minutes - step) > _HOUR)
    hour = 30 if 30 in np.abs(off) else _HOUR
    return spans._replace(minutes=np.nan_to_num(minutes), step=hour, odd=odd, by_clock=True)
