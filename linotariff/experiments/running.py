"""Carry out an experiment's runs, and keep from each what is worth sending back."""

import time
from collections.abc import Mapping
from typing import Any

import xarray as xr

from linotariff.case import Case
from linotariff.experiments.checkpoints import Checkpoints
from linotariff.experiments.stacking import Outcome, has_failed, own_figures
from linotariff.household.kernel.warm_up import ensure_compiled
from linotariff.runtime.progress import Listener, Progress
from linotariff.runtime.runs import Work, run_all
from linotariff.runtime.threads import worker_count


def gather(
    work: Work,
    case: Case,
    tasks: Mapping[str, Any],
    what: str,
    jobs: int | None,
    client: Any,
    progress: Listener | None,
    kept: Checkpoints,
    in_turn: bool = False,
) -> dict[str, Outcome]:
    """Each task's outcome, by its fingerprint. Only those that are not kept are run."""
    outcomes: dict[str, Outcome] = {
        key: run for key in tasks if (run := kept.load(key)) is not None
    }
    start, todo = time.perf_counter(), [key for key in tasks if key not in outcomes]

    def tell(done: int) -> None:
        if progress is not None:
            progress(Progress(f"{done} of {len(todo)} {what}", time.perf_counter() - start))

    tell(0)
    on_processes = client is None and not in_turn and min(len(todo), worker_count(jobs)) > 1
    if on_processes and any(consumer.invests_in for consumer in case.consumers.values()):
        ensure_compiled()  # once here, rather than in every worker
    with run_all(work, case, [tasks[key] for key in todo], jobs, client, in_turn) as runs:
        for done, (number, outcome) in enumerate(runs, start=1):
            outcomes[todo[number]] = outcome
            if not has_failed(outcome):
                kept.save(todo[number], outcome)
            tell(done)
    return outcomes


def finished(case: Case, result: xr.Dataset, schedules: bool = False) -> xr.Dataset:
    """A run's own figures, without the inputs, and with one number for each charge."""
    if result.attrs.get("interrupted"):
        raise KeyboardInterrupt  # a run that was cut short is not the experiment's to keep
    return own_figures(case, result, schedules)
