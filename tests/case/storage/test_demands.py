"""A large case holds and stores its demand once."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from linotariff import InputError, load_case, respond, tables
from linotariff.case.storage import demands

VALUES = np.random.default_rng(0).random((3, 2, 4))


@pytest.fixture(params=[False, True], ids=["one scenario", "two"])
def case(request, tmp_path, monkeypatch):
    monkeypatch.setattr(demands, "_LARGE", 0)
    stamps = pd.date_range("2024", periods=4, freq="h")
    array = xr.DataArray(VALUES, {"consumer": list("abc"), "scenario": list("xy"), "time": stamps})
    array = array if request.param else array.sel(scenario="x", drop=True)
    array.rename("load").to_netcdf(tmp_path / "homes.nc")
    keys = {"prices": {"buy": 0.1}, "grid": {"cost": 100, "sunk_share": 1}}
    keys |= {"scenarios": {"x": 0.5, "y": 0.5}} if request.param else {}
    demand = {"file": tmp_path / "homes.nc", "columns": "*"}
    case = load_case(keys | {"consumers": {"homes": {"demand": demand}}})
    (tmp_path / "homes.nc").unlink()
    return case


def test_series_profiles_and_results_share_one_array(case):
    demand, result = case.profiles["demand"].values, respond(case)
    assert all(np.shares_memory(raw.values, demand) for raw in case.sources.values())
    assert np.shares_memory(result["demand"].values, demand)
    assert np.shares_memory(load_case(result).profiles["demand"].values, demand)
    assert result["source_values"].size == 0
    with pytest.raises(ValueError, match="read-only"):
        result["demand"].values[0] = 1


@pytest.mark.parametrize(
    "changes", [{}, {"time.step_hours": 2}, {"consumers.b.demand.annual": 100}]
)
def test_a_stored_result_still_has_the_series_as_read(case, changes, tmp_path):
    changed = load_case(case, changes)
    result = respond(changed)
    assert not any("source" in name for name in tables(result))
    result.to_netcdf(tmp_path / "result.nc")
    again = load_case(tmp_path / "result.nc")
    assert again.profiles.equals(changed.profiles)
    assert again.profiles["demand"].values.flags.writeable
    assert load_case(again, dict.fromkeys(changes)).profiles.equals(case.profiles)


def test_an_edited_demand_is_refused(case):
    stored = case.to_dataset()
    with pytest.raises(InputError, match="`demand` no longer matches"):
        load_case(stored.assign(demand=2 * stored["demand"]))
