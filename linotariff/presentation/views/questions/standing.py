"""How the system and each consumer stand under one tariff, read from a result."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from linotariff.horizon import Floats
from linotariff.presentation.views.parts.firm import shares_baseline
from linotariff.presentation.views.parts.json_data import Summary
from linotariff.presentation.views.parts.system import BALANCED

COSTS = {"energy_cost": "Energy", "investment_cost": "PV and batteries", "grid_cost": "Grid"}
DEMAND, PV = "Demand", "PV"
_DEVICES = {"car": "Cars", "heat_pump": "Heat pumps", "flexible": "Flexible load"}
_NOISE = 1e-6


@dataclass(frozen=True, eq=False)
class Standing:
    name: str
    run: xr.Dataset
    summary: Summary
    prefix: str = ""
    """Which of the run's outcomes this is: its own, `firm_` or `baseline_`."""

    @classmethod
    def published(cls, name: str, run: xr.Dataset, summary: Summary) -> "Standing":
        """Under a design's firm tariff, if that is known and has the same baseline."""
        is_known = "firm_grid_cost" in run and bool(run["firm_grid_cost"].notnull())
        return cls(name, run, summary, "firm_" * (is_known and shares_baseline(summary)))

    @property
    def in_words(self) -> str:
        if self.name in ("baseline", "planner"):
            return f"the {self.name}"
        return f"the regime {self.name}" if "regime" in self.run.coords else self.name

    @property
    def of_baseline(self) -> "Standing":
        return Standing("baseline", self.run, self.summary, "baseline_")

    @property
    def is_firm(self) -> bool:
        return self.prefix == "firm_"

    @property
    def is_baseline(self) -> bool:
        return self.prefix == "baseline_"

    @property
    def is_designed(self) -> bool:
        # Results of format 1 do not name their method.
        searched = self.summary.get("method") or self.summary.get("max_capacity") is not None
        return bool(searched) and not self.is_baseline

    def figure(self, name: str) -> float:
        """Nobody invests in the baseline, so what it lacks is zero."""
        return float(self.run.get(self.prefix + name, 0.0))

    def by_consumer(self, name: str) -> Floats:
        return self.run.get(self.prefix + name, 0.0 * self.run["count"]).values

    @property
    def cost(self) -> float:
        return self.figure("system_cost")

    @property
    def has_bills(self) -> bool:
        return bool(np.isfinite(self.by_consumer("network_charges")).all())

    @property
    def surplus(self) -> float:
        """Zero where revenue is as good as equal to the grid's cost."""
        surplus = 0.0 if self.prefix else self.figure("surplus")
        return 0.0 if abs(surplus) <= BALANCED * abs(self.figure("grid_cost")) else surplus

    @cached_property
    def flow(self) -> Floats | None:
        """Net withdrawal per average consumer, by scenario and step."""
        return self._mean("flow", "withdrawal", "injection")

    def flow_by_device(self, demand: Floats) -> dict[str, Floats]:
        """The parts of `flow`, with PV's output below zero."""
        assert self.flow is not None
        found = {DEMAND: demand} | {text: self._mean(name, name) for name, text in _DEVICES.items()}
        found["Batteries"] = self._mean("battery", "charge", "discharge")
        parts = {text: 0 * demand if part is None else part for text, part in found.items()}
        rest = self.flow - sum(parts.values())
        return parts | {PV: np.where(np.abs(rest) > _NOISE * np.abs(demand).max(), rest, 0.0)}

    def _mean(self, name: str, schedule: str, less: str | None = None) -> Floats | None:
        """Results of format 1 have schedules, but no means."""
        run = self.run
        if (mean := run.get(f"{self.prefix}mean_{name}")) is not None:
            return by_scenario(mean)
        if self.prefix or schedule not in run:
            return None
        return mean_of(run[schedule] - (run[less] if less else 0.0), run["count"])


def by_scenario(array: xr.DataArray) -> Floats:
    return np.atleast_2d(array.transpose(..., "time").values)


def mean_of(array: xr.DataArray, count: xr.DataArray) -> Floats:
    """Per average consumer."""
    return by_scenario(xr.dot(array, count / count.sum(), dim="consumer"))
