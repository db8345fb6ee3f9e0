"""The `design` study: the tariff that recovers grid cost at the least system cost."""

from collections.abc import Collection
from typing import Any

import numpy as np
import xarray as xr

from linotariff.case import Case, CaseSource, load_case
from linotariff.least_cost.choice import method_for
from linotariff.least_cost.finishing import finished_design
from linotariff.least_cost.local.stages import LocalStages, suggested_start
from linotariff.least_cost.local.workbench import Workbench
from linotariff.least_cost.mpec.solving import require_cooperative_ties, solve_as_mpec
from linotariff.least_cost.problem import posed
from linotariff.least_cost.search.branch_and_bound import SearchMethod
from linotariff.least_cost.stages import Solution, Stages
from linotariff.runtime.progress import Listener

# The shares of the time limit by which each method must end. The rest is for `finished_design`.
_EXACT_ENDS, _LOCAL_ENDS = 0.92, (0.5, 0.75)


def design(
    case: CaseSource,
    *,
    time_limit: float | None = 60.0,
    jobs: int | None = None,
    client: Any = None,
    progress: Listener | None = None,
) -> xr.Dataset:
    """The volumetric, capacity and fixed charges of least system cost, once consumers react.

    At the time limit, or on Ctrl-C, it returns the best tariff so far with the gap proven.
    `client` is a Dask client or a scheduler's address, for the local method and the planner.
    """
    return designed(
        load_case(case), time_limit=time_limit, jobs=jobs, client=client, progress=progress
    )


def designed(
    case: Case,
    baseline_case: Case | None = None,
    *,
    time_limit: float | None,
    jobs: int | None,
    client: Any = None,
    progress: Listener | None = None,
    planner_bound: float | None = None,
) -> xr.Dataset:
    """`baseline_case` gives the baseline, if `case` has rules that must not change it."""
    settings = case.settings.design
    if settings.method == "mpec":
        require_cooperative_ties(case)
    with (
        posed(case, time_limit, jobs, progress, baseline_case) as problem,
        Workbench(case, problem, client, progress, baseline_case) as bench,
    ):
        solution, local = _solve(bench, settings.by_period)
        return finished_design(bench, solution, local, planner_bound)


def _solve(
    bench: Workbench, by_period: Collection[str], share_of_time: float = 1.0
) -> tuple[Solution, LocalStages | None]:
    problem, method = bench.problem, method_for(bench.case, bench.problem, by_period)
    if method == "mpec":
        return solve_as_mpec(problem, bench.progress), None
    if method == "search":
        start, share = suggested_start(bench), share_of_time * _EXACT_ENDS
        return Stages(problem, SearchMethod.of(problem), bench.progress, share).run(start), None
    simpler = None
    if "volumetric" in by_period:
        simpler = _solve(bench, set(by_period) - {"volumetric"}, 0.5)[0]
    ends = float(np.clip(_EXACT_ENDS - bench.share_for_firm, *_LOCAL_ENDS))
    deadline = max(share_of_time, 0.7) * ends * bench.budget.limit
    stages = LocalStages(bench, by_period, deadline)
    return stages.run(simpler), stages
