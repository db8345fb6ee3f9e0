"""Two known days, in many layouts: read at once or after one round, and again from the reading."""

import json

import numpy as np
import pandas as pd
import pytest
from series_samples import case_of, values

from linotariff import InputError, load_case, read_profile
from linotariff.series.questions import AmbiguousFileError

START = pd.date_range("2025-01-14", periods=48, freq="h")
HOUR = pd.Timedelta(hours=1)
TRUTH = [(7 * at % 11 + 1) / 4 for at in range(48)]
TOTALS = 5000 + np.r_[0, np.cumsum(TRUTH)]


def table(header, *rows):
    """Rows are templates in s (start), e (end), x (value), n (hour from 1) and t (total at e)."""
    lines = [
        row.format(s=s, e=s + HOUR, x=x, n=s.hour + 1, t=t, at=at)
        for at, (s, x, t) in enumerate(zip(START, TRUTH, TOTALS[1:], strict=True))
        for row in rows
    ]
    return "\n".join([header] * bool(header) + lines) + "\n"


def by_day(names, between=""):
    days = [
        f"{START[24 * day]:%Y-%m-%d}," + ",".join(f"{x}{between}" for x in TRUTH[24 * day :][:24])
        for day in range(2)
    ]
    return "\n".join([",".join(["Päivä", *names])] * bool(names) + days)


def by_column():
    rows = [f"{hour:02}:00,{TRUTH[hour]},{TRUTH[24 + hour]}" for hour in range(24)]
    return "\n".join(["Uhr,14.01.2025,15.01.2025", *rows])


def require_truth(path, **keys):
    profile = read_profile(path, **keys)
    assert (values(profile), profile.attrs["first"]) == (TRUTH, "2025-01-14 00:00")
    assert read_profile(path, **json.loads(profile.attrs["reading"]))["profile"].equals(
        profile["profile"]
    )


def questions(path, **keys):
    with pytest.raises(AmbiguousFileError) as caught:
        read_profile(path, **keys)
    return [[dict(reply.keys) for reply in one.replies] for one in caught.value.questions]


AT_ONCE = {
    "no header": table("", "{s};{x}"),
    "title and no header": table("Export", "A;{s};{x}"),
    "unknown words": table("Päivä;Tunti;Kulutus", "{s:%d.%m.%Y};{n};{x}"),
    "day first by its order": table("a;b", "{s:%d/%m/%y %H:%M};{x}"),
    "calendar": table("Rok,Miesiąc,Dzień,Godzina,E", "{s:%Y,%m,%d,%H},{x}"),
    "compact": table("d,t,v", "{s:%Y%m%d,%H%M},{x}"),
    "hours from and to": table("d;od;do;v", "{s:%d.%m.%Y;%H:%M};{e:%H:%M};{x}"),
    "bare hours from and to": table("d;od;do;v", "{s:%d.%m.%Y;%H};{n};{x}"),
    "end before start": table("b;a;v", "{e};{s};{x}"),
    "identifier and counter": table("nr,id,t,v", "{at},541448800000000001,{s},{x}"),
    "hour beside the stamp": table("t,tunti,v", "{s},{s:%H},{x}"),
    "code": table("t;obis;v", "{s};1.8.0;{x}"),
    "register beside": table("t;Stand;v", "{e};{t};{x}"),
    "unit in the cells": table("t;v", "{s};{x} kWh"),
    "spreadsheet text": table("t;v", '="{s}";="{x}"'),
    "midnight on the date": table("d,t,v", "{s:%Y-%m-%d} 00:00:00,{s:%H:%M},{x}"),
    "total in any language": table("t;v", "{s};{x}").replace(
        "\n2025-01-15 00", "\nYht.;9\n2025-01-15 00"
    ),
    "two clocks": table("t (UTC),paikallinen,v", "{s},{e},{x}"),
    "further time": table("t,luettu,v", "{s},{e:%Y-%m-%d} 08:10,{x}"),
    "rows about the table": table("t;v\nMeter;A\nDirection;In", "{s};{x}"),
    "sums below": table("t;v", "{s};{x}") + "\nDag;Sum\n2025-01-14;9\n2025-01-15;9",
    "numbered day": by_day([f"Tunti {n}" for n in range(1, 25)]),
    "day of ends": by_day([f"kWh {n:02}00" for n in range(1, 25)]),
    "column for each day": by_column(),
}


@pytest.mark.parametrize("name", AT_ONCE)
def test_read_at_once(write, name):
    require_truth(write(AT_ONCE[name]))


ONE_ROUND = {
    "register": table("t;r;v", "{s};In;{x}", "{s};Out;0"),
    "numbered meters": table("m,t,v", "17,{s},{x}", "18,{s},9.5"),
    "two labels": table("m;r;t;v", "a;In;{s};{x}", "a;Out;{s};0", "b;In;{s};1", "b;Out;{s};2"),
    "units": table("t;v;u", "{s};{x};kWh", "{s};3;kVArh"),
    "one under another": table("t;v", "{s};{x}") + table("t;v", "{s};9.5"),
    "repeated names": table("t;v;v", "{s};{x};0.5"),
    "side by side": table("t;v;;t;v", "{s};{x};;{e};0.5"),
    "ends": table("t;v", "{e};{x}"),
    "running total": table(f"t;v\n{START[0]};5000", "{e};{t}"),
    "everything": table("t;r;v;w", "{e};In;{x};1.5", "{e};Out;0;0"),
}


