"""The keys of `[adoption]`."""

from typing import Annotated, Literal

from pydantic import (
    Field,
)

from linotariff.schema.tables import BelowOne, NonNegative, Positive, Seed, SettingsTable, Share


class Passive(SettingsTable):
    count: Positive
    annual_demand: NonNegative
    peak: NonNegative | None = None


class Adoption(SettingsTable):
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
