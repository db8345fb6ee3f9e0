"""The `off-peak` study."""

from dataclasses import replace

import xarray as xr

from linotariff.algebra.solver import check_solver
from linotariff.case import CaseSource, load_case
from linotariff.case.representative import representative_days
from linotariff.errors import InputError, naming
from linotariff.horizon import Integers
from linotariff.household.problem import households
from linotariff.off_peak.daily_response import DailyResponder
from linotariff.off_peak.local_grid import LocalGrid, Operation
from linotariff.runtime.budget import Budget
from linotariff.runtime.progress import Listener, Progress
from linotariff.runtime.threads import Threads
from linotariff.system.assumed_prices import assumption, unproven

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
    from linotariff.off_peak.result import variants_dataset
    from linotariff.off_peak.search import VariantSearch

    case = load_case(case)
    settings = case.settings
    with naming(case.origin), Threads(jobs) as threads:
        check_solver(settings.solver.name, settings.solver.options)
        if progress is not None:
            progress(Progress("preparing"))
        grid = whole = LocalGrid.of(case)
        if count := settings.off_peak.representative_days:
            days = representative_days(case, count, settings.off_peak.keep_peak_day)
            grid = LocalGrid.of(days.case)
        if grid.horizon.yearly_hours.size > _MOST_STEPS:
            raise InputError(
                f"off-peak takes up to {_MOST_STEPS:,} steps over all scenarios, and this case has "
                f"{grid.horizon.yearly_hours.size:,}. Set off_peak.representative_days."
            )
        daily = DailyResponder(grid)
        daily.warm_up()
        budget = Budget(time_limit, settings.design.max_evaluations)
        search = VariantSearch(grid, daily, threads, budget, progress)
        search.run()
        replays = None
        if count:
            replays = {
                name: _replay(whole, days.of_step, incumbent.operation)
                for name, incumbent in search.incumbents.items()
                if incumbent.operation.tariff
            }
        result = variants_dataset(case, grid, search, budget, replays)
    subject = "This result, in its costs too,"
    return unproven(result, assumption(case, subject, households(case), whole.households))


def _replay(whole: LocalGrid, scenario_of_step: Integers, operation: Operation) -> Operation:
    """The tariff on every real day, each with the off-peak hours of the day that stands for it."""
    tariff = operation.tariff
    assert tariff is not None
    off_peak = tariff.off_peak[scenario_of_step, whole.hours.of_step]
    nets = DailyResponder(whole).respond_by_step(tariff, off_peak).net
    plans = [
        replace(whole.households[i].idle_plan(), net=net[None])
        for i, net in zip(whole.responsive, nets, strict=True)
    ]
    return Operation(tariff, plans, whole.costs(plans, operation.costs.new_capacity))
