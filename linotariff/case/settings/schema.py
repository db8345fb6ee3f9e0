"""The keys of a case file, with their ranges and defaults."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Discriminator, Field, Tag

from linotariff.horizon import Window
from linotariff.tariff import CapacityBasis, Metering

NonNegative = Annotated[float, Field(ge=0)]
Positive = Annotated[float, Field(gt=0)]
Share = Annotated[float, Field(ge=0, le=1)]
BelowOne = Annotated[float, Field(ge=0, lt=1)]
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
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    where: dict[str, Any] | None = None
    stamps: Literal["start", "end"] | None = None
    annual: NonNegative | None = None
    split: str | None = None
    fill: Literal["linear", "previous-day", "zero"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None


# Telling the forms apart before validation gives one error for a mistake, not one for each form.
NUMBER, FILE, BY_PERIOD = "<number>", "<file>", "<by period>"


def _series_form(value: Any) -> str:
    return FILE if isinstance(value, dict | SeriesFile) else NUMBER


def _capacity_form(value: Any) -> str:
    return BY_PERIOD if isinstance(value, dict) else NUMBER


def _rate_form(value: Any) -> str:
    if isinstance(value, dict) and not value.keys() & SeriesFile.model_fields.keys():
        return BY_PERIOD
    return _series_form(value)


Series = Annotated[
    Annotated[float, Tag(NUMBER)] | Annotated[SeriesFile, Tag(FILE)], Discriminator(_series_form)
]
Rate = Annotated[
    Annotated[float, Tag(NUMBER)]
    | Annotated[SeriesFile, Tag(FILE)]
    | Annotated[dict[str, float], Tag(BY_PERIOD)],
    Discriminator(_rate_form),
]
CapacityRate = Annotated[
    Annotated[NonNegative, Tag(NUMBER)] | Annotated[dict[str, NonNegative], Tag(BY_PERIOD)],
    Discriminator(_capacity_form),
]
Hour = Annotated[float, Field(ge=0, le=24)]
Seed = Annotated[int, Field(ge=0, lt=2**32)]
# Tables and pandapower number their buses, so a number names one too.
BusName = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]
Month = Annotated[int, Field(ge=1, le=12)]


class Time(Table):
    step_hours: Annotated[float, Field(ge=0.25)] = 1.0
    timezone: str | None = None
    join: Literal["stamps", "calendar", "position"] = "stamps"


class Prices(Table):
    buy: Rate
    sell: Rate = 0.0
    tax: float = 0.0
    vat: BelowOne = 0.0
    other_charges: float = 0.0
    currency: str = "EUR"


class Grid(Table):
    cost: Positive | None = None
    sunk_share: Share | None = None
    proxy_accuracy: Share = 1.0
    capacity: NonNegative | None = None
    capacity_annuity: NonNegative | None = None
    losses: BelowOne = 0.0
    lost_load_cost: NonNegative | None = None


class Period(Table):
    hours: tuple[Hour, Hour] = (0, 24)
    more_hours: tuple[tuple[Hour, Hour], ...] = ()
    days: Literal["weekdays", "weekends"] | None = None
    months: tuple[Month, ...] | None = None


class TariffTable(Table):
    metering: Metering = "net-purchase"
    volumetric: Rate = 0.0
    capacity: CapacityRate = 0.0
    fixed: float = 0.0
    capacity_window: Window = "year"
    capacity_basis: CapacityBasis = "both"
    periods: dict[str, Period] | None = None


class Regime(Table):
    """Rules that it leaves out are those of `[tariff]`."""

    metering: Metering | None = None
    capacity_window: Window | None = None
    capacity_basis: CapacityBasis | None = None
    volumetric: CapacityRate | None = None
    capacity: CapacityRate | None = None
    fixed: float | None = None
    shares: dict[Component, Share] | None = None
    recover_cost: bool = False


class Investment(Table):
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


class Synthetic(Table):
    number: Annotated[int, Field(gt=0, le=100_000)]
    seed: Seed = 0
    shift_hours: Annotated[float, Field(ge=0, le=24)] = 2.0
    shift_weeks: Annotated[int, Field(ge=0, le=52)] = 2
    spread: Annotated[float, Field(ge=0, le=2)] = 0.25


class ConsumerTable(Table):
    demand: Series = 0.0
    count: Positive = 1
    invests_in: tuple[Technology, ...] = ()
    existing_pv: NonNegative = 0.0
    flexible: Flexible | None = None
    max_increase: float | None = None
    synthetic: Synthetic | None = None
    bus: BusName | None = None
    contracted_capacity: CapacityRate | None = None


class Design(Table):
    components: tuple[Component, ...] = ("volumetric", "capacity", "fixed")
    max_volumetric: NonNegative | None = None
    max_capacity: NonNegative | None = None
    method: Literal["search", "mpec"] = "search"
    max_evaluations: Annotated[int, Field(gt=0)] | None = None
    start_from_search: bool = True
    form: Literal["exact", "paper"] = "exact"
    complementarity: Literal["big-m", "sos1"] = "big-m"
    big_m: Positive | None = None
    tie_break: Literal["cost-reflective", "fairest"] = "cost-reflective"
    tolerance: Annotated[float, Field(ge=0, lt=1)] = 1e-4


class OffPeak(Table):
    max_blocks: Annotated[int, Field(ge=0)] | None = None
    hours: tuple[tuple[Hour, Hour], ...] | None = None
    representative_days: Annotated[int, Field(gt=0)] | None = None
    keep_peak_day: bool = False


class Passive(Table):
    count: Positive
    annual_demand: NonNegative
    peak: NonNegative | None = None


class Adoption(Table):
    periods: Annotated[int, Field(gt=0, le=200)] = 10
    strategies: tuple[str, ...] = ()
    seeds: tuple[Seed, ...] = (0,)
    alpha: NonNegative = 1.0
    years: Annotated[int, Field(gt=0, le=200)] | None = None
    discount_rate: BelowOne | None = None
    cost_factor: NonNegative = 1.0
    cost_decline: Share = 0.0
    ledger: Literal["balanced", "paper"] = "balanced"
    passive: Passive | None = None
    schedules: bool = False


class Element(Table):
    from_: BusName = Field(alias="from")
    to: BusName
    rating: Positive
    reactance: Positive
    annual_cost: NonNegative
    reinforcement_annuity: NonNegative = 0.0
    phase_shift: float = 0.0
    open: bool = False
    in_service: bool = True


class NetworkTable(Table):
    levels: tuple[str, ...]
    slack: BusName | list[BusName]
    buses: dict[str, str]
    joined: list[Annotated[list[BusName], Field(min_length=2, max_length=2)]] = []
    elements: dict[str, Element]


class Generator(Table):
    output: Series = 0.0
    bus: BusName


class Addition(Table):
    pv: NonNegative = 0.0
    battery: NonNegative = 0.0


class Allocation(Table):
    threshold: Share = 0.6
    capacity_shares: dict[str, Share] = {}
    peak_hours: Annotated[float, Field(gt=0, le=24)] = 8.0
    periods: dict[str, Period] = {
        "peak": Period(hours=(8, 13), more_hours=((17, 21),)),
        "night": Period(hours=(0, 7)),
    }
    off_peak_periods: tuple[str, ...] | None = None
    additions: dict[str, Addition] = {}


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
    pv: Pv = Pv.model_validate({})
    battery: Battery = Battery()
    consumers: dict[str, ConsumerTable]
    regimes: dict[str, Regime] = {}
    design: Design = Design()
    off_peak: OffPeak = OffPeak()
    adoption: Adoption = Adoption()
    network: NetworkTable | None = None
    generators: dict[str, Generator] = {}
    allocation: Allocation = Allocation()
    solver: Solver = Solver()

    def to_document(self) -> dict[str, Any]:
        """The settings as a case file would hold them, with defaults filled in."""
        document = self.model_dump(mode="json", by_alias=True, exclude_none=True)
        if "step_hours" not in self.time.model_fields_set:
            # Time stamps set the step unless the user did.
            del document["time"]["step_hours"]
        return document
