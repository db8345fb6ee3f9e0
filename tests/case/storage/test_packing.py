"""A packed case is the same case, without its files."""

import shutil

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from places import STORED

from linotariff import InputError, load_case
from linotariff.series.files import netcdf


def assert_same(case, other):
    assert case.profiles.identical(other.profiles)
    assert case.horizon.clock.equals(other.horizon.clock)
    assert (case.name, case.warnings) == (other.name, other.warnings)
    assert np.array_equal(case.tariff.volumetric, other.tariff.volumetric)
    assert np.array_equal(case.tariff.peak_price, other.tariff.peak_price)


def from_values(demand, **changes):
    return load_case({"prices": {"buy": 1}, "consumers": {"a": {"demand": demand}}, **changes})


@pytest.mark.parametrize("file", ["format-1.toml", "format-1.nc", "format-2.nc"])
def test_each_format_stays_readable(file):
    case = load_case(STORED / file)
    assert case.profiles["demand"].values.tolist() == [[[0.5, 1.5], [1, 1]], [[1, 1], [1, 1]]]
    assert case.profiles["buy_price"].values.ravel() == pytest.approx([0.1, 0.2, 0.15, 0.25])
    assert case.tariff.volumetric.tolist() == [[0.1, 0.2]] * 2
    assert case.tariff.peak_price == pytest.approx(2 * 4380 * 2 / 23 * np.array([0.25, 0.75]))


@pytest.mark.parametrize(
    "make",
    [
        lambda: load_case(STORED / "format-1.toml"),
        lambda: from_values([1, 2, 3], time={"step_hours": 0.25}),
        lambda: from_values([[1], [2]], scenarios={"b": 0.5, "a": 0.5}),
        lambda: from_values([1, 2], scenarios={"only": 1}),
        lambda: from_values(
            pd.Series(1, pd.date_range("2024-01-01 00:00+05:30", None, 3, "30min"))
        ),
    ],
)
def test_a_result_gives_back_its_case(make, tmp_path):
    case = make()
    dataset = case.to_dataset()
    assert ("scenario" in dataset.dims) == bool(case.horizon.scenarios)
    assert all({"units", "long_name"} <= set(array.attrs) for array in dataset.values())
    result = dataset.assign(withdrawal=dataset["demand"], cost=dataset["count"], fixed=1.0)
    result.to_netcdf(tmp_path / "plain.nc")
    netcdf.write(result, tmp_path / "compressed.nc")
    for source in (result, tmp_path / "plain.nc", tmp_path / "compressed.nc"):
        again = load_case(source)
        assert_same(again, case)
        assert again.settings == case.settings
    assert again.to_dataset().identical(dataset)


@pytest.mark.parametrize(
    "changes",
    [
        {"consumers.homes.demand.annual": 100},
        {"consumers.homes.demand.annual": None, "consumers.homes.demand.unit": "W"},
        {"consumers.homes.demand.column": "south"},
        {"scenarios": {"bright": 0.5, "dull": 0.5}},
        {"time.timezone": "Europe/Paris"},
    ],
)
def test_overrides_act_as_on_the_original(changes, tmp_path):
    packed = shutil.copy(STORED / "format-1.nc", tmp_path)
    assert_same(load_case(packed, changes), load_case(STORED / "format-1.toml", changes))


def test_stamps_are_read_again_in_another_zone():
    demand = pd.Series(1, pd.date_range("2024-01-01", periods=3, freq="h"))
    packed = from_values(demand, time={"timezone": "Europe/Brussels"}).to_dataset()
    assert load_case(packed).horizon.stamps[0].hour == 23
    horizon = load_case(packed, {"time.timezone": "America/Lima"}).horizon
    assert (horizon.stamps[0].hour, horizon.clock[0].hour) == (5, 0)


def test_another_column_needs_the_file(tmp_path):
    packed = shutil.copy(STORED / "format-1.nc", tmp_path)
    changes = {"consumers.homes.demand": {"file": "more.csv", "column": "x"}}
    with pytest.raises(InputError, match=r"more\.csv does not exist\. The case holds only"):
        load_case(packed, changes)
    (tmp_path / "more.csv").write_text("x\n5\n6\n")
    assert load_case(packed, changes).profiles["demand"].values[0, 0].tolist() == [5, 6]


def test_no_absolute_path_is_stored(tmp_path):
    consumers = {}
    for name, value in (("a", 1), ("b", 2)):
        (tmp_path / name).mkdir()
        (tmp_path / name / "x.csv").write_text(f"x\n{value}\n")
        consumers[name] = {"demand": {"file": tmp_path / name / "x.csv", "unit": "kW"}}
    case = load_case({"prices": {"buy": 1}, "consumers": consumers, "time": {"step_hours": 2}})
    dataset = case.to_dataset()
    assert tmp_path.name not in str((dataset.attrs, case.warnings))
    assert_same(load_case(dataset), case)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda data: data.assign_attrs(format_version=99), "Upgrade linotariff"),
        (lambda data: xr.Dataset(), "not a linotariff case"),
        (lambda data: data.drop_vars("source_values"), "missing or damaged"),
        (lambda data: data.assign(demand=2 * data["demand"]), "`demand` no longer matches"),
        (lambda data: data.isel(consumer=[0]), "no longer matches"),
    ],
)
def test_other_datasets_are_refused(change, message):
    with pytest.raises(InputError, match=message):
        load_case(change(netcdf.read(STORED / "format-1.nc")))
