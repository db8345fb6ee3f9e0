"""Take series from arrays: NetCDF variables, and data handed over in Python."""

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.series.clocks.counted_hours import count_hours
from linotariff.series.clocks.parsing import LOOKS_DATED
from linotariff.series.clocks.stamps import Stamps, check_timezone, timezones
from linotariff.series.files.time_headers import tells_time
from linotariff.series.questions import as_toml
from linotariff.series.raw import Columns, RawSeries
from linotariff.series.units import unit_in_header
from linotariff.wording import listing, suggestion

# NetCDF fills what was never written with 9.97e36.
_LARGEST = 1e30


class DatasetSeries:
    """The series of one NetCDF file."""

    def __init__(self, dataset: xr.Dataset, place: str) -> None:
        self._dataset, self._place = dataset, place
        self._indexes = dict(dataset.indexes)
        self._names = [str(name) for name in dataset.data_vars]
        self._stamps: dict[tuple[object, ...], Stamps | None] = {}
        self._first: dict[tuple[str, ...], tuple[RawSeries, tuple[Hashable, ...]]] = {}

    def read(self, column: str | None, where: Mapping[str, Any]) -> RawSeries:
        """The named variable, or the only one."""
        chosen, name = self._positions(where), self._variable(column, self._names)
        place = f"{self._place}, variable {name!r}"
        # Series of one variable differ only in their values, and there may be thousands.
        if (alike := (name, *chosen)) not in self._first:
            dataset = self._dataset.isel(chosen, drop=True)
            array = _by_scenario_and_time(dataset[name], place)
            timezone = _timezone(array) or dataset.attrs.get("timezone")
            key = (array.dims[-1], timezone)
            if key not in self._stamps:
                offsets = dataset["utc_offset"].to_numpy() if "utc_offset" in dataset else None
                self._stamps[key] = _stamps(array, timezone, place, offsets)
            self._first[alike] = _series(array, name, self._stamps[key], place), array.dims
        first, dims = self._first[alike]
        variable = self._dataset.variables[name]
        cut = tuple(
            chosen.get(str(dim), slice(None) if dim in dims else 0) for dim in variable.dims
        )
        values = np.atleast_2d(variable.data[cut])
        if dims != tuple(dim for dim in variable.dims if dim in dims):
            values = values.T
        place += "".join(f", {dim} {label!r}" for dim, label in where.items())
        return replace(first, values=_numbers(values, place))

    def labels(self, name: str) -> list[Any]:
        if name not in self._indexes:
            raise InputError(
                f"{self._place} has no coordinate {name!r}. {suggestion(name, self._indexes)}"
            )
        return list(self._indexes[name].tolist())

    def columns(self, column: str | None, where: Mapping[str, Any]) -> Columns:
        """The labels of a variable's consumer dimension, or else the variables."""
        dataset = self._dataset.isel(self._positions(where), drop=True)
        by_consumer = {
            str(name): dim
            for name, variable in dataset.items()
            if (dim := _consumer_dimension(variable))
        }
        if by_consumer:
            name = self._variable(column, list(by_consumer))
            labels = self.labels(by_consumer[name])
            return Columns(names=labels, variable=name, dimension=by_consumer[name])
        return Columns(names=series_among(dataset), variable=None, dimension=None)

    def _positions(self, where: Mapping[str, Any]) -> dict[str, int]:
        positions = {}
        for name, value in where.items():
            if (
                name not in self._indexes
                or isinstance(value, list)
                or value not in self._indexes[name]
            ):
                raise InputError(
                    f"{self._place} has no {name} {value!r}. It has: {listing(self.labels(name))}."
                )
            positions[name] = self._indexes[name].get_loc(value)
            if not isinstance(positions[name], int | np.integer):
                raise InputError(
                    f"{self._place} has more than one {name} {value!r}. Give each its own label."
                )
        return positions

    def _variable(self, column: str | None, names: list[str]) -> str:
        if column is None and len(names) != 1:
            raise InputError(
                f"say which `column` of {self._place} to read. It has: {listing(names)}."
            )
        name = names[0] if column is None else column
        if name in names:
            return name
        alike = [known for known in names if known.lower() == name.lower()]
        if len(alike) != 1:
            hints = [
                f"To read that {dim}, set {as_toml({'where': {str(dim): name}})} instead."
                for dim, labels in self._dataset.indexes.items()
                if labels.dtype.kind in "OU" and name in labels
            ]
            hint = next(iter(hints), suggestion(name, names))
            raise InputError(f"{self._place} has no variable {name!r}. {hint}")
        return alike[0]


