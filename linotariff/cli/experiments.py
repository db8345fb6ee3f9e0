"""The commands that run a study many times."""

from typing import Annotated, Any

import typer

import linotariff
from linotariff.cli.options import AsJson, Jobs, Output, Overrides, Scheduler, Source, TimeLimit
from linotariff.cli.runner import Job, run_study
from linotariff.errors import InputError

_POINTS = 11


def frontier(
    case: Source,
    caps: Annotated[
        str | None,
        typer.Option(metavar="A,B,...", help="The caps, as shares: 0.05,0.1 is 5 % and 10 %."),
    ] = None,
    points: Annotated[
        int | None,
        typer.Option(metavar="N", min=2, help=f"How many caps to choose. Default: {_POINTS}."),
    ] = None,
    overrides: Overrides = None,
    output: Output = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = 60,
    jobs: Jobs = None,
) -> None:
    """Find what fairness to passive consumers costs.

    A tariff is designed under each cap on the rise in their network charges. Without --caps, the
    caps run from the lowest that can be met to the lowest that costs nothing. The time limit is
    for all of them together.
    """
    if caps is not None and points is not None:
        raise InputError("Give --caps or --points, not both.")
    chosen = None if caps is None else _shares(caps)
    run_study(
        "frontier",
        lambda job: linotariff.frontier(
            job.case,
            chosen,
            points=points or _POINTS,
            time_limit=time_limit,
            jobs=jobs,
            progress=job.progress,
        ),
        case,
        overrides,
        output,
        as_json,
    )


def _shares(caps: str) -> list[float]:
    try:
        return [float(cap) for cap in caps.split(",")]
    except ValueError:
        raise InputError(
            f"--caps is {caps!r}. Give shares with commas between them, as in 0.05,0.1 for rises "
            "of 5 % and 10 %."
        ) from None


def compare(
    case: Source,
    regimes: Annotated[
        str | None,
        typer.Option(metavar="A,B,C", help="Default: the built-in ones and the case's own."),
    ] = None,
    overrides: Overrides = None,
    output: Output = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = 120,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Compare tariff regimes side by side.

    Built in: baseline, net-metering, net-purchase, bidirectional, capacity, fixed, time-of-use,
    least-cost and planner. The time limit is for each regime.
    """
    names = None if regimes is None else [name.strip() for name in regimes.split(",")]

    def solve(job: Job) -> Any:
        return linotariff.compare(
            job.case,
            names,
            time_limit=time_limit,
            jobs=jobs,
            client=scheduler,
            progress=job.progress,
        )

    run_study("compare", solve, case, overrides, output, as_json)


def sweep(
    case: Source,
    vary: Annotated[
        list[str], typer.Option(metavar="KEY=A,B,C", help="A setting and its values. Repeatable.")
    ],
    study: Annotated[
        str, typer.Option(metavar="NAME", help="The command to run each time.")
    ] = "design",
    max_evaluations: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, help="Stop each search after N tariffs, repeatably."),
    ] = None,
    overrides: Overrides = None,
    output: Output = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Run a study over every combination of settings.

    The limits are for each run. If the sweep is stopped, the same command resumes it.
    """

    def solve(job: Job) -> Any:
        from linotariff.case.settings.overrides import parse_values

        values = dict(map(parse_values, vary))
        if len(values) < len(vary):
            raise InputError("--vary names a key twice. Give all its values in one list.")
        return linotariff.sweep(
            job.case,
            study,
            values,
            time_limit=time_limit,
            max_evaluations=max_evaluations,
            checkpoint=job.checkpoint,
            jobs=jobs,
            client=scheduler,
            progress=job.progress,
        )

    run_study("sweep", solve, case, overrides, output, as_json)
