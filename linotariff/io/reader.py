"""Read series from files of any supported kind, opening each file once."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import xarray as xr

from linotariff.io import netcdf
from linotariff.io.array_series import DatasetSeries
from linotariff.io.series import RawSeries
from linotariff.io.table_series import TableSeries
from linotariff.io.tables import Table, read_table


class Reader:
    """Remembers the files it has read, so use a new one for each load."""

    def __init__(self) -> None:
        self._files: dict[Path, Table | xr.Dataset] = {}
        self._views: dict[tuple[object, ...], TableSeries | DatasetSeries] = {}

    def read(
        self,
        path: Path,
        column: str | None = None,
        where: Mapping[str, Any] | None = None,
        date_order: str | None = None,
    ) -> RawSeries:
        where, real = where or {}, path.resolve()
        if real not in self._files:
            self._files[real] = netcdf.read(path) if netcdf.is_netcdf(path) else read_table(path)
        file, key = self._files[real], (real, date_order, *where.items())
        if key not in self._views:
            self._views[key] = (
                TableSeries(file.where(where), date_order)
                if isinstance(file, Table)
                else DatasetSeries(file, str(path), where)
            )
        return self._views[key].read(column)
