"""NetCDF files appear whole or not at all."""

import numpy as np
import pytest
import xarray as xr

from linotariff import InputError
from linotariff.runtime.atomic_files import check_writable
from linotariff.series.files import netcdf

DATASET = xr.Dataset({"x": ("time", np.zeros(100_000)), "status": "optimal"}, {"name": ["é"]})


def test_round_trip_is_compressed_and_has_normal_permissions(tmp_path):
    path, ordinary = tmp_path / "new" / "folder" / "a.nc", tmp_path / "ordinary"
    netcdf.write(DATASET, path)
    netcdf.write(netcdf.read(path), path)
    ordinary.touch()
    assert netcdf.read(path).identical(DATASET)
    assert path.stat().st_size < 50_000
    assert path.stat().st_mode == ordinary.stat().st_mode
    assert list(path.parent.iterdir()) == [path]


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "a.nc"
    netcdf.write(DATASET, path)
    with pytest.raises(ValueError, match="serialize"):
        netcdf.write(DATASET.assign(bad=("row", np.array([{}, {}]))), path)
    assert netcdf.read(path).identical(DATASET)
    assert list(tmp_path.iterdir()) == [path]


def test_unwritable_places(tmp_path):
    check_writable(tmp_path / "new" / "a.nc")
    assert not list(tmp_path.iterdir())
    (tmp_path / "file").touch()
    for path in (tmp_path, tmp_path / "file" / "a.nc"):
        with pytest.raises(InputError, match="Cannot write"):
            check_writable(path)
        with pytest.raises(InputError, match="Cannot write"):
            netcdf.write(DATASET, path)


def test_unreadable_files(tmp_path):
    path = tmp_path / "a.nc"
    with pytest.raises(InputError, match="does not exist"):
        netcdf.read(path)
    netcdf.write(DATASET, path)
    path.write_bytes(path.read_bytes()[:500])
    with pytest.raises(InputError, match="damaged"):
        netcdf.read(path)
    path.write_text("text")
    with pytest.raises(InputError, match="not a NetCDF file"):
        netcdf.read(path)
