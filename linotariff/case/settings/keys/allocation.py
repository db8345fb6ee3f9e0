"""The keys of `[allocation]`."""

from typing import Annotated

from pydantic import (
    Field,
)

from linotariff.schema.tables import NonNegative, SettingsTable, Share
from linotariff.tariff.keys import Period


class Addition(SettingsTable):
    pv: NonNegative = 0.0
    battery: NonNegative = 0.0


class Allocation(SettingsTable):
    threshold: Share = 0.6
    capacity_shares: dict[str, Share] = {}
    peak_hours: Annotated[float, Field(gt=0, le=24)] = 8.0
    periods: dict[str, Period] = {
        "peak": Period(hours=(8, 13), more_hours=((17, 21),)),
        "night": Period(hours=(0, 7)),
    }
    off_peak_periods: tuple[str, ...] | None = None
    additions: dict[str, Addition] = {}
