"""What `profile` prints can be pasted: its options into a shell, and its TOML into a case."""

import json
import re
import shlex
import tomllib

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from linotariff import InputError, load_case, read_profile
from linotariff.cli.series_options import as_options, with_options
from linotariff.series.questions import as_toml
from linotariff.series.units import price_unit

QUARTERS = "time;x\n" + "\n".join(f"2025-01-14 00:{15 * at:02};{at + 1},5" for at in range(4))


def pasted(toml, folder):
    """The series that a case in another folder reads, given the TOML and the least else."""
    folder.mkdir(exist_ok=True)
    price = "[prices.buy]" in toml
    rest = "[consumers.home]\ndemand = 1" if price else "[prices]\nbuy = 0.2"
    (folder / "case.toml").write_text(f"{toml}\n{rest}\n", encoding="utf-8")
    profiles = load_case(folder / "case.toml").profiles
    return profiles["buy_price" if price else "demand"].squeeze()


def test_the_reading_is_shown_with_what_was_assumed(write, run):
    path = str(write("time,x\n2025-07-15 00:00,1.5\n2025-07-15 01:00,\n2025-07-15 02:00,2"))
    out = " ".join(run("profile", path).out.split())
    assert "UTC" not in out
    for line in (
        "Time zone unknown (assumed",
        "Unit kW (assumed: none is stated)",
        "2025-07-15 00:00 1.5 kW 2025-07-15 01:00 missing",
        "A case needs --fill.",
    ):
        assert line in out
    shown = json.loads(run("profile", path, "--json").out)
    assert shown["timezone"] is None
    assert {"timezone", "unit"} <= set(shown["assumed"])
    settled = ("--timezone", "Europe/Oslo", "--unit", "kWh", "--stamps", "start", "--json")
    shown = json.loads(run("profile", path, *settled).out)
    assert not {"timezone", "unit", "stamps"} & set(shown["assumed"])
    assert tomllib.loads(shown["toml"])["time"] == {"timezone": "Europe/Oslo"}


def test_the_dataset_claims_no_zone_and_can_be_saved(write, tmp_path):
    profile = read_profile(write(QUARTERS), unit="kW")
    assert profile.attrs["timezone"] == "unknown"
    assert "timezone" not in profile["profile"].attrs
    profile.to_netcdf(tmp_path / "saved.nc")
    assert json.loads(xr.load_dataset(tmp_path / "saved.nc").attrs["reading"])["unit"] == "kW"


def test_printed_toml_survives_a_narrow_terminal_and_odd_names(write, run, tmp_path):
    name = 'a "long" [name] \\ ' + "é" * 90
    text = QUARTERS.replace(";x", ';"' + name.replace('"', '""') + ' (Wh)"')
    write(text, "my meter's file.csv")
    out = run("profile", "my meter's file.csv").out
    series = pasted(out[out.index("# To read it so") :], tmp_path / "elsewhere")
    assert series.values == pytest.approx([0.006, 0.010, 0.014, 0.018])


def test_toml_leaves_the_filling_of_gaps_to_the_user(write, tmp_path):
    toml = read_profile(write(QUARTERS.replace("2,5", "")), unit="EUR/MWh").attrs["toml"]
    with pytest.raises(InputError, match="fill"):
        pasted(toml, tmp_path)
    series = pasted(toml.replace("# fill", "fill"), tmp_path)
    assert series.values == pytest.approx([0.0015, 0.0025, 0.0035, 0.0045])


def test_toml_carries_the_step_of_an_unstamped_file(write, tmp_path):
    toml = read_profile(write("x (kWh)\n1\n2"), step_hours=0.5).attrs["toml"]
    assert pasted(toml, tmp_path).values.tolist() == [2, 4]


def test_every_reply_to_a_question_can_be_pasted(write, run):
    path = str(write(QUARTERS))
    replies = [line for line in run("profile", path).err.splitlines() if line.startswith("    --")]
    totals = [
        json.loads(run("profile", path, "--json", *shlex.split(line, comments=True)).out)["total"]
        for line in replies
    ]
    assert totals == pytest.approx([12, 3, 0.012, 0.003, 12_000, 3_000, None, None])


def test_a_name_of_money_is_not_taken_for_power(write):
    profile = read_profile(write("hour,SpotPriceDKK\n0,500\n1,700"))
    assert np.isnan(profile["total"])
    assert "DKK/MWh" in profile.attrs["warnings"]
    assert "unit" in json.loads(profile.attrs["assumed"])


@pytest.mark.parametrize(
    ("advice", "options"),
    [
        ('Set unit = "kW", "W" or "MW".', "Set --unit kW, --unit W or --unit MW."),
        ('Set decimal = "." or ",".', "Set --decimal . or --decimal ,."),
        (
            "Choose with `where`, or set time.step_hours.",
            "Choose with --where, or set --step-hours.",
        ),
        ('where = { "Art der Messung" = "A+" }', "--where 'Art der Messung=A+'"),
        ('header = 3, column = ["a b", "c"]', "--header 3 --column 'a b' --column c"),
        ("rows = [5], running_total = false", "--rows 5- --no-running-total"),
        ('separator = "\\t", column = 4', "--separator tab --set column=4"),
        ("Set rows = [first, last].", "Set --rows [first, last]."),
        ("unit = 'A' was taken to mean `columns`", "unit = 'A' was taken to mean `columns`"),
    ],
)
def test_advice_is_given_as_options(advice, options):
    assert with_options(advice) == options


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.text(min_size=1), st.text())
def test_any_name_survives_toml_and_the_shell(name, value):
    keys = {"where": {name: value}}
    assert tomllib.loads(as_toml(keys)) == keys
    flag, word = shlex.split(as_options(keys))
    assert tomllib.loads(word) == keys if flag == "--set" else word == f"{name}={value}"


def answered(run, path):
    """The JSON after taking the first reply to each question, as it is printed."""
    options = []
    for _ in range(4):
        ended = run("profile", str(path), "--json", *options)
        if ended.status == 0:
            return json.loads(ended.out)
        replies = re.findall(r"^- .*\n +(--.*)", ended.err, re.MULTILINE)
        assert replies, ended.err
        options += [word for reply in replies for word in shlex.split(reply, comments=True)]
    pytest.fail(f"The questions about {path.name} do not end: {ended.err}")


@pytest.mark.slow
def test_sample_files_are_answered_and_their_toml_reads_the_same(measured_cases, run, tmp_path):
    folders = measured_cases / "faults/files", measured_cases.parent / "data/meter-files"
    paths = [path for folder in folders for path in sorted(folder.glob("*.csv"))]
    assert paths
    for path in paths:
        if "sessions" in path.name:
            continue
        shown = answered(run, path)
        toml = shown["toml"].replace('# fill = "linear"', 'fill = "zero"')
        series, hours = pasted(toml, tmp_path), shown["step_minutes"] / 60
        assert series.size == shown["steps"], path.name
        if shown["total"] is None:
            per_kwh = price_unit(shown["unit"], "EUR").factor
            mean = series.sum() / (shown["steps"] - shown["missing"]) / per_kwh
            assert mean == pytest.approx(shown["mean"]), path.name
        else:
            assert series.sum() * hours == pytest.approx(shown["total"]), path.name
            assert series.max() == pytest.approx(shown["peak"]), path.name
        again = read_profile(path, **shown["reading"])
        assert (again.attrs["first"], again.attrs["last"]) == (shown["first"], shown["last"])
        assert (again.indexes["time"] == series.indexes["time"]).all(), path.name
