"""The `off-peak` study."""

import xarray as xr

from linotariff.algebra.solver import check_solver
from linotariff.case import CaseSource, load_case
from linotariff.case.representative import representative_days
from linotariff.errors import InputError, naming
from linotariff.household.problem import households
from linotariff.off_peak.local_grid import LocalGrid
from linotariff.runtime.budget import Budget
from linotariff.runtime.progress import Listener, Progress
from linotariff.runtime.threads import Threads
from linotariff.system.assumed_prices import assumption, unproven

# Beyond this many steps, the LPs and the MILP would not fit any usual time limit.
_MOST_STEPS = 2500
# Of the time, for the design on representative days. The rest improves it on every day.
_SHARE_FOR_DAYS = 0.4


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
    from linotariff.off_peak.horizon_response import responder_for
    from linotariff.off_peak.replay import Replay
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
            remedy = (
                "Give a shorter horizon, or a few weeks as [scenarios]"
                if case.cars or case.heat_pumps
                else "Set off_peak.representative_days"
            )
            raise InputError(
                f"off-peak takes up to {_MOST_STEPS:,} steps over all scenarios, and this case has "
                f"{grid.horizon.yearly_hours.size:,}. {remedy}."
            )
        responder = responder_for(grid)
        responder.warm_up()
        budget = Budget(time_limit, settings.design.max_evaluations)
        search, replay = VariantSearch(grid, responder, threads, budget, progress), None
        if count:
            replay = Replay(whole, days.of_step, search.rules, threads, budget, progress)
        search.run(1.0 if replay is None or replay.is_exact else _SHARE_FOR_DAYS)
        tariffs = {name: search.tariff(name) for name in search.rules}
        if replay is not None:
            replay.improve(tariffs, search.latest_end)
            tariffs = replay.tariffs()
        search.settle(tariffs)
        result = variants_dataset(case, grid, search, budget, replay)
    subject = "This result, in its costs too,"
    return unproven(result, assumption(case, subject, households(case), whole.households))
