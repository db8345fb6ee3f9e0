import numpy as np
import pandas as pd
import pytest

from linotariff.errors import InputError
from linotariff.series.clocks.parsing import formats_of, parse_hours, parse_stamps, times_of_day


def column(texts):
    return pd.Series(texts.split("|") if isinstance(texts, str) else texts)


def read(texts, time_format=None, date_order=None):
    return parse_stamps(column(texts), "file", date_order, time_format)


@pytest.mark.parametrize(
    ("text", "offset"),
    [
        ("2025-01-14 17.30", None),
        ("14.01.2025 17:30 Uhr", None),
        ("14/1-2025 kl. 17.30.00", None),
        ("202501141730", None),
        ("20250114:1730", None),
        ("20250114T173000Z", 0),
        ("14012025 1730", None),
        ("2025 1 14 17 30", None),
        ("2025. 01. 14. 17:30", None),
        ("14-Jan-25 5:30 PM", None),
        ("14JAN2025:17:30:00", None),
        ("Tuesday, January 14th, 2025 at 5:30 p.m.", None),
        ("Tue Jan 14 17:30:00 EST 2025", -5),
        ("Di., 14. Jänner 2025, 17:30 MEZ", 1),
        ("mardi 14 janvier 2025 à 17h30", None),
        ("mar, 14 de enero de 2025 5:30 p. m.", None),
        ("14 января 2025, 17:30", None),
        ("14. tammikuuta 2025 klo 17.30", None),
        ("2025年1月14日(火) 午後5時30分", None),
        ("2025년 1월 14일 오후 5:30", None),
        ("17:30 14/01/2025", None),
        ("2025-01-14T17:29:59.9999999-03:30", -3.5),
        ("2025-01-14T17:30+01:00[Europe/Brussels]", 1),
        ("2025-01-14 17:30 UTC+10", 10),
        ("2025-01-14 17:30 (AEDT)", 11),
        ("2025-01-14 17:30 CST", None),
        ("45671,7292", None),
        ("1736875800", 0),
        ("1736875800000", 0),
    ],
)
def test_a_stamp_is_read_however_it_is_written(text, offset):
    (time_format,) = formats_of(column([text, ""]))
    for stamps in (read([text]), read([text], time_format)):
        assert stamps.wall[0] == pd.Timestamp("2025-01-14 17:30")
        assert (None if stamps.offsets is None else stamps.offsets[0]) == offset


@pytest.mark.parametrize(
    "texts",
    [
        "1.8.0|2.8.0",
        "1-0:1.8.0",
        "1,5|2,5",
        "1,234,567",
        "1000001",
        "541448820000000001",
        "00:15:00",
        "Offtake",
        "2025-01-14 17:30 15",
        "2025-01-14 17:30 XYZT",
        "2025-01-14 17:30|2025-02-30 17:30",
        "2025-01-14 3|2025-01-15 4|2025-01-16 5",
        "",
    ],
)
def test_values_and_codes_are_no_stamps(texts):
    assert formats_of(column(texts)) == []


def test_every_order_that_fits_is_named():
    texts = column("01.02.25 00.15|02.02.25 00.30")
    assert formats_of(texts) == ["%d.%m.%y %H.%M", "%m.%d.%y %H.%M", "%y.%m.%d %H.%M"]
    assert formats_of(texts, "mdy") == ["%m.%d.%y %H.%M"]
    assert read(texts, "%y/%m/%d %H:%M").wall[0] == pd.Timestamp("2001-02-25 00:15")
    with pytest.raises(InputError, match="date_order"):
        read(texts)
    with pytest.raises(InputError, match="not understood"):
        read(texts, "%d.%m %H")


@pytest.mark.parametrize(
    "texts",
    [
        "14-01-2025 22 - 23|14-01-2025 23 - 00",
        "14-01-2025 22-23|14-01-2025 23-24",
        "2025-01-14 22:00-23:00|2025-01-14 23:00-00:00",
        "2025-01-14 10:00 - 11:00 PM|2025-01-14 11:00 - 12:00 AM",
        "22:00 - 23:00 14.01.2025|23:00 - 24:00 14.01.2025",
        "14.01.2025 22:00 bis 14.01.2025 23:00|14.01.2025 23:00 bis 15.01.2025",
        "2025-01-14T22:00-05:00/2025-01-14T23:00-05:00|2025-01-14T23:00-05:00/2025-01-15T00:00-05:00",
    ],
)
def test_a_range_gives_ends(texts):
    hours = pd.date_range("2025-01-14 22:00", periods=3, freq="h")
    for stamps in (read(texts), read(texts, *formats_of(column(texts)))):
        assert list(stamps.wall) == list(hours[:2])
        assert list(stamps.ends) == list(hours[1:])


@pytest.mark.parametrize("midnight", ["14.01.2025 24:00", "14.01.2025 00:00", "15.01.2025"])
def test_the_midnight_that_closes_a_day(midnight):
    texts = ["14.01.2025 22:00", "14.01.2025 23:00", midnight, "15.01.2025 01:00"]
    assert list(read(texts).wall) == list(pd.date_range("2025-01-14 22:00", periods=4, freq="h"))


@pytest.mark.parametrize(
    ("times", "step"),
    [
        (range(24), 1),
        (range(1, 25), 1),
        (range(1, 26), 1),
        (range(1, 49), 0.5),
        (range(1, 97), 0.25),
        (["0", "30", "100", "130"], 0.5),
        (["0.00", "0.50", "1.00"], 0.5),
        (["0.00", "0.30", "1.00"], 0.5),
        (["00-00", "00-15", "00-30"], 0.25),
        (["12 AM", "1 AM", "2 AM"], 1),
    ],
)
def test_a_date_with_a_number(times, step):
    wall = read([f"2025-10-26 {time}" for time in times]).wall
    assert list(wall) == list(
        pd.date_range("2025-10-26", periods=len(times), freq=f"{60 * step:g}min")
    )


@pytest.mark.parametrize(("first", "second"), [("02:00 (CEST)", "02:00 (CET)"), ("2A:00", "2B:00")])
def test_marks_on_the_repeated_hour_alone(first, second):
    stamps = read([f"26.10.2025 {time}" for time in ("01:00", second, first, "03:00")])
    utc = stamps.moments("Europe/Berlin", pd.Timedelta(hours=1), False).utc
    assert list(utc.hour) == [23, 1, 0, 2]


def test_a_month_name_of_two_meanings_is_not_guessed():
    with pytest.raises(InputError, match="different languages"):
        read("14 listopada 2025")
    assert list(read("14 listopada 2025|14 grudnia 2025").wall.month) == [11, 12]


def test_times_of_day():
    assert list(parse_hours(column("12:30 AM|17.45|24:00"), "file")) == [0.5, 17.75, 24]
    for texts in ("22 - 23|23 - 00", "22:00-23:00|23:00-00:00"):
        assert np.array_equal(times_of_day(column(texts)), [[22, 23], [23, 24]])
    assert times_of_day(column("1|2")) is None
