"""A study's figures beside the case they came from, in one Dataset."""

import json
from collections.abc import Mapping, Sequence
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import xarray as xr

from linotariff.case.inputs import CaseInputs
from linotariff.case.storage.packing import case_to_dataset
from linotariff.case.unused_keys import unused_keys
from linotariff.runtime.budget import Budget

Descriptions = Mapping[str, tuple[str, str]]
"""Units and long name. In units, {money} is the currency and {window} the capacity window."""

# What these use depends on the runs that they were asked for, so they give the warning themselves.
_CHOOSE_THEIR_RUNS = ("compare", "sweep")
_PACKAGES = {"highs": "highspy", "scip": "pyscipopt", "gurobi": "gurobipy"}


def with_results(
    case: CaseInputs,
    study: str,
    variables: Mapping[str, Any],
    descriptions: Descriptions,
    warnings: Sequence[str],
    budget: Budget | None = None,
) -> xr.Dataset:
    result = case_to_dataset(case).assign(result_variables(case, variables, descriptions))
    if budget is not None:
        result["solve_seconds"] = (
            (),
            budget.elapsed,
            {"units": "s", "long_name": "time spent solving"},
        )
    unused = [] if study in _CHOOSE_THEIR_RUNS else unused_keys(case, study)
    return result.assign_attrs(
        study=study,
        currency=case.settings.prices.currency,
        solver=_solver(case.settings.solver.name),
        interrupted=int(budget is not None and budget.interrupted),
        warnings=json.dumps([*case.warnings, *unused, *warnings]),
    )


def result_variables(
    case: CaseInputs, variables: Mapping[str, Any], descriptions: Descriptions
) -> dict[str, Any]:
    """`variables` are as xarray takes them.

    The scenario dimension goes if the case has none, and consumers' schedules if it asks for none.
    """
    words = {"money": case.settings.prices.currency, "window": case.settings.tariff.capacity_window}
    ready = {}
    for name, given in variables.items():
        variable = xr.as_variable(given, auto_convert=False).to_base_variable()
        if not case.settings.results.schedules and {"consumer", "time"} <= set(variable.dims):
            continue
        if not case.horizon.scenarios and variable.sizes.get("scenario") == 1:
            variable = variable.isel(scenario=0)
        if name in descriptions:
            units, long_name = descriptions[name]
            variable.attrs = {"units": units.format(**words), "long_name": long_name}
        ready[name] = variable
    return ready


def _solver(name: str) -> str:
    try:
        return f"{name} {version(_PACKAGES.get(name, name))}"
    except PackageNotFoundError:
        return name
