"""The commands that run a study."""

from pathlib import Path
from typing import TYPE_CHECKING

import linotariff
from linotariff.cli import options
from linotariff.cli.files import read_regime
from linotariff.cli.runner import Job, study_command
from linotariff.errors import InputError

if TYPE_CHECKING:
    import xarray as xr


@study_command(time_limit=60, scheduler=True)
def design(job: Job) -> "xr.Dataset":
    """Find the tariff with the least system cost.

    The tariff recovers the grid's cost after consumers have reacted to it. The time limit, or
    Ctrl-C, ends the search and keeps the best tariff so far.
    """
    return linotariff.design(job.case, progress=job.progress, **job.resources)


@study_command(scheduler=True)
def respond(
    job: Job,
    tariff: options.GivenTariff = None,
    firm: options.Firm = False,
    regime: options.GivenRegime = None,
) -> "xr.Dataset":
    """Find how consumers react to a given tariff.

    The charges are those in the case's [tariff] table. To try others, add for example
    --set tariff.capacity=50, or take a designed or written one with --tariff.
    """
    given = _given_tariff(job, tariff, firm, regime)
    return linotariff.respond(job.case, given, firm=firm, progress=job.progress, **job.resources)


@study_command()
def bill(
    job: Job,
    tariff: options.GivenTariff = None,
    firm: options.Firm = False,
    regime: options.GivenRegime = None,
) -> "xr.Dataset":
    """Bill the demand as it is, by consumer, month and charge.

    The charges are those in the case's [tariff] table, without VAT. Existing PV counts, nobody
    invests, and nothing is scaled to a year.
    """
    given = _given_tariff(job, tariff, firm, regime)
    return linotariff.bill(job.case, given, firm=firm, **job.resources)


def _given_tariff(
    job: Job, tariff: Path | None, firm: bool, regime: str | None
) -> "Path | xr.Dataset | None":
    if tariff is None and (firm or regime is not None):
        raise InputError("--firm and --regime choose from a result. Add --tariff RESULT.nc.")
    if tariff is not None and any(key.strip().startswith("tariff") for key in job.overrides):
        raise InputError("--tariff replaces what --set tariff... gives. Leave one of them out.")
    return tariff if tariff is None or regime is None else read_regime(tariff, regime)


@study_command(time_limit=60, scheduler=True)
def planner(job: Job) -> "xr.Dataset":
    """Find a system cost that no tariff can beat.

    One planner sizes and runs every consumer's equipment. There is no tariff, and so no bill.
    """
    return linotariff.planner(job.case, progress=job.progress, **job.resources)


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
