"""Read and write NetCDF files."""

import os
import uuid
from pathlib import Path

import xarray as xr

from linotariff.errors import InputError
from linotariff.io.text import read_bytes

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
    path = Path(path)
    check_writable(path)
    # Encodings left from an earlier file could round the values or clash with compression.
    dataset = dataset.drop_encoding()
    encoding = {
        name: dict(_COMPRESSION)
        for name, variable in dataset.variables.items()
        if variable.ndim and variable.size and variable.dtype.kind in "biufM"
    }
    temporary = _temporary(path.parent)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        dataset.to_netcdf(temporary, engine="netcdf4", encoding=encoding)
        temporary.replace(path)
    except (OSError, RuntimeError) as error:
        raise _unwritable(path, getattr(error, "strerror", None) or str(error)) from None
    finally:
        temporary.unlink(missing_ok=True)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError if `write` could not put a file here. Leaves nothing behind."""
    path = Path(path)
    try:
        if path.exists() and not path.is_file():
            raise _unwritable(path, "it is a folder or a device, not a file")
        if path.exists() and not os.access(path, os.W_OK):
            raise _unwritable(path, "it is read-only")
        probe = _temporary(next(folder for folder in path.absolute().parents if folder.exists()))
        probe.touch()
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from None


def _temporary(folder: Path) -> Path:
    # Not from tempfile, whose files only their owner can read.
    return folder / f".{uuid.uuid4().hex}.tmp"


def _unwritable(path: Path, reason: str) -> InputError:
    return InputError(f"Cannot write {path}: {reason}. Choose another place.")
