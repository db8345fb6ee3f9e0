"""A loaded case: validated settings, and profiles on one horizon."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import xarray as xr

from linotariff.case.schema import ConsumerTable, Settings
from linotariff.horizon import Floats, Horizon
from linotariff.tariff import Tariff


@dataclass(frozen=True, eq=False)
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

    @cached_property
    def weights(self) -> Floats:
        """Each consumer's share of all consumers."""
        counts = np.array([consumer.count for consumer in self.consumers.values()], dtype=float)
        return counts / counts.sum()
