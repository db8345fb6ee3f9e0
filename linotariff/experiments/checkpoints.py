"""Keep finished runs on disk, each under a name that only the same run would have."""

import hashlib
import json
import os
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any
from zipfile import BadZipFile

import numpy as np
import xarray as xr

from linotariff.case import Case
from linotariff.case.settings.defaults import filled_keys
from linotariff.runtime.atomic_files import check_writable, replacing
from linotariff.version import __version__

_SUFFIX = ".run.npz"


def fingerprint(case: Case, *options: Any) -> str:
    """Changes with any setting, any number in a series, the options or the program's version."""
    horizon = case.horizon
    words = [
        __version__,
        case.settings.to_document(),
        filled_keys(case.settings),
        horizon.step_hours,
        horizon.timezone,
        options,
    ]
    digest = hashlib.sha256(json.dumps(words).encode())
    arrays = [
        *case.profiles.data_vars.values(),
        *case.rate_series.values(),
        horizon.clock.as_unit("s").asi8,
    ]
    for values in arrays:
        digest.update(np.ascontiguousarray(values).tobytes())
    return digest.hexdigest()[:32]


class Checkpoints:
    """The runs of one experiment. Without a folder, it keeps nothing.

    Experiments may share a folder. Each keeps its own copy of a run that it takes from another,
    so that either can finish and clear up.
    """

    def __init__(self, folder: str | os.PathLike[str] | None, keys: Iterable[str]) -> None:
        self.owner = hashlib.sha256(" ".join(sorted(keys)).encode()).hexdigest()[:16]
        self._folder = None if folder is None else Path(folder)
        self._found: dict[str, list[Path]] = {}
        if self._folder is not None:
            check_writable(self._folder / f"any{_SUFFIX}")
            for path in self._folder.glob(f"*{_SUFFIX}"):
                self._found.setdefault(path.name.partition(".")[0], []).append(path)

    def load(self, key: str) -> xr.Dataset | None:
        own = self._name(key)
        for path in sorted(self._found.get(key, []), key=lambda path: path.name != own):
            try:
                run = _read(path)
            except (OSError, EOFError, BadZipFile, ValueError, KeyError, TypeError, RuntimeError):
                continue  # A damaged file only means that its run is made again.
            if path.name != own:
                self.save(key, run)
            return run
        return None

    def save(self, key: str, run: xr.Dataset) -> None:
        if self._folder is not None:
            with replacing(self._folder / self._name(key)) as temporary:
                _write(run, temporary)

    def _name(self, key: str) -> str:
        return f"{key}.{self.owner}{_SUFFIX}"


def discard_checkpoints(folder: Path, result: xr.Dataset) -> None:
    """Remove the runs kept for this result, and the folder if it held nothing else."""
    if owner := result.attrs.get("fingerprint"):
        with suppress(OSError):
            for path in folder.glob(f"*.{owner}{_SUFFIX}"):
                path.unlink()
            folder.rmdir()


def _write(run: xr.Dataset, path: Path) -> None:
    """NetCDF would take longer to write than a small run takes to solve."""
    variables = run.variables.items()
    layout = [
        (name, v.dims, v.attrs, v.dtype == object, name in run.coords) for name, v in variables
    ]
    arrays = [v.values.astype(str) if v.dtype == object else v.values for _, v in variables]
    np.savez(path, *arrays, layout=json.dumps(layout, default=lambda value: value.tolist()))


def _read(path: Path) -> xr.Dataset:
    variables, coords = {}, []
    with path.open("rb") as file, np.load(file, allow_pickle=False) as stored:
        layout = json.loads(stored["layout"].item())
        for number, (name, dims, attrs, is_text, is_coord) in enumerate(layout):
            values = stored[f"arr_{number}"]
            variables[name] = xr.Variable(dims, values.astype(object) if is_text else values, attrs)
            coords += [name] * is_coord
    return xr.Dataset(variables).set_coords(coords)
