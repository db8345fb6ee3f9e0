"""The commands that run a study."""

import linotariff
from linotariff.cli.options import AsJson, Jobs, Output, Overrides, Source, TimeLimit
from linotariff.cli.runner import run_study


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
