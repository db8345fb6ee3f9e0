"""Fetch the series that settings name, from files or from what a case already holds."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from linotariff.case.document import Document, series_slots
from linotariff.case.schema import SeriesFile
from linotariff.errors import InputError
from linotariff.io.array_series import from_memory
from linotariff.io.reader import Reader
from linotariff.io.series import RawSeries

MEMORY = "<array>"
"""Stands for the file of a series that was given as values."""


class SourceKey(NamedTuple):
    """The settings that decide which values are read."""

    file: str
    column: str | None
    where: str = "{}"
    date_order: str | None = None


@dataclass(frozen=True, eq=False)
class Source:
    """A series, with the setting that asked for it."""

    key: str
    setting: SeriesFile
    raw: RawSeries

    @property
    def place(self) -> str:
        """For messages. These end up in results, so the file's folder is left out."""
        if self.setting.file == MEMORY:
            return self.key
        return f"{self.key} ({Path(self.setting.file).name}, column {self.raw.name!r})"


class Sources:
    """The series of one load."""

    def __init__(self, directory: Path, held: Mapping[SourceKey, RawSeries]) -> None:
        self.directory = directory
        self.used: dict[SourceKey, RawSeries] = {}
        self._held = dict(held)
        self._reloading = bool(held)
        self._reader = Reader()

    def take_arrays(self, document: Document) -> None:
        """Move series given as values out of a document, leaving a reference to each."""
        for key, table, name in series_slots(document):
            if isinstance(table[name], list | tuple | np.ndarray | pd.Series | xr.DataArray):
                column = key
                while SourceKey(MEMORY, column) in self._held:
                    column += "'"
                self._held[SourceKey(MEMORY, column)] = from_memory(table[name], key)
                table[name] = {"file": MEMORY, "column": column}

    def fetch(self, key: str, setting: SeriesFile) -> Source:
        where = json.dumps(setting.where or {}, sort_keys=True)
        source = SourceKey(setting.file, setting.column, where, setting.date_order)
        if source not in self._held:
            try:
                self._held[source] = self._read(setting)
            except InputError as error:
                raise InputError(f"{key}: {error}") from None
        self.used[source] = self._held[source]
        return Source(key, setting, self.used[source])

    def _read(self, setting: SeriesFile) -> RawSeries:
        if setting.file == MEMORY:
            raise InputError("this series was given as values, not as a file. Replace it whole.")
        for name, value in (setting.where or {}).items():
            if isinstance(value, bool) or not isinstance(value, str | int | float):
                raise InputError(f"where.{name} must be one number or one piece of text.")
        path = locate(setting.file, self.directory)
        if not path.exists():
            held = "The case holds only the series it was made with. " if self._reloading else ""
            raise InputError(
                f"the file {setting.file} does not exist. {held}"
                f"Paths are relative to {self.directory.absolute()}."
            )
        return self._reader.read(path, setting.column, setting.where, setting.date_order)


def locate(file: str, directory: Path) -> Path:
    """The file that a setting names. Cases written on Windows may use backslashes."""
    path = Path(file).expanduser() if file.startswith("~/") else directory / file
    return path if path.exists() else directory / file.replace("\\", "/")
