"""Move a series from its own steps to the case's, keeping its energy."""

from math import gcd

import numpy as np
import pandas as pd

from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon, Integers
from linotariff.series.timing import Timed


def resampled(values: Floats, series: Timed, horizon: Horizon, join: str) -> Floats:
    """Powers or prices on the horizon: held over shorter steps, and averaged over longer ones."""
    own = series.horizon
    theirs, ours = (round(3600 * one.step_hours) for one in (own, horizon))
    by_date = join == "calendar" and own.stamps is not None and horizon.stamps is not None
    if theirs == ours and not by_date:
        return values
    piece = gcd(theirs, ours)
    if piece < 60:
        raise InputError(
            f"{series.source.place} has steps of {own.step_hours:g} h, which do not fit steps of "
            f"{horizon.step_hours:g} h. Set time.step_hours to a whole number of minutes."
        )
    values = np.repeat(values, theirs // piece, axis=1)
    if by_date:
        values = values[:, _same_dates(series, horizon.divided(ours // piece), theirs // piece)]
    return values.reshape(len(values), horizon.steps, -1).mean(axis=2)


def _same_dates(series: Timed, horizon: Horizon, pieces: int) -> Integers:
    """The series' step with each step's date and time in UTC, in the same year if it has one."""
    have, want = series.horizon.divided(pieces).stamps, horizon.stamps
    assert have is not None and want is not None
    found = have.get_indexer(want)
    dates = pd.Series(np.arange(len(have)), _within_year(have))
    dates = dates[~dates.index.duplicated()]
    leap_day = (want.month == 2) & (want.day == 29)
    for stamps in (want, want.where(~leap_day, want - pd.Timedelta(days=1))):
        found = np.where(found < 0, dates.reindex(_within_year(stamps), fill_value=-1), found)
    if (found < 0).any():
        raise InputError(
            f"{series.source.place} has no value for {want[found.argmin()]:%d %B, %H:%M} UTC in "
            'any year. Give it those dates, or set time.join = "position".'
        )
    return found


def _within_year(stamps: pd.DatetimeIndex) -> pd.Index:
    days = (stamps.month * 32 + stamps.day).astype(np.int64)
    return (days * 24 + stamps.hour) * 60 + stamps.minute
