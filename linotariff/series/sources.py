"""Fetch the series that settings name, from files or from those already held."""

import json
import os
import re
from collections import Counter
from collections.abc import Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr

from linotariff.errors import InputError, naming
from linotariff.horizon import Floats
from linotariff.series.blocks import as_block
from linotariff.series.files.opening import Dialect, refuse_keys
from linotariff.series.files.records import as_table, read_records, records_of
from linotariff.series.files.table import FileTable
from linotariff.series.from_arrays import by_consumer, columns_of, from_memory, series_among
from linotariff.series.keys import TABLE_KEYS, SeriesFile, SessionsFile, TableFile
from linotariff.series.patterns import matching
from linotariff.series.raw import Columns, Held, RawSeries, RawSessions
from linotariff.series.reader import Reader
from linotariff.series.sessions import sessions_in
from linotariff.wording import suggestion

MEMORY = "<array>"
"""Stands for the file of a series that was given as values."""
# A listing is kept under a key whose `split` says what it lists.
_COLUMNS, _RECORDS = "<columns>", "<records>"
# Values that were not a frame's column are held under the key that they were given for.
_TAKEN_WHOLE = re.compile(r"(consumers|generators|prices|tariff|pv)\.")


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
    reading: str = "{}"
    """The keys of a table's layout and time, and a `column` that is not a name, as JSON."""


