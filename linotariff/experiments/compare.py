"""The `compare` study: the same consumers under several tariff regimes."""

import os
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd
import xarray as xr

from linotariff.case import Case, CaseSource, load_case
from linotariff.case.regimes import LEAST_COST, PLANNER, period_warnings, regimes_of
from linotariff.case.unused_keys import unused_keys
from linotariff.errors import InputError, naming
from linotariff.experiments.checkpoints import Checkpoints, fingerprint
from linotariff.experiments.running import finished, gather
from linotariff.experiments.stacking import stack
from linotariff.least_cost.regimes import regime_result
from linotariff.runtime.budget import Budget
from linotariff.runtime.progress import Listener
from linotariff.system.preparation import check_system
from linotariff.wording import suggestion

Regimes = Sequence[str | Mapping[str, Any]] | Mapping[str, Any]


def compare(
    case: CaseSource,
    regimes: Regimes | None = None,
    *,
    time_limit: float | None = 120.0,
    checkpoint: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    client: Any = None,
    progress: Listener | None = None,
) -> xr.Dataset:
    """Tariff regimes side by side, on a `regime` dimension.

    `regimes` lists names, and mappings from a new name to a table like `[regimes.NAME]`. By
    default it is the built-in regimes and the case's own. The time limit is for each regime.
    Finished regimes are kept in the folder `checkpoint`, and taken from it. `client` is a Dask
    client or a scheduler's address.
    """
    case, names = _chosen(load_case(case), regimes)
    with naming(case.origin):
        check_system(case)
    Budget(time_limit)  # a bad limit is bad input, not a failure of every regime
    # The slow ones start first, so that the workers finish together.
    order = sorted(names, key=lambda name: name not in (LEAST_COST, PLANNER))
    keys = {name: fingerprint(case, "regime", name, time_limit) for name in order}
    tasks = {key: (name, time_limit) for name, key in keys.items()}
    kept = Checkpoints(checkpoint, tasks)
    outcomes = gather(_run_regime, case, tasks, "regimes", jobs, client, progress, kept)
    results = [outcomes[keys[name]] for name in names]
    warnings = unused_keys(case, "compare", names)
    warnings += period_warnings(case, {name: regimes_of(case)[name] for name in names})
    result = stack(case, "compare", results, [pd.Index(names, name="regime")], warnings)
    result["regime"].attrs = {"units": "1", "long_name": "tariff regime"}
    return result.assign_attrs(fingerprint=kept.owner)


def _run_regime(case: Case, task: tuple[str, float | None], cores: int) -> xr.Dataset:
    return finished(case, regime_result(case, *task, cores), schedules=True)


def _chosen(case: Case, regimes: Regimes | None) -> tuple[Case, list[str]]:
    """The case with any new regimes in it, and the names to compare."""
    if regimes is None:
        return case, list(regimes_of(case))
    names: list[str] = []
    tables = case.settings.to_document()["regimes"]
    for entry in [regimes] if isinstance(regimes, str | Mapping) else regimes:
        names += entry if isinstance(entry, Mapping) else [entry]
        if isinstance(entry, Mapping):
            tables |= {name: table for name, table in entry.items() if table is not None}
    case = load_case(case, {"regimes": tables})
    for name in names:
        if name not in regimes_of(case):
            raise InputError(
                f"There is no regime {name!r}. {suggestion(str(name), regimes_of(case))}"
            )
    if not names:
        raise InputError("regimes is empty. Name one or more, or leave it out for all of them.")
    return case, list(dict.fromkeys(names))
