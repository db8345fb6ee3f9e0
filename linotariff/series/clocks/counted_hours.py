"""Check a column that counts hours in place of time stamps."""

from collections.abc import Sequence

import numpy as np

from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.series.clocks.spacing import commonest_gap

# Thirds of an hour are written with few decimals.
_TOLERANCE = 0.011


def count_hours(hours: Floats, place: str, rows: Sequence[object]) -> tuple[float, float] | None:
    """The first hour and the step. The count may restart each day, and may be rounded down."""
    if len(hours) < 2:
        return None
    gaps = np.diff(hours)
    if hours.max() <= 24:
        gaps = np.where(gaps < 0, gaps + 24, gaps)
    repeats = int(np.argmax(np.r_[gaps, 1] != 0)) + 1
    if repeats in (2, 3, 4) and np.array_equal(gaps, np.arange(1, len(hours)) % repeats == 0):
        return float(hours[0]), 1 / repeats
    step = commonest_gap(gaps.round(2))
    wrong = (np.abs(gaps - step) > _TOLERANCE) | (gaps <= 0)
    if wrong.any():
        at = int(wrong.argmax()) + 1
        raise InputError(
            f"{place} {rows[at]}: hour {hours[at]:g} follows hour {hours[at - 1]:g}, so rows are "
            "missing, repeated or out of order. Give one row a step, sorted by time."
        )
    return float(hours[0]), float(gaps.mean())
