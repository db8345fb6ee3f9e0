"""The `compare` study: the same consumers under several tariff regimes."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from linotariff.case import Case, CaseSource, load_case
from linotariff.case.regimes import BASELINE, PLANNER, is_designed, period_warnings, regimes_of
from linotariff.case.settings.defaults import without_defaults
from linotariff.case.settings.regimes import is_run_by_default
from linotariff.case.unused_keys import unused_keys
from linotariff.errors import InputError, naming
from linotariff.experiments.against import measured_against
from linotariff.experiments.checkpoints import Checkpoints, fingerprint
from linotariff.experiments.running import finished, gather
from linotariff.experiments.stacking import Outcome, stack
from linotariff.household.problem import households
from linotariff.least_cost.regimes.outcome import regime_result
from linotariff.runtime.budget import Budget
from linotariff.runtime.progress import Listener, Progress
from linotariff.runtime.threads import worker_count
from linotariff.runtime.work import Failure
from linotariff.system.preparation import check_system
from linotariff.wording import suggestion

Regimes = Sequence[str | Mapping[str, Any]] | Mapping[str, Any]
# With so many consumers to solve, each over so many steps, threads keep a core busy.
_CHOOSERS_PER_CORE, _FEWEST_STEPS = 4, 2000


def compare(
    case: CaseSource,
    regimes: Regimes | None = None,
    *,
    against: str | None = None,
    time_limit: float | None = 120.0,
    checkpoint: str | os.PathLike[str] | None = None,
    jobs: int | None = None,
    client: Any = None,
    progress: Listener | None = None,
) -> xr.Dataset:
    """Tariff regimes side by side, on a `regime` dimension.

    `regimes` lists names, and mappings from a new name to a table like `[regimes.NAME]`. By
    default it is those in `[compare]`, or else the built-in regimes and the case's own. Winners,
    losers and changes are measured from the regime `against`, that in `[compare]`, or else the
    baseline. The time limit is for each regime.
    Finished regimes are kept in the folder `checkpoint`, and taken from it. `client` is a Dask
    client or a scheduler's address.
    """
    case, names, against = chosen_regimes(load_case(case), regimes, against)
    with naming(case.origin):
        check_system(case)
    Budget(time_limit)  # a bad limit is bad input, not a failure of every regime
    # The slow ones start first, so that the workers finish together.
    order = sorted(names, key=lambda name: not (name == PLANNER or is_designed(case, name)))
    designs = [name for name in names if is_designed(case, name)]
    in_turn = client is None and _fills_the_cores(case, jobs)
    # One run of the planner gives every design its bound.
    first = [PLANNER] if len(designs) + (in_turn and PLANNER in names) > 1 else []
    keys = {name: fingerprint(case, "regime", name, time_limit) for name in (*first, *order)}
    kept, outcomes, bound = Checkpoints(checkpoint, keys.values()), dict[str, Outcome](), None
    # A listener cannot be sent to another process.
    listener = progress if in_turn else None
    for what, batch in (("planner runs", first), ("regimes", [n for n in order if n not in first])):
        if batch:
            tasks = {keys[name]: (name, time_limit, bound, listener) for name in batch}
            outcomes |= gather(
                _run_regime, case, tasks, what, jobs, client, progress, kept, in_turn
            )
            bound = _bound_of(outcomes[keys[batch[0]]]) if batch is first else None
    results = [outcomes[keys[name]] for name in names]
    warnings = unused_keys(case, "compare", names)
    warnings += period_warnings(case, {name: regimes_of(case)[name] for name in names})
    result = stack(case, "compare", results, [pd.Index(names, name="regime")], warnings)
    result["regime"].attrs = {"units": "1", "long_name": "tariff regime"}
    return measured_against(case, result, against).assign_attrs(fingerprint=kept.owner)


def _run_regime(
    case: Case, task: tuple[str, float | None, float | None, Listener | None], cores: int
) -> xr.Dataset:
    name, time_limit, planner_bound, progress = task

    def tell(step: Progress) -> None:
        if progress is not None:
            progress(replace(step, stage=f"{name}: {step.stage}"))

    result = regime_result(case, name, time_limit, cores, planner_bound, progress and tell)
    return finished(case, result, schedules=True)


def _fills_the_cores(case: Case, jobs: int | None) -> bool:
    """Then regimes take turns, so that none is left to finish alone and no copies are made."""
    choosers = sum(household.has_choices for household in households(case))
    is_long = np.prod(case.horizon.shape) >= _FEWEST_STEPS
    return bool(is_long and choosers >= _CHOOSERS_PER_CORE * worker_count(jobs))


def _bound_of(planned: Outcome) -> float | None:
    bound = np.nan if isinstance(planned, Failure) else planned["lower_bound"].item()
    return bound if np.isfinite(bound) else None


def chosen_regimes(
    case: Case, regimes: Regimes | None, against: str | None
) -> tuple[Case, list[str], str]:
    """The case with any new regimes in it, the names to compare, and that to measure from."""
    against = case.settings.compare.against if against is None else against
    regimes = case.settings.compare.regimes if regimes is None else regimes
    if regimes is None:
        regimes = [name for name in regimes_of(case) if is_run_by_default(case.settings, name)]
    names: list[str] = []
    tables: dict[str, Any] = {}
    for entry in [regimes] if isinstance(regimes, str | Mapping) else regimes:
        names += entry if isinstance(entry, Mapping) else [entry]
        if isinstance(entry, Mapping):
            tables |= {name: table for name, table in entry.items() if table is not None}
    if tables:
        # Without their defaults, which would count as set and replace the keys of [design].
        own = without_defaults(case.settings)[0].get("regimes", {})
        case = load_case(case, {"regimes": own | tables})
    if against == PLANNER:
        raise InputError(
            "against: the planner has no bills to measure changes from. Name a regime that has."
        )
    if against is not None and not isinstance(against, str):
        raise InputError("against: give a regime's name. A new regime's table goes in `regimes`.")
    if names and against is not None and against not in names:
        names.insert(0, against)
    for name in names:
        if name not in regimes_of(case):
            raise InputError(
                f"There is no regime {name!r}. {suggestion(str(name), regimes_of(case))}"
            )
    if not names:
        raise InputError("regimes is empty. Name one or more, or leave it out for all of them.")
    return case, list(dict.fromkeys(names)), against or BASELINE
