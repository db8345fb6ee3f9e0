"""The commands that run a study."""

from typing import Annotated

import typer

import linotariff
from linotariff.cli.options import AsJson, Jobs, Output, Overrides, Source, TimeLimit
from linotariff.cli.runner import run_study
from linotariff.errors import InputError

_POINTS = 11


def design(
    case: Source,
    overrides: Overrides = None,
    output: Output = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = 60,
    jobs: Jobs = None,
) -> None:
    """Find the tariff with the least system cost.

    The tariff recovers the grid's cost after consumers have reacted to it. The time limit, or
    Ctrl-C, ends the search and keeps the best tariff so far.
    """
    run_study(
        "design",
        lambda loaded, progress: linotariff.design(
            loaded, time_limit=time_limit, jobs=jobs, progress=progress
        ),
        case,
        overrides,
        output,
        as_json,
    )


def respond(
    case: Source,
    overrides: Overrides = None,
    output: Output = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
) -> None:
    """Find how consumers react to a given tariff.

    The charges are those in the case's [tariff] table. To try others, add for example
    --set tariff.capacity=50.
    """
    run_study(
        "respond",
        lambda loaded, _: linotariff.respond(loaded, time_limit=time_limit, jobs=jobs),
        case,
        overrides,
        output,
        as_json,
    )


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
        lambda loaded, progress: linotariff.frontier(
            loaded,
            chosen,
            points=points or _POINTS,
            time_limit=time_limit,
            jobs=jobs,
            progress=progress,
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


def planner(
    case: Source,
    overrides: Overrides = None,
    output: Output = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = 60,
    jobs: Jobs = None,
) -> None:
    """Find a system cost that no tariff can beat.

    One planner sizes and runs every consumer's equipment. There is no tariff, and so no bill.
    """
    run_study(
        "planner",
        lambda loaded, _: linotariff.planner(loaded, time_limit=time_limit, jobs=jobs),
        case,
        overrides,
        output,
        as_json,
    )
