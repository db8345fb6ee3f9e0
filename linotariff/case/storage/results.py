"""A study's figures beside the case they came from, in one Dataset."""

import json
from collections.abc import Mapping, Sequence
from importlib.metadata import PackageNotFoundError, version
from typing import Any

import xarray as xr

from linotariff.case.inputs import CaseInputs
from linotariff.case.storage.packing import case_to_dataset
from linotariff.runtime.budget import Budget

Descriptions = Mapping[str, tuple[str, str]]
"""Units and long name. In units, {money} is the currency and {window} the capacity window."""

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
    return result.assign_attrs(
        study=study,
        currency=case.settings.prices.currency,
        solver=_solver(case.settings.solver.name),
        interrupted=int(budget is not None and budget.interrupted),
        warnings=json.dumps([*case.warnings, *warnings]),
    )


def result_variables(
    case: CaseInputs, variables: Mapping[str, Any], descriptions: Descriptions
) -> dict[str, Any]:
    """`variables` are as xarray takes them. The scenario dimension goes if the case has none."""
    words = {"money": case.settings.prices.currency, "window": case.settings.tariff.capacity_window}
    ready = {}
    for name, given in variables.items():
        variable = xr.as_variable(given, auto_convert=False).to_base_variable()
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
