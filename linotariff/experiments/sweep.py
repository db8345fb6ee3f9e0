"""The `sweep` study: any study over the product of any settings."""

import json
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import islice, product
from math import prod
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from linotariff.adoption import simulate
from linotariff.allocation import allocate
from linotariff.billing import bill
from linotariff.case import Case, CaseSource, load_case
from linotariff.case.regimes import BASELINE
from linotariff.case.unused_keys import UnusedKeys
from linotariff.errors import InputError
from linotariff.experiments.checkpoints import Checkpoints, fingerprint
from linotariff.experiments.compare import chosen_regimes, compare
from linotariff.experiments.frontier import frontier
from linotariff.experiments.running import finished, gather
from linotariff.experiments.stacking import stack
from linotariff.least_cost import design
from linotariff.off_peak import design_off_peak
from linotariff.runtime import limits
from linotariff.runtime.budget import Budget
from linotariff.runtime.progress import Listener
from linotariff.runtime.runs import Failure
from linotariff.system import planner, respond
from linotariff.wording import suggestion

STUDIES: Mapping[str, Callable[..., xr.Dataset]] = {
    "design": design,
    "respond": respond,
    "bill": bill,
    "planner": planner,
    "frontier": frontier,
    "compare": compare,
    "allocate": allocate,
    "simulate": simulate,
    "off-peak": design_off_peak,
}


def sweep(
    case: CaseSource,
    study: str | Callable[..., xr.Dataset],
    vary: Mapping[str, Iterable[Any]],
    *,
    against: str | None = None,
    time_limit: float | None = None,
    max_evaluations: int | None = None,
    checkpoint: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    client: Any = None,
    progress: Listener | None = None,
) -> xr.Dataset:
    """Run a study for every combination of values, with one dimension for each dotted key.

    The limits are for each run. The default time limit is the study's own, or none where there
    is a limit on evaluations, so that the sweep can be repeated exactly. Finished runs are kept
    in the folder `checkpoint`, and taken from it. `client` is a Dask client or an address.
    `against` is as for `compare`, the one study that takes it.
    """
    name, values = _name_of(study), _checked(vary)
    Budget(time_limit)  # a bad limit is bad input, not a failure of every run
    case = load_case(
        case, {"design.max_evaluations": max_evaluations} if max_evaluations is not None else None
    )
    limited = case.settings.design.max_evaluations is not None or "design.max_evaluations" in values
    options = {"time_limit": time_limit} if time_limit is not None or limited else {}
    if against is not None and name != "compare":
        raise InputError(
            f"against names a regime of compare, but the study is {name}. Leave it out."
        )
    if "compare.against" in values:
        raise InputError(
            "A sweep measures all its runs from one regime. Do not vary compare.against."
        )
    against = against or case.settings.compare.against
    reference = {"against": against or BASELINE} if name == "compare" else {}
    combinations = [dict(zip(values, chosen, strict=True)) for chosen in product(*values.values())]

    # Every file is read here, so that workers need none.
    shared, keys, refused = case, dict[int, str](), dict[int, Failure]()
    unused = UnusedKeys(name)
    for number, changes in enumerate(combinations):
        try:
            varied = load_case(shared, changes)
            regimes = chosen_regimes(varied, None, against)[1] if reference else None
        except InputError as error:
            refused[number] = Failure(str(error))
            continue
        shared = replace(
            shared,
            sources={**shared.sources, **varied.sources},
            listings={**shared.listings, **varied.listings},
        )
        unused.add(varied, regimes)
        keys[number] = fingerprint(varied, name, options | reference)
    if not keys:
        raise InputError(refused[0].message)

    tasks = {key: (name, combinations[number], options | reference) for number, key in keys.items()}
    kept = Checkpoints(checkpoint, tasks)
    runs = gather(_run_combination, shared, tasks, "runs", jobs, client, progress, kept)
    outcomes = {number: runs[key] for number, key in keys.items()} | refused
    axes = [_labels(key, chosen) for key, chosen in values.items()]
    ordered = [outcomes[number] for number in range(len(combinations))]
    result = stack(case, "sweep", ordered, axes, unused.warnings())
    for axis in axes:
        result[axis.name].attrs = {"units": "1", "long_name": f"the setting {axis.name}"}
    return result.assign_attrs(
        swept_study=name,
        varied=json.dumps(values, default=str),
        fingerprint=kept.owner,
        **reference,
    )


def _run_combination(
    shared: Case, task: tuple[str, Mapping[str, Any], Mapping[str, Any]], cores: int
) -> xr.Dataset:
    study, changes, options = task
    return finished(shared, STUDIES[study](load_case(shared, changes), jobs=cores, **options))


def _name_of(study: str | Callable[..., xr.Dataset]) -> str:
    for name, function in STUDIES.items():
        if study in (name, function, function.__name__):
            return name
    raise InputError(f"There is no study {study!r} to sweep. {suggestion(str(study), STUDIES)}")


def _checked(vary: Mapping[str, Iterable[Any]]) -> dict[str, list[Any]]:
    if not isinstance(vary, Mapping) or not vary:
        raise InputError('vary: give a mapping such as {"grid.sunk_share": [0, 0.5, 1]}.')
    values = {}
    for key, given in vary.items():
        if isinstance(given, str | Mapping) or not isinstance(given, Iterable):
            raise InputError(f"vary: {key} needs a list of values.")
        # One more than the limit shows that it is passed, even by an endless iterator.
        chosen = list(islice(given, limits.RUNS + 1))
        if len(chosen) > limits.RUNS:
            raise InputError(
                f"vary: {key} has too many values. The limit is {limits.RUNS:,} runs. Give fewer."
            )
        limits.require_shallow(chosen, f"vary: {key}")
        values[key] = [value.item() if isinstance(value, np.generic) else value for value in chosen]
        if not values[key] or _labels(key, values[key]).has_duplicates:
            raise InputError(f"vary: {key} needs one or more values, each once.")
    runs = prod(map(len, values.values()))
    limits.require_within(runs, limits.RUNS, "runs", "The sweep", "Vary fewer keys or values.")
    return values


def _labels(key: str, values: list[Any]) -> pd.Index:
    """Numbers stay numbers. Anything else is text, which is all that NetCDF can label with."""
    if not all(isinstance(value, int | float) and not isinstance(value, bool) for value in values):
        values = [v if isinstance(v, str) else json.dumps(v, default=str) for v in values]
    return pd.Index(np.array(values), name=key.replace("/", "_"))
