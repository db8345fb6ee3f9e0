"""Series from NetCDF files, and from pandas and xarray objects."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from series_samples import BRUSSELS, case_of, clock, demand

from linotariff import InputError, read_profile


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


def test_objects_keep_their_time_and_unit():
    stamps = pd.date_range("2024-07-15 10:00", periods=2, freq="15min")
    dataset = xr.Dataset({"load_W": ("time", [500, 250])}, {"time": stamps}, {"timezone": BRUSSELS})
    profile = read_profile(dataset)
    assert (profile.attrs["first"], profile["peak"]) == ("2024-07-15 12:00", 0.5)
    assert read_profile(pd.DataFrame({"time": stamps, "x_kWh": [1, 1]}), "x_kWh")["peak"] == 4
    with pytest.raises(InputError, match="DatetimeIndex"):
        read_profile(pd.DataFrame({"time": stamps.astype(str), "x": [1, 1]}), "x")
