"""Read and write NetCDF files."""

import os
from pathlib import Path

import xarray as xr

from linotariff.errors import InputError
from linotariff.runtime.atomic_files import replacing
from linotariff.series.files.text import read_bytes

_SIGNATURES = (b"CDF\x01", b"CDF\x02", b"CDF\x05", b"\x89HDF")
_COMPRESSION = {"zlib": True, "complevel": 4, "shuffle": True}


def is_netcdf(path: Path) -> bool:
    return read_bytes(path, 4) in _SIGNATURES or path.suffix.lower() == ".nc"


def read(path: str | os.PathLike[str]) -> xr.Dataset:
    """A file's contents, in memory; the file is closed."""
    path = Path(path)
    if read_bytes(path, 4) not in _SIGNATURES:
        raise InputError(f"{path} is not a NetCDF file. Check the path.")
    try:
        return xr.load_dataset(path, engine="netcdf4", decode_timedelta=False)
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(
            f"{path} cannot be read as NetCDF; it may be damaged or cut short ({error})."
        ) from None


def write(dataset: xr.Dataset, path: str | os.PathLike[str]) -> None:
    """Write a compressed file, which appears whole or not at all."""
    # Encodings left from an earlier file could round the values or clash with compression.
    dataset = dataset.drop_encoding()
    encoding = {
        name: dict(_COMPRESSION)
        for name, variable in dataset.variables.items()
        if variable.ndim and variable.size and variable.dtype.kind in "biufM"
    }
    with replacing(Path(path)) as temporary:
        dataset.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
