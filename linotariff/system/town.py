"""A case's households, kept on threads or on Dask workers, to answer one tariff after another."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from linotariff.case import Case
from linotariff.case.settings import Solver
from linotariff.household.problem import Household, Plan, households
from linotariff.household.response import Responder
from linotariff.runtime.budget import Budget
from linotariff.runtime.progress import Listener, Progress
from linotariff.runtime.spread import Spread
from linotariff.runtime.threads import Threads
from linotariff.tariff import Meter


class Resident:
    """A household, and what it keeps between tariffs."""

    def __init__(self, household: Household, solver: Solver) -> None:
        self.household, self.solver = household, solver
        self._responder: Responder | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        """What is warm stays where it was made."""
        return Resident, (self.household, self.solver)

    def responder(self, meter: Meter) -> Responder:
        """The same one as last time, if the meter is alike. A worker gets each meter as a copy."""
        if self._responder is None or not self._responder.meter.is_like(meter):
            self._responder = Responder(self.household, meter, self.solver)
        return self._responder


class Town(Spread):
    """`map` calls its work with each `Resident`. Flows are summed per average consumer."""

    def __init__(self, case: Case, threads: Threads, progress: Listener | None = None) -> None:
        self.households, self._progress = households(case), progress
        residents = [Resident(household, case.settings.solver) for household in self.households]
        super().__init__(residents, case.weights, threads)

    def telling(self, stage: str, budget: Budget) -> Callable[[int, int], None]:
        """An `on_progress` for `map`."""

        def tell(done: int, of: int) -> None:
            if self._progress is not None:
                self._progress(Progress(f"{stage}, {done:,} of {of:,} consumers", budget.elapsed))

        return tell


class Kept(NamedTuple):
    """How much of a plan comes back from where it was solved."""

    schedules: bool

    def of(self, household: Household, plan: Plan) -> Plan | None:
        """Without schedules there is still the net flow, in half the memory."""
        if not household.has_choices:
            return None
        if self.schedules:
            return Plan(plan.pv, plan.battery, plan.net, **plan.schedules)
        return Plan(plan.pv, plan.battery, plan.net.astype(np.float32))

    def with_idle(self, everyone: Sequence[Household], kept: Sequence[Plan | None]) -> list[Plan]:
        """The plan of a consumer without choices is its demand, which is here already."""

        def idle(household: Household) -> Plan:
            plan = household.idle_plan()
            whole = self.schedules or not household.existing_pv
            return plan if whole else Plan(0.0, 0.0, plan.net.astype(np.float32))

        return [plan or idle(household) for household, plan in zip(everyone, kept, strict=True)]
