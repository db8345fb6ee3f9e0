"""Read series from files of any supported kind, opening each file once."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from linotariff.errors import InputError
from linotariff.series.files import netcdf
from linotariff.series.files.opening import Dialect, read_table
from linotariff.series.files.table import FileTable
from linotariff.series.from_arrays import DatasetSeries
from linotariff.series.from_tables import TableSeries
from linotariff.series.raw import RawSeries
from linotariff.wording import suggestion


class Reader:
    """Remembers the files it has read, so use a new one for each load."""

    def __init__(self) -> None:
        self._files: dict[tuple[Path, Dialect], FileTable | xr.Dataset] = {}
        self._views: dict[tuple[object, ...], TableSeries | DatasetSeries] = {}

    def read(
        self,
        path: Path,
        dialect: Dialect,
        column: str | None,
        where: Mapping[str, Any],
        date_order: str | None,
    ) -> RawSeries:
        file = self._open(path, dialect)
        key = (id(file), date_order, repr(where))
        if key not in self._views:
            self._views[key] = (
                TableSeries(file.where(where), date_order, where)
                if isinstance(file, FileTable)
                else DatasetSeries(file, str(path), where)
            )
        return self._views[key].read(column)

    def labels(
        self, path: Path, dialect: Dialect, name: str, where: Mapping[str, Any]
    ) -> list[Any]:
        """The values of a column, or of a NetCDF coordinate."""
        file = self._open(path, dialect)
        if isinstance(file, FileTable):
            return file.where(where).names(name, 'Set `encoding`, such as "cp1252" or "cp1250".')
        if name not in file.indexes:
            raise InputError(f"{path} has no coordinate {name!r}. {suggestion(name, file.indexes)}")
        return list(file.indexes[name].tolist())

    def _open(self, path: Path, dialect: Dialect) -> FileTable | xr.Dataset:
        key = (path.resolve(), dialect)
        if key not in self._files:
            self._files[key] = (
                netcdf.read(path) if netcdf.is_netcdf(path) else read_table(path, dialect)
            )
        return self._files[key]
