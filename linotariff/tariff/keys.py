"""The keys of `[tariff]`, and the forms that a rate may take."""

from typing import Annotated, Any, Literal

from pydantic import (
    Discriminator,
    Tag,
)

from linotariff.horizon import Window
from linotariff.schema.tables import (
    BY_PERIOD,
    FILE,
    NUMBER,
    Hour,
    Month,
    NonNegative,
    SettingsTable,
)
from linotariff.series.keys import SeriesFile, series_form

Metering = Literal["net-purchase", "net-metering", "bidirectional"]
CapacityBasis = Literal["both", "withdrawal"]
Component = Literal["volumetric", "capacity", "fixed"]


def _capacity_form(value: Any) -> str:
    return BY_PERIOD if isinstance(value, dict) else NUMBER


def _rate_form(value: Any) -> str:
    if isinstance(value, dict) and not value.keys() & SeriesFile.model_fields.keys():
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


class Period(SettingsTable):
    hours: tuple[Hour, Hour] = (0, 24)
    more_hours: tuple[tuple[Hour, Hour], ...] = ()
    days: Literal["weekdays", "weekends"] | None = None
    months: tuple[Month, ...] | None = None


class TariffTable(SettingsTable):
    metering: Metering = "net-purchase"
    volumetric: Rate = 0.0
    capacity: CapacityRate = 0.0
    fixed: float = 0.0
    capacity_window: Window = "year"
    capacity_basis: CapacityBasis = "both"
    periods: dict[str, Period] | None = None
