"""A loaded case: validated settings, and profiles on one horizon."""

from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import xarray as xr

from linotariff.case.inputs import CaseInputs
from linotariff.case.storage.packing import case_to_dataset
from linotariff.horizon import Floats
from linotariff.tariff import Payer, Tariff
from linotariff.tariff.laying import RateSeries
from linotariff.wording import listing


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Case(CaseInputs):
    """Everything a study needs. Make one with `load_case`."""

    origin: str
    """Where the case came from, for messages."""
    tariff: Tariff
    """The charges given in `[tariff]`."""
    period_names: tuple[str, ...] = ()
    """Indexed by `tariff.meter.window_period`. Empty unless the capacity charge is by period."""
    rate_series: RateSeries = field(default_factory=dict)
    """Of the tariff and of the regimes."""
    directory: Path = Path()
    """What paths in the settings are relative to."""

    @cached_property
    def weights(self) -> Floats:
        """Each consumer's share of all consumers."""
        counts = np.array([consumer.count for consumer in self.consumers.values()], dtype=float)
        return counts / counts.sum()

    @cached_property
    def payers(self) -> list[Payer]:
        return [
            Payer(name, consumer.group or name, consumer.contracted_capacity)
            for name, consumer in self.consumers.items()
        ]

    @property
    def ties(self) -> str:
        """Which of its cheapest plans a consumer takes."""
        usual = "earliest" if self.cars or self.heat_pumps else "cooperative"
        return self.settings.behaviour.ties or usual

    def to_dataset(self) -> xr.Dataset:
        """The inputs, from which `load_case` makes the same case without its files."""
        return case_to_dataset(self)

    def __repr__(self) -> str:
        horizon = self.horizon
        start = "" if horizon.stamps is None else f" from {horizon.clock[0]:%Y-%m-%d %H:%M}"
        scenarios = f"; scenarios {listing(horizon.scenarios)}" if horizon.scenarios else ""
        return (
            f"<Case {self.name!r}: {horizon.steps} steps of {horizon.step_hours:g} h{start}"
            f"{scenarios}; consumers {listing(self.consumers)}>"
        )
