"""A case's series as they were read, in a Dataset and back."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from linotariff.case.storage.demands import StoredDemands
from linotariff.horizon import Floats
from linotariff.series.clocks.stamps import Stamps
from linotariff.series.raw import RawSeries
from linotariff.series.sources import SourceKey

_EPOCH = pd.Timestamp("1970-01-01")
_SECOND = pd.Timedelta(seconds=1)


def variable_with_units(dims: Any, values: Any, units: str, long_name: str) -> xr.Variable:
    return xr.Variable(dims, values, {"units": units, "long_name": long_name})


def restore_series(dataset: xr.Dataset, index: dict[str, Any]) -> dict[SourceKey, RawSeries]:
    clocks = [_stamps(dataset, at, entry) for at, entry in enumerate(index["clocks"])]
    demands = StoredDemands(dataset)
    rows = dataset["source_values"].transpose("source", "source_step").to_numpy()

    def values(entry: dict[str, Any]) -> Floats:
        if "place" in entry:
            return demands.at(entry["place"])
        return rows[range(*entry["rows"]), : entry["steps"]].astype(float)

    return {
        SourceKey(*entry["key"]): _series(values(entry), entry, clocks) for entry in index["series"]
    }


def store_series(
    dataset: xr.Dataset,
    sources: Mapping[SourceKey, RawSeries],
    names: dict[str, str],
    elsewhere: Mapping[SourceKey, Any],
) -> dict[str, Any]:
    """Store the series as read, a row for each of their scenarios, and return their index.

    `elsewhere` has the place of those whose values are stored already.
    """
    distinct = dict.fromkeys(raw.stamps for raw in sources.values() if raw.stamps)
    clocks = {stamps: at for at, stamps in enumerate(distinct)}
    entries, row = [], 0
    for key, raw in sources.items():
        entries.append(
            {
                "key": key._replace(file=names[key.file]),
                **(
                    {"place": elsewhere[key]}
                    if key in elsewhere
                    else {"rows": (row, row + len(raw.values))}
                ),
                "name": raw.name,
                "scenarios": raw.scenarios,
                "clock": clocks[raw.stamps] if raw.stamps else None,
                "unit": raw.unit,
                "hours": raw.hours,
                "steps": raw.values.shape[1],
                "notes": raw.notes,
            }
        )
        row += 0 if key in elsewhere else len(raw.values)
    width = max(raw.values.shape[1] for raw in sources.values())
    dataset["source_values"] = variable_with_units(
        ("source", "source_step"),
        _padded(
            [row for key, raw in sources.items() if key not in elsewhere for row in raw.values],
            width,
        ),
        "1",
        "series as read, before sorting, filling, conversion and scaling; see the attribute "
        "sources",
    )
    for name, rows, units, long_name in (
        (
            "source_stamp",
            [_seconds(one.wall) for one in clocks],
            "s",
            "time stamp as written, from 1970",
        ),
        (
            "source_end",
            [_seconds(one.ends) for one in clocks],
            "s",
            "end of a row as written, from 1970",
        ),
        ("source_end_offset", [one.end_offsets for one in clocks], "h", "UTC offset of that end"),
        ("source_pass", [one.passes for one in clocks], "1", "pass of a repeated hour, 1 or 2"),
        ("source_offset", [one.offsets for one in clocks], "h", "UTC offset as written"),
        (
            "source_day_hour",
            [one.since_midnight for one in clocks],
            "h",
            "start of a numbered step in its day",
        ),
    ):
        if any(row is not None for row in rows):
            dataset[name] = variable_with_units(
                ("source_clock", "source_step"), _padded(rows, width), units, long_name
            )
    about = [
        {
            "steps": len(one.wall),
            "timezone": one.timezone,
            "marks": one.marks,
            "written_in": one.written_in,
        }
        for one in clocks
    ]
    return {"series": entries, "clocks": about}


def _seconds(times: pd.DatetimeIndex | None) -> Any:
    return None if times is None else (times - _EPOCH) / _SECOND


def _times(seconds: Floats) -> pd.DatetimeIndex:
    return pd.DatetimeIndex(_EPOCH + pd.to_timedelta(seconds, unit="s")).as_unit("ns")


def _padded(rows: list[Any], width: int) -> np.ndarray:
    padded = np.full((len(rows), width), np.nan)
    for at, row in enumerate(rows):
        if row is not None:
            padded[at, : len(row)] = row
    return padded


def _stamps(dataset: xr.Dataset, at: int, entry: dict[str, Any]) -> Stamps:
    def row(name: str) -> Any:
        if name not in dataset:
            return None
        values = (
            dataset[name].transpose("source_clock", "source_step").to_numpy()[at, : entry["steps"]]
        )
        return None if np.isnan(values).all() else values.copy()

    ends = row("source_end")
    return Stamps(
        _times(row("source_stamp")),
        row("source_offset"),
        entry["timezone"],
        marks=entry["marks"],
        written_in=entry["written_in"],
        since_midnight=row("source_day_hour"),
        ends=None if ends is None else _times(ends),
        end_offsets=row("source_end_offset"),
        passes=row("source_pass"),
    )


def _series(rows: Floats, entry: dict[str, Any], clocks: list[Stamps]) -> RawSeries:
    if not rows.size or rows.shape[1] != entry["steps"] or np.isinf(rows).any():
        raise ValueError("source_values is cut short")
    return RawSeries(
        values=rows,
        name=entry["name"],
        scenarios=entry["scenarios"] and tuple(entry["scenarios"]),
        stamps=None if entry["clock"] is None else clocks[entry["clock"]],
        unit=entry["unit"],
        hours=entry["hours"] and tuple(entry["hours"]),
        notes=tuple(entry["notes"]),
    )
