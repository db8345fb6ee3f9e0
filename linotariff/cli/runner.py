"""What every study command shares: its options, and how to load, solve, save, print and exit."""

import sys
from collections.abc import Callable
from functools import partial
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from linotariff.cli import options
from linotariff.cli.failures import ExitStatus
from linotariff.cli.files import destination, read_case
from linotariff.cli.streams import print_json, print_page, stdout_to_stderr

if TYPE_CHECKING:
    import xarray as xr

    from linotariff.case import Case
    from linotariff.cli.progress import Listener

_EXIT_STATUS = {"infeasible": ExitStatus.INFEASIBLE, "unknown": ExitStatus.FAILURE}
_POSITIONAL, _KEYWORD = Parameter.POSITIONAL_OR_KEYWORD, Parameter.KEYWORD_ONLY

Solve = Callable[..., "xr.Dataset"]


class Job(NamedTuple):
    case: "Case"
    resources: dict[str, Any]
    """`time_limit`, `jobs` and, for a command with --scheduler, `client`."""
    progress: "Listener"
    checkpoint: Path
    """A folder for work in progress. It is cleared once a result with no failed run is saved."""
    overrides: list[str]
    """What followed each --set. The case has them already."""


def study_command(
    time_limit: float | None = None, scheduler: bool = False
) -> Callable[[Solve], Callable[..., None]]:
    """Make a command of `solve(job, ...)`, with its own options and then those of every study."""
    shared = [
        Parameter("overrides", _KEYWORD, annotation=options.Overrides, default=None),
        Parameter("output", _KEYWORD, annotation=options.Output, default=None),
        Parameter("as_json", _KEYWORD, annotation=options.AsJson, default=False),
        Parameter("time_limit", _KEYWORD, annotation=options.TimeLimit, default=time_limit),
        Parameter("jobs", _KEYWORD, annotation=options.Jobs, default=None),
    ]
    if scheduler:
        shared.append(Parameter("scheduler", _KEYWORD, annotation=options.Scheduler, default=None))

    def decorate(solve: Solve) -> Callable[..., None]:
        _, *own = signature(solve).parameters.values()

        def command(**given: Any) -> None:
            chosen = {option.name: given.pop(option.name) for option in own}
            if scheduler:
                given["client"] = given.pop("scheduler")
            files = [value for value in chosen.values() if isinstance(value, Path)]
            _run_study(solve.__name__.replace("_", "-"), partial(solve, **chosen), files, **given)

        # Typer reads a command's name, help and options from these.
        command.__name__, command.__doc__ = solve.__name__, solve.__doc__
        case = Parameter("case", _POSITIONAL, annotation=options.Source)
        command.__signature__ = Signature([case, *own, *shared])  # type: ignore[attr-defined]
        return command

    return decorate


def _run_study(
    study: str,
    solve: Solve,
    files: list[Path],
    case: str,
    overrides: list[str] | None,
    output: Path | None,
    as_json: bool,
    **resources: Any,
) -> None:
    from linotariff.cli.progress import show_progress
    from linotariff.experiments.checkpoints import discard_checkpoints
    from linotariff.experiments.stacking import has_failed
    from linotariff.presentation.views import view_of
    from linotariff.series.files.netcdf import write

    with stdout_to_stderr(), show_progress() as progress:
        loaded = read_case(case, overrides)
        path = destination(loaded, case, study, output, files)
        job = Job(loaded, resources, progress, path.with_suffix(".runs"), overrides or [])
        result = solve(job)
    view = view_of(result)
    summary = view.summary
    try:
        write(result, path)
    finally:
        # A full disk should not cost the user the answer as well.
        if as_json:
            print_json(summary)
        else:
            print_page(view.page())
    print(f"\nSaved to {path}", file=sys.stderr)
    if has_failed(result):
        print("Some runs failed; `error` in the result says why.", file=sys.stderr)
        if "fingerprint" in result.attrs and job.checkpoint.is_dir():
            print(f"The same command reuses the others, from {job.checkpoint}.", file=sys.stderr)
        sys.exit(int(ExitStatus.FAILURE))
    discard_checkpoints(job.checkpoint, result)
    sys.exit(int(_EXIT_STATUS.get(summary.get("status", ""), ExitStatus.ANSWER)))
