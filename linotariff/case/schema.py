"""The keys of a case file, with their ranges and defaults."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from linotariff.horizon import Window
from linotariff.tariff import CapacityBasis, Metering

NonNegative = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Efficiency = Annotated[float, Field(gt=0, le=1)]
Component = Literal["volumetric", "capacity", "fixed"]
Technology = Literal["pv", "battery"]


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)


class SeriesFile(Table):
    file: str
    column: str | None = None
    columns: tuple[str, ...] | None = None
    unit: str | None = None
    timezone: str | None = None
    date_order: str | None = None
    where: dict[str, Any] | None = None
    stamps: Literal["start", "end"] | None = None
    annual: NonNegative | None = None


Series = float | SeriesFile
Rate = float | SeriesFile | dict[str, float]


class Time(Table):
    step_hours: Annotated[float, Field(ge=0.25)] = 1.0
    timezone: str | None = None


class Prices(Table):
    buy: Rate
    sell: Rate = 0.0
    tax: float = 0.0
    vat: Share = 0.0
    other_charges: float = 0.0
    currency: str = "EUR"


class Grid(Table):
    cost: Positive | None = None
    sunk_share: Share | None = None
    proxy_accuracy: Share = 1.0


class Period(Table):
    hours: tuple[float, float] = (0, 24)


class TariffTable(Table):
    metering: Metering = "net-purchase"
    volumetric: Rate = 0.0
    capacity: NonNegative | dict[str, NonNegative] = 0.0
    fixed: float = 0.0
    capacity_window: Window = "year"
    capacity_basis: CapacityBasis = "both"
    periods: dict[str, Period] | None = None


class Investment(Table):
    cost: NonNegative | None = None
    lifetime: Positive | None = None
    discount_rate: Share = 0.0
    max_size: NonNegative | None = None

    @property
    def annuity(self) -> float:
        """Yearly cost of one kWp or kWh."""
        if self.cost is None or self.lifetime is None:
            return 0.0
        if self.discount_rate == 0:
            return self.cost / self.lifetime
        return self.cost * self.discount_rate / (1 - (1 + self.discount_rate) ** -self.lifetime)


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


class Flexible(Table):
    daily_energy: NonNegative
    max_power: NonNegative


class ConsumerTable(Table):
    demand: Series = 0.0
    count: Positive = 1
    invests_in: tuple[Technology, ...] = ()
    existing_pv: NonNegative = 0.0
    flexible: Flexible | None = None
    max_increase: float | None = None


class Design(Table):
    components: tuple[Component, ...] = ("volumetric", "capacity", "fixed")
    max_volumetric: NonNegative | None = None
    max_capacity: NonNegative | None = None
    method: Literal["search"] = "search"
    tie_break: Literal["cost-reflective", "fairest"] = "cost-reflective"
    tolerance: Annotated[float, Field(ge=0, lt=1)] = 1e-4


class Solver(Table):
    name: str = "highs"
    options: dict[str, bool | int | float | str] = {}
    household: Literal["auto", "kernel", "linopy"] = "auto"


class Settings(Table):
    time: Time = Time()
    scenarios: dict[str, Positive] = {}
    prices: Prices
    grid: Grid = Grid()
    tariff: TariffTable = TariffTable()
    pv: Pv = Pv()
    battery: Battery = Battery()
    consumers: dict[str, ConsumerTable]
    design: Design = Design()
    solver: Solver = Solver()
