import pytest
import xarray as xr

from linotariff import load_case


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
