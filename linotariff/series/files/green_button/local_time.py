"""The local clock that a feed's LocalTimeParameters describe."""

from calendar import monthrange, timegm
from datetime import date
from pathlib import Path

import numpy as np

from linotariff.horizon import Integers
from linotariff.series.files.green_button.feed import Resource

_NO_RULE = 0xFFFFFFFF
_AMERICAN_START = 0x360E2000


def local_offsets(clock: Resource | None, times: Integers, path: Path) -> Integers | None:
    """Seconds ahead of UTC at each time. None if the file gives no clock that can be right."""
    if clock is None or (standard := clock.number("tzoffset", path)) is None:
        return None
    saving = clock.number("dstoffset", path) or 0
    if standard % 900 or abs(standard) > 14 * 3600 or saving not in (0, 1800, 3600):
        return None
    offsets = np.full(times.shape, standard)
    if not saving:
        return offsets
    years = (times + standard).astype("datetime64[s]").astype("datetime64[Y]").astype(int) + 1970
    try:
        start, end = (int(clock.fields.get(f"dst{edge}rule", ""), 16) for edge in ("start", "end"))
        if _NO_RULE in (start, end):
            return offsets
        if start == _AMERICAN_START and standard >= 0:
            return None  # The offset has lost its sign, or was never filled in.
        for year in np.unique(years).tolist():
            # Each change is given on the clock that runs until then.
            begins, ends = _change(start, year) - standard, _change(end, year) - standard - saving
            summer = (times >= begins) ^ (times >= ends) ^ (ends < begins)
            offsets[summer & (years == year)] += saving
    except (ValueError, OverflowError):
        return None
    return offsets


def _change(rule: int, year: int) -> int:
    """From its lowest bits, a rule holds seconds, hour, weekday, day, operator and month."""
    seconds, hour, weekday = rule & 0xFFF, rule >> 12 & 31, rule >> 17 & 7
    day, operator, month = rule >> 20 & 31, rule >> 25 & 7, rule >> 28
    if operator:
        # The weekday on or after the day (1), its first to fifth in the month, or its last (7).
        last_week = monthrange(year, month)[1] - 6
        day = day if operator == 1 else min(7 * operator - 13, last_week)
        day += (weekday - date(year, month, day).isoweekday()) % 7
    return timegm(date(year, month, day).timetuple()) + 3600 * hour + seconds
