"""The keys of `[network]` and `[generators.NAME]`."""

from typing import Annotated

from pydantic import (
    BeforeValidator,
    Field,
)

from linotariff.schema.tables import NonNegative, Positive, SettingsTable
from linotariff.series.keys import Series

# Tables and pandapower number their buses, so a number names one too.
BusName = Annotated[str, BeforeValidator(lambda name: str(name) if type(name) is int else name)]


class Element(SettingsTable):
    from_: BusName = Field(alias="from")
    to: BusName
    rating: Positive
    reactance: Positive
    annual_cost: NonNegative
    reinforcement_annuity: NonNegative = 0.0
    phase_shift: float = 0.0
    open: bool = False
    in_service: bool = True


class NetworkTable(SettingsTable):
    levels: tuple[str, ...]
    slack: BusName | list[BusName]
    buses: dict[str, str]
    joined: list[Annotated[list[BusName], Field(min_length=2, max_length=2)]] = []
    elements: dict[str, Element]
    imported: str | None = None
    """Written by loading: what pandapower gave and what the user did, kept apart as JSON."""


class Generator(SettingsTable):
    output: Series = 0.0
    bus: BusName | None = None
