"""A result as plain data: what `--json` prints."""

import json
import math
from collections.abc import Callable, Mapping
from typing import Any

import xarray as xr

from linotariff.errors import InputError

Summary = dict[str, Any]

_ACCOUNTS = (
    "system_cost",
    "baseline_system_cost",
    "grid_cost",
    "baseline_grid_cost",
    "energy_cost",
    "baseline_energy_cost",
    "investment_cost",
    "other_charges",
    "revenue",
    "coincident_peak",
    "baseline_coincident_peak",
    "baseline_volumetric",
    "solve_seconds",
)
_SEARCH = (
    "lower_bound",
    "gap",
    "knife_edge_cost",
    "max_volumetric",
    "max_capacity",
    "lowest_feasible_cap",
    "evaluations",
)
_CONSUMER = (
    "count",
    "pv",
    "battery",
    "peak",
    "cost",
    "network_charges",
    "baseline_network_charges",
)


def summarise(result: xr.Dataset) -> Summary:
    """The headline figures of a result, as strict JSON data: None stands for NaN and infinity."""
    return {
        **for_study(result, _SUMMARIES)(result),
        "study": result.attrs["study"],
        "case": result.attrs["case"],
        "currency": result.attrs["currency"],
        "warnings": json.loads(result.attrs["warnings"]),
    }


def for_study(result: xr.Dataset, choices: Mapping[str, Any]) -> Any:
    """The entry for the study that made a result."""
    study = result.attrs.get("study", "")
    if study not in choices:
        raise InputError(
            f"This dataset is not a result of {' or '.join(choices)}: its `study` attribute is "
            f"{study!r}. Run a study on it first."
        )
    return choices[study]


def _respond(result: xr.Dataset) -> Summary:
    return _outcome(result, _ACCOUNTS)


def _design(result: xr.Dataset) -> Summary:
    return _outcome(result, _ACCOUNTS + _SEARCH)


def _planner(result: xr.Dataset) -> Summary:
    return _outcome(result, (*_ACCOUNTS, "lower_bound", "gap"))


def _frontier(result: xr.Dataset) -> Summary:
    whole = ("lowest_feasible_cap", "evaluations", "solve_seconds")
    return {
        "status": result.attrs["status"],
        **{name: _strict(result[name].item()) for name in whole},
        "points": [_point(result.isel(cap=index)) for index in range(result.sizes["cap"])],
    }


def _point(point: xr.Dataset) -> Summary:
    """What `design` says under one cap of a frontier."""
    summary = summarise(point.assign_attrs(study="design", warnings=point["run_warnings"].item()))
    if summary["system_cost"] is not None:
        summary["lowest_feasible_cap"] = None
    return {"cap": _strict(point["cap"].item()), **summary}


_SUMMARIES: Mapping[str, Callable[[xr.Dataset], Summary]] = {
    "design": _design,
    "respond": _respond,
    "planner": _planner,
    "frontier": _frontier,
}


def _outcome(result: xr.Dataset, figures: tuple[str, ...]) -> Summary:
    return {
        "status": str(result["status"].item()),
        **{name: _strict(result[name].item()) for name in figures},
        "tariff": {name: _charge(result[name]) for name in ("volumetric", "capacity", "fixed")},
        "consumers": _consumers(result),
    }


def _charge(charge: xr.DataArray) -> Any:
    """A number, a mapping by period, or a list by step (one for each scenario, if any)."""
    if "tariff_period" in charge.dims:
        return dict(zip(_labels(charge["tariff_period"]), _values(charge), strict=True))
    return _values(charge.transpose(..., "time", missing_dims="ignore"))


def _consumers(result: xr.Dataset) -> Summary:
    columns = {name: _values(result[name]) for name in _CONSUMER}
    return {
        consumer: {name: values[row] for name, values in columns.items()}
        for row, consumer in enumerate(_labels(result["consumer"]))
    }


def _labels(coordinate: xr.DataArray) -> list[str]:
    return [str(label) for label in coordinate.values]


def _values(array: xr.DataArray) -> Any:
    return _strict(array.values.tolist())


def _strict(value: Any) -> Any:
    if isinstance(value, list):
        return [_strict(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
