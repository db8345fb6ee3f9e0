"""Consumers' response over the whole horizon, where the daily engine does not apply."""

from functools import lru_cache

import numpy as np

from linotariff.horizon import Integers
from linotariff.household.audit import audit_plan
from linotariff.household.response import Responder
from linotariff.off_peak.daily_response import DailyResponder
from linotariff.off_peak.local_grid import LocalGrid, OffPeakTariff, Operation
from linotariff.off_peak.ties import TieBreaker
from linotariff.off_peak.trials import Trial, TrialResponder

# Responders are kept for so many sets of hours: those on which the annealers stand, and a trial's.
_KEPT_HOURS = 8


def responder_for(grid: LocalGrid, scenario_of_step: Integers | None = None) -> TrialResponder:
    """The daily engine knows only cooperative ties, and cars and heat pumps couple the days."""
    case = grid.case
    if case.ties == "earliest":
        return EarliestResponder(grid, scenario_of_step)
    if case.cars or case.heat_pumps:
        return CooperativeResponder(grid)
    return DailyResponder(grid, scenario_of_step)


class CooperativeResponder(TrialResponder):
    """All consumers' LPs at once, with their ties settled for the operator."""

    def __init__(self, grid: LocalGrid) -> None:
        super().__init__(grid)
        self._ties = TieBreaker(grid)

    def respond(
        self, tariff: OffPeakTariff, before: Trial | None = None, scenario: int | None = None
    ) -> Trial:
        operation = self._ties.best(tariff)
        return Trial(tariff, operation.costs.system_cost, operation)

    def operation(self, trial: Trial) -> Operation:
        return Operation(trial.tariff, trial.state.plans, trial.state.costs)


class EarliestResponder(TrialResponder):
    """Each consumer alone, as in `respond`."""

    def __init__(self, grid: LocalGrid, scenario_of_step: Integers | None = None) -> None:
        super().__init__(grid, scenario_of_step)
        self._responders = lru_cache(_KEPT_HOURS)(self._new_responders)

    def respond(
        self, tariff: OffPeakTariff, before: Trial | None = None, scenario: int | None = None
    ) -> Trial:
        free = self._free_steps(tariff)
        on_meter = self.grid.on_meter(tariff, free)
        responses = [
            responder.respond(responder.household.prices(on_meter))
            for responder in self._responders(free.tobytes())
        ]
        costs = self.grid.costs([response.plan for response in responses])
        return Trial(tariff, costs.system_cost, responses)

    def operation(self, trial: Trial) -> Operation:
        grid, plans = self.grid, [response.plan for response in trial.state]
        on_meter = grid.on_meter(trial.tariff, self._free_steps(trial.tariff))
        for consumer, response in zip(grid.responsive, trial.state, strict=True):
            audit_plan(grid.households[consumer], response.plan, on_meter, response.bound)
        return Operation(trial.tariff, plans, grid.costs(plans))

    def _free_steps(self, tariff: OffPeakTariff) -> np.ndarray:
        return tariff.off_peak[self._place_of_step].reshape(self.grid.horizon.shape)

    def _new_responders(self, free: bytes) -> list[Responder]:
        grid = self.grid
        meter = grid.meter_with(np.frombuffer(free, dtype=bool).reshape(grid.horizon.shape))
        solver = grid.case.settings.solver
        return [Responder(grid.households[i], meter, solver) for i in grid.responsive]
