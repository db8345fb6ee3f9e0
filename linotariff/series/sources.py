"""Fetch the series that settings name, from files or from those already held."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from linotariff.errors import InputError, naming
from linotariff.series.files.opening import Dialect
from linotariff.series.from_arrays import columns_of, from_memory
from linotariff.series.keys import SeriesFile
from linotariff.series.raw import RawSeries
from linotariff.series.reader import Reader
from linotariff.wording import suggestion

MEMORY = "<array>"
"""Stands for the file of a series that was given as values."""


class SourceKey(NamedTuple):
    """The settings that decide which values are read."""

    file: str
    column: str | None
    where: str = "{}"
    date_order: str | None = None
    split: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None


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
            unnamed = self.raw.name.rstrip("'") == self.key
            return self.key if unnamed else f"{self.key} (column {self.raw.name!r})"
        split, where = self.setting.split, self.setting.where or {}
        part = f"{split} {where[split]!r}" if split in where else f"column {self.raw.name!r}"
        return f"{self.key} ({Path(self.setting.file).name}, {part})"


class Sources:
    """The series of one load."""

    def __init__(self, directory: Path, held: Mapping[SourceKey, RawSeries]) -> None:
        self.directory = directory
        self.used: dict[SourceKey, RawSeries] = {}
        self._held = dict(held)
        self._reloading = bool(held)
        self._reader = Reader()

    def hold_values(self, key: str, given: Any) -> Any:
        """Keep a series given as values, and return keys that refer to it. Others pass through."""
        setting = given if isinstance(given, dict) else {"file": given}
        data = setting.get("file")
        if isinstance(data, pd.DataFrame | xr.Dataset):
            return {**setting, **self._take_columns(key, data, setting)}
        if isinstance(data, list | tuple | np.ndarray | pd.Series | xr.DataArray):
            return {**setting, **self._take(key, data)}
        return given

    def _take(self, key: str, data: Any) -> dict[str, Any]:
        column = key
        while SourceKey(MEMORY, column) in self._held:
            column += "'"
        self._held[SourceKey(MEMORY, column)] = from_memory(data, key)
        return {"file": MEMORY, "column": column}

    def _take_columns(
        self, key: str, data: pd.DataFrame | xr.Dataset, setting: dict[str, Any]
    ) -> dict[str, Any]:
        """One column of a frame, or for a demand, a consumer for each."""
        columns = columns_of(data, key)
        wanted = [setting["column"]] if "column" in setting else setting.get("columns", columns)
        for name in wanted:
            if name not in columns:
                raise InputError(f"{key} has no column {name!r}. {suggestion(str(name), columns)}")
        if len(wanted) == 1 and "columns" not in setting:
            return self._take(key, columns[next(iter(wanted))])
        for name in wanted:
            self._held[SourceKey(MEMORY, name)] = from_memory(columns[name], name)
        return {"file": MEMORY, "columns": list(wanted)}

    def fetch(self, key: str, setting: SeriesFile) -> Source:
        with naming(key):
            return Source(key, setting, self.read(setting))

    def read(self, setting: SeriesFile) -> RawSeries:
        source = _key(setting)
        if source not in self._held:
            path, dialect = self._locate(setting)
            self._held[source] = self._reader.read(
                path, dialect, setting.column, setting.where or {}, setting.date_order
            )
        self.used[source] = self._held[source]
        return self.used[source]

    def split(self, key: str, setting: SeriesFile) -> dict[str, SeriesFile]:
        """A setting for each value of the column that `split` names."""
        column, where = str(setting.split), setting.where or {}

        def part(label: object) -> SeriesFile:
            return setting.model_copy(update={"where": {**where, column: label}})

        held = (
            (source, json.loads(source.where).get(column))
            for source in self._held
            if source.split == column
        )
        labels = [label for source, label in held if source == _key(part(label))]
        if not labels:
            with naming(key):
                labels = self._reader.labels(*self._locate(setting), column, where)
        return {str(label): part(label) for label in labels}

    def _locate(self, setting: SeriesFile) -> tuple[Path, Dialect]:
        if setting.file == MEMORY:
            raise InputError("this series was given as values, not as a file. Replace it whole.")
        for name, choice in (setting.where or {}).items():
            values = choice if isinstance(choice, list) and choice else [choice]
            if any(
                isinstance(value, bool) or not isinstance(value, str | int | float)
                for value in values
            ):
                raise InputError(
                    f"where.{name} must be a number, a piece of text, or a list of them."
                )
        path = locate(setting.file, self.directory)
        if not path.exists():
            held = "The case holds only the series it was made with. " if self._reloading else ""
            raise InputError(
                f"the file {setting.file} does not exist. {held}"
                f"Paths are relative to {self.directory.absolute()}."
            )
        return path, Dialect(setting.decimal, setting.encoding, setting.sheet)


def _key(setting: SeriesFile) -> SourceKey:
    values = {name: getattr(setting, name) for name in SourceKey._fields}
    return SourceKey(**values | {"where": json.dumps(setting.where or {}, sort_keys=True)})


def locate(file: str, directory: Path) -> Path:
    """The file that a setting names. Cases written on Windows may use backslashes."""
    path = Path(file).expanduser() if file.startswith("~/") else directory / file
    return path if path.exists() else directory / file.replace("\\", "/")