@pytest.mark.parametrize("name", ONE_ROUND)
def test_read_after_one_round(write, name):
    path = write(ONE_ROUND[name])
    require_truth(path, **{k: v for first, *_ in questions(path) for k, v in first.items()})


@pytest.mark.parametrize(
    ("content", "keys"),
    [
        (table("", "{s:%Y-%m-%d  %H:%M}  {x}"), {"separator": " ", "header": 0}),
        (table("t!v", "{s}!{x}"), {"separator": "!"}),
        (table("v;d;y;m;h", "{x};{s:%d;%Y;%m;%H}"), {"time": ["y", "m", "d", 5]}),
        (table("t;v", "{s:%Y-%j %H};{x}"), {"time": "t", "time_format": "%Y-%j %H"}),
        (table("t;v", "{s};{x}") + "d;n;sum\n2025-01-14;24;9", {"rows": [2, 49]}),
        (table("t;v\n2025-01-13 23:00;9", "{s};{x}"), {"rows": [3]}),
        (table("a;b;c", "{s};{x};{e}"), {"time": 1, "end": 3, "column": 2}),
        (table("t;r;r", "{s};In;{x}", "{s};Out;0"), {"where": {"2": "In"}}),
        (by_day([]), {"header": 0, "day_columns": [2, 25]}),
        (by_day([], ",A"), {"header": 0, "day_columns": list(range(2, 50, 2))}),
    ],
)
def test_keys_read_what_detection_cannot(write, content, keys):
    require_truth(write(content), **keys)


def test_columns_are_added(write):
    path = write("t,low,high\n2025-01-14 00:00,1,\n2025-01-14 01:00,,\n2025-01-14 02:00,2,3")
    np.testing.assert_array_equal(values(read_profile(path, ["low", 3])), [1, np.nan, 5])


def test_registers_that_take_turns_are_offered_as_one(write):
    rows = table("t;r;v", "{s};In {s:%p};{x}", "{s};Out {s:%p};0")
    assert questions(write(rows)) == [[{"where": {"r": "In"}}, {"where": {"r": "Out"}}]]


def test_all_questions_come_at_once(write):
    rows = [
        f"06/10/2024 {hour:02}:{minute:02};{way};1.250;{980 + minute}"
        for hour in (0, 1, 3)
        for minute in (0, 30)
        for way in "ab"
    ]
    rows[0] = rows[0].replace("1.250", "980")
    asked = [next(iter(replies[0])) for replies in questions(write("\n".join(["t;r;x;y", *rows])))]
    assert asked == ["date_order", "column", "decimal", "where", "timezone", "unit"]


def test_a_reset_is_refused_with_its_line(write):
    path = write("t,v\n" + "\n".join(f"{s},{v}" for s, v in zip(START, [7, 8, 0, 2], strict=False)))
    with pytest.raises(InputError, match=r"line 4.*falls from 8 to 0.*rows = \[4\]"):
        read_profile(path, running_total=True)
    assert values(read_profile(path, running_total=True, rows=[4])) == [2]


def test_a_running_total_through_the_repeated_hour_newest_first(write):
    rows = ["03:00,110", "02:00,106", "02:00,103", "01:00,101", "00:00,100"]
    path = write("\n".join(["t,v", *(f"2024-10-27 {row}" for row in rows)]))
    assert values(read_profile(path, running_total=True, timezone="Europe/Oslo")) == [1, 2, 3, 4]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"sheet": "a"}, "`sheet` does not apply"),
        ({"header": 99}, "nothing on line 99"),
        ({"rows": [99]}, "no data"),
        ({"column": 9}, "nothing in column 9"),
        ({"column": ["v", 2]}, "once"),
        ({"column": "t"}, "tell the time"),
        ({"time": [], "end": "t"}, "`end`"),
        ({"time_format": "%d %m %Y"}, "does not fit"),
        ({"time": "t", "time_format": "%d %m %Y", "date_order": "mdy"}, "time_format"),
    ],
)
def test_no_key_is_passed_over(write, keys, message):
    with pytest.raises(InputError, match=message):
        read_profile(write(table("t;v", "{s};{x}")), **keys)


def test_the_keys_survive_storage_and_hold_for_every_consumer(write):
    path = write(table("", "a|{s:%H|%d|%m|%Y}|{x}|", "b|{s:%H|%d|%m|%Y}|{x}|1"))
    keys = {"header": 0, "time": [5, 4, 3, 2], "column": [6, 7], "split": "1"}
    case = case_of({"file": path, **keys})
    path.unlink()
    again = load_case(case.to_dataset(), {"prices.buy": 2})
    assert again.profiles["demand"].values.squeeze().tolist() == [TRUTH, [x + 1 for x in TRUTH]]
