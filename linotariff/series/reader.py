"""Read series from files of any supported kind, opening each file once."""

import re
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from linotariff.errors import InputError
from linotariff.series.files import netcdf
from linotariff.series.files.channels import ChannelTable
from linotariff.series.files.opening import Dialect, read_table, refuse_keys
from linotariff.series.files.table import FileTable
from linotariff.series.from_arrays import DatasetSeries
from linotariff.series.from_tables import TableSeries
from linotariff.series.keys import TABLE_KEYS, SeriesFile, listed
from linotariff.series.questions import AmbiguousFileError, Question, Reply
from linotariff.series.raw import Columns, RawSeries
from linotariff.series.reading.meter_channels import inapplicable, read_channel
from linotariff.series.reading.side_by_side import tables_in
from linotariff.series.reading.time_search import Detected, detect
from linotariff.wording import listing

_GARBLED = re.compile(r"[^\x00-\x7f]{2}")
_CODE_PAGE = Question(
    "It is not Unicode. If its letters look wrong here, in which code page is it?",
    [
        Reply({"encoding": f"cp{number}"}, script)
        for number, script in (
            *((1250, "Central European"), (1251, "Cyrillic"), (1253, "Greek")),
            *((932, "Japanese"), (936, "Chinese"), (949, "Korean")),
        )
    ],
)


