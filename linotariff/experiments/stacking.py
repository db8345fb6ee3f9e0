"""Put the results of several runs on one case side by side."""

import json
from collections.abc import Iterable, Sequence

import pandas as pd
import xarray as xr

from linotariff.case import Case


def stack(
    case: Case,
    study: str,
    results: Sequence[xr.Dataset],
    labels: pd.Index,
    warnings: Sequence[str] = (),
) -> xr.Dataset:
    """The case's inputs once, and each run's figures on a new dimension. Schedules are left out."""
    inputs = case.to_dataset()
    runs = []
    for result in results:
        names = [
            name
            for name, variable in result.data_vars.items()
            if name not in inputs and "time" not in variable.dims
        ]
        own = [
            warning
            for warning in json.loads(result.attrs["warnings"])
            if warning not in case.warnings
        ]
        notes = xr.Variable(
            (), json.dumps(own), {"units": "1", "long_name": "warnings of the run, as a JSON list"}
        )
        runs.append(result[names].assign(run_warnings=notes))
    stacked = inputs.assign(xr.concat(runs, labels, data_vars="all", join="outer").data_vars)
    shared = {name: results[0].attrs[name] for name in ("currency", "solver")}
    return stacked.assign_attrs(
        shared, study=study, warnings=json.dumps([*case.warnings, *warnings])
    )


def overall_status(statuses: Iterable[str]) -> str:
    """One word for many runs. A run proven infeasible is as settled as an optimal one."""
    found = set(statuses)
    if found == {"infeasible"}:
        return "infeasible"
    if found <= {"optimal", "infeasible"}:
        return "optimal"
    return "feasible" if found & {"optimal", "feasible"} else "unknown"
