"""The one bill calculation: a tariff's rates times what its meter reads."""

from dataclasses import dataclass, replace
from typing import NamedTuple

from linotariff.horizon import Floats
from linotariff.tariff.meter import Meter, Use


class Bill(NamedTuple):
    """A year's network charges, by component."""

    volumetric: float
    capacity: float
    fixed: float

    @property
    def total(self) -> float:
        return self.volumetric + self.capacity + self.fixed


@dataclass(frozen=True, eq=False)
class Tariff:
    """Network charges, and the meter they are levied on."""

    meter: Meter
    volumetric: Floats | float = 0.0
    """Per kWh: one rate, or one for each step."""
    capacity: Floats | float = 0.0
    """Per kW and window: one rate, or one for each window."""
    fixed: float = 0.0
    """Per year."""

    @property
    def peak_price(self) -> Floats:
        """What one more kW in each window costs a year."""
        return self.capacity * self.meter.window_weight

    def scaled(self, volumetric: float, capacity: float, fixed: float = 0.0) -> "Tariff":
        """The tariff with each component multiplied by its own level."""
        return replace(
            self,
            volumetric=volumetric * self.volumetric,
            capacity=capacity * self.capacity,
            fixed=fixed * self.fixed,
        )

    def bill(self, net: Floats) -> Bill:
        """The charges on a net withdrawal, before VAT."""
        return self.bill_for(self.meter.read(net))

    def bill_for(self, use: Use) -> Bill:
        return Bill(
            volumetric=float((self.volumetric * use.volume).sum()),
            capacity=float((self.peak_price * use.peaks).sum()),
            fixed=self.fixed,
        )
