"""Tables that tell the time in their own ways."""

import numpy as np
import pandas as pd
import pytest
from series_samples import BRUSSELS, HOURS, values

from linotariff import InputError, read_profile


@pytest.mark.parametrize("names", [HOURS, ",".join(f"H{hour:02}" for hour in range(1, 25))])
def test_a_row_for_each_day(write, names):
    days = [
        f"2024-02-{day}," + ",".join(str(24 * at + hour) for hour in range(24))
        for at, day in enumerate((28, 29))
    ]
    profile = read_profile(write("\n".join([f"date,{names}", *days])))
    assert (values(profile), profile.attrs["first"]) == (list(range(48)), "2024-02-28 00:00")


@pytest.mark.parametrize(
    ("day", "numbers"),
    [
        ("2024-10-27", range(1, 26)),
        ("2024-03-31", range(1, 24)),
        ("2024-03-31", [1, 2, *range(4, 25)]),
    ],
)
def test_numbered_hours_through_a_clock_change(write, day, numbers):
    after = f"{pd.Timestamp(day) + pd.Timedelta(days=1):%Y-%m-%d}"
    keys = [f"{day};{n}" for n in numbers] + [f"{after};{n}" for n in range(1, 25)]
    text = "\n".join(["Fecha;Hora;x", *(f"{key};{at}" for at, key in enumerate(keys))])
    profile = read_profile(write(text), timezone="Europe/Madrid")
    assert (values(profile), profile.attrs["first"]) == (list(range(len(keys))), f"{day} 00:00")


@pytest.mark.parametrize(
    ("day", "rows", "expected"),
    [
        ("2024-10-27", "01:30,0 02:00,1 02:00,3 02:30,2 02:30,4 03:00,5", [0, 1, 2, 3, 4, 5]),
        ("2024-10-27", "03:00,5 02:30,4 02:00,3 02:30,2 02:00,1 01:30,0", [0, 1, 2, 3, 4, 5]),
        ("2024-10-27", "01:00,0 02:00,1 03:00,3 04:00,4", [0, 1, np.nan, 3, 4]),
        ("2024-03-31", "00:00,0 01:00,1 02:00, 03:00,2", [0, 1, 2]),
        ("2024-03-31", "00:00,0 01:00,1 02:00,2 04:00,3", [0, 1, 2, 3]),
        ("2024-01-01", "00:00,0 01:00,1 01:07,Null 02:00,2 03:00,3", [0, 1, 2, 3]),
    ],
)
def test_untidy_stamps(write, day, rows, expected):
    text = "\n".join(["time,x_kW", *(f"{day} {row}" for row in rows.split())])
    profile = read_profile(write(text), timezone=BRUSSELS)
    np.testing.assert_array_equal(values(profile), expected)
    assert profile.attrs["warnings"]


def test_midnight_at_the_end_of_its_date(write):
    rows = [f"2024-01-{15 + at // 24},{(at + 1) % 24}:00,{at}" for at in range(48)]
    profile = read_profile(write("\n".join(["Date,End time,x", *rows])))
    assert (values(profile), profile.attrs["first"]) == (list(range(48)), "2024-01-15 00:00")


def with_further_times(write, order, registered):
    start = pd.date_range("2026-04-01", periods=48, freq="h")
    columns = {"Fra": start, "Til": start + pd.Timedelta(hours=1), "Lest": registered(start)}
    return write(pd.DataFrame(columns)[order].assign(x_kW=range(48)).to_csv(index=False))


@pytest.mark.parametrize("order", [["Fra", "Til", "Lest"], ["Lest", "Til", "Fra"]])
@pytest.mark.parametrize(
    "registered", [lambda t: t.normalize(), lambda t: t + pd.Timedelta("97min")]
)
def test_times_beside_the_start_and_end_are_passed_over(write, order, registered):
    profile = read_profile(with_further_times(write, order, registered))
    assert (values(profile), profile.attrs["first"]) == (list(range(48)), "2026-04-01 00:00")


def test_three_times_that_are_each_a_step_apart_are_refused(write):
    path = with_further_times(write, ["Fra", "Til", "Lest"], lambda t: t + pd.Timedelta("2h"))
    with pytest.raises(InputError, match="more than one column of times"):
        read_profile(path)
