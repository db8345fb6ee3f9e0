"""The keys of `[regimes.NAME]`: tariffs to compare."""

from linotariff.case.settings.keys.design import Design
from linotariff.horizon import Window
from linotariff.schema.tables import SettingsTable, Share
from linotariff.tariff.keys import CapacityBasis, CapacityRate, Component, Metering, Period


class Regime(SettingsTable):
    """Rules that it leaves out are those of `[tariff]`."""

    metering: Metering | None = None
    capacity_window: Window | None = None
    capacity_basis: CapacityBasis | None = None
    periods: dict[str, Period] | None = None
    volumetric: CapacityRate | None = None
    capacity: CapacityRate | None = None
    fixed: float | None = None
    shares: dict[Component, Share] | None = None
    recover_cost: bool = False
    design: Design | None = None

    @property
    def rules(self) -> dict[str, object]:
        """The keys of `[tariff]` that it sets, but for the charges."""
        names = ("metering", "capacity_window", "capacity_basis", "periods")
        return {name: value for name in names if (value := getattr(self, name)) is not None}

    @property
    def keeps_charges(self) -> bool:
        """Whether its charges are those of `[tariff]`."""
        own = (self.design, self.shares, self.volumetric, self.capacity, self.fixed)
        return all(each is None for each in own)
