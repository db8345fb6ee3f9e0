"""What every study command does: load, solve, save, print and exit."""

import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from linotariff.cli.failures import ExitStatus
from linotariff.cli.files import destination, read_case
from linotariff.cli.streams import print_json, print_page, stdout_to_stderr

if TYPE_CHECKING:
    import xarray as xr

    from linotariff.case import Case
    from linotariff.cli.progress import Listener

_EXIT_STATUS = {"infeasible": ExitStatus.INFEASIBLE, "unknown": ExitStatus.FAILURE}


class Job(NamedTuple):
    case: "Case"
    progress: "Listener"
    checkpoint: Path
    """A folder for work in progress. It is removed once the result is saved."""


def run_study(
    study: str,
    solve: Callable[[Job], "xr.Dataset"],
    source: str,
    overrides: list[str] | None,
    output: Path | None,
    as_json: bool,
) -> None:
    """Run `solve` as the command called `study`."""
    from linotariff.cli.progress import show_progress
    from linotariff.experiments.checkpoints import discard_checkpoints
    from linotariff.presentation.summary import summarise
    from linotariff.presentation.terminal import render
    from linotariff.series.files.netcdf import write

    with stdout_to_stderr(), show_progress() as progress:
        case = read_case(source, overrides)
        path = destination(case, source, study, output)
        job = Job(case, progress, path.with_suffix(".runs"))
        result = solve(job)
    summary = summarise(result)
    try:
        write(result, path)
    finally:
        # A full disk should not cost the user the answer as well.
        if as_json:
            print_json(summary)
        else:
            print_page(render(result))
    discard_checkpoints(job.checkpoint)
    print(f"\nSaved to {path}", file=sys.stderr)
    sys.exit(int(_EXIT_STATUS.get(summary.get("status", ""), ExitStatus.ANSWER)))
