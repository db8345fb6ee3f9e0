"""Store the demand of a large case once, and without copying it."""

import zlib
from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from linotariff.case.inputs import CaseInputs
from linotariff.errors import InputError
from linotariff.horizon import Floats
from linotariff.series.blocks import as_block
from linotariff.series.keys import SeriesFile
from linotariff.series.raw import RawSeries
from linotariff.series.sources import SourceKey, source_key

# Values of demand, about 450 consumers' hourly year. A smaller case shares nothing with a result.
_LARGE = 4_000_000
_DIMS = {
    "demand": ("consumer", "scenario", "time"),
    "source_demand": ("source_consumer", "source_scenario", "source_demand_step"),
}


def is_large(case: CaseInputs) -> bool:
    return case.profiles["demand"].size > _LARGE


def read_only(values: Floats) -> Floats:
    """So that editing a result cannot change its case."""
    view = values.view()
    view.flags.writeable = False
    return view


def store_demands(
    dataset: xr.Dataset, case: CaseInputs, series: Mapping[SourceKey, RawSeries]
) -> dict[SourceKey, dict[str, Any]]:
    """Where each series lies that needs no row in `source_values`.

    One that loading left as it was is a row of `demand`. The rest go into `source_demand`.
    """
    if not is_large(case):
        return {}
    places: dict[SourceKey, dict[str, Any]] = {}
    changed: dict[tuple[int, ...], dict[SourceKey, Floats]] = {}
    demand = case.profiles["demand"].values
    for row, consumer in enumerate(case.consumers.values()):
        if not isinstance(consumer.demand, SeriesFile) or consumer.synthetic is not None:
            continue
        values = series[key := source_key(consumer.demand)].values
        if np.array_equal(values, demand[row]):
            places[key] = {"variable": "demand", "row": row, "checksum": _checksum(values)}
        else:
            changed.setdefault(values.shape, {})[key] = values
    if alike := max(changed.values(), key=len, default=None):
        dataset["source_demand"] = xr.Variable(
            _DIMS["source_demand"],
            read_only(as_block(list(alike.values()))),
            {"units": "1", "long_name": "demands as read; see the attribute sources"},
        )
        places |= {key: {"variable": "source_demand", "row": row} for row, key in enumerate(alike)}
    return places


class StoredDemands:
    """Finds the series that `store_demands` placed."""

    def __init__(self, dataset: xr.Dataset) -> None:
        self._dataset = dataset
        self._blocks: dict[str, Floats] = {}

    def at(self, place: Mapping[str, Any]) -> Floats:
        name = place["variable"]
        if name not in self._blocks:
            variable = self._dataset[name].variable
            if _DIMS[name][1] not in variable.dims:
                variable = variable.set_dims((_DIMS[name][1], *variable.dims))
            block = variable.transpose(*_DIMS[name]).values
            # What is read-only is a case's own. Anything else could be edited later.
            shared = not self._dataset[name].values.flags.writeable
            self._blocks[name] = np.array(block, float, order="C", copy=None if shared else True)
        values = self._blocks[name][place["row"]]
        if "checksum" in place and _checksum(values) != place["checksum"]:
            raise InputError(
                "`demand` no longer matches the stored settings and series. Load the case as "
                "linotariff wrote it, and make changes with overrides (--set)."
            )
        return values


def _checksum(values: Floats) -> int:
    # Adding zero makes -0.0 and 0.0 the same bytes.
    return zlib.crc32(np.ascontiguousarray(values + 0.0, "<f8").data)