def _consumer_dimension(array: xr.DataArray) -> str | None:
    """The dimension `consumer`, or else the one whose several labels are text."""
    others = [str(dim) for dim in array.dims if dim != "scenario"]
    if len(others) < 2:
        return None
    if "consumer" in others:
        return "consumer"
    named = [
        dim
        for dim in others
        if dim in array.indexes
        and array.sizes[dim] > 1
        and array.indexes[dim].inferred_type == "string"
    ]
    return named[0] if len(named) == 1 else None


def series_among(columns: Mapping[Any, Any]) -> list[str]:
    """The names of the arrays that hold numbers and do not tell the time."""
    return [
        str(name)
        for name, values in columns.items()
        if values.ndim and values.dtype.kind in "iuf" and not tells_time(str(name))
    ]


def by_consumer(data: xr.Dataset, column: str | None, place: str) -> xr.Dataset:
    """A variable for each label of one variable's consumer dimension."""
    found = DatasetSeries(data, place).columns(column, {})
    if found["variable"] is None:
        raise InputError(f"{place} has no variable that lies on consumer and time. Give it one.")
    array = data[found["variable"]]
    if len(set(found["names"])) < len(found["names"]):
        raise InputError(f"{place} repeats a consumer's name. Give each its own.")
    split = array.to_dataset("consumer")
    return split.map(lambda one: one.assign_attrs(array.attrs)).assign_attrs(data.attrs)


def columns_of(data: pd.DataFrame | xr.Dataset, place: str) -> dict[str, Any]:
    """Each column as a series that knows its time."""
    if isinstance(data, xr.Dataset):
        zone = {key: value for key, value in data.attrs.items() if key == "timezone"}
        return {str(name): one.assign_attrs(zone | one.attrs) for name, one in data.items()}
    if not isinstance(data.index, pd.DatetimeIndex | pd.PeriodIndex):
        times = [name for name, kind in data.dtypes.items() if kind.kind == "M"]
        texts = [
            name
            for name, column in data.head(1).items()
            if LOOKS_DATED.match(str(next(iter(column), "")))
        ]
        if len(texts) > 1 or (texts and not times):
            raise InputError(f"{place}: make the time column, {listing(texts)}, a DatetimeIndex.")
        data = data.set_index(times[0]) if times else data
    return {str(name): column for name, column in data.items()}


def from_memory(data: Any, name: str) -> RawSeries:
    """A list, NumPy array, pandas Series or DataArray of shape (time) or (scenario, time)."""
    if isinstance(data, pd.Series):
        index = data.index.to_timestamp() if isinstance(data.index, pd.PeriodIndex) else data.index
        if index.nlevels > 1:
            raise InputError(f"{name}: index the Series by time alone, or pass a DataArray.")
        unit = data.attrs.get("units") or unit_in_header(str(data.name)) or ""
        values = (
            data.to_numpy(float, na_value=np.nan) if data.dtype.kind in "iuf" else data.to_numpy()
        )
        data = xr.DataArray(values, {"time": index}, "time", attrs={"units": unit})
    elif not isinstance(data, xr.DataArray):
        values = _plain_array(data, name)
        data = xr.DataArray(values, dims=("scenario", "time")[-values.ndim :])
    array = _by_scenario_and_time(data, name)
    return _series(array, name, _stamps(array, _timezone(array), name), name)


