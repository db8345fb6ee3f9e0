"""The keys of `[regimes.NAME]`: tariffs to compare."""

from linotariff.case.settings.keys.design import Design
from linotariff.horizon import Window
from linotariff.schema.tables import Names, NonNegative, SettingsTable, Share
from linotariff.tariff.keys import (
    COMPONENTS,
    About,
    CapacityBasis,
    CapacityRate,
    ChargeTable,
    Component,
    Metering,
    Period,
    Rate,
)

RULES = ("metering", "capacity_window", "capacity_basis", "periods", "holidays")
CHARGES = (*COMPONENTS, "charges", "minimum_bill", "minimum_per")


class Regime(SettingsTable):
    """Rules that it leaves out are those of `[tariff]`."""

    metering: Metering | None = None
    capacity_window: Window | None = None
    capacity_basis: CapacityBasis | None = None
    periods: dict[str, Period] | None = None
    holidays: Names | None = None
    volumetric: Rate | None = None
    capacity: CapacityRate | None = None
    fixed: float | None = None
    charges: dict[str, ChargeTable] | None = None
    minimum_bill: NonNegative | None = None
    minimum_per: Window | None = None
    about: About | None = None
    file: str | None = None
    imported: str | None = None
    """Set on loading: which keys `file` brought, as JSON."""
    shares: dict[Component, Share] | None = None
    recover_cost: bool = False
    design: Design | None = None

    @property
    def rules(self) -> dict[str, object]:
        """The keys of `[tariff]` that it sets, but for the charges."""
        return {name: value for name in RULES if (value := getattr(self, name)) is not None}

    @property
    def own_charges(self) -> dict[str, object]:
        """The charges of `[tariff]` as it sets them. With shares, the short forms are a shape."""
        if self.keeps_charges:
            return {}
        left_out: dict[str, float] = dict.fromkeys(COMPONENTS, 0.0 if self.shares is None else 1.0)
        own = {name: getattr(self, name) for name in (*CHARGES, "about", "file", "imported")}
        return {name: left_out.get(name) if value is None else value for name, value in own.items()}

    @property
    def keeps_charges(self) -> bool:
        """Whether its charges are those of `[tariff]`."""
        return all(getattr(self, name) is None for name in (*CHARGES, "design", "shares", "file"))
