"""A result's variables and settings as tables for a spreadsheet."""

import json
from collections import defaultdict
from collections.abc import Hashable, Iterator, Mapping
from typing import Any

import pandas as pd
import xarray as xr

_BULKY = {"time", "source_step", "source_demand_step", "source_session", "tried"}


def data_frames(result: xr.Dataset) -> dict[str, pd.DataFrame]:
    """A table for each set of dimensions but the bulky ones, then warnings and settings."""
    groups: dict[tuple[Hashable, ...], list[Hashable]] = defaultdict(list)
    for name, variable in result.data_vars.items():
        if not _BULKY & set(variable.dims):
            groups[variable.dims].append(name)
    single = [
        (
            name,
            result[name].item(),
            result[name].attrs.get("units", "1"),
            result[name].attrs.get("long_name", ""),
        )
        for name in groups.pop((), [])
    ]
    found = (
        {"summary": pd.DataFrame(single, columns=["name", "value", "unit", "meaning"])}
        if single
        else {}
    )
    for dims, names in groups.items():
        frame = result[names].to_dataframe(dims).reset_index()
        units = {name: result[name].attrs.get("units", "1") for name in frame if name in result}
        found["_".join(map(str, dims))] = frame.rename(
            columns={name: f"{name} [{unit}]" for name, unit in units.items() if unit != "1"}
        )
    found["warnings"] = pd.DataFrame({"warning": json.loads(result.attrs["warnings"])})
    found["settings"] = pd.DataFrame(
        flat_settings(json.loads(result.attrs["settings"])), columns=["key", "value"]
    )
    return found


def flat_settings(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, str]]:
    for key, value in settings.items():
        if key == "imported" and isinstance(value, str) and settings.keys() & {"slack", "file"}:
            continue  # a network's or a tariff's record of its source, which is no setting
        if isinstance(value, Mapping):
            yield from flat_settings(value, f"{prefix}{key}.")
        else:
            yield (
                prefix + key,
                value if isinstance(value, str) else json.dumps(value, ensure_ascii=False),
            )
