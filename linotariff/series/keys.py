"""The keys of a series, and of `[time]`, which says how series are put on steps."""

from typing import Annotated, Any, Literal

from pydantic import (
    Discriminator,
    Field,
    Tag,
)

from linotariff.schema.tables import FILE, NUMBER, Names, NonNegative, SettingsTable

StepHours = Annotated[float, Field(ge=0.25)]


class SeriesFile(SettingsTable):
    file: str
    column: str | None = None
    columns: Names | None = None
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


class TableFile(SettingsTable):
    """A file with a row for each of several named things."""

    file: str
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None


class SessionsFile(SettingsTable):
    """A table with a row for each charging session. The four names are those of its columns."""

    file: str | None = None
    consumer: str | None = None
    plug_in: str | None = None
    plug_out: str | None = None
    energy: str | None = None
    unit: str | None = None
    timezone: str | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    where: dict[str, Any] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    sheet: str | None = None


def series_form(value: Any) -> str:
    return FILE if isinstance(value, dict | SeriesFile) else NUMBER


Series = Annotated[
    Annotated[float, Tag(NUMBER)] | Annotated[SeriesFile, Tag(FILE)], Discriminator(series_form)
]


class Time(SettingsTable):
    step_hours: StepHours = 1.0
    timezone: str | None = None
    join: Literal["stamps", "calendar", "position"] = "stamps"
