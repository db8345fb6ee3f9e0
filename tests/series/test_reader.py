"""Series from files: the right values, or a refusal that says why."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from linotariff import InputError, load_case
from linotariff.series import reader
from linotariff.series.clocks.stamps import Stamps
from linotariff.series.clocks.steps import regular_steps
from linotariff.series.units import power_factor, price_unit, unit_in_header

BRUSSELS = "Europe/Brussels"


@pytest.fixture
def load(tmp_path):
    def load(content, overrides=None, **series):
        path = tmp_path / "data"
        if isinstance(content, xr.Dataset):
            content.to_netcdf(path)
        else:
            path.write_bytes(content if isinstance(content, bytes) else content.encode())
        consumers = {"home": {"demand": {"file": path, "column": "x", **series}}}
        return load_case({"prices": {"buy": 1}, "consumers": consumers}, overrides)

    return load


def demand(case):
    return case.profiles["demand"].values.ravel().tolist()


def clock(case):
    return list(case.horizon.clock.strftime("%H:%M"))


def rows(*stamps, header="time,x"):
    return "\n".join([header, *(f"{stamp},{at + 1}" for at, stamp in enumerate(stamps))])


def on(day, *times):
    return rows(*(f"{day} {time}" for time in times))


@pytest.mark.parametrize(
    "content",
    [
        "\ufeffhour,x\r\n0,1.5\r\n1,2\r\n",
        "hour\tx\n0\t1,5\n1\t2\n".encode("utf-16"),
        "sep=;\nhour;x\n0;1,5\n1;2",
        "hour;x;\n0;1,500;\n1;2,000;",
        '\n hour , X \n\n0, "1.5"\n,\n1 , 2e0\n\n',
        'hour,x\n0,"1,5"\n1,2',
        "x\n1,5\n2\n\n",
        "time,x\n00:00,1.5\n01:00,2",
        "hour,x (W)\n1,1500\n2,2000",
    ],
)
def test_ordinary_spellings(load, content):
    case = load(content)
    assert (demand(case), case.warnings) == ([1.5, 2], ())


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "no data"),
        ("hour,y\n0,1", "no column 'x'"),
        ("x,x\n1,2", "2 columns 'x'"),
        ("hour,x\n0,1\n\n1,NaN", "NaN.*line 4, column 'x'"),
        ("x\n1\ninf", "line 3.*not a number"),
        ("x\n1\n1e999", "line 3.*too large"),
        ("hour,x\n0,1\n1,", "line 3.*missing"),
        ("x\n1\n\n2", "line 3 is empty"),
        ("1\n2\n3", "Add a column name"),
        ("hour,x\n0,1,5\n1,2,5", "line 2 has 3 cells"),
        ("hour;x\n0;1.250\n1;980", "thousands"),
        ('hour,x\n0,"1,250"\n1,980', "thousands"),
        ("hour;x\n0;1.25\n1;2,5", "both points and commas"),
        (b"PK\x03\x04", "workbook"),
        ("x\n1\n-2", r"negative at step 2"),
        ("x (kVA)\n1", "'kVA' is not a known unit"),
        (rows(0, 1, 3, 2, 4, 5, header="hour,x"), "line 4: hour 3 follows hour 1"),
        (rows(3, 2, 1, header="hour,x"), "go up by 23"),
        (rows(0, 0.5, 1, header="hour,x"), "Set time.step_hours"),
        (on("01/02/2024", "00:00", "01:00"), "date_order"),
        (on("13/02/24", "00:00", "01:00"), "four digits"),
        (on("2024-02-30", "00:00", "01:00"), "not a date"),
        (on("2 Jan 24", "00:00", "01:00"), "not a time stamp"),
        (on("2024-01-01", "00:00"), "one time stamp"),
        (on("2024-01-01", "00:00", "00:05"), "no whole number of steps"),
        (on("2024-01-01", "00:00", "01:00", "01:00"), "line 4.*duplicate"),
        (on("2024-01-01", "00:00Z", "01:00"), "no UTC offset"),
        (on("2024-03-31", "00:00", "01:00", "03:00"), "line 4.*skipped.*`timezone`"),
        ("scenario,x\na,1\nb,1\nb,2", "a has 1, b has 2"),
        ("scenario,x\na,1\nb,1", r"\[scenarios\] has none"),
        ("scenario,hour,x\na,0,1\na,1,1\nb,1,1\nb,2,1", "line 4.*first scenario"),
    ],
)
def test_refusals(load, content, message):
    with pytest.raises(InputError, match=message) as caught:
        load(content)
    assert "data" in str(caught.value)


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


@pytest.mark.parametrize(
    ("unit", "kw"), [("kW", 1), ("W", 1e-3), ("MW", 1e3), ("kWh", 4), ("Wh", 4e-3), ("MWh", 4e3)]
)
def test_units_at_quarter_hours(load, unit, kw):
    stamps = ("2024-01-01 00:00", "2024-01-01 00:15")
    for case in (
        load(rows(*stamps), unit=unit),
        load(rows(*stamps, header=f"time,x [{unit}]")),
        load(rows(*stamps, header=f"time,x_{unit}"), column=f"x_{unit}"),
    ):
        assert (demand(case), case.warnings) == (pytest.approx([kw, 2 * kw]), ())


@pytest.mark.parametrize(
    ("header", "factor"),
    [("p (EUR/MWh)", 1e-3), ("p [ct/kWh]", 0.01), ("p_eur_per_mwh", 1e-3), ("p_ct_kwh", 0.01)],
)
def test_price_units(header, factor):
    assert price_unit(unit_in_header(header), "EUR").factor == pytest.approx(factor)


@pytest.mark.parametrize("header", ["load_MW_2020", "price_ct", "usedkWh", "sun (W/m2)", "x (mW)"])
def test_an_unclear_unit_is_noticed_but_not_converted(header):
    unit = unit_in_header(header)
    assert power_factor(unit, 1, per_kwp=True) is None
    assert price_unit(unit, "EUR") is None


@pytest.mark.parametrize(
    ("content", "series", "warning"),
    [
        (on("2024-01-01", "12:00", "24:00"), {"unit": "kW"}, 'stamps = "end"'),
        (rows(6, 7, header="hour,x"), {}, "start at midnight"),
        ("x (W)\n1", {"unit": "kW"}, "not in W"),
    ],
)
def test_assumptions_are_reported(load, content, series, warning):
    (found,) = load(content, **series).warnings
    assert warning in found


@pytest.mark.parametrize("hours", [(0, 0.5, 1, 1.5), (0, 0, 1, 1)])
def test_hour_column_at_half_hours(load, hours):
    case = load(rows(*hours, header="hour,x"), {"time.step_hours": 0.5}, unit="kWh")
    assert (demand(case), case.warnings) == ([2, 4, 6, 8], ())


def test_where_and_a_unit_column(load):
    content = "hour,meter,unit,x\n0,1,W,500\n0,2,kW,7\n1,1,W,250\n1,2,kW,8"
    assert demand(load(content, where={"meter": 1})) == [0.5, 0.25]
    with pytest.raises(InputError, match="holds: 1, 2"):
        load(content, where={"meter": 3})


def test_scenarios_are_matched_by_name(load):
    content = "scenario,hour,x\nb,0,1\na,0,3\nb,1,2\na,1,4"
    assert demand(load(content, {"scenarios": {"a": 0.5, "b": 0.5}})) == [3, 4, 1, 2]
    assert demand(load(content, where={"scenario": "b"})) == [1, 2]
    with pytest.raises(InputError, match=r"scenarios b, a, but \[scenarios\] has a, c"):
        load(content, {"scenarios": {"a": 0.5, "c": 0.5}})


def test_netcdf_with_zone_unit_and_scenarios(load):
    dataset = xr.Dataset(
        {"x": (("time", "scenario"), np.float32([[1, 3], [2, 4]]), {"units": "kWh"})},
        {"time": pd.date_range("2024-07-01", periods=2, freq="30min"), "scenario": ["b", "a"]},
        {"timezone": BRUSSELS},
    )
    case = load(dataset, {"scenarios": {"a": 0.5, "b": 0.5}})
    assert (demand(case), clock(case), case.warnings) == ([6, 8, 2, 4], ["02:00", "02:30"], ())


def test_netcdf_with_another_dimension_needs_where(load):
    dataset = xr.Dataset({"x": (("home", "time"), [[1, 2], [3, np.nan]])}, {"home": ["a", "b"]})
    assert demand(load(dataset, where={"home": "a"})) == [1, 2]
    with pytest.raises(InputError, match="`where`"):
        load(dataset)
    with pytest.raises(InputError, match=r"NaN.*step 2"):
        load(dataset, where={"home": "b"})
    with pytest.raises(InputError, match="no variable 'y'"):
        load(dataset, column="y")


def test_a_file_is_read_once(load, monkeypatch):
    paths, read = [], reader.read_table
    monkeypatch.setattr(reader, "read_table", lambda *given: paths.append(given) or read(*given))
    case = load("a,b,c\n1,2,3", column=None, columns=["c", "a"])
    assert (list(case.consumers), demand(case), len(paths)) == (["c", "a"], [3, 1], 1)
