"""What the search needs from a way of finding consumers' response to a tariff."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from linotariff.horizon import Integers
from linotariff.off_peak.local_grid import LocalGrid, OffPeakTariff, Operation


class Trial(NamedTuple):
    tariff: OffPeakTariff
    system_cost: float
    state: Any
    """The response, in the form in which its responder keeps it."""


class TrialResponder(ABC):
    def __init__(self, grid: LocalGrid, scenario_of_step: Integers | None = None) -> None:
        """Each step takes the off-peak hours of a tariff's scenario: by default, of its own."""
        self.grid, (scenarios, steps) = grid, grid.horizon.shape
        if scenario_of_step is None:
            scenario_of_step = np.repeat(np.arange(scenarios), steps)
        self._place_of_step = scenario_of_step, np.tile(grid.hours.of_step, scenarios)
        self._starts = np.flatnonzero(
            np.diff(grid.shape.meter.window.ravel(), prepend=-1, append=-1)
        )
        scenario_of_day = scenario_of_step[self._starts[:-1]]
        self.all_days = np.arange(len(scenario_of_day))
        self.days = [np.flatnonzero(scenario_of_day == k) for k in range(scenario_of_day.max() + 1)]
        """By scenario."""

    def warm_up(self) -> None:
        """Compile, or load from the cache, before any clock starts."""
        self.grid.costs([self.grid.households[i].idle_plan() for i in self.grid.responsive])

    @abstractmethod
    def respond(
        self, tariff: OffPeakTariff, before: Trial | None = None, scenario: int | None = None
    ) -> Trial:
        """Given the trial `before`, only this scenario's off-peak hours have changed."""

    @abstractmethod
    def operation(self, trial: Trial) -> Operation: ...

    def turning_points(
        self, tariff: OffPeakTariff, consumer: int, day: int
    ) -> tuple[float, float] | None:
        """The nearest capacity charges, below and above, at which a consumer is indifferent.

        None where they are not known.
        """
        return None
