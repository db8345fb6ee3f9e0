"""Carry out an experiment's runs, and keep from each what is worth sending back."""

import time
from collections.abc import Callable, Sequence
from typing import Any

import xarray as xr

from linotariff.case import Case
from linotariff.experiments.stacking import Outcome, own_figures
from linotariff.household.kernel.warm_up import ensure_compiled
from linotariff.runtime.progress import Listener, Progress
from linotariff.runtime.runs import Work, run_all


def gather(
    work: Work,
    case: Case,
    tasks: Sequence[Any],
    what: str,
    jobs: int | None,
    client: Any,
    progress: Listener | None,
    on_finish: Callable[[int, Outcome], None] = lambda *_: None,
) -> list[Outcome]:
    """Each task's outcome, in the tasks' order."""
    start, outcomes = time.perf_counter(), dict[int, Outcome]()

    def tell() -> None:
        if progress is not None:
            progress(
                Progress(f"{len(outcomes)} of {len(tasks)} {what}", time.perf_counter() - start)
            )

    tell()
    if tasks and client is None:
        ensure_compiled()  # once here, rather than in every worker
    with run_all(work, case, tasks, jobs, client) as runs:
        for number, outcome in runs:
            outcomes[number] = outcome
            on_finish(number, outcome)
            tell()
    return [outcomes[number] for number in range(len(tasks))]


def finished(case: Case, result: xr.Dataset, schedules: bool = False) -> xr.Dataset:
    """A run's own figures, without the inputs, and with one number for each charge."""
    if result.attrs.get("interrupted"):
        raise KeyboardInterrupt  # a run that was cut short is not the experiment's to keep
    return own_figures(case, result, schedules)
