"""The `off-peak` study."""

from dataclasses import replace

import xarray as xr

from linotariff.algebra.solver import check_solver
from linotariff.case import CaseSource, load_case
from linotariff.case.representative import representative_days
from linotariff.errors import InputError, naming
from linotariff.horizon import Integers
from linotariff.off_peak.grid import Grid, Outcome
from linotariff.off_peak.reaction import Reactor
from linotariff.runtime.budget import Budget
from linotariff.runtime.progress import Listener, Progress
from linotariff.runtime.threads import Threads

# Beyond this many steps, the LPs and the MILP would not fit any usual time limit.
_MOST_STEPS = 2500


def design_off_peak(
    case: CaseSource,
    *,
    time_limit: float | None = 60.0,
    jobs: int | None = None,
    progress: Listener | None = None,
) -> xr.Dataset:
    """The charges and off-peak hours of least system cost, for each variant.

    At the time limit, or on Ctrl-C, it returns the best tariffs so far with the gaps proven.
    """
    # These import linopy, which other studies should not have to wait for.
    from linotariff.off_peak.result import result_dataset
    from linotariff.off_peak.stages import Stages

    case = load_case(case)
    settings = case.settings
    with naming(case.origin), Threads(jobs) as threads:
        check_solver(settings.solver.name, settings.solver.options)
        if progress is not None:
            progress(Progress("preparing"))
        grid = whole = Grid.of(case)
        if count := settings.off_peak.representative_days:
            days = representative_days(case, count, settings.off_peak.keep_peak_day)
            grid = Grid.of(days.case)
        if grid.horizon.yearly_hours.size > _MOST_STEPS:
            raise InputError(
                f"off-peak takes up to {_MOST_STEPS:,} steps over all scenarios, and this case has "
                f"{grid.horizon.yearly_hours.size:,}. Set off_peak.representative_days."
            )
        reactor = Reactor(grid)
        reactor.warm_up()
        budget = Budget(time_limit, settings.design.max_evaluations)
        stages = Stages(grid, reactor, threads, budget, progress)
        stages.run()
        replays = None
        if count:
            replays = {
                name: _replay(whole, days.of_step, finding.outcome)
                for name, finding in stages.findings.items()
                if finding.outcome.offer
            }
        return result_dataset(case, grid, stages, budget, replays)


def _replay(whole: Grid, scenario_of_step: Integers, outcome: Outcome) -> Outcome:
    """The offer on every real day, each with the off-peak hours of the day that stands for it."""
    offer = outcome.offer
    assert offer is not None
    off_peak = offer.off_peak[scenario_of_step, whole.hours[1]]
    nets = Reactor(whole).react_by_step(offer, off_peak).net
    plans = [
        replace(whole.households[i].idle_plan(), net=net[None])
        for i, net in zip(whole.movers, nets, strict=True)
    ]
    return Outcome(offer, plans, whole.costs(plans, outcome.costs.new_capacity))
