"""Turn the times of charging sessions into hours from the start of the horizon."""

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon
from linotariff.series.keys import SessionsFile, Time
from linotariff.series.raw import RawSessions

_DAY = 86400
# Drivers are away for a week or two, but a longer time without sessions is a gap in the file.
_LONGEST_ABSENCE = 21 * 24


def session_hours(
    raw: RawSessions, keys: SessionsFile, time: Time, horizon: Horizon, notes: list[str]
) -> tuple[Floats, np.ndarray]:
    """Plug-in and plug-out, and which rows have a time that the clocks skipped or repeated."""
    length, unclear = horizon.steps * horizon.step_hours, np.zeros(len(raw.lines), dtype=bool)
    if not raw.dated:
        for name in ("timezone", "date_order"):
            if getattr(keys, name) is not None:
                raise InputError(f"its times are hours, so `{name}` does not apply. Remove it.")
        if keys.file is not None and raw.times[0].min() >= length:
            raise InputError(
                f"its times are numbers, so hours from the start, but all lie beyond the case's "
                f"{length:g} hours. Write dates like 2024-01-31 17:00."
            )
        return raw.times, unclear
    if horizon.stamps is None:
        if time.join != "position":
            raise InputError(
                "its sessions have dates, but the case's series have none. Give hours from the "
                'start, or set time.join = "position" to start on the day of the first session.'
            )
        start = raw.times[0].min() // _DAY * _DAY
        notes.append(f"the case was taken to start on {_date(start)}, with the first session")
        hours = (raw.times - start) / 3600
    else:
        moments, unclear = _moments(raw, _zone(raw, keys, time, horizon, notes), horizon)
        hours = (moments - horizon.stamps[0].timestamp()) / 3600
        hours = hours + 24 * _days_to_move(raw, hours, time.join, horizon, notes)
    first, last = hours[0].min(), np.nanmax(hours)
    if max(first, length - last) > _LONGEST_ABSENCE:
        notes.append(
            f"the sessions span only {(min(last, length) - max(first, 0)) / 24:.0f} of the case's "
            f"{length / 24:.0f} days, and no car charges on the others"
        )
    return hours, unclear


def _zone(
    raw: RawSessions, keys: SessionsFile, time: Time, horizon: Horizon, notes: list[str]
) -> str | None:
    """That of times without an offset. None for the case's clock, where that has no name."""
    if raw.offsets is not None or raw.written_in == "UTC":
        return "UTC"
    if zone := keys.timezone or raw.written_in or time.timezone:
        return zone
    if horizon.utc_offsets is not None:
        notes.append("no time zone is named, so times were read on the case's local clock")
        return None
    if horizon.timezone != "UTC":
        notes.append(f"no time zone is named, so times were read in {horizon.timezone}")
    return horizon.timezone


def _moments(raw: RawSessions, zone: str | None, horizon: Horizon) -> tuple[Floats, np.ndarray]:
    """Seconds since 1970 in UTC. A repeated time is its first pass, unless that ends too soon."""
    if zone == "UTC":
        moments = raw.times if raw.offsets is None else raw.times - 3600 * raw.offsets
        return moments, np.zeros(len(raw.lines), dtype=bool)
    passes = [_localised(raw.times, zone, horizon, early) for early in (True, False)]
    first, second = np.minimum(*passes), np.maximum(*passes)
    skipped = _localised(raw.times + 1, zone, horizon, early=True) == passes[0]
    plug_out = np.where(first[1] < first[0], second[1], first[1])
    return np.array([first[0], plug_out]), (skipped | (first < second)).any(axis=0)


def _localised(wall: Floats, zone: str | None, horizon: Horizon, early: bool) -> Floats:
    """A time that the clocks skipped is the moment at which they did."""
    if zone is None:
        assert horizon.stamps is not None and horizon.utc_offsets is not None
        offsets, moments = 3600 * horizon.utc_offsets, wall - 3600 * horizon.utc_offsets[0]
        for step in np.flatnonzero(np.diff(offsets)) + 1:
            change, before, after = horizon.stamps[step].timestamp(), *offsets[step - 1 : step + 1]
            later = wall >= change + (before if early else min(before, after))
            moments = np.where(later, np.maximum(wall - after, change), moments)
        return moments
    known = ~np.isnan(wall)
    stamps = pd.DatetimeIndex(wall[known].astype("datetime64[s]")).tz_localize(
        zone, ambiguous=np.full(known.sum(), early), nonexistent="shift_forward"
    )
    moments = wall.copy()
    moments[known] = stamps.as_unit("s").asi8
    return moments


def _days_to_move(
    raw: RawSessions, hours: Floats, join: str, horizon: Horizon, notes: list[str]
) -> int:
    """Sessions keep their dates where those suit the case. If not, `time.join` may move them."""
    first, last = hours[0].min() / 24, np.nanmax(hours) / 24
    length, start = horizon.steps * horizon.step_hours / 24, horizon.clock[0].normalize()

    def shared(days: int) -> float:
        return float(min(last + days, length) - max(first + days, 0))

    days, begins, ends = 0, _date(raw.times[0].min()), _date(np.nanmax(raw.times))
    if join != "stamps" and shared(0) < min(last - first, length) / 2:
        if join == "position":
            days = (start - pd.Timestamp(begins)).days
        else:
            years = range(int(begins[:4]) - 1 - start.year, int(ends[:4]) + 1 - start.year)
            moves = ((start - (start + pd.DateOffset(years=each))).days for each in years)
            days = max(sorted(moves, key=abs), key=shared)
    if shared(days) < 0:
        remedy = {"stamps": '"calendar" or "position"'}.get(join, '"position"')
        raise InputError(
            f"its sessions run from {begins} to {ends}, and the case from {start:%Y-%m-%d} to "
            f"{horizon.clock[-1]:%Y-%m-%d}. To move them, set time.join = {remedy}."
        )
    if days:
        origin = start - pd.Timedelta(days=days)
        notes.append(f"sessions were joined by {join}: {origin:%Y-%m-%d} became {start:%Y-%m-%d}")
    return days


def _date(seconds: float) -> str:
    return f"{pd.Timestamp(seconds, unit='s'):%Y-%m-%d}"