class Reader:
    """Remembers the files it has read, so use a new one for each load."""

    def __init__(self, alone: bool = False) -> None:
        self._alone = alone
        self._files: dict[tuple[Path, Dialect], FileTable | DatasetSeries] = {}
        self._parts: dict[FileTable, list[FileTable]] = {}
        self._detected: dict[tuple[object, ...], Detected] = {}
        self._views: dict[tuple[object, ...], TableSeries] = {}

    def read(self, path: Path, keys: SeriesFile) -> RawSeries:
        file = self._open(path, keys)
        if isinstance(file, DatasetSeries):
            return file.read(_variable(path, keys), keys.where or {})
        if isinstance(file, ChannelTable):
            return read_channel(file, keys, partial(self._read_table, file))
        return self._read_table(file, keys)

    def _read_table(self, file: FileTable, keys: SeriesFile) -> RawSeries:
        try:
            view = self._view(self._part(file, keys), keys, keys.column is not None)
            return view.read(keys, self._alone)
        except InputError as error:
            if isinstance(error, AmbiguousFileError) and (added := self._added(file, keys)):
                return added
            if not (file.guessed and _GARBLED.search(str(error).replace(str(file.path), ""))):
                raise
            if isinstance(error, AmbiguousFileError):
                raise AmbiguousFileError(error.place, [*error.questions, _CODE_PAGE]) from None
            raise InputError(f"{error} If its letters look wrong, set `encoding`.") from None

    def _added(self, file: FileTable, keys: SeriesFile) -> RawSeries | None:
        """The sum of the series that a list in `where` names, if they have the same steps."""
        where = keys.where or {}
        name = next((name for name in where if isinstance(where[name], list | tuple)), None)
        if name is None or len(set(map(str, where[name]))) < max(len(where[name]), 2):
            return None
        first, *others = (
            self._read_table(file, keys.model_copy(update={"where": where | {name: choice}}))
            for choice in where[name]
        )
        for other in others:
            same = first.stamps and other.stamps and first.stamps.wall.equals(other.stamps.wall)
            if not same or first.unit != other.unit:
                raise InputError(
                    f"{file.path}: the rows whose {name} is {listing(where[name])} differ in their "
                    "times or units, and cannot be added. Choose one of them."
                )
        total = first.values + sum(other.values for other in others)
        note = f"the rows whose {name} is {listing(where[name])} were added up"
        return replace(first, values=total, notes=(*first.notes, note))

    def columns(self, path: Path, keys: SeriesFile) -> Columns:
        file = self._open(path, keys)
        if isinstance(file, DatasetSeries):
            return file.columns(_variable(path, keys), keys.where or {})
        if isinstance(file, ChannelTable):
            raise inapplicable(file, "columns")
        parts = self._side_by_side(file, keys)
        names = [name for part in parts for name in self._view(part, keys, True).columns()]
        return Columns(names=names, variable=None, dimension=None)

    def table(self, path: Path, keys: SeriesFile) -> FileTable:
        file = self._open(path, keys)
        if isinstance(file, DatasetSeries | ChannelTable):
            kind = file.standard if isinstance(file, ChannelTable) else "a NetCDF file"
            raise InputError(f"{path} is {kind}. Give a CSV file or a workbook.")
        return file

    def labels(self, path: Path, keys: SeriesFile) -> list[Any]:
        """The values of the column, or the NetCDF coordinate, that `split` names."""
        file, name = self._open(path, keys), str(keys.split)
        if isinstance(file, DatasetSeries):
            return file.labels(name)
        remedy = 'Set `encoding`, such as "cp1252" or "cp1250".'
        return file.where(keys.where or {}).names(name, remedy)

    def _side_by_side(self, file: FileTable, keys: SeriesFile) -> list[FileTable]:
        if keys.time is not None or keys.where or keys.day_columns:
            return [file]
        if file not in self._parts:
            self._parts[file] = tables_in(file)
        return self._parts[file]

    def _part(self, file: FileTable, keys: SeriesFile) -> FileTable:
        """Of tables that stand side by side, the one that has the values."""
        parts = self._side_by_side(file, keys)
        if len(parts) == 1:
            return parts[0]
        if keys.column is None:
            # One row is no series.
            parts = [part for part in parts if len(part.cells) > 1] or parts
            headers = [name for part in parts for name in self._view(part, keys, False).choices()]
        else:
            first = [*listed(keys.column), 1][0]
            headers = (isinstance(first, str) and file.called(first)) or [file.find(first)]
        parts = [part for part in parts if part.cells.columns.isin(headers).any()]
        if len(parts) == 1:
            return parts[0]
        replies = [
            Reply({"column": file.key(header)}, f"{header}, in {len(part.cells)} rows")
            for part in parts
            for header in headers
            if header in part.cells
        ]
        text = "It has tables side by side. Which `column` holds the values?"
        raise AmbiguousFileError(str(file.path), [Question(text, replies)])

    def _view(self, file: FileTable, keys: SeriesFile, named_values: bool) -> TableSeries:
        where = keys.where or {}
        # The consumers of a long table share one detection, and so one reading.
        shared = {name: choice for name, choice in where.items() if name != keys.split}
        times = keys.time, keys.time_format, keys.end, keys.day_columns, keys.date_order
        key = file, times, repr(shared)
        if (*key, repr(where)) not in self._views:
            if key not in self._detected:
                # A pattern may pick rows by the form of their time.
                taken = [
                    file.find(name) for name in where if not re.search("[*?]", str(where[name]))
                ]
                self._detected[key] = detect(file.where(shared), keys, taken, named_values)
            view = TableSeries(file.where(where), self._detected[key], where)
            self._views[(*key, repr(where))] = view
        return self._views[(*key, repr(where))]

    def _open(self, path: Path, keys: SeriesFile) -> FileTable | DatasetSeries:
        key = path, Dialect(*(getattr(keys, name) for name in Dialect._fields))
        if key not in self._files:
            self._files[key] = (
                DatasetSeries(netcdf.read(path), str(path))
                if netcdf.is_netcdf(path)
                else read_table(*key)
            )
        return self._files[key]


def _variable(path: Path, keys: SeriesFile) -> str | None:
    refuse_keys(keys, TABLE_KEYS, path, "a NetCDF file")
    if keys.column is not None and not isinstance(keys.column, str):
        raise InputError(f"{path} is a NetCDF file, so `column` must be the name of one variable.")
    return keys.column
