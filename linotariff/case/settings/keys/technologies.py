"""The keys of `[pv]` and `[battery]`: what consumers can invest in."""

from math import expm1, log1p
from typing import Literal

from pydantic import (
    Field,
)

from linotariff.schema.tables import (
    BelowOne,
    Efficiency,
    NonNegative,
    Positive,
    SettingsTable,
    Share,
)
from linotariff.series.keys import Series

Technology = Literal["pv", "battery"]


class Investment(SettingsTable):
    cost: NonNegative | None = None
    lifetime: Positive | None = None
    discount_rate: BelowOne = 0.0
    max_size: NonNegative | None = None
    maintenance: NonNegative = 0.0
    installation_cost: NonNegative = 0.0

    @property
    def annuity(self) -> float:
        """Yearly cost of one kWp or kWh, without maintenance."""
        if self.cost is None or self.lifetime is None:
            return 0.0
        growth = self.lifetime * log1p(self.discount_rate)
        if growth < 1e-16:  # Discounting changes no digit.
            return self.cost / self.lifetime
        return self.cost * (self.discount_rate / -expm1(-growth))


class Pv(Investment):
    yield_: Series = Field(0.0, alias="yield")
    curtailment: bool = False


class Battery(Investment):
    charge_efficiency: Efficiency = 1.0
    discharge_efficiency: Efficiency = 1.0
    leakage: Share = 0.0
    c_rate: Positive = 1.0
    charge_rate: Positive | None = None
    discharge_rate: Positive | None = None
    initial_charge: Share = 0.0

    @property
    def rates(self) -> tuple[float, float]:
        """Highest charging and discharging power, in kW per kWh of capacity."""
        return self.charge_rate or self.c_rate, self.discharge_rate or self.c_rate
