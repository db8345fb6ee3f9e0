"""The keys of `[tariff]`, and the forms that a rate may take."""

from typing import Annotated, Any, Literal

from pydantic import (
    Discriminator,
    Field,
    Tag,
)

from linotariff.horizon import Window
from linotariff.schema.tables import (
    BY_PERIOD,
    FILE,
    NUMBER,
    ONE,
    SEVERAL,
    Hour,
    Month,
    Names,
    NonNegative,
    SettingsTable,
    Share,
)
from linotariff.series.keys import RESERVED, SeriesFile, series_form

Metering = Literal["net-purchase", "net-metering", "bidirectional"]
CapacityBasis = Literal["both", "withdrawal"]
Component = Literal["volumetric", "capacity", "fixed"]
COMPONENTS: tuple[Component, ...] = ("volumetric", "capacity", "fixed")
Base = Literal[
    "withdrawal",
    "injection",
    "net",
    "peak",
    "injection-peak",
    "two-way-peak",
    "contract",
    "connection",
]
DayName = Literal["weekdays", "weekends", "mon", "tue", "wed", "thu", "fri", "sat", "sun"]
Span = tuple[Hour, Hour]
Count = Annotated[int, Field(ge=1, le=10_000)]


def _capacity_form(value: Any) -> str:
    return BY_PERIOD if isinstance(value, dict) else NUMBER


def _rate_form(value: Any) -> str:
    if isinstance(value, dict) and not value.keys() & RESERVED:
        return BY_PERIOD
    return series_form(value)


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


def _hours_form(value: Any) -> str:
    is_nested = isinstance(value, list | tuple) and value and isinstance(value[0], list | tuple)
    return SEVERAL if is_nested else ONE


def _days_form(value: Any) -> str:
    return SEVERAL if isinstance(value, list | tuple) else ONE


Hours = Annotated[
    Annotated[Span, Tag(ONE)] | Annotated[tuple[Span, ...], Tag(SEVERAL)],
    Discriminator(_hours_form),
]
Days = Annotated[
    Annotated[DayName, Tag(ONE)] | Annotated[tuple[DayName, ...], Tag(SEVERAL)],
    Discriminator(_days_form),
]


class Period(SettingsTable):
    hours: Hours = (0, 24)
    more_hours: tuple[Span, ...] = ()
    days: Days | None = None
    months: tuple[Month, ...] | None = None

    @property
    def spans(self) -> tuple[Span, ...]:
        hours: Any = self.hours
        return (*(hours if _hours_form(hours) == SEVERAL else [hours]), *self.more_hours)

    @property
    def day_names(self) -> tuple[DayName, ...] | None:
        return (self.days,) if isinstance(self.days, str) else self.days


class Ratchet(SettingsTable):
    share: Share
    windows: Count
    months: tuple[Month, ...] | None = None


class ChargeTable(SettingsTable):
    """A quantity, taken over windows, and priced by a schedule."""

    on: Base
    window: Window = "month"
    during: Names | None = None
    months: tuple[Month, ...] | None = None
    rate: Rate | None = None
    blocks: tuple[tuple[float, float], ...] | None = None
    steps: tuple[tuple[float, float], ...] | None = None
    per_day: bool = False
    per_kw: bool = False
    highest: Count = 1
    weights: dict[str, NonNegative] | None = None
    interval: Annotated[int, Field(ge=1, le=1440)] | None = None
    floor: float | None = None
    ratchet: Ratchet | None = None
    rollover: bool = False
    surplus_to: Names | None = None
    pool: str | None = None
    groups: Names | None = None

    @property
    def is_on_energy(self) -> bool:
        return self.on in ("withdrawal", "injection", "net")

    @property
    def is_on_peak(self) -> bool:
        return self.on.endswith("peak")

    @property
    def follows_periods(self) -> bool:
        return bool(self.during or self.weights or isinstance(self.rate, dict))


class About(SettingsTable):
    """What a tariff is, and where its rules and rates come from."""

    title: str | None = None
    source: str | None = None
    date: str | None = None
    simplified: str | None = None
    currency: str | None = None
    timezone: str | None = None
    made_up_rates: bool = False


class TariffTable(SettingsTable):
    metering: Metering = "net-purchase"
    volumetric: Rate = 0.0
    capacity: CapacityRate = 0.0
    fixed: float = 0.0
    capacity_window: Window = "year"
    capacity_basis: CapacityBasis = "both"
    periods: dict[str, Period] | None = None
    holidays: Names | None = None
    charges: dict[str, ChargeTable] | None = None
    minimum_bill: NonNegative | None = None
    minimum_per: Window | None = None
    about: About | None = None
    file: str | None = None
    imported: str | None = None
    """Set on loading: which keys `file` brought, as JSON."""

    @property
    def is_in_force(self) -> bool:
        """Whether it has a file's charges, or more than the short forms. Then it runs unasked."""
        is_filed = self.file is not None and any(getattr(self, name) for name in COMPONENTS)
        return is_filed or bool(self.charges) or self.minimum_bill is not None

    @property
    def follows_periods(self) -> bool:
        tables = isinstance(self.volumetric, dict) or isinstance(self.capacity, dict)
        return tables or any(charge.follows_periods for charge in (self.charges or {}).values())
