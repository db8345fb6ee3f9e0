"""The keys of `[off_peak]`."""

from typing import Annotated

from pydantic import (
    Field,
)

from linotariff.schema.tables import Hour, SettingsTable


class OffPeak(SettingsTable):
    max_blocks: Annotated[int, Field(ge=0)] | None = None
    hours: tuple[tuple[Hour, Hour], ...] | None = None
    representative_days: Annotated[int, Field(gt=0)] | None = None
    keep_peak_day: bool = False
