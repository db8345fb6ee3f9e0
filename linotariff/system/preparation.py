"""From a case to its regulator and its consumers, ready to answer flat charges."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from linotariff.algebra.solver import check_solver
from linotariff.case import Case
from linotariff.errors import InputError, naming
from linotariff.runtime.budget import Budget
from linotariff.runtime.progress import Listener, Progress
from linotariff.runtime.threads import Threads
from linotariff.system.baseline import regulator_of
from linotariff.system.population import Population
from linotariff.system.regulator import Regulator
from linotariff.system.room import require_room_for_schedules
from linotariff.tariff import Meter, Tariff


class System(NamedTuple):
    regulator: Regulator
    population: Population

    @classmethod
    def of(
        cls, case: Case, threads: Threads, budget: Budget, baseline_case: Case | None = None
    ) -> "System":
        check_system(case)
        regulator, rules = (
            regulator_of(baseline_case or case, threads, budget.limit),
            case.settings.tariff,
        )
        meter = Meter.on(case.horizon, rules.metering, rules.capacity_basis, rules.capacity_window)
        flat, solver = Tariff(meter, 1.0, 1.0, 1.0), case.settings.solver
        return cls(
            regulator,
            Population(
                regulator.households,
                case.weights,
                regulator.peak,
                flat,
                solver,
                threads,
                budget,
                exact=True,
            ),
        )


def check_system(case: Case) -> None:
    check_solver(case.settings.solver.name, case.settings.solver.options)
    require_room_for_schedules(case)
    if case.settings.grid.cost is None:
        raise InputError(
            "grid.cost is missing. Give the network's cost today, per average consumer and year, "
            "and grid.sunk_share."
        )


@contextmanager
def started(
    case: Case,
    time_limit: float | None,
    jobs: int | None,
    progress: Listener | None = None,
    baseline_case: Case | None = None,
) -> Iterator[System]:
    """The case's system, with its threads running and its clock started."""
    with naming(case.origin), Threads(jobs) as threads:
        if progress is not None:
            progress(Progress("preparing"))
        yield System.of(
            case, threads, Budget(time_limit, case.settings.design.max_evaluations), baseline_case
        )
