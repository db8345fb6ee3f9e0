"""Keep a sweep's finished runs on disk, each under a name that only the same run would have."""

import hashlib
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from linotariff.case import Case
from linotariff.runtime.atomic_files import check_writable, replacing
from linotariff.version import __version__

_SUFFIX = ".run.json"


def fingerprint(case: Case, *options: Any) -> str:
    """Changes with any setting, any number in a series, the options or the program's version."""
    horizon = case.horizon
    words = [
        __version__,
        case.settings.to_document(),
        horizon.step_hours,
        horizon.timezone,
        options,
    ]
    digest = hashlib.sha256(json.dumps(words).encode())
    arrays = [
        *case.profiles.data_vars.values(),
        case.tariff.volumetric,
        horizon.clock.as_unit("s").asi8,
    ]
    for values in arrays:
        digest.update(np.ascontiguousarray(values).tobytes())
    return digest.hexdigest()[:32]


class Checkpoints:
    """Without a folder, it keeps nothing."""

    def __init__(self, folder: Path | None) -> None:
        self._folder = folder
        if folder is not None:
            check_writable(folder / f"any{_SUFFIX}")

    def load(self, key: str) -> xr.Dataset | None:
        if self._folder is not None:
            # A damaged file only means that its run is made again.
            with suppress(OSError, ValueError, KeyError, TypeError):
                return xr.Dataset.from_dict(
                    json.loads((self._folder / f"{key}{_SUFFIX}").read_text("utf-8"))
                )
        return None

    def save(self, key: str, run: xr.Dataset) -> None:
        if self._folder is not None:
            with replacing(self._folder / f"{key}{_SUFFIX}") as temporary:
                temporary.write_text(json.dumps(run.to_dict()), "utf-8")


def discard_checkpoints(folder: Path) -> None:
    """Remove the runs kept in a folder, and the folder if it held nothing else."""
    with suppress(OSError):
        for path in folder.glob(f"*{_SUFFIX}"):
            path.unlink()
        folder.rmdir()
