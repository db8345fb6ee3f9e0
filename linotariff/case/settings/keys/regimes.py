"""The keys of `[regimes.NAME]`: tariffs to compare."""

from linotariff.case.settings.keys.design import Design
from linotariff.horizon import Window
from linotariff.schema.tables import SettingsTable, Share
from linotariff.tariff.keys import CapacityBasis, CapacityRate, Component, Metering


class Regime(SettingsTable):
    """Rules that it leaves out are those of `[tariff]`."""

    metering: Metering | None = None
    capacity_window: Window | None = None
    capacity_basis: CapacityBasis | None = None
    volumetric: CapacityRate | None = None
    capacity: CapacityRate | None = None
    fixed: float | None = None
    shares: dict[Component, Share] | None = None
    recover_cost: bool = False
    design: Design | None = None
