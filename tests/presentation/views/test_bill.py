"""Bills in the terminal, the JSON, the report and a sweep."""

import json
from pathlib import Path

import pandas as pd
import pytest

from linotariff import bill, load_case, report, sweep, tables
from linotariff.presentation.digits import cents
from linotariff.presentation.views import summarise, view_of

CASE = """
[prices]
buy = 0
[time]
timezone = "UTC"
[tariff]
volumetric = 0.1
fixed = 372
[consumers.home]
demand = { file = "meter.csv", unit = "kW" }
"""


@pytest.fixture
def case(write):
    """The last day of January and the first of February, at 1 kW."""
    stamps = pd.date_range("2013-01-31", periods=48, freq="h", name="time")
    write(pd.Series(1.0, stamps, name="x").to_csv(), "meter.csv")
    return str(write(CASE, "home.toml"))


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (4036.825, "4,036.83"),
        (1.005, "1.01"),
        (-0.125, "-0.13"),
        (-0.001, "0.00"),
        (0.12499, "0.12"),
    ],
)
def test_half_a_cent_rounds_up(value, text):
    assert cents(value) == text


def test_the_command_prints_saves_and_runs_its_own_result(run, case):
    ended = run("bill", case, "-o", "bill.nc")
    assert ended.status == 0
    assert "2013-01 (3%) 2.40 1.00 3.40" in " ".join(ended.out.split())
    summary = json.loads(run("bill", "bill.nc", "--json").out)
    home = summary["consumers"]["home"]
    assert home["total"] == pytest.approx(5.8 + 31 / 28)
    assert home["charges"] == pytest.approx({"volumetric": 4.8, "fixed": 1 + 31 / 28})
    assert home["months"]["2013-01"]["total"] == pytest.approx(3.4)
    assert home["months"]["2013-01"]["charges"] == pytest.approx({"volumetric": 2.4, "fixed": 1})
    assert summary["partial_months"] == pytest.approx({"2013-01": 1 / 31, "2013-02": 1 / 28})
    row = tables("bill.nc")["itemised"].iloc[0]
    assert list(row) == pytest.approx(["home", "2013-01", 2.4, 1, 3.4])


def test_many_charges_stay_whole_in_80_columns(run, case):
    charges = [
        f"--set=tariff.charges.standing_{at}={{on='connection',rate={at}e6}}" for at in range(8)
    ]
    out = run("bill", case, *charges).out
    assert all(f"standing_{at}" in out and cents(at * 1e6 / 28) in out for at in range(8))


def test_many_consumers_are_summed_up_by_their_counts(case):
    homes = {f"consumers.h{at}": {"demand": at, "group": "flats"} for at in range(2, 30)}
    changes = homes | {"consumers.home.count": 72, "tariff.fixed": 0}
    page = view_of(bill(load_case(case, changes))).page()
    groups, spread = (list(map(list, section[0].rows)) for section in page.sections[1:3])
    assert groups == [["home (x72)", "4.80", "4.80"], ["flats (x28)", "74.40", "74.40"]]
    assert spread == [["Total", "4.80", "4.80", "4.80", "91.20", "139.20"]]


def test_a_sweep_gives_each_run_its_own_charges(case):
    peak = {"charges": {"power": {"on": "peak", "window": "day", "rate": 2}}}
    result = sweep(case, "bill", {"tariff": [{"volumetric": 1}, peak, {}, {"fixed": "x"}]}, jobs=1)
    *runs, failed = summarise(result)["runs"]
    charges = [run["consumers"]["home"]["charges"] for run in runs]
    assert (charges, failed["status"]) == ([{"volumetric": 48}, {"power": 4}, {}], "failed")
    assert [row[1] for row in view_of(result).page().sections[0][0].rows] == [
        *("48.00", "4.00", "0.00", "failed")
    ]


@pytest.mark.slow
def test_tariff_files_are_swept_from_the_command_line(run, case, write):
    write("volumetric = 1", "a.toml")
    write("[charges.power]\non = 'peak'\nwindow = 'day'\nrate = 2", "b.toml")
    options = "--set tariff={} --study bill --vary tariff.file=a.toml,b.toml --jobs 1 -o s.nc"
    out = " ".join(run("sweep", case, *options.split()).out.split())
    assert "a.toml 48.00" in out
    assert "b.toml 4.00" in out
    assert report("s.nc").read_text().count("<img") == 1


@pytest.mark.slow
@pytest.mark.parametrize(("tariff", "drawn"), [("{volumetric=1}", 2), ("{}", 0)])
def test_a_saved_bill_is_reported(run, case, tariff, drawn):
    ended = run(
        "bill", case, "--set", f"tariff={tariff}", "--set", "consumers.b={demand=2}", "-o", "b.nc"
    )
    assert ended.status == 0, ended.err
    page = report("b.nc", xlsx="b.xlsx", csv="tables").read_text()
    assert page.count("<img") == drawn
    assert len(pd.read_csv(Path("tables/itemised.csv"))) == 4
