"""Layouts that are easily taken for something else. All hold the same two days."""

import numpy as np
import pandas as pd
import pytest

from linotariff import InputError, read_profile

TIMES = pd.date_range("2025-07-13", periods=48, freq="h")
KWH = np.random.RandomState(0).randint(1, 200, 48) / 100
HOURS = [f"{hour:02}:00" for hour in range(24)]


@pytest.fixture
def read(tmp_path):
    def of_lines(*lines, **keys):
        (tmp_path / "a.csv").write_text("\n".join(lines), encoding="utf-8")
        return read_profile(tmp_path / "a.csv", **keys)

    return of_lines


def rows(form, values=KWH):
    return [form(at, kwh) for at, kwh in zip(TIMES, values, strict=True)]


def by_day(values):
    return [f"2025-07-{13 + n},{','.join(map(str, day))}" for n, day in enumerate(values)]


TOTALS = rows(lambda at, kwh: f"{at:%F,%R},{kwh}" + f"\n{at:%F},Sum,99" * (at.hour == 23))
RANGES = [f"{start}-{end}" for start, end in zip(HOURS, np.roll(HOURS, -1), strict=True)]
LAYOUTS = {
    "short hour": ("T,kWh", rows(lambda at, kwh: f"{at:%Y%m%d} {at.hour}:00,{kwh}"), {}),
    "merged dates": (
        "Date,Time,kWh",
        rows(lambda at, kwh: f"{at:%F}" * (at.hour == 0) + f",{at:%R},{kwh}"),
        {},
    ),
    "dated totals": ("Date,Time,kWh", TOTALS, {}),
    "pattern on the time": ("Date,Time,kWh", TOTALS, {"where": {"Time": "*:*"}}),
    "flags": ("T,kWh,Cost", rows(lambda at, kwh: f"{at},{kwh} (A),0.5"), {"column": "kWh"}),
    "wandering": ("T,kWh", rows(lambda at, kwh: f"{at:%F %R}:0{at.hour % 4},{kwh}"), {}),
    "no date": (
        "D,T,kWh",
        rows(lambda at, kwh: f"{at:%F},1970-01-01 {at:%T},{kwh}"),
        {"time": [1, 2]},
    ),
    "ranges": (
        ",".join(["Day", *RANGES]),
        by_day(KWH.reshape(2, 24)),
        {"day_columns": [RANGES[0], RANGES[-1]]},
    ),
    "registers": (
        "T,Register,kWh",
        rows(lambda at, kwh: f"{at},E1,{kwh - 0.01:.2f}\n{at},E2,0.01\n{at},B1,7"),
        {"where": {"Register": ["E1", "E2"]}},
    ),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_layouts(read, name):
    header, lines, keys = LAYOUTS[name]
    profile = read(header, *lines, **keys)
    assert profile["profile"].values == pytest.approx(KWH)
    assert profile.attrs["first"] == "2025-07-13 00:00"


@pytest.mark.parametrize(
    ("header", "ahead"),
    [
        ("Time (GMT/BST),kWh", 1),
        ("Time (UTC\N{MINUS SIGN}5),kWh", -5),
        ("Time zone: (UTC+01:00) Amsterdam Berlin\nTime,kWh", 2),
    ],
)
def test_zones_in_words(read, header, ahead):
    profile = read(header, *rows("{},{}".format))
    assert profile["time"].values[0] == TIMES[0] - pd.Timedelta(hours=ahead)


def test_registers_by_day_or_net_are_not_summed_unasked(read):
    gross, net = (12_000 + steps.cumsum().round(2) for steps in (KWH, KWH - 0.7))
    for lines, total in (
        ([",".join(["Day", *HOURS]), *by_day(gross.reshape(2, 24))], gross),
        (["T,kWh", *rows("{},{}".format, net)], net),
    ):
        with pytest.raises(InputError, match="running_total = true"):
            read(*lines, unit="kWh")
        found = read(*lines, unit="kWh", running_total=True)
        assert found["profile"].values == pytest.approx(np.diff(total))


@pytest.mark.parametrize(("name", "labels"), [("Way", ["Import", "Export"]), ("Meter", "AB")])
def test_unlike_rows_that_take_turns_are_warned_of(read, name, labels):
    profile = read(f"T,{name},kWh", *rows(lambda at, kwh: f"{at},{labels[at.day - 13]},{kwh}"))
    assert f"rows whose {name} is" in profile.attrs["warnings"]


def test_numbered_steps_that_become_quarters(read):
    lines = [f"2025-09-30,{n + 1},100" for n in range(24)]
    lines += [f"2025-10-01,{n + 1},60" for n in range(96)]
    profile = read("Date,Period,EUR/MWh", *lines, timezone="Europe/Berlin")
    assert profile["profile"].values.tolist() == [100] * 96 + [60] * 96
    wide = [",".join(["Day", *map(str, range(1, 97))]), *by_day([[1] * 24 + [""] * 72, [2] * 96])]
    with pytest.raises(InputError, match="line 2 has a value for each hour"):
        read(*wide, unit="EUR/MWh")


def test_numbered_quarters_of_numbered_hours(read):
    lines = [f"01/13/2025,{n // 4 + 1},{n % 4 + 1},{n % 7}.5" for n in range(96)]
    profile = read("Date,Hour,Interval,Price ($/MWh)", *lines)
    assert profile["profile"].values.tolist() == [n % 7 + 0.5 for n in range(96)]


@pytest.mark.parametrize(
    ("names", "ordinary"),
    [
        ([1, 2, "3A", "3B", *range(4, 25)], [1, 1, 1, ""] + [1] * 21),
        (range(1, 26), [1] * 24 + [0]),
    ],
)
def test_a_column_for_the_repeated_hour(read, names, ordinary):
    long = [n % 5 + 1 for n in range(25)]
    lines = [("Day", *(f"H{name}" for name in names)), ("2024-10-26", *ordinary)]
    lines = [",".join(map(str, line)) for line in (*lines, ("2024-10-27", *long))]
    profile = read(*lines, unit="kWh", timezone="Europe/Berlin")
    assert profile["profile"].values.tolist() == [1] * 24 + long


@pytest.mark.parametrize(("language", "month"), [("pl", 11), ("hr", 10)])
def test_a_month_that_two_languages_share(read, language, month):
    lines = ["T;kWh", *(f"13 listopada 2025 0{hour}:00;1" for hour in range(4))]
    with pytest.raises(InputError, match="Name the language"):
        read(*lines)
    with pytest.raises(InputError, match="'zz' in `time_format` is no language"):
        read(*lines, time=1, time_format="%d %[zz]b %Y %H:%M")
    profile = read(*lines, time_format=f"%d %[{language}]b %Y %H:%M")
    assert profile.attrs["first"] == f"2025-{month}-13 00:00"


def test_a_workbook_with_some_numbers_as_text(tmp_path):
    path = tmp_path / "a.xlsx"
    pd.DataFrame({"T": TIMES[:3], "kWh": [1.25, "0,295", 2]}).to_excel(path, index=False)
    with pytest.raises(InputError, match="set `decimal`"):
        read_profile(path)
    assert read_profile(path, decimal=",")["profile"].values.tolist() == [1.25, 0.295, 2]
