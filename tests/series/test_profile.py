"""Downloads and spreadsheets as users have them: the clean file's answer, or a question."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from series_samples import BRUSSELS, case_of, stamped, values

from linotariff import InputError, load_case, read_profile
from linotariff.runtime import limits

SEEDED = settings(
    max_examples=80,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


@pytest.mark.parametrize(
    ("content", "given"),
    [
        (
            "My meter\nName,A B\nAccount,17\n\ntime,x,note\n2024-01-13 0:00,1250\n2024-01-13 "
            "1:00,2.5\n",
            {},
        ),
        ("time;x\n13.01.2024 00:00;1.250\n13.01.2024 01:00;2,5\n\nSumme;1.252,5\nQuelle: Netz", {}),
        ('time,x\n1/13/2024 12:00 AM,"1,250"\n1/13/2024 1:00 AM,2.5\nTotal,"1,252.5"', {}),
        ("time\tx\n13-Jan-2024 00:00\t1 250\n13-Jan-2024 01:00\t2,5".encode("utf-16-le"), {}),
        (
            "Čas;Odběr;y\n2024-01-13 00:00;1250;0\n2024-01-13 01:00;2,5;0".encode("cp1250"),
            {"column": "odběr"},
        ),
        ("time,x\n,kW\n2024-01-13 00:00,1250\n2024-01-13 01:00,2.5", {}),
        ("time,x\n2024-01-13 00:00,1250\ntime,x\n2024-01-13 01:00,2.5", {}),
        ("time,P\n20240113:0010,1250\n20240113:0110,2.5\n\nP: power (kW)", {}),
        (
            "MTU,x\n13.01.2024 00:00 - 13.01.2024 01:00,1250\n13.01.2024 01:00 - 13.01.2024 "
            "02:00,2.5",
            {"stamps": "end"},
        ),
        ("date,from,to,x\n2024-01-13,00:00,00:59,1250\n2024-01-13,01:00,01:59,2.5", {}),
        ("date,slot,x\n13/01/24,00:00-01:00,1250\n13/01/24,01:00-02:00,2.5", {"date_order": "dmy"}),
        ("Interval end,x\n2024-01-13 01:00,1250\n2024-01-13 02:00,2.5", {}),
        ("time,x\n2024-01-13 01:00,2.5\n2024-01-13 00:00,1250\n2024-01-13 00:00,1250", {}),
        ("time,x\n2024-01-13 00:00,1250\n2024-01-13 01:00,2.5\n2024-01-13 01:00,", {}),
        (
            "time,way,x\n2024-01-13 00:00,In day,1250\n2024-01-13 00:00,Out,9\n2024-01-13 01:00,In "
            "night,2.5",
            {"where": {"WAY": "in"}},
        ),
        ("Start,x\nTotal,1252.5\n2024-01-13 00:00,1250\n2024-01-13 01:00,2.5", {}),
        ("Start,x\nSat 13/01/2024 00:00,1250\nSat 13/01/2024 01:00,2.5", {}),
        ("valid_to,x\n2024-01-13 01:00:02,1250\n2024-01-13 02:00:02,2.5", {}),
        ("Date,Time (UTC),x\n2024-01-12,23:00,1250\n2024-01-13,00:00,2.5", {"timezone": BRUSSELS}),
        ("time (UTC+2),x\n2024-01-13 01:00,1250\n2024-01-13 02:00,2.5", {"timezone": BRUSSELS}),
        (
            "Time zone: UTC\nt,x\n2024-01-12 23:00,1250\n2024-01-13 00:00,2.5",
            {"timezone": BRUSSELS},
        ),
        ("Date,Start,Duration,x\n2024-01-13,0:00,1:00,1250\n2024-01-13,1:00,1:00,2.5", {}),
        ("time,x,t\n,kW,°C\n2024-01-13 00:00,1250,1\n2024-01-13 01:00,2.5,1", {"column": "x"}),
    ],
)
def test_awkward_forms_give_the_clean_answer(write, content, given):
    profile = read_profile(write(content), **given)
    assert values(profile) == [1250, 2.5]
    assert (profile.attrs["first"], profile["step_minutes"]) == ("2024-01-13 00:00", 60)


@pytest.mark.parametrize(
    ("content", "question"),
    [
        ("hour;x\n0;1.250\n1;980", "decimal"),
        ("hour\tx\n0\t1.250\n1\t980", "decimal"),
        (stamped("2024-01-01", "15min", [1, 2], "time,x"), 'unit = "kWh"'),
        ("time,x\n01/02/2024 00:00,1\n01/02/2024 01:00,2", "date_order"),
        ("time,x\n2024-03-31 00:00,1\n2024-03-31 01:00,1\n2024-03-31 03:00,2", "timezone"),
        ("time,x,y\n2024-01-01 00:00,1,2\n2024-01-01 01:00,1,2", "`column`"),
        ("time,x\n2024-01-01 00:00,1\n2024-01-01 01:00,1\n2024-01-01 00:00,2", "`where`"),
        ("x\n1\noops\n2\n3\n4", "line 3.*not a number"),
        ("hour,x\n0,oops\n1,2\n2,3", "line 2.*not a number"),
        ("hour,x,y\n0,1,2\n1,2\n2,1,2", "line 3 has 2 cells"),
        ("time,x\n2024-01-01 00:00,1\n2024-01-01 01:00,1\n2024-01-", "line 4"),
        (
            "time,x\n1924-01-01 00:00,1\n2024-01-01 00:15,1\n2024-01-01 00:30,1\n2024-01-01 "
            "00:45,1",
            "limit",
        ),
        (
            stamped("2024-01-01", "h", [1] * 8)
            + "\n"
            + stamped("2024-01-01 08:00", "15min", [1] * 20),
            "step changes",
        ),
        ("Month,x\n2024-01,300\n2024-02,300", "looks like a time"),
        ("Start,x\n,2\n2024-01-13 00:00,1\n2024-01-13 00:15,1", "line 2"),
        (
            "d,a,b,x\n2024-01-13,9:00,9:15,1\n2024-01-13,9:15,9:30,1\n2024-01-13,9:30,10:30,4",
            "line 4.*15 minutes",
        ),
        ("t,x\n2024-01-13 09:00 - 09:15,1\n2024-01-13 10:00 - 10:15,1", "line 2.*60 minutes"),
    ],
)
def test_doubt_is_a_question(write, content, question):
    with pytest.raises(InputError, match=question):
        read_profile(write(content))


def test_decimal_settles_the_doubt(write):
    path = write("hour;x\n0;1.250\n1;980")
    assert values(read_profile(path, decimal=",")) == [1250, 980]
    assert values(read_profile(path, decimal=".")) == [1.25, 980]


@pytest.mark.parametrize(("separator", "decimal"), [(",", "."), (";", ",")])
def test_a_very_wide_table(write, separator, decimal):
    frame = pd.DataFrame(np.arange(600).reshape(3, 200) / 4).add_prefix("home")
    frame.iloc[1, 150] = np.nan
    path = write(
        "Title\n" + frame.to_csv(sep=separator, decimal=decimal, index_label="hour") + "\nThe end"
    )
    case = case_of({"file": path, "columns": list(frame), "fill": "linear"})
    assert (
        case.profiles["demand"].values.squeeze().T.tolist() == frame.interpolate().values.tolist()
    )


def test_names_in_a_legacy_code_page_are_not_guessed(write):
    setting = {"file": write("home,x\nŁódź,1".encode("cp1250")), "split": "home"}
    with pytest.raises(InputError, match="`encoding`"):
        case_of(setting)
    assert list(case_of(setting | {"encoding": "cp1250"}).consumers) == ["Łódź"]


def test_split_makes_consumers_that_survive_packing(write):
    rows = [
        f"{meter},2024-01-01 0{hour}:00,{at + hour}"
        for hour in (1, 0)
        for at, meter in enumerate(["007", "7"])
    ]
    path = write("\n".join(["meter,time,x", *rows]))
    case = case_of({"file": path, "split": "meter"})
    path.unlink()
    again = load_case(case.to_dataset(), {"prices.buy": 2})
    assert list(again.consumers) == ["007", "7"]
    assert again.profiles["demand"].values.ravel().tolist() == [0, 1, 1, 2]
    assert again.warnings == case.warnings


def test_limits_refuse_before_reading(write, monkeypatch):
    path = write("a,b\n1,2")
    monkeypatch.setattr(limits, "CONSUMERS", 1)
    with pytest.raises(InputError, match="2 consumers, and the limit is 1"):
        case_of({"file": path, "columns": ["a", "b"]})
    monkeypatch.setattr(limits, "FILE_BYTES", 5)
    with pytest.raises(InputError, match="7 bytes, and the limit is 5"):
        read_profile(path)


def test_command(write, run):
    path = write(
        "time,zone,p (EUR/MWh)\n2024-01-01 00:00,a,50\n2024-01-01 01:00,a,-\n2024-01-01 02:00,a,70"
    )
    shown = json.loads(run("profile", str(path), "--where", "zone=a", "--json").out)
    assert [shown[key] for key in ("steps", "missing", "unit", "mean", "total")] == [
        3,
        1,
        "EUR/MWh",
        60,
        None,
    ]
    assert "60 EUR/MWh" in run("profile", str(path), "--set", "fill=linear").out


@st.composite
def files(draw):
    """A series in a random dialect: the bytes, the settings it needs, and the truth."""
    pick = lambda *options: draw(st.sampled_from(options))  # noqa: E731
    step, count = pd.Timedelta(minutes=pick(15, 30, 60)), draw(st.integers(14, 60))
    start = pick("2024-03-30 20:00", "2024-10-26 20:00", "2024-02-28 20:00")
    starts = pd.date_range(start, periods=count, freq=step, tz="UTC")
    numbers = np.random.default_rng(draw(st.integers(0, 99))).integers(0, 300_000, count) / 100
    separator, decimal, group = pick(
        (",", ".", ""), (",", ".", ","), (";", ",", "."), (";", ".", "'"), ("\t", ",", " ")
    )
    date, between = pick("%Y-%m-%d", "%d.%m.%Y", "%m/%d/%Y", "%d %b %Y"), pick(" ", separator)
    clock = pick("%H:%M", "%H:%M:%S", "%I:%M %p", *["%H:%M%z"] * (between == " "))
    marks = pick("start", "end")
    local = (starts + step * int(marks == "end")).tz_convert(BRUSSELS)
    marked = str.maketrans({",": group, ".": decimal})
    rows = [
        f'{at:{date}{between}{clock}}{separator}"{f"{x:,.2f}".translate(marked)}"'
        for at, x in zip(local, numbers, strict=True)
    ]
    rows = pick(
        rows, rows[::-1], [*rows, rows[-1]] if start < "2024-10" else rows, [rows[0], "", *rows[1:]]
    )
    header = separator.join(
        [*["Date", "Time"][: 1 + (between != " ")], pick("Énergie (kWh)", " éNERGIE [kWh] ")]
    )
    lines = [
        *pick([], ["Export, January"], [f"Meter{separator}12", ""]),
        header,
        *rows,
        *pick([], ["", "© The grid"]),
    ]
    data = (
        pick("\n", "\r\n", "\r").join(lines).encode(pick("utf-8", "utf-8-sig", "utf-16", "cp1252"))
    )
    order = {"%d.%m.%Y": "dmy", "%m/%d/%Y": "mdy"}.get(date)
    needs = {"column": "énergie", "timezone": BRUSSELS, "stamps": marks, "date_order": order}
    return data, needs, pd.Series(numbers, starts.tz_localize(None))


@SEEDED
@given(files())
def test_any_dialect_reads_back(write, file):
    data, needs, truth = file
    profile = read_profile(write(data), **needs)
    assert values(profile) == truth.tolist()
    assert (profile.indexes["time"] == truth.index).all()
    assert profile["total"] == pytest.approx(truth.sum())


@SEEDED
@given(
    files(),
    st.lists(
        st.tuples(
            st.floats(0, 1),
            st.integers(0, 40),
            st.binary(max_size=3) | st.sampled_from([b'"', b"\n", b",", b"9999", b":"]),
        ),
        min_size=1,
        max_size=4,
    ),
)
def test_damage_gives_only_our_own_errors(write, file, cuts):
    data, needs, _ = file
    for share, length, junk in cuts:
        at = int(share * len(data))
        data = data[:at] + junk + data[at + length :]
    try:
        assert read_profile(write(data), **needs)["steps"] >= 1
    except InputError as error:
        assert "data.csv" in str(error)


@pytest.mark.parametrize(
    ("name", "given", "steps", "missing", "figure"),
    [
        (
            "fluvius_en_15min",
            {"where": {"Register": "Offtake"}, "timezone": BRUSSELS},
            1156,
            0,
            246.103,
        ),
        ("enedis_linky_30min", {"stamps": "end"}, 8736, 0, 4710.114),
        ("spain_cups_hourly", {}, 720, 0, 472.931),
        ("pge_greenbutton_hourly", {"timezone": "America/Los_Angeles"}, 5784, 1, 2060.82),
        (
            "ausgrid_wide",
            {"where": {"Consumption Category": "GC"}, "unit": "kWh", "date_order": "dmy"},
            144,
            0,
            50.714,
        ),
        ("london_lcl_long", {}, 5808, 1, 1576.702),
        ("pvgis_hourly", {"column": "P"}, 4344, 0, 841.657),
        ("entsoe_dayahead_de", {}, 5255, 48, 70.851),
        ("smard_spring", {"column": "Deutschland/Luxemburg", "timezone": BRUSSELS}, 671, 0, 95.112),
    ],
)
def test_real_downloads(measured_cases, name, given, steps, missing, figure):
    profile = read_profile(measured_cases.parent / f"data/meter-files/{name}.csv", **given)
    assert (profile["steps"], profile["missing"]) == (steps, missing)
    assert profile["total"].fillna(profile["mean"]) == pytest.approx(figure, abs=1e-3)


@pytest.mark.parametrize(
    ("data", "settings", "message"),
    [
        ([1, 2], {"unti": "kW"}, r"^unknown key unti\. Did you mean 'unit'"),
        ([1, 2], {"vat": 0.2}, r"^unknown key vat\. Choose from: file"),
        ([1, 2], {"step_hours": 0.1}, r"^step_hours must be at least 0\.25"),
        ([1, "a"], {}, "^the series"),
        (pd.DataFrame({"a": [1], "b": [2]}), {}, "Choose one with `column`"),
        ("absent.csv", {}, r"^the file absent\.csv does not exist"),
    ],
)
def test_errors_speak_of_the_series_and_not_of_a_case(data, settings, message):
    with pytest.raises(InputError, match=message):
        read_profile(data, **settings)


def test_values_without_stamps_take_the_step_given():
    assert read_profile([1, 3], step_hours=0.5)["total"] == 2
