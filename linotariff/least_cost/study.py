"""The `design` study: the tariff that recovers grid cost at the least system cost."""

import xarray as xr

from linotariff.case import CaseSource, load_case
from linotariff.least_cost.mpec.solving import require_cooperative_ties, solve_as_mpec
from linotariff.least_cost.problem import posed
from linotariff.least_cost.result import audited_result
from linotariff.least_cost.search.branch_and_bound import SearchMethod
from linotariff.least_cost.stages import Stages
from linotariff.runtime.progress import Listener


def design(
    case: CaseSource,
    *,
    time_limit: float | None = 60.0,
    jobs: int | None = None,
    progress: Listener | None = None,
) -> xr.Dataset:
    """The volumetric, capacity and fixed charges of least system cost, once consumers react.

    At the time limit, or on Ctrl-C, it returns the best tariff so far with the gap proven.
    """
    case = load_case(case)
    if case.settings.design.method == "mpec":
        require_cooperative_ties(case)
    with posed(case, time_limit, jobs, progress) as problem:
        if problem.settings.method == "mpec":
            solution = solve_as_mpec(problem, progress)
        else:
            solution = Stages(problem, SearchMethod.of(problem), progress).run()
        return audited_result(case, problem, solution)
