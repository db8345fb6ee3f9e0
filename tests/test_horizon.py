"""Clocks, annual weights and billing windows."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linotariff import InputError
from linotariff.horizon import Horizon


def local(start, steps, step_hours=1.0, zone="Europe/Brussels"):
    stamps = pd.date_range(start, periods=steps, freq=pd.Timedelta(hours=step_hours), tz=zone)
    return Horizon(steps, step_hours, stamps.tz_convert(None), zone)


@pytest.mark.parametrize(
    ("horizon", "weight"),
    [
        (Horizon(48, 1.0), 182.5),
        (Horizon(96, 0.25), 365),
        (Horizon(8784, 1.0), 8760 / 8784),
        (local("2023-01-01", 8760), 1),
        (local("2024-01-01", 8784), 1),
        (local("2024-01-01", 4 * 8784, 0.25), 1),
        (local("2023-07-01", 8784), 8760 / 8784),
        (local("2023-01-01", 8784), 8760 / 8784),
    ],
)
def test_only_a_calendar_year_or_8760_hours_counts_once(horizon, weight):
    assert horizon.annual_weight == pytest.approx(weight)


@pytest.mark.parametrize(
    ("zone", "start", "lengths"),
    [
        ("Europe/Brussels", "2024-03-30", [24, 23, 24]),
        ("Europe/Brussels", "2024-10-26", [24, 25, 24]),
        ("America/Santiago", "2024-09-07", [24, 23]),
        ("America/Santiago", "2024-04-06", [25, 24]),
        ("America/Havana", "2024-11-02", [24, 25]),
    ],
)
def test_days_follow_clock_changes_even_at_midnight(zone, start, lengths):
    day, coverage = local(start, sum(lengths), zone=zone).windows("day")
    assert np.bincount(day).tolist() == lengths
    assert coverage == pytest.approx(1)


@pytest.mark.parametrize(
    ("horizon", "window", "coverage"),
    [
        (Horizon(30, 1.0), "day", [1, 0.25]),
        (Horizon(30, 1.0), "year", [1]),
        (local("2024-03-31 12:00", 18), "day", [12 / 23, 6 / 24]),
        (local("2024-10-27", 2), "day", [2 / 25]),
        (local("2024-02-29", 48), "month", [1 / 29, 24 / 743]),
    ],
)
def test_coverage_is_in_real_hours(horizon, window, coverage):
    assert horizon.windows(window)[1] == pytest.approx(coverage)


def test_windows_that_cannot_be_formed_are_refused():
    with pytest.raises(InputError, match="need dates"):
        Horizon(24, 1.0).windows("month")
    with pytest.raises(InputError, match="across the end of a day"):
        Horizon(10, 5.0).windows("day")


@settings(max_examples=30, derandomize=True, deadline=None)
@given(st.integers(0, 72), st.integers(1, 100), st.sampled_from(["2024-03-29", "2024-10-25"]))
def test_quarter_hours_cover_the_same_windows(skipped, steps, day):
    start = pd.Timestamp(day) + pd.Timedelta(hours=skipped)
    hourly = Horizon(steps, 1.0, pd.date_range(start, periods=steps, freq="h"), "Europe/Brussels")
    for window in ("day", "month"):
        index, coverage = hourly.windows(window)
        fine_index, fine_coverage = hourly.divided(4).windows(window)
        assert fine_index.tolist() == np.repeat(index, 4).tolist()
        assert fine_coverage == pytest.approx(coverage)
        assert ((coverage > 0) & (coverage <= 1)).all()
