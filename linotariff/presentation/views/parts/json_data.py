"""A result's variables as strict JSON data, in which None stands for NaN and infinity."""

import math
from collections.abc import Iterable, Mapping
from typing import Any

import xarray as xr

from linotariff.status import overall_status
from linotariff.tariff.periods import OTHER

Summary = dict[str, Any]
Settings = Mapping[str, Any]


def values(array: xr.DataArray) -> Any:
    return strict(array.values.tolist())


def strict(value: Any) -> Any:
    if isinstance(value, list):
        return [strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def labels(coordinate: xr.DataArray) -> list[str]:
    return [str(label) for label in coordinate.values]


def labelled(array: xr.DataArray) -> Summary:
    """By the labels of its one dimension, without those that belong to other runs of a sweep."""
    present = array.dropna(array.dims[0])
    return dict(zip(labels(present[present.dims[0]]), values(present), strict=True))


def overall(runs: Iterable[Summary]) -> str:
    return overall_status(run["status"] for run in runs)


def charges(result: xr.Dataset) -> Summary:
    return {name: _charge(result[name]) for name in ("volumetric", "capacity", "fixed")}


def _charge(charge: xr.DataArray) -> Any:
    """A number, a mapping by period, or a list by step (one for each scenario, if any)."""
    if "tariff_period" in charge.dims:
        return dict(zip(labels(charge["tariff_period"]), values(charge), strict=True))
    return values(charge.transpose(..., "time", missing_dims="ignore"))


def designed_charges(result: xr.Dataset, prefix: str = "") -> Summary:
    """Each a number or a mapping by period. Experiments keep the mapping beside its mean."""

    def charge(name: str) -> Any:
        for rates in (result.get(f"{name}_by_period"), result[name]):
            if rates is not None and rates.dims == ("tariff_period",) and rates.notnull().any():
                # Stacked runs share one order of all their periods.
                return dict(sorted(labelled(rates).items(), key=lambda item: item[0] == OTHER))
        return values(result[name].mean() if result[name].ndim else result[name])

    return {name: charge(prefix + name) for name in ("volumetric", "capacity", "fixed")}
