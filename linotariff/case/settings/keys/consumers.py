"""The keys of `[consumers.NAME]` and `[groups.NAME]`."""

from typing import Annotated

from pydantic import (
    Field,
)

from linotariff.case.settings.keys.devices import CarTable, HeatPumpTable
from linotariff.case.settings.keys.network import BusName
from linotariff.case.settings.keys.technologies import Technology
from linotariff.schema.tables import NonNegative, Positive, Seed, SettingsTable
from linotariff.series.keys import Series, TableFile
from linotariff.tariff.keys import CapacityRate


class Flexible(SettingsTable):
    daily_energy: NonNegative
    max_power: NonNegative


class Synthetic(SettingsTable):
    number: Annotated[int, Field(gt=0, le=100_000)]
    seed: Seed = 0
    shift_hours: Annotated[float, Field(ge=0, le=24)] = 2.0
    shift_weeks: Annotated[int, Field(ge=0, le=52)] = 2
    spread: Annotated[float, Field(ge=0, le=2)] = 0.25


class ConsumerTable(SettingsTable):
    demand: Series = 0.0
    table: TableFile | None = None
    group: Annotated[str, Field(min_length=1)] | None = None
    count: Positive = 1
    invests_in: tuple[Technology, ...] = ()
    existing_pv: NonNegative = 0.0
    pv_yield: Series | None = None
    flexible: Flexible | None = None
    car: CarTable | None = None
    heat_pump: HeatPumpTable | None = None
    max_increase: float | None = None
    synthetic: Synthetic | None = None
    bus: BusName | None = None
    contracted_capacity: CapacityRate | None = None


class GroupTable(SettingsTable):
    max_increase: float | None = None
