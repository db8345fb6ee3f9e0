"""The bundled examples load, and their data is plausible and credited."""

import numpy as np
import pytest
import xarray as xr
from places import INPUTS

from linotariff import load_case
from linotariff.case.examples import copy_example, example_names
from linotariff.presentation.views.case import summarise_case

STEPS = {"two-days": 48, "fortnight": 336, "year": 8760}


def test_every_example_is_listed_in_the_readme():
    assert set(example_names()) >= set(STEPS)
    readme = (INPUTS / "README.md").read_text()
    assert all(f"`{name}`" in readme for name in example_names())


@pytest.mark.parametrize(("name", "steps"), STEPS.items())
def test_example_is_a_plausible_study(name, steps):
    case = load_case(name)
    summary = summarise_case(case)
    consumers = summary["consumers"].values()
    assert (summary["steps"], summary["warnings"]) == (steps, [])
    assert [each["annual_demand"] for each in consumers] == pytest.approx([7800, 5200])
    assert all(1.5 < each["peak_demand"] < 8 for each in consumers)
    assert case.profiles["pv_yield"].max() <= 1


@pytest.mark.parametrize(("month", "noon"), [(1, 12.45), (7, 13.4)])
def test_the_sun_follows_the_german_clock(month, noon):
    """Solar noon at 10 degrees east. A missed clock change or end stamp moves it by an hour."""
    case = load_case("year")
    clock = case.horizon.clock
    sun = case.profiles["pv_yield"].values.ravel() * (clock.month == month)
    assert case.horizon.annual_weight == 1
    assert np.average(clock.hour + 0.5, weights=sun) == pytest.approx(noon, abs=0.25)


@pytest.mark.parametrize("name", ["fortnight.nc", "year.nc"])
def test_data_carries_its_credit_and_units(name):
    with xr.open_dataset(INPUTS / name) as data:
        assert "SimBench" in data.attrs["credit"]
        assert "Open Database License" in data.attrs["licence"]
        assert all({"units", "long_name"} <= set(data[variable].attrs) for variable in data)


@pytest.mark.parametrize(
    ("name", "study"),
    [
        ("two-days", "design"),
        ("off-peak-day", "off-peak"),
        ("off-peak-year", "off-peak"),
        ("adoption", "simulate"),
        ("three-level-grid", "allocate"),
    ],
)
def test_a_copy_names_the_study_that_it_is_for(run, name, study):
    assert f"linotariff {study} " in run("new", name, "copy").out


def test_the_town_is_copied_whole_and_is_always_the_same(tmp_path):
    case = load_case(copy_example("town", tmp_path))
    names = {"town.toml", "demand.csv", "homes.csv", "cars.csv", "pv.csv"}
    assert {path.name for path in tmp_path.iterdir()} == names
    assert (len(case.consumers), len(case.cars), case.horizon.annual_weight) == (100, 24, 1)
    assert len({each.group for each in case.consumers.values()}) == 3
    assert case.profiles["demand"].sum() / 100 == pytest.approx(3473, abs=1)
    assert [warning for warning in case.warnings if "made up" not in warning] == []
