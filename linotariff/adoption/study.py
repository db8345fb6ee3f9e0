"""The `simulate` study."""

import time
from functools import partial
from itertools import product
from typing import Any

import xarray as xr

from linotariff.adoption.customers import Customers
from linotariff.adoption.result import histories_dataset
from linotariff.adoption.simulation import History, Simulation
from linotariff.adoption.strategies import strategies_of
from linotariff.algebra.solver import check_solver
from linotariff.case import Case, CaseSource, load_case
from linotariff.errors import InputError, SolveError, naming
from linotariff.household.kernel.warm_up import warm_up
from linotariff.runtime.budget import Budget
from linotariff.runtime.progress import Listener, Progress
from linotariff.runtime.runs import Failure, run_all
from linotariff.runtime.threads import Threads


def simulate(
    case: CaseSource,
    *,
    time_limit: float | None = None,
    jobs: int | None = None,
    client: Any = None,
    progress: Listener | None = None,
) -> xr.Dataset:
    """Adoption of PV and batteries, and the operator's fees, period by period.

    Households run on all cores. With `client`, a Dask client or a scheduler's address, each
    strategy and seed runs on a worker.
    """
    case = load_case(case)
    settings = case.settings
    with naming(case.origin), Threads(jobs) as threads:
        check_solver(settings.solver.name, settings.solver.options)
        if settings.grid.cost is None:
            raise InputError(
                "grid.cost is missing. Give the operator's cost per average consumer and year."
            )
        customers, strategies = Customers(case), strategies_of(case)
        customers.counts  # noqa: B018 - bad counts are bad input, not a failure of a remote run
        runs = list(product(strategies, dict.fromkeys(settings.adoption.seeds)))
        if client is None:
            warm_up(with_bounds=False)
        budget, histories = Budget(time_limit), dict[int, History]()

        def tell(stage: str) -> None:
            if progress is not None:
                progress(Progress(stage, budget.elapsed))

        def tell_period(run: str, period: int) -> None:
            tell(f"{run}: period {period + 1}")

        if client is None:
            for number, (name, seed) in enumerate(runs):
                if budget.remaining <= 0 or budget.interrupted:
                    break
                simulation = Simulation(customers, strategies[name], seed, threads, budget)
                histories[number] = simulation.run(partial(tell_period, f"{name}, seed {seed}"))
        else:
            # The limit is for all runs together, and only the wall clock is shared with workers.
            tasks = [(*run, time.time() + budget.remaining) for run in runs]
            with run_all(_on_worker, case, tasks, jobs, client) as finished:
                for number, outcome in finished:
                    if isinstance(outcome, Failure):
                        raise SolveError(
                            f"{runs[number][0]} failed on its worker: {outcome.message}"
                        )
                    histories[number] = outcome
                    tell(f"{len(histories)} of {len(runs)} runs")
    return histories_dataset(
        case,
        {
            run: histories.get(number) or History.blank(customers).stopped()
            for number, run in enumerate(runs)
        },
        budget,
    )


def _on_worker(case: Case, task: tuple[str, int, float], cores: int) -> History:
    name, seed, deadline = task
    customers, seconds = Customers(case), deadline - time.time()
    if seconds <= 0:
        return History.blank(customers).stopped()
    with Threads(cores) as threads:
        return Simulation(
            customers, strategies_of(case)[name], seed, threads, Budget(seconds)
        ).run()
