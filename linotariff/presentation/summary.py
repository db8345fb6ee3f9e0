"""A result as plain data: what `--json` prints."""

import json
import math
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from linotariff.errors import InputError
from linotariff.presentation.runs import one_run
from linotariff.status import overall_status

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
    "pv_built",
    "battery_built",
    "surplus",
    "winners",
    "losers",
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
_OFF_PEAK = (
    *("system_cost", "lower_bound", "gap", "worst_tie_cost", "curtailment", "new_capacity"),
    *("coincident_peak", "energy_cost", "losses_cost", "curtailment_cost", "grid_investment_cost"),
    *("replay_system_cost", "replay_curtailment"),
)
_PERIOD = (
    *("period", "adopters", "total_pv", "total_battery", "cost", "revenue", "balance"),
    *("consumer_cost", "prosumer_cost"),
)
_CONSUMER = (
    "count",
    "pv",
    "battery",
    "peak",
    "cost",
    "network_charges",
    "baseline_network_charges",
    "network_charges_change",
    "cross_subsidy",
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
    points = [
        {"cap": _strict(cap), **_run(result, {"cap": place}, "design")}
        for place, cap in enumerate(result["cap"].values.tolist())
        if result["status"].values[place]  # in a sweep, the other caps are other runs'
    ]
    for point in points:
        if point["system_cost"] is not None:
            point["lowest_feasible_cap"] = None
    whole = ("lowest_feasible_cap", "evaluations", "solve_seconds")
    return {
        "status": _overall(points),
        **{name: _values(result[name]) for name in whole},
        "points": points,
    }


def _compare(result: xr.Dataset) -> Summary:
    regimes = {
        name: _run(result, {"regime": place}, "design")
        for place, name in enumerate(_labels(result["regime"]))
        if result["status"].values[place]
    }
    return {"status": _overall(regimes.values()), "regimes": regimes}


def _off_peak(result: xr.Dataset) -> Summary:
    names, variants = _labels(result["variant"]), {}
    for place, name in enumerate(names):
        variant = result.isel(variant=place)
        if status := str(variant["status"].item()):
            variants[name] = {
                "status": status,
                **{figure: _values(variant[figure]) for figure in _OFF_PEAK if figure in variant},
                "tariff": None if name == "planner" else _tariff(variant),
                "off_peak": None if name == "planner" else _off_peak_hours(variant["off_peak"]),
            }
    whole = {
        name: _values(result[name])
        for name in ("hour", "max_volumetric", "max_capacity", "solve_seconds")
    }
    return {"status": _overall(variants.values()), "variants": variants, **whole}


def _off_peak_hours(mask: xr.DataArray) -> Any:
    """One for each off-peak hour and zero for the rest: by scenario, if there are any."""
    if mask.ndim == 1:
        return mask.fillna(0).astype(int).values.tolist()
    mask = mask.dropna(mask.dims[0], how="all")
    return dict(zip(_labels(mask[mask.dims[0]]), map(_off_peak_hours, mask), strict=True))


def _simulate(result: xr.Dataset) -> Summary:
    strategies = {
        name: {
            "status": str(result["status"].values[place]),
            "periods": _periods(result.isel(strategy=place)),
        }
        for place, name in enumerate(_labels(result["strategy"]))
        if result["status"].values[place]
    }
    return {
        "status": _overall(strategies.values()),
        "periods": next(iter(strategies.values()))["periods"],
        "strategies": strategies,
        "seeds": _values(result["seed"]),
        "solve_seconds": _values(result["solve_seconds"]),
    }


def _periods(strategy: xr.Dataset) -> list[Summary]:
    """Those that were reached. Figures are means over the seeds."""
    ranges = [f"{name}_{end}" for name in ("adopters", "consumer_cost") for end in ("low", "high")]
    names = {"pv": "pv_built", "battery": "battery_built"} | {
        name: name for name in (*_PERIOD, *ranges)
    }
    reached = strategy[[*names.values(), "volumetric", "capacity", "fixed"]].dropna(
        "period", subset=["balance"]
    )
    return [
        {**{key: _values(period[name]) for key, name in names.items()}, "tariff": _tariff(period)}
        for period in (reached.isel(period=place) for place in range(reached.sizes["period"]))
    ]


def _allocate(result: xr.Dataset) -> Summary:
    def by_method(name: str) -> Summary:
        return {
            method: _labelled(result[name].sel(regime=method))
            for method in _labels(result["regime"])
        }

    congested = result["congested_hours"] > 0
    summary = {
        "status": str(result["status"].item()),
        "network_cost": _values(result["network_cost"]),
        "payments": by_method("payments"),
        "congested_hours": _labelled(result["congested_hours"][congested]),
        "loading": _labelled(result["loading"][congested]),
        "solve_seconds": _values(result["solve_seconds"]),
    }
    if "payment_change" in result and result["payment_change"].notnull().any():
        summary["payment_change"] = by_method("payment_change")
        summary["reinforcement_avoided"] = _labelled(result["reinforcement_avoided"])
    return summary


def _labelled(array: xr.DataArray) -> Summary:
    """By the labels of its one dimension, without those that belong to other runs of a sweep."""
    present = array.dropna(array.dims[0])
    return dict(zip(_labels(present[present.dims[0]]), _values(present), strict=True))


def _sweep(result: xr.Dataset) -> Summary:
    varied, study = json.loads(result.attrs["varied"]), result.attrs["swept_study"]
    runs = [
        {
            "settings": {
                key: values[at] for (key, values), at in zip(varied.items(), place, strict=True)
            },
            **_run(result, dict(zip(map(str, result["error"].dims), place, strict=True)), study),
        }
        for place in np.ndindex(result["error"].shape)
    ]
    return {"status": _overall(runs), "swept_study": study, "runs": runs}


_SUMMARIES: Mapping[str, Callable[[xr.Dataset], Summary]] = {
    "design": _design,
    "respond": _respond,
    "planner": _planner,
    "frontier": _frontier,
    "compare": _compare,
    "allocate": _allocate,
    "simulate": _simulate,
    "off-peak": _off_peak,
    "sweep": _sweep,
}


def _run(result: xr.Dataset, place: Mapping[str, int], study: str) -> Summary:
    run = one_run(result, place, study)
    if run.attrs["error"]:
        return {
            "status": "failed",
            "error": run.attrs["error"],
            "system_cost": None,
            "warnings": [],
        }
    return summarise(run)


def _overall(runs: Iterable[Summary]) -> str:
    return overall_status(run["status"] for run in runs)


def _outcome(result: xr.Dataset, figures: tuple[str, ...]) -> Summary:
    return {
        "status": str(result["status"].item()),
        **{name: _values(result[name]) if name in result else None for name in figures},
        "tariff": _tariff(result),
        "consumers": _consumers(result),
    }


def _tariff(result: xr.Dataset) -> Summary:
    return {name: _charge(result[name]) for name in ("volumetric", "capacity", "fixed")}


def _charge(charge: xr.DataArray) -> Any:
    """A number, a mapping by period, or a list by step (one for each scenario, if any)."""
    if "tariff_period" in charge.dims:
        return dict(zip(_labels(charge["tariff_period"]), _values(charge), strict=True))
    return _values(charge.transpose(..., "time", missing_dims="ignore"))


def _consumers(result: xr.Dataset) -> Summary:
    columns = {name: _values(result[name]) for name in _CONSUMER if name in result}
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
