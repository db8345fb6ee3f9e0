"""Downloads and spreadsheets as users have them: the clean file's answer, or a question."""

import json
from datetime import datetime, time

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xarray as xr
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from linotariff import InputError, load_case, read_profile
from linotariff.runtime import limits

BRUSSELS = "Europe/Brussels"
SEEDED = settings(
    max_examples=80,
    derandomize=True,
    deadline=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


@pytest.fixture
def write(tmp_path):
    def write(content, name="data.csv"):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        return tmp_path / name

    return write


def values(profile):
    return profile["profile"].values.tolist()


def case_of(demand, **tables):
    return load_case({"prices": {"buy": 1}, "consumers": {"home": {"demand": demand}}, **tables})


def stamped(start, step, numbers, header="time,x (kW)"):
    stamps = pd.date_range(start, periods=len(numbers), freq=step)
    return "\n".join([header, *(f"{at},{x}" for at, x in zip(stamps, numbers, strict=True))])


HOURS = ",".join(f"{hour % 24}:00" for hour in range(1, 25))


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
        ("Start,x\n15. Okt 2024 00:00,1\n15. Okt 2024 00:15,1", "looks like a time"),
        ("Month,x\n2024-01,300\n2024-02,300", "looks like a time"),
        ("ts,x\n1705276800,1\n1705277700,1", "looks like a time"),
        ("Start,x\n45306,1\n45306.25,1", "looks like a time"),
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


def test_unit_from_a_preamble_and_a_zero_from_a_status(write):
    text = "Id;Unite;Pas\n1;W;30\nHorodate;Valeur;Etat\n"
    text += "2024-01-01 00:00;;No consumption\n2024-01-01 00:30;500;ok"
    profile = read_profile(write(text))
    assert (profile["total"], profile["peak"], profile["missing"]) == (0.25, 0.5, 0)


def test_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("2024")
    for row in (
        ["Export"],
        [],
        ["Date", "Time", " Load (kW) "],
        [datetime(2024, 1, 1), time(0), 1.125],
        [datetime(2024, 1, 1), time(1), 980],
        ["Total", None, 981.125],
    ):
        sheet.append(row)
    book.save(path := tmp_path / "meter.xlsx")
    assert values(read_profile(path, "load")) == [1.125, 980]
    book.copy_worksheet(sheet)
    book.save(path)
    with pytest.raises(InputError, match="`sheet`"):
        read_profile(path)
    assert read_profile(path, sheet="2024")["total"] == 981.125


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


@pytest.mark.parametrize(("fill", "expected"), [("zero", 0), ("linear", 4), ("previous-day", 1)])
def test_gaps_are_refused_unless_filled_and_then_reported(write, fill, expected):
    path = write(stamped("2024-01-01", "12h", [1, 2, "-", 6]))
    with pytest.raises(InputError, match=r"step 3 \(2024-01-02 00:00\).*fill"):
        case_of({"file": path})
    case = load_case(case_of({"file": path, "fill": fill}).to_dataset())
    assert case.profiles["demand"].values.ravel().tolist() == [1, 2, expected, 6]
    assert "2024-01-02 00:00" in case.warnings[0]


def test_steps_are_resampled_keeping_energy(write):
    demand = {"file": write(stamped("2024-01-01", "30min", [1, 2, 3, 4], "time,x (kWh)"))}
    prices = {
        "buy": {"file": write(stamped("2024-01-01", "h", [100, 200], "time,p [€/MWh]"), "p.csv")}
    }
    fine = case_of(demand, prices=prices)
    assert fine.profiles["buy_price"].values.ravel().tolist() == [0.1, 0.1, 0.2, 0.2]
    assert fine.profiles["demand"].values.ravel().tolist() == [2, 4, 6, 8]
    coarse = load_case(fine.to_dataset(), {"time.step_hours": 1})
    assert coarse.profiles["demand"].values.ravel().tolist() == [3, 7]
    assert "resampled" in coarse.warnings[0]


def test_years_are_joined_only_on_request(write):
    demand = {"file": write(stamped("2024-02-28", "D", [1, 1, 1]))}
    prices = {"buy": {"file": write(stamped("2023-02-27", "D", [1, 2, 3], "time,p"), "p.csv")}}
    with pytest.raises(InputError, match=r"time\.join"):
        case_of(demand, prices=prices)
    for join, expected in (("position", [1, 2, 3]), ("calendar", [2, 2, 3])):
        case = case_of(demand, prices=prices, time={"join": join})
        assert case.profiles["buy_price"].values.ravel().tolist() == expected


def test_pandas_and_xarray_objects():
    index = pd.date_range("2024-01-01", periods=3, freq="30min", tz=BRUSSELS)
    frame = pd.DataFrame({"a": [1, np.nan, 3], "b": [4, 5, 6]}, index)[::-1]
    case = case_of({"file": frame, "unit": "kWh", "fill": "linear"})
    assert case.profiles["demand"].sel(consumer="a").values.ravel().tolist() == [2, 4, 6]
    assert list(case_of(xr.Dataset({"a": ("time", [1]), "b": ("time", [2])})).consumers) == [
        "a",
        "b",
    ]
    assert read_profile(frame["b"], unit="W")["total"] == pytest.approx(0.0075)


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
    ("top", "unit"),
    [
        ("Prices in EUR/MWh\nhour,x", "EUR/MWh"),
        ("All values in Wh.\nhour,x", "Wh"),
        ("Unit of measure: [Wh]\nhour,x", "Wh"),
        ("Contract: 5 MW\nhour,x", "kW"),
        ("hour,activePowerW", "W"),
        ("hour,powerMW", "MW"),
        ("hour,price_p_kwh", "p/kwh"),
        ("hour,Price in øre per kWh", "ct/kWh"),
    ],
)
def test_stated_units_are_found(write, top, unit):
    assert read_profile(write(f"{top}\n0,1\n1,2")).attrs["unit"] == unit


def test_midnight_at_the_end_of_its_date(write):
    rows = [f"2024-01-{15 + at // 24},{(at + 1) % 24}:00,{at}" for at in range(48)]
    profile = read_profile(write("\n".join(["Date,End time,x", *rows])))
    assert (values(profile), profile.attrs["first"]) == (list(range(48)), "2024-01-15 00:00")


def test_objects_keep_their_time_and_unit():
    stamps = pd.date_range("2024-07-15 10:00", periods=2, freq="15min")
    dataset = xr.Dataset({"load_W": ("time", [500, 250])}, {"time": stamps}, {"timezone": BRUSSELS})
    profile = read_profile(dataset)
    assert (profile.attrs["first"], profile["peak"]) == ("2024-07-15 12:00", 0.5)
    assert read_profile(pd.DataFrame({"time": stamps, "x_kWh": [1, 1]}), "x_kWh")["peak"] == 4
    with pytest.raises(InputError, match="DatetimeIndex"):
        read_profile(pd.DataFrame({"time": stamps.astype(str), "x": [1, 1]}), "x")


def test_a_running_total_is_noticed():
    assert "running total" in case_of(np.arange(48) + 12000).warnings[0]
