"""Read series from files of any supported kind, opening each file once."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from linotariff.errors import InputError
from linotariff.series.files import netcdf
from linotariff.series.files.opening import Dialect, read_table
from linotariff.series.files.table import FileTable
from linotariff.series.from_arrays import DatasetSeries
from linotariff.series.from_tables import TableSeries
from linotariff.series.raw import Columns, RawSeries


class Reader:
    """Remembers the files it has read, so use a new one for each load."""

    def __init__(self) -> None:
        self._files: dict[tuple[Path, Dialect], FileTable | DatasetSeries] = {}
        self._views: dict[tuple[object, ...], TableSeries] = {}

    def read(
        self,
        path: Path,
        dialect: Dialect,
        column: str | None,
        where: Mapping[str, Any],
        date_order: str | None,
    ) -> RawSeries:
        file = self._open(path, dialect)
        if isinstance(file, DatasetSeries):
            return file.read(column, where)
        return self._view(file, where, date_order).read(column)

    def columns(
        self,
        path: Path,
        dialect: Dialect,
        column: str | None,
        where: Mapping[str, Any],
        date_order: str | None,
    ) -> Columns:
        file = self._open(path, dialect)
        if isinstance(file, DatasetSeries):
            return file.columns(column, where)
        names = self._view(file, where, date_order).columns()
        return Columns(names=names, variable=None, dimension=None)

    def table(self, path: Path, dialect: Dialect) -> FileTable:
        file = self._open(path, dialect)
        if not isinstance(file, FileTable):
            raise InputError(f"{path} is a NetCDF file. Give a CSV file or a workbook.")
        return file

    def labels(
        self, path: Path, dialect: Dialect, name: str, where: Mapping[str, Any]
    ) -> list[Any]:
        """The values of a column, or of a NetCDF coordinate."""
        file = self._open(path, dialect)
        if isinstance(file, DatasetSeries):
            return file.labels(name)
        return file.where(where).names(name, 'Set `encoding`, such as "cp1252" or "cp1250".')

    def _view(
        self, file: FileTable, where: Mapping[str, Any], date_order: str | None
    ) -> TableSeries:
        key = (id(file), date_order, repr(where))
        if key not in self._views:
            self._views[key] = TableSeries(file.where(where), date_order, where)
        return self._views[key]

    def _open(self, path: Path, dialect: Dialect) -> FileTable | DatasetSeries:
        key = (path, dialect)
        if key not in self._files:
            self._files[key] = (
                DatasetSeries(netcdf.read(path), str(path))
                if netcdf.is_netcdf(path)
                else read_table(path, dialect)
            )
        return self._files[key]
