"""Loading cases, and changing them with overrides."""

import pickle
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from places import SHARED, STORED
from series_samples import document

from linotariff import InputError, example, load_case
from linotariff.case.examples import copy_example, example_names


@pytest.mark.parametrize(
    "demand",
    [
        [1, 2.0],
        (1, 2),
        np.array([1, 2]),
        np.array([[1, 2]]),
        pd.Series([1, 2]),
        xr.DataArray([1, 2]),
    ],
)
def test_series_as_values(demand):
    case = load_case(document(demand))
    assert case.profiles["demand"].values.tolist() == [[[1, 2]]]
    assert case.profiles["scenario"].values.tolist() == ["base"]
    assert repr(case) == "<Case 'case': 2 steps of 1 h; consumers home>"


def test_profiles_have_one_layout():
    demand = xr.DataArray(np.float32([[1, 4], [2, 5], [3, 6]]), dims=("time", "scenario"))
    profiles = load_case(document(demand), {"scenarios": {"a": 0.5, "b": 0.5}}).profiles
    assert profiles["demand"].values.tolist() == [[[1, 2, 3], [4, 5, 6]]]
    for name, array in profiles.items():
        assert array.dims == ("consumer",) * (name == "demand") + ("scenario", "time")
        assert array.dtype == np.float64
        assert array.values.flags.c_contiguous
        assert array.values.flags.writeable


def test_the_callers_data_is_neither_changed_nor_shared():
    values = np.ones(2)
    source = document(values)
    case = load_case(source, {"prices.buy": np.float32(0.5), "consumers.home.count": np.int64(2)})
    values[:] = 9
    assert source == document(values)
    assert load_case(case, {"prices.tax": 1}).profiles["demand"].max() == 1
    assert load_case(case) is case


@settings(max_examples=20, derandomize=True, deadline=None)
@given(
    st.lists(st.floats(0.01, 50), min_size=1, max_size=30),
    st.sampled_from([0.25, 1, 3]),
    st.floats(1, 1e5),
)
def test_annual_sets_the_yearly_total(values, step, annual):
    changes = {"time.step_hours": step, "consumers.home.demand.annual": annual}
    assert load_case(document(values), changes).profiles["demand"].mean() == pytest.approx(
        annual / 8760
    )


def test_a_case_needs_no_disk(tmp_path):
    folder = shutil.copytree(STORED, tmp_path / "case")
    pickled = pickle.dumps(load_case(folder / "format-1.toml"))
    shutil.rmtree(folder)
    case = load_case(pickle.loads(pickled), {"consumers.homes.demand.annual": None})
    assert case.profiles["demand"].values[0].tolist() == [[1, 3], [2, 2]]


def test_examples_can_be_copied_but_never_overwrite(tmp_path):
    assert "two-days" in example_names()
    path = copy_example("two-days", tmp_path / "new")
    assert load_case(path).profiles.identical(example("two-days").profiles)
    assert load_case("two-days").name == "two-days"
    path.write_text("mine")
    with pytest.raises(InputError, match="already exists"):
        copy_example("two-days", path.parent)
    assert path.read_text() == "mine"
    with pytest.raises(InputError, match="two-days"):
        example("three-days")


def test_loading_needs_no_solver():
    code = "import sys, linotariff.case; sys.exit(bool({'linopy', 'numba'} & set(sys.modules)))"
    subprocess.run([sys.executable, "-c", code], check=True)


@pytest.mark.skipif(not (SHARED / "data").is_dir(), reason="the measured data is not here")
def test_measured_year():
    case = load_case(SHARED / "cases" / "twenty-homes.toml")
    table = pd.read_csv(SHARED / "data" / "year.csv")
    assert case.horizon.annual_weight == 1
    np.testing.assert_allclose(case.profiles["demand"][:, 0], table[list(case.consumers)].T)
    assert case.profiles["pv_yield"].sum() == pytest.approx(1160)