_PLAIN = SourceKey._fields[:-1]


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

    def __init__(
        self,
        directory: Path,
        held: Mapping[SourceKey, Held],
        listings: Mapping[SourceKey, Any] | None = None,
        alone: bool = False,
    ) -> None:
        """`alone` says that the series are read without a case."""
        self.directory = directory
        self.used: dict[SourceKey, Held] = {}
        self.listings: dict[SourceKey, Any] = {}
        """What was used of files besides their series: names of columns, and tables of text."""
        self._held = dict(held)
        self._held_listings = dict(listings or {})
        self._labels: dict[SourceKey, dict[str, Any]] = {}
        self._tables: dict[TableFile, FileTable] = {}
        self._paths: dict[str, Path] = {}
        self._reloading = bool(held)
        self._reader = Reader(alone)

    def hold_values(self, key: str, given: Any) -> Any:
        """Keep a series given as values, and return keys that refer to it. Others pass through."""
        setting = given if isinstance(given, dict) else {"file": given}
        data = setting.get("file")
        if isinstance(data, xr.DataArray) and "consumer" in data.dims:
            data = data.to_dataset(name="demand")
        if isinstance(data, pd.DataFrame | xr.Dataset):
            return self._take_columns(key, data, setting)
        if isinstance(data, list | tuple | np.ndarray | pd.Series | xr.DataArray):
            return {**setting, **self._take(key, data)}
        return given

    def hold_table(self, key: str, given: Any) -> Any:
        """As `hold_values`, for a table of named rows. A path becomes `{ file = ... }`."""
        if isinstance(given, pd.DataFrame):
            file = f"<{key}>"
            self._held_listings[SourceKey(file, None, split=_RECORDS)] = records_of(given)
            return {"file": file}
        return {"file": given} if isinstance(given, str | os.PathLike) else given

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
        setting = dict(setting)
        if isinstance(data, xr.Dataset) and "consumer" in data.dims:
            variable = setting.pop("column", None)
            data = by_consumer(data, variable, key)
            setting.setdefault("columns", "*")
        columns = columns_of(data, key)
        given = [setting["column"]] if "column" in setting else setting.get("columns", columns)
        wanted = [given] if isinstance(given, str) else [str(name) for name in given]
        if isinstance(setting.get("column"), list | tuple):
            raise InputError(f"{key}: `column` adds the columns of files only. Pass their sum.")
        numeric = series_among(columns)
        if "columns" in setting and "column" not in setting:
            wanted = matching(
                wanted, dict.fromkeys([*numeric, *(n for n in wanted if n in columns)]), key
            )
        for name in wanted:
            if name not in columns:
                raise InputError(f"{key} has no column {name!r}. {suggestion(name, columns)}")
        if len(wanted) == 1 and "columns" not in setting:
            return setting | self._take(key, columns[wanted[0]])
        for name in wanted:
            self._held[SourceKey(MEMORY, name)] = from_memory(columns[name], name)
        return setting | {"file": MEMORY, "columns": wanted}

    def fetch(self, key: str, setting: SeriesFile) -> Source:
        with naming(key):
            return Source(key, setting, self.read(setting))

    def read(self, setting: SeriesFile) -> RawSeries:
        source = source_key(setting)
        if source not in self._held:
            self._held[source] = self._reader.read(self._locate(setting), setting)
        raw = self.used[source] = self._held[source]
        assert isinstance(raw, RawSeries)
        return raw

    def gather(self, key: str, settings: Collection[SeriesFile]) -> Floats | None:
        """Hold these series as one array, (series, scenario, time), if they have one shape."""
        with naming(key):
            found = [self.read(setting) for setting in settings]
        if len({raw.values.shape for raw in found}) != 1:
            return None
        block = as_block([raw.values for raw in found])
        for setting, raw, values in zip(settings, found, block, strict=True):
            source = source_key(setting)
            self.used[source] = self._held[source] = replace(raw, values=values)
        return block

    def sessions(self, keys: SessionsFile) -> RawSessions:
        columns = json.dumps([keys.consumer, keys.plug_in, keys.plug_out, keys.energy])
        shared = {name: getattr(keys, name, None) for name in _PLAIN}
        setting = SeriesFile.model_validate(shared | {"column": columns})
        source = source_key(setting)
        if source not in self._held:
            self._held[source] = sessions_in(
                self._reader.table(self._locate(setting), setting), keys
            )
        raw = self.used[source] = self._held[source]
        assert isinstance(raw, RawSessions)
        return raw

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
        labels = [label for source, label in held if source == source_key(part(label))]
        if not labels:
            with naming(key):
                labels = self._reader.labels(self._locate(setting), setting)
        return {str(label): part(label) for label in labels}

    def columns(self, key: str, setting: SeriesFile) -> dict[str, SeriesFile]:
        """A setting for each name that `columns` chooses, in order. Repeats are refused."""
        wanted, whole = setting.columns or (), setting.model_copy(update={"columns": None})

        def part(**keys: Any) -> SeriesFile:
            return whole.model_copy(update=keys)

        with naming(key):
            if setting.column is None and all(
                source_key(part(column=n)) in self._held for n in wanted
            ):
                labels, variable, dimension = dict.fromkeys(wanted), None, None
                self._keep(source_key(whole)._replace(split=_COLUMNS))
            else:
                labels, variable, dimension = self._columns(whole)
            if not wanted or (setting.column is not None and dimension is None):
                raise InputError("give either `column`, or `columns` with one name or more.")
            # A header may end in a unit in square brackets, and be named in another case.
            folded = {name.casefold() for name in labels} if dimension is None else set()
            exact = dict.fromkeys(name for name in wanted if name.casefold() in folded)
            names = matching(wanted, labels | exact if exact else labels, setting.file)
            for name, count in Counter(names).items():
                if count > 1:
                    raise InputError(
                        f"there is already a consumer named {name!r}. To use a column twice, "
                        "give it a table of its own with another name."
                    )
                if dimension is not None and name not in labels:
                    raise InputError(
                        f"{setting.file} has no {dimension} {name!r}. {suggestion(name, labels)}"
                    )
        if dimension is None:
            return {name: part(column=name) for name in names}
        where = setting.where or {}
        return {
            name: part(column=variable, split=dimension, where={**where, dimension: labels[name]})
            for name in names
        }

    def _columns(self, setting: SeriesFile) -> tuple[dict[str, Any], str | None, str | None]:
        """What `columns` chooses among, by name, and the NetCDF variable and dimension if any."""
        if setting.file == MEMORY:
            held = [key.column for key in self._held if key.file == MEMORY and key.column]
            return dict.fromkeys(name for name in held if not _TAKEN_WHOLE.match(name)), None, None
        key = source_key(setting)._replace(split=_COLUMNS)
        if not self._keep(key):
            self.listings[key] = self._held_listings[key] = self._reader.columns(
                self._locate(setting), setting
            )
        found: Columns = self.listings[key]
        if key not in self._labels:
            self._labels[key] = {str(label): label for label in found["names"]}
        return self._labels[key], found["variable"], found["dimension"]

    def table(self, setting: TableFile, keys: Collection[str]) -> FileTable:
        """A table of named rows, which has one of the keys among its columns."""
        key = SourceKey(
            setting.file, None, split=_RECORDS, encoding=setting.encoding, sheet=setting.sheet
        )
        if not self._keep(key):
            dialect = Dialect(setting.decimal, setting.encoding, setting.sheet)
            records = read_records(self._path(setting.file), dialect, keys)
            self.listings[key] = self._held_listings[key] = records
        if setting not in self._tables:
            self._tables[setting] = as_table(
                self.listings[key], Path(setting.file), setting.decimal
            )
        return self._tables[setting]

    def _keep(self, key: SourceKey) -> bool:
        """Count a listing as used, if it is held."""
        if key in self._held_listings:
            self.listings[key] = self._held_listings[key]
        return key in self.listings

    def _locate(self, setting: SeriesFile) -> Path:
        if setting.file == MEMORY:
            refuse_keys(setting, TABLE_KEYS, "this series", "given as values")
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
        return self._path(setting.file)

    def _path(self, file: str) -> Path:
        if file not in self._paths:
            path = locate(file, self.directory)
            if not path.exists():
                held = "The case holds only the series it was made with. " * self._reloading
                raise InputError(
                    f"the file {file} does not exist. {held}"
                    f"Paths are relative to {self.directory.absolute()}."
                )
            self._paths[file] = path
        return self._paths[file]


def source_key(setting: SeriesFile) -> SourceKey:
    values = {name: getattr(setting, name) for name in _PLAIN}
    reading = {name: value for name in TABLE_KEYS if (value := getattr(setting, name)) is not None}
    if not isinstance(setting.column, str | None):
        reading["column"] = values.pop("column")
    if reading:
        values = {"column": None, **values, "reading": json.dumps(reading)}
    return SourceKey(**values | {"where": json.dumps(setting.where or {}, sort_keys=True)})


def locate(file: str, directory: Path) -> Path:
    """The file that a setting names. Cases written on Windows may use backslashes."""
    path = Path(file).expanduser() if file.startswith("~/") else directory / file
    return path if path.exists() else directory / file.replace("\\", "/")
