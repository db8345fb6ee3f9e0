"""Series from files: the right values, or a refusal that says why."""

import pytest
from series_samples import demand, on, rows

from linotariff import InputError
from linotariff.series import reader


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
        ("x,x\n1,2", "column = 2"),
        ("hour,x\n0,1\n\n1,NaN", "NaN.*line 4, column 'x'"),
        ("x\n1\ninf", "line 3.*not a number"),
        ("x\n1\n1e999", "line 3.*too large"),
        ("hour,x\n0,1\n1,", "line 3.*missing"),
        ("x\n1\n\n2", "line 3 is empty"),
        ("1\n2\n3", "header = 0"),
        ("hour,x\n0,1,5\n1,2,5", "line 2 has 3 cells"),
        ("hour;x\n0;1.250\n1;980", "thousands"),
        ('hour,x\n0,"1,250"\n1,980', "thousands"),
        ("hour;x\n0;1.25\n1;2,5", "both points and commas"),
        (b"PK\x03\x04", "workbook"),
        ("x (kVA)\n1", "kVA.*is not a known unit"),
        (rows(0, 1, 3, 2, 4, 5, header="hour,x"), "line 4: hour 3 follows hour 1"),
        (rows(3, 2, 1, header="hour,x"), "go up by 23"),
        (rows(0, 0.5, 1, header="hour,x"), "Set time.step_hours"),
        (on("01/02/2024", "00:00", "01:00"), "date_order"),
        (on("13/02/24", "00:00", "01:00"), "date_order"),
        (on("2024-02-30", "00:00", "01:00"), "not a date"),
        (on("2 Jan 2024", "00:00 XYZT", "01:00 XYZT"), "not a time stamp"),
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


def test_a_file_is_read_once(load, monkeypatch):
    paths, read = [], reader.read_table
    monkeypatch.setattr(reader, "read_table", lambda *given: paths.append(given) or read(*given))
    case = load("a,b,c\n1,2,3", column=None, columns=["c", "a"])
    assert (list(case.consumers), demand(case), len(paths)) == (["c", "a"], [3, 1], 1)
