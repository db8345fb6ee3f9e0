"""The commands that run a study."""

from typing import TYPE_CHECKING

import linotariff
from linotariff.cli.runner import Job, study_command

if TYPE_CHECKING:
    import xarray as xr


@study_command(time_limit=60)
def design(job: Job) -> "xr.Dataset":
    """Find the tariff with the least system cost.

    The tariff recovers the grid's cost after consumers have reacted to it. The time limit, or
    Ctrl-C, ends the search and keeps the best tariff so far.
    """
    return linotariff.design(job.case, progress=job.progress, **job.resources)


@study_command(scheduler=True)
def respond(job: Job) -> "xr.Dataset":
    """Find how consumers react to a given tariff.

    The charges are those in the case's [tariff] table. To try others, add for example
    --set tariff.capacity=50.
    """
    return linotariff.respond(job.case, progress=job.progress, **job.resources)


@study_command(time_limit=60)
def planner(job: Job) -> "xr.Dataset":
    """Find a system cost that no tariff can beat.

    One planner sizes and runs every consumer's equipment. There is no tariff, and so no bill.
    """
    return linotariff.planner(job.case, **job.resources)


@study_command(time_limit=60)
def off_peak(job: Job) -> "xr.Dataset":
    """Design a daily capacity charge with off-peak hours.

    The operator has a limited connection, and consumers have flexible load and PV. The time limit
    is for all variants together; what the search leaves of it goes to proving bounds.
    """
    return linotariff.design_off_peak(job.case, progress=job.progress, **job.resources)


@study_command(scheduler=True)
def simulate(job: Job) -> "xr.Dataset":
    """Simulate the uptake of PV and batteries, period by period.

    Each period households may invest, and the operator then resets its fees to recover its cost.
    """
    return linotariff.simulate(job.case, progress=job.progress, **job.resources)


@study_command()
def allocate(job: Job) -> "xr.Dataset":
    """Allocate a network's cost to its users, by three methods."""
    return linotariff.allocate(job.case, **job.resources)
