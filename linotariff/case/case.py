"""A loaded case: validated settings, and profiles on one horizon."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import xarray as xr

from linotariff.case.profiles.sources import SourceKey
from linotariff.case.settings.schema import ConsumerTable, Settings
from linotariff.case.storage.packing import pack
from linotariff.horizon import Floats, Horizon
from linotariff.series.raw import RawSeries
from linotariff.tariff import Tariff
from linotariff.wording import listing


@dataclass(frozen=True, eq=False, repr=False)
class Case:
    """Everything a study needs. Make one with `load_case`."""

    name: str
    origin: str
    """Where the case came from, for messages."""
    settings: Settings
    horizon: Horizon
    profiles: xr.Dataset
    """`demand` (consumer, scenario, time); `pv_yield`, `buy_price`, `sell_price`."""
    consumers: Mapping[str, ConsumerTable]
    """One entry for each label of the `consumer` dimension, in its order."""
    tariff: Tariff
    """The charges given in `[tariff]`."""
    warnings: tuple[str, ...] = ()
    period_names: tuple[str, ...] = ()
    """Indexed by `tariff.meter.window_period`. Empty unless the capacity charge is by period."""
    sources: Mapping[SourceKey, RawSeries] = field(default_factory=dict)
    """The series as they were read, so that overrides need no files."""
    directory: Path = Path()
    """What paths in the settings are relative to."""

    @cached_property
    def weights(self) -> Floats:
        """Each consumer's share of all consumers."""
        counts = np.array([consumer.count for consumer in self.consumers.values()], dtype=float)
        return counts / counts.sum()

    def to_dataset(self) -> xr.Dataset:
        """The inputs, from which `load_case` makes the same case without its files."""
        return pack(self)

    def __repr__(self) -> str:
        horizon = self.horizon
        start = "" if horizon.stamps is None else f" from {horizon.clock[0]:%Y-%m-%d %H:%M}"
        scenarios = f"; scenarios {listing(horizon.scenarios)}" if horizon.scenarios else ""
        return (
            f"<Case {self.name!r}: {horizon.steps} steps of {horizon.step_hours:g} h{start}"
            f"{scenarios}; consumers {listing(self.consumers)}>"
        )
