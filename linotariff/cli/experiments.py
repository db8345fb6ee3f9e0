"""The commands that run a study many times."""

from typing import TYPE_CHECKING, Annotated

import typer

import linotariff
from linotariff.cli.runner import Job, study_command
from linotariff.errors import InputError

if TYPE_CHECKING:
    import xarray as xr

_POINTS = 11
_Against = Annotated[
    str | None,
    typer.Option(
        metavar="REGIME",
        help="Measure compare's winners and losers from it. Default: the case's, or baseline.",
    ),
]


@study_command(time_limit=60, scheduler=True)
def frontier(
    job: Job,
    caps: Annotated[
        str | None,
        typer.Option(metavar="A,B,...", help="The caps, as shares: 0.05,0.1 is 5 % and 10 %."),
    ] = None,
    points: Annotated[
        int | None,
        typer.Option(metavar="N", min=2, help=f"How many caps to choose. Default: {_POINTS}."),
    ] = None,
) -> "xr.Dataset":
    """Find what fairness to passive consumers costs.

    A tariff is designed under each cap on the rise in their network charges. Without --caps, the
    caps run from the lowest that can be met to the lowest that costs nothing. The time limit is
    for all of them together.
    """
    if caps is not None and points is not None:
        raise InputError("Give --caps or --points, not both.")
    chosen = None if caps is None else _shares(caps)
    return linotariff.frontier(
        job.case, chosen, points=points or _POINTS, progress=job.progress, **job.resources
    )


def _shares(caps: str) -> list[float]:
    try:
        return [float(cap) for cap in caps.split(",")]
    except ValueError:
        raise InputError(
            f"--caps is {caps!r}. Give shares with commas between them, as in 0.05,0.1 for rises "
            "of 5 % and 10 %."
        ) from None


@study_command(time_limit=120, scheduler=True)
def compare(
    job: Job,
    regimes: Annotated[
        str | None,
        typer.Option(metavar="A,B,C", help="Default: the case's choice, or else all."),
    ] = None,
    against: _Against = None,
) -> "xr.Dataset":
    """Compare tariff regimes side by side.

    Built in: baseline, net-metering, net-purchase, bidirectional, capacity, fixed, time-of-use,
    least-cost, planner, and tariff, which has the charges in [tariff]. The time limit is for each
    regime. If it is stopped, the same command resumes it.
    """
    names = None if regimes is None else [name.strip() for name in regimes.split(",")]
    return linotariff.compare(
        job.case,
        names,
        against=against,
        checkpoint=job.checkpoint,
        progress=job.progress,
        **job.resources,
    )


@study_command(scheduler=True)
def sweep(
    job: Job,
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
    against: _Against = None,
) -> "xr.Dataset":
    """Run a study over every combination of settings.

    The limits are for each run. If the sweep is stopped, the same command resumes it.
    """
    from linotariff.case.settings.overrides import parse_values

    values = dict(map(parse_values, vary))
    if len(values) < len(vary):
        raise InputError("--vary names a key twice. Give all its values in one list.")
    return linotariff.sweep(
        job.case,
        study,
        values,
        against=against,
        max_evaluations=max_evaluations,
        checkpoint=job.checkpoint,
        progress=job.progress,
        **job.resources,
    )
