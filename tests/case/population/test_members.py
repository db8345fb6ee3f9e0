"""Consumers chosen by pattern, from each kind of source."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from linotariff import InputError, load_case
from linotariff.series.patterns import matching

STAMPS = pd.date_range("2024-01-01", periods=3, freq="h")
METERS = pd.DataFrame(
    {"h01": [1.0, 2, 3], "h02": [4.0, 5, 6], "h1*": [7.0, 8, 9], "h10": [3.0, 2, 1]}, STAMPS
).rename_axis(index="time", columns="consumer")
ARRAY = xr.DataArray(METERS, name="load")


@pytest.fixture(params=["csv", "xlsx", "frame", "array", "variables", "by time", "by consumer"])
def file(request, tmp_path):
    table, path = METERS.assign(hour=[0, 1, 2], status="ok"), tmp_path / "meters.nc"
    match request.param:
        case "csv":
            table.drop(columns="hour").to_csv(path := path.with_suffix(".csv"))
        case "xlsx":
            table.drop(columns="hour").to_excel(path := path.with_suffix(".xlsx"))
        case "frame":
            return table.reset_index()
        case "array":
            return ARRAY
        case "variables":
            table.to_xarray().to_netcdf(path)
        case "by time":
            ARRAY.to_netcdf(path)
        case _:
            ARRAY.T.to_netcdf(path)
    return path


def homes(file, columns, **keys):
    demand = {"file": file, "columns": columns, **keys}
    return load_case({"prices": {"buy": 0.1}, "consumers": {"homes": {"demand": demand}}})


@pytest.mark.parametrize(
    ("columns", "names"),
    [
        ("*", ["h01", "h02", "h1*", "h10"]),
        (["h?0", "H0*", "h0[12]"], ["h10", "h01", "h02"]),
        ("h1*", ["h1*"]),
    ],
)
def test_patterns_choose_consumers_and_never_the_time(file, columns, names):
    case = homes(file, columns)
    for again in (case, load_case(case.to_dataset())):
        assert list(again.consumers) == names
        assert np.array_equal(again.profiles["demand"][:, 0], METERS[names].T)
        assert {each.group for each in again.consumers.values()} == {"homes"}


def test_a_pattern_that_matches_nothing_is_refused(file):
    with pytest.raises(InputError, match=r"'x\*' matches no column"):
        homes(file, ["h0*", "x*"])


def test_a_stored_case_takes_overrides_without_its_file(file, tmp_path):
    stored = homes(file, "*").to_dataset()
    for path in tmp_path.iterdir():
        path.unlink()
    fewer = load_case(stored, {"consumers.homes.demand.columns": "h0?", "consumers.h02.count": 3})
    found = {name: (each.count, each.group) for name, each in fewer.consumers.items()}
    assert found == {"h01": (1, "homes"), "h02": (3, "homes")}
    assert np.array_equal(load_case(fewer.to_dataset()).profiles.demand[1, 0], METERS["h02"])


def test_a_file_of_several_variables_needs_one_named(tmp_path):
    xr.Dataset({"load": ARRAY, "heat": 2 * ARRAY}).to_netcdf(path := tmp_path / "two.nc")
    with pytest.raises(InputError, match="say which `column`"):
        homes(path, "*")
    case = load_case(homes(path, "*", column="heat"), {"consumers.homes.demand.columns": "h10"})
    assert case.profiles["demand"].values.tolist() == [[[6, 4, 2]]]


def test_a_column_without_readings_is_not_passed_over(tmp_path):
    METERS.assign(dead=np.nan).to_csv(path := tmp_path / "meters.csv")
    with pytest.raises(InputError, match="column 'dead'"):
        homes(path, "*")


def test_a_warning_about_every_consumer_is_given_once():
    frame = pd.DataFrame(1.0, pd.date_range("2024", periods=4, freq="30min"), list("abcdefg"))
    case = load_case(homes(frame, "*"), {"time.step_hours": 1, "consumers.c.count": 2})
    (warning,) = case.warnings
    assert warning.endswith("Likewise for 6 more consumers.")


NAMES = st.text("ab1", min_size=1, max_size=3)


@settings(derandomize=True, max_examples=50)
@given(st.lists(NAMES, min_size=1, unique=True), st.data())
def test_overlapping_patterns_choose_each_name_once(names, data):
    some = data.draw(st.lists(st.sampled_from(names), unique=True))
    wanted = data.draw(st.permutations([*some, "*", *(f"{name[0]}*" for name in some)]))
    assert sorted(matching(wanted, names, "")) == sorted(names)