def _plain_array(data: Any, place: str) -> np.ndarray:
    if isinstance(data, np.ma.MaskedArray):
        data = np.ma.filled(data.astype(float), np.nan)
    values = data if isinstance(data, np.ndarray) else np.array(data, dtype=object)
    if values.ndim not in (1, 2):
        raise InputError(f"{place} has shape {values.shape}. Give (time) or (scenario, time).")
    return values


def _by_scenario_and_time(array: xr.DataArray, place: str) -> xr.DataArray:
    others = [name for name in array.dims if name != "scenario"]
    if len(others) > 1:
        single = [name for name in others if array.sizes[name] == 1 and name != "time"]
        array = array.squeeze(single, drop=True)
        others = [name for name in others if name not in single]
    if len(others) != 1 or others == ["consumer"]:
        raise InputError(
            f"{place} lies on ({listing(array.dims)}), but a series lies on time, or on scenario "
            "and time. Choose one label of any other dimension with `where`."
        )
    if array.size == 0:
        raise InputError(f"{place} is empty. Give it a value for each step.")
    return array.transpose(..., others[0])


def _timezone(array: xr.DataArray) -> str | None:
    return array.attrs.get("timezone") or array[array.dims[-1]].attrs.get("timezone")


def _stamps(
    array: xr.DataArray, timezone: str | None, place: str, offsets: Floats | None = None
) -> Stamps | None:
    """Stamps without a zone are in UTC if a `timezone` attribute names the local clock."""
    index = array.indexes.get(array.dims[-1])
    if index is None or index.dtype.kind in "iuf":
        return None
    if not isinstance(index, pd.DatetimeIndex) or index.hasnans:
        raise InputError(
            f"{place}: its times are not all dates of the standard calendar. "
            "Convert them, for example with pandas.to_datetime."
        )
    if timezone is not None:
        check_timezone(str(timezone), f"{place}, attribute timezone")
    wall = index.tz_localize(None).round("s").as_unit("ns")
    if index.tz is not None:
        ahead = (index.tz_localize(None) - index.tz_convert(None)) / pd.Timedelta(hours=1)
        named = str(index.tz) if str(index.tz) in timezones() else None
        return Stamps(wall, ahead.to_numpy(), timezone or named)
    if offsets is not None:
        return Stamps(wall + pd.to_timedelta(offsets, unit="h"), offsets)
    return Stamps(wall, None if timezone is None else np.zeros(len(wall)), timezone)


def _series(array: xr.DataArray, name: str, stamps: Stamps | None, place: str) -> RawSeries:
    scenarios = None
    if "scenario" in array.dims and "scenario" in array.indexes:
        scenarios = tuple(str(label) for label in array.indexes["scenario"])
    hours = None
    if stamps is None and (index := array.indexes.get(array.dims[-1])) is not None:
        hours = count_hours(index.to_numpy(float), f"{place}, step", range(1, len(index) + 1))
        # Positions 0, 1, 2 and so on say nothing about the length of a step.
        if index.dtype.kind != "f" and hours is not None and hours[1] == 1:
            hours = None
    unit = str(array.attrs.get("units", unit_in_header(str(array.name)) or "")).strip()
    values = _numbers(np.atleast_2d(array.to_numpy()), place).copy()
    return RawSeries(values, name, scenarios, stamps, None if unit in ("", "1") else unit, hours)


def _numbers(values: np.ndarray, place: str) -> Floats:
    if values.dtype.kind in "iuf":
        good = ~(np.abs(values.astype(float, copy=False)) >= _LARGEST)
    else:
        good = np.array([[_is_number(value) for value in row] for row in values])
    if not good.all():
        row, step = np.argwhere(~good)[0]
        scenario = f"scenario {row + 1}, " if len(values) > 1 else ""
        raise InputError(
            f"{place}, {scenario}step {step + 1}: {values[row, step]} is not a finite number. "
            "Give every step a number, and every scenario as many steps."
        )
    return np.asarray(values, dtype=float)


def _is_number(value: object) -> bool:
    if isinstance(value, bool | np.timedelta64) or not isinstance(
        value, int | float | np.integer | np.floating
    ):
        return False
    return not abs(float(value)) >= _LARGEST
