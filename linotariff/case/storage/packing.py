"""A case as one Dataset, and back.

The profiles are there for readers. Loading rebuilds them from the series as they were read, so
that every override acts on a packed case just as it does on the original.
"""

import json
from importlib import metadata
from pathlib import PureWindowsPath
from typing import Any

import numpy as np
import xarray as xr

from linotariff.case.inputs import CaseInputs
from linotariff.case.settings.defaults import Key, filled_keys
from linotariff.case.settings.document import Document, file_tables
from linotariff.case.storage.demands import is_large, read_only, store_demands
from linotariff.case.storage.format_1 import filled_in_format_1
from linotariff.case.storage.series import restore_series, store_series, variable_with_units
from linotariff.case.storage.sessions import restore_sessions, store_sessions
from linotariff.errors import InputError
from linotariff.runtime.limits import require_shallow_attributes
from linotariff.series.raw import Held, RawSeries, RawSessions
from linotariff.series.sources import SourceKey

FORMAT_VERSION = 2
_AT_ONCE = 100
INPUTS = (
    *("demand", "pv_yield", "buy_price", "sell_price", "scenario_weight", "utc_offset"),
    *(
        "own_pv_yield",
        "source_sessions",
        "source_values",
        "source_demand",
        "source_stamp",
        "source_offset",
        "source_day_hour",
        "source_end",
        "source_end_offset",
        "source_pass",
        "synthetic",
        "group",
        "generation",
    ),
)
"""The variables that hold a case's series."""


def case_to_dataset(case: CaseInputs) -> xr.Dataset:
    document = case.settings.to_document()
    names = _portable_names([key.file for key in (*case.sources, *case.listings)])
    for table in file_tables(document):
        table["file"] = names[table["file"]]
    dataset = _inputs(case)
    held = case.sources.items()
    series = {key: raw for key, raw in held if isinstance(raw, RawSeries)}
    index = store_series(dataset, series, names, store_demands(dataset, case, series))
    if sessions := {key: raw for key, raw in held if isinstance(raw, RawSessions)}:
        index["sessions"] = store_sessions(dataset, sessions, names)
    index["listings"] = [
        (key._replace(file=names[key.file]), listed) for key, listed in case.listings.items()
    ]
    if not case.horizon.scenarios:
        dataset = dataset.isel(scenario=0, drop=True)
    dataset.attrs = {
        "format_version": FORMAT_VERSION,
        "linotariff_version": _release(),
        "case": case.name,
        "settings": json.dumps(document),
        "filled_in": json.dumps(filled_keys(case.settings)),
        "sources": json.dumps(index),
        "timezone": case.horizon.timezone,
        "step_hours": case.horizon.step_hours,
        "annual_weight": case.horizon.annual_weight,
    }
    return dataset


def stored_settings_and_series(
    dataset: xr.Dataset,
) -> tuple[Document, list[Key], dict[SourceKey, Held]]:
    """A packed case's or a result's settings, the keys that defaults filled in, and its series."""
    version = dataset.attrs.get("format_version")
    if not isinstance(version, int | np.integer) or "settings" not in dataset.attrs:
        raise InputError(
            "this is not a linotariff case or result: it lacks the attributes `format_version` "
            "and `settings`. To use a series from it, name it as a `file` in a TOML case."
        )
    if version > FORMAT_VERSION:
        raise InputError(
            f"its format_version is {version}, and linotariff {_release()} reads up to "
            f"{FORMAT_VERSION}. Upgrade linotariff."
        )
    require_shallow_attributes(dataset.attrs)
    try:
        index = json.loads(dataset.attrs["sources"])
        series: dict[SourceKey, Held] = {**restore_series(dataset, index)}
        series |= restore_sessions(dataset, index.get("sessions", []))
        document = dict(json.loads(dataset.attrs["settings"]))
        if version == 1:
            return document, filled_in_format_1(document), series
        return document, list(map(tuple, json.loads(dataset.attrs["filled_in"]))), series
    except InputError:
        raise
    except (KeyError, IndexError, RecursionError, TypeError, ValueError) as error:
        raise InputError(
            f"part of the stored case is missing or damaged ({error}). Use the file as "
            "linotariff wrote it."
        ) from None


def stored_listings(dataset: xr.Dataset) -> dict[SourceKey, Any]:
    """Of a dataset that `stored_settings_and_series` accepts."""
    index = json.loads(dataset.attrs["sources"])
    return {SourceKey(*key): listed for key, listed in index.get("listings", ())}


