"""Stamps become regular steps in UTC, across clock changes."""

import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from series_samples import BRUSSELS, clock, demand, on, rows

from linotariff import InputError
from linotariff.series.clocks.stamps import Stamps
from linotariff.series.clocks.steps import regular_steps


@pytest.mark.parametrize(
    ("content", "series", "first"),
    [
        (on("01/02/2024", "00:00", "01:00"), {"date_order": "dmy"}, "2024-02-01 00:00"),
        (on("01/02/2024", "12:00 AM", "1:00 AM"), {"date_order": "mdy"}, "2024-01-02 00:00"),
        (on("13.02.2024", "12:00 PM", "1:00 PM"), {}, "2024-02-13 12:00"),
        (on("2024-01-01", "23:00", "24:00"), {"stamps": "end"}, "2024-01-01 22:00"),
        (on("2024-01-01", "00:00", "01:00"), {"timezone": BRUSSELS}, "2023-12-31 23:00"),
        (on("2024-01-01", "00:00-03:30", "01:00-0330"), {}, "2024-01-01 03:30"),
        ("date,time,x\n2024-01-01,05:00,1\n2024-01-01,06:00,2", {}, "2024-01-01 05:00"),
        ("date,hour,x\n2024-01-01,1,1\n2024-01-01,2,2", {"stamps": "end"}, "2024-01-01 00:00"),
    ],
)
def test_first_step_in_utc(load, content, series, first):
    horizon = load(content, **series).horizon
    assert (horizon.stamps[0], horizon.step_hours) == (pd.Timestamp(first), 1)


@pytest.mark.parametrize(
    ("day", "written", "stamps", "starts"),
    [
        ("2024-03-31", "00:00 01:00 03:00", "start", "00:00 01:00 03:00"),
        ("2024-03-31", "01:00 03:00 04:00", "end", "00:00 01:00 03:00"),
        ("2024-03-31", "01:00 02:00 04:00", "end", "00:00 01:00 03:00"),
        ("2024-10-27", "01:00 02:00 02:00 03:00", "start", "01:00 02:00 02:00 03:00"),
        ("2024-10-27", "02:00 02:00 03:00 04:00", "end", "01:00 02:00 02:00 03:00"),
    ],
)
def test_clock_changes(load, day, written, stamps, starts):
    case = load(on(day, *written.split()), timezone=BRUSSELS, stamps=stamps)
    assert clock(case) == starts.split()


def test_stamps_that_ignore_summer_time_are_refused_in_a_zone_that_has_it(load):
    with pytest.raises(InputError, match=r"line 4.*clock change"):
        load(on("2024-03-31", "00:00", "01:00", "02:00"), timezone=BRUSSELS)


def test_offsets_keep_their_clock_unless_the_case_names_one(load):
    content = on("2024-03-31", "01:00+01:00", "03:00+02:00")
    assert clock(load(content)) == ["01:00", "03:00"]
    assert clock(load(content, {"time.timezone": "Europe/London"})) == ["00:00", "02:00"]


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.sampled_from([BRUSSELS, "America/Santiago", "Australia/Lord_Howe"]),
    st.integers(0, 8760),
    st.sampled_from([15, 30, 60]),
)
def test_wall_clock_stamps_give_back_their_moments(zone, hour, minutes):
    start = pd.Timestamp("2024-01-01") + pd.Timedelta(hours=hour)
    moments = pd.date_range(start, periods=6000, freq=f"{minutes}min")
    wall = moments.tz_localize("UTC").tz_convert(zone).tz_localize(None)
    assert (regular_steps(Stamps(wall), zone, False, "here").starts == moments).all()


@pytest.mark.parametrize("hours", [(0, 0.5, 1, 1.5), (0, 0, 1, 1)])
def test_hour_column_at_half_hours(load, hours):
    case = load(rows(*hours, header="hour,x"), {"time.step_hours": 0.5}, unit="kWh")
    assert (demand(case), case.warnings) == ([2, 4, 6, 8], ())
