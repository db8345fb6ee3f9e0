"""The part of a case that is stored, alone or beside a result."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import xarray as xr

from linotariff.case.devices.kinds import Car, HeatPump
from linotariff.case.settings.keys.case import Settings
from linotariff.case.settings.keys.consumers import ConsumerTable
from linotariff.horizon import Floats, Horizon
from linotariff.series.raw import Held
from linotariff.series.sources import SourceKey


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class CaseInputs:
    name: str
    settings: Settings
    horizon: Horizon
    profiles: xr.Dataset
    """`demand` (consumer, scenario, time); `pv_yield`, `buy_price`, `sell_price`."""
    consumers: Mapping[str, ConsumerTable]
    """One entry for each label of the `consumer` dimension, in its order."""
    cars: Mapping[str, Car] = field(default_factory=dict)
    """By consumer, for those that have one."""
    heat_pumps: Mapping[str, HeatPump] = field(default_factory=dict)
    own_pv_yields: Mapping[str, Floats] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()
    sources: Mapping[SourceKey, Held] = field(default_factory=dict)
    """The series and sessions as they were read, so that overrides need no files."""
    listings: Mapping[SourceKey, Any] = field(default_factory=dict)
    """Likewise, the names of files' columns and the tables of consumers."""
