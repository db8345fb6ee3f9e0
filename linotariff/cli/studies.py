"""The commands that run a study."""

import linotariff
from linotariff.cli.options import AsJson, Jobs, Output, Overrides, Scheduler, Source, TimeLimit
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
        lambda job: linotariff.design(
            job.case, time_limit=time_limit, jobs=jobs, progress=job.progress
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
        lambda job: linotariff.respond(job.case, time_limit=time_limit, jobs=jobs),
        case,
        overrides,
        output,
        as_json,
    )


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
        lambda job: linotariff.planner(job.case, time_limit=time_limit, jobs=jobs),
        case,
        overrides,
        output,
        as_json,
    )


def off_peak(
    case: Source,
    overrides: Overrides = None,
    output: Output = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = 60,
    jobs: Jobs = None,
) -> None:
    """Design a daily capacity charge with off-peak hours.

    The operator has a limited connection, and consumers have flexible load and PV. The time limit
    is for all variants together; what the search leaves of it goes to proving bounds.
    """
    run_study(
        "off-peak",
        lambda job: linotariff.design_off_peak(
            job.case, time_limit=time_limit, jobs=jobs, progress=job.progress
        ),
        case,
        overrides,
        output,
        as_json,
    )


def simulate(
    case: Source,
    overrides: Overrides = None,
    output: Output = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
) -> None:
    """Simulate the uptake of PV and batteries, period by period.

    Each period households may invest, and the operator then resets its fees to recover its cost.
    """
    run_study(
        "simulate",
        lambda job: linotariff.simulate(
            job.case, time_limit=time_limit, jobs=jobs, client=scheduler, progress=job.progress
        ),
        case,
        overrides,
        output,
        as_json,
    )


def allocate(
    case: Source,
    overrides: Overrides = None,
    output: Output = None,
    as_json: AsJson = False,
    time_limit: TimeLimit = None,
    jobs: Jobs = None,
) -> None:
    """Allocate a network's cost to its users, by three methods."""
    run_study(
        "allocate",
        lambda job: linotariff.allocate(job.case, time_limit=time_limit, jobs=jobs),
        case,
        overrides,
        output,
        as_json,
    )