def check_unedited(dataset: xr.Dataset, case: CaseInputs) -> None:
    """Refuse a dataset whose inputs were edited, since loading would ignore the edit."""
    inputs = _inputs(case)
    if not case.horizon.scenarios:
        inputs = inputs.isel(scenario=0, drop=True)
    for name, rebuilt in inputs.variables.items():
        if name not in dataset.variables:
            continue
        stored = dataset[name].variable
        same = all(stored.sizes.get(dim) == size for dim, size in rebuilt.sizes.items())
        if same and rebuilt.dtype.kind == "f":
            same = _close(stored, rebuilt)
        elif same:
            same = bool((stored.to_base_variable() == rebuilt.to_base_variable()).all())
        if not same:
            raise InputError(
                f"`{name}` no longer matches the stored settings and series. Load the case as "
                "linotariff wrote it, and make changes with overrides (--set)."
            )


def _close(stored: xr.Variable, rebuilt: xr.Variable) -> bool:
    """A few consumers at a time, since the difference is as large as the demand."""
    starts = range(0, rebuilt.sizes.get("consumer", 1), _AT_ONCE)
    for part in ({"consumer": slice(start, start + _AT_ONCE)} for start in starts):
        one, other = (each.isel(part, missing_dims="ignore") for each in (stored, rebuilt))
        if not (abs(one - other) <= 1e-9 * abs(other)).all():
            return False
    return True


def _release() -> str:
    try:
        return metadata.version("linotariff")
    except metadata.PackageNotFoundError:
        return "unknown"


def _inputs(case: CaseInputs) -> xr.Dataset:
    horizon, price = case.horizon, f"{case.settings.prices.currency}/kWh"
    dataset = case.profiles.copy(deep=not is_large(case))
    if is_large(case):
        dataset["demand"] = dataset["demand"].copy(data=read_only(dataset["demand"].values))
        for name in set(dataset.data_vars) - {"demand"}:
            dataset[name] = dataset[name].copy()
    for name, units, long_name in (
        ("demand", "kW", "demand, without flexible load, car and heat pump"),
        ("pv_yield", "kW/kWp", "PV output per unit of capacity"),
        ("buy_price", price, "price of bought energy, before tax and VAT"),
        ("sell_price", price, "price of sold energy"),
        ("consumer", "1", "consumer"),
        ("scenario", "1", "scenario"),
    ):
        dataset[name].attrs = {"units": units, "long_name": long_name}
    if "generation" in dataset:
        dataset["generation"].attrs = {"units": "kW", "long_name": "output of the generator"}
        dataset["generator"].attrs = {"units": "1", "long_name": "generator"}
    if case.own_pv_yields:
        usual = case.profiles["pv_yield"].values
        dataset["own_pv_yield"] = variable_with_units(
            ("consumer", "scenario", "time"),
            np.stack([case.own_pv_yields.get(name, usual) for name in case.consumers]),
            "kW/kWp",
            "PV output per unit of the consumer's capacity",
        )
    # Dates get their units when they are written.
    dataset["time"].attrs = (
        {"units": "h", "long_name": "start of the step, from the first midnight"}
        if horizon.stamps is None
        else {"long_name": "start of the step, in UTC"}
    )
    counts = np.array([consumer.count for consumer in case.consumers.values()], dtype=float)
    dataset["count"] = variable_with_units("consumer", counts, "1", "number of such consumers")
    groups = np.array([each.group or name for name, each in case.consumers.items()], dtype=object)
    dataset["group"] = variable_with_units("consumer", groups, "1", "the consumer's group")
    if any(made := [consumer.synthetic is not None for consumer in case.consumers.values()]):
        dataset["synthetic"] = variable_with_units(
            "consumer", np.array(made, dtype=np.int8), "1", "1 if the demand profile is generated"
        )
    dataset["scenario_weight"] = variable_with_units(
        "scenario", horizon.scenario_weights, "1", "weight of the scenario"
    )
    if horizon.utc_offsets is not None:
        dataset["utc_offset"] = variable_with_units(
            "time", horizon.utc_offsets.copy(), "h", "local clock minus UTC"
        )
    return dataset


def _portable_names(files: list[str]) -> dict[str, str]:
    """A distinct name for each file that says nothing about the user's machine."""
    # Windows rules see the root of both kinds of path.
    names = {file: file for file in files if not PureWindowsPath(file).anchor}
    for file in files:
        if file not in names:
            name, copies = PureWindowsPath(file).name, 1
            while name in names.values():
                copies += 1
                name = f"{copies}/{PureWindowsPath(file).name}"
            names[file] = name
    return names
