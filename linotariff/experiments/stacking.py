"""Put the results of several runs on one case side by side."""

import json
import re
from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import pandas as pd
import xarray as xr

from linotariff.case import Case
from linotariff.case.storage.packing import INPUTS
from linotariff.case.storage.results import with_results
from linotariff.case.unused_keys import UNUSED
from linotariff.runtime.runs import Failure
from linotariff.status import overall_status

Outcome = xr.Dataset | Failure
# The attribute of one number that stands for a whole schedule: the schedule's dimensions.
_SPANS = "spans"


def has_failed(outcome: Outcome) -> bool:
    """Whether a run failed, or any of the runs within it."""
    return isinstance(outcome, Failure) or any(
        np.any(outcome[name].values != "") for name in ("error", "inner_error") if name in outcome
    )


def own_figures(case: Case, result: xr.Dataset, schedules: bool = False) -> xr.Dataset:
    """What a result adds to its case, with one number for each charge."""
    run = (
        result.drop_vars(INPUTS, errors="ignore")
        .drop_dims("tried", errors="ignore")
        .rename(count="run_count")
    )
    for charge, dims, detail in (
        ("volumetric", {"scenario", "time"}, "volumetric_by_step"),
        ("capacity", {"tariff_period"}, "capacity_by_period"),
        ("firm_volumetric", {"tariff_period"}, "firm_volumetric_by_period"),
        ("firm_capacity", {"tariff_period"}, "firm_capacity_by_period"),
    ):
        if charge in run and (varying := dims & set(run[charge].dims)):
            run[detail] = run[charge]
            run[charge] = run[charge].mean(varying, keep_attrs=True)
    if not schedules:
        run = run.drop_dims(["time", "driver", "congested_element", "generator"], errors="ignore")
    run = run.assign({name: _in_short(run[name].variable) for name in run if _is_blank(run[name])})
    # A sweep of experiments has notes at two depths.
    run = run.rename({name: f"inner_{name}" for name in ("run_warnings", "error") if name in run})
    # The experiment speaks of the case and of its unused keys, once for all runs.
    own = [
        warning
        for warning in json.loads(result.attrs["warnings"])
        if warning not in case.warnings and not warning.startswith(UNUSED)
    ]
    run["run_warnings"] = _text(json.dumps(own), "warnings of the run, as a JSON list")
    run.attrs = {}
    return run


def _is_blank(values: xr.DataArray) -> bool:
    """Whether this is a schedule that nobody has, which is one number seen from everywhere."""
    axes = zip(values.shape, values.values.strides, strict=True)
    return {"consumer", "time"} <= set(values.dims) and all(n == 1 or not by for n, by in axes)


def _in_short(blank: xr.Variable) -> xr.Variable:
    """Sending or saving it would otherwise write the number out in full."""
    return xr.Variable((), blank.values.flat[0], {**blank.attrs, _SPANS: list(blank.dims)})


def stack(
    case: Case,
    study: str,
    outcomes: Sequence[Outcome],
    axes: Sequence[pd.Index],
    warnings: Sequence[str] = (),
) -> xr.Dataset:
    """The case's inputs once, and each run's own figures on new dimensions, the last fastest.

    What a run lacks is NaN, or empty text. A run that failed has the status `failed`.
    """
    inputs = case.to_dataset()
    runs = {number: run for number, run in enumerate(outcomes) if not isinstance(run, Failure)}
    labels = _all_labels(list(runs.values()))
    shape, outer = tuple(map(len, axes)), tuple(axis.name for axis in axes)
    names = [name for run in runs.values() for name in run.variables if name not in run.indexes]
    variables = {name: _stacked(name, runs, labels, axes) for name in dict.fromkeys(names)}

    errors = np.array(
        [
            run.message.removeprefix(f"{case.origin}: ") if isinstance(run, Failure) else ""
            for run in outcomes
        ],
        object,
    ).reshape(shape)
    variables["error"] = _text(errors, "why the run failed, if it did", outer)
    status = variables.setdefault("status", _text(np.full(shape, "", object), "outcome", outer))
    status.values[errors != ""] = "failed"
    if failed := int((errors != "").sum()):
        warnings = [*warnings, f"{failed} of {errors.size} runs failed; `error` says why."]

    # Runs may differ from the case in their consumers or scenarios, and the inputs must stay whole.
    moved = {
        dim: f"run_{dim}"
        for dim in labels
        if dim in inputs.dims and not labels[dim].to_index().equals(inputs.indexes[dim])
    }
    stacked = xr.Dataset(
        variables, {**labels, **{axis.name: axis.to_numpy() for axis in axes}}
    ).rename(moved)
    if (
        "run_count" in stacked
        and not moved
        and (stacked.run_count.fillna(inputs["count"]) == inputs["count"]).all()
    ):
        stacked = stacked.drop_vars("run_count")
    result = with_results(
        case, study, {str(k): v for k, v in stacked.variables.items()}, {}, warnings
    )
    return result.assign_attrs(status=overall_status(status.values.ravel()))


def _stacked(
    name: Hashable,
    runs: Mapping[int, xr.Dataset],
    labels: Mapping[Hashable, xr.Variable],
    axes: Sequence[pd.Index],
) -> xr.Variable:
    """One variable of all the runs that have it."""
    own = {number: run.variables[name] for number, run in runs.items() if name in run.variables}
    first, shape = next(iter(own.values())), tuple(map(len, axes))
    attrs = dict(first.attrs)
    dims = attrs.pop(_SPANS, first.dims)
    if len({variable.attrs.get("units") for variable in own.values()}) > 1:
        attrs["units"] = re.sub("/kW/.*", "/kW/window", attrs["units"])
    full = (*shape, *(labels[dim].size for dim in dims))
    is_blank = all(_SPANS in variable.attrs for variable in own.values())
    held = (*shape, *[1] * len(dims)) if is_blank else full
    values = np.full(held, "", object) if first.dtype.kind in "OU" else np.full(held, np.nan)
    for number, variable in own.items():
        indexes = runs[number].indexes
        inner = np.ix_(*(labels[dim].to_index().get_indexer(indexes[dim]) for dim in variable.dims))
        place = (*np.unravel_index(number, shape), *inner)
        values[place] = variable.values if variable.dims else variable.values.item()
    outer = [axis.name for axis in axes]
    return xr.Variable(
        (*outer, *dims), np.broadcast_to(values, full) if is_blank else values, attrs
    )


def _all_labels(runs: Sequence[xr.Dataset]) -> dict[Hashable, xr.Variable]:
    """The labels of each of the runs' own dimensions: names as first seen, numbers in order."""
    labels: dict[Hashable, xr.Variable] = {}
    for run in runs:
        for dim, index in run.indexes.items():
            known = labels[dim].to_index() if dim in labels else index
            if dim not in labels or not known.equals(index):
                union = known.union(index, sort=None if index.dtype.kind == "f" else False)
                labels[dim] = xr.IndexVariable(dim, union.to_numpy(), run[dim].attrs)
    return labels


def _text(values: object, long_name: str, dims: Sequence[Hashable] = ()) -> xr.Variable:
    return xr.Variable(
        dims, np.asarray(values, dtype=object), {"units": "1", "long_name": long_name}
    )
