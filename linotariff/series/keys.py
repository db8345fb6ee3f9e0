"""The keys of a series, and of `[time]`, which says how series are put on steps."""

from typing import Annotated, Any, Literal

from pydantic import (
    BeforeValidator,
    Discriminator,
    Field,
    Tag,
)

from linotariff.schema.tables import FILE, NUMBER, Names, NonNegative, SettingsTable

StepHours = Annotated[float, Field(ge=0.25)]
Column = str | int
"""A name, or a position counted from 1."""


def _columns(value: Any) -> Any:
    several = isinstance(value, list | tuple)
    for one in value if several else [value]:
        if not isinstance(one, str) and (type(one) is not int or one < 1):
            raise ValueError("a column's name, its position from 1, or a list of them")
    return tuple(value) if several else value


def _lines(value: Any) -> Any:
    if (
        not isinstance(value, list | tuple)
        or len(value) not in (1, 2)
        or any(type(line) is not int for line in value)
        or not 1 <= value[0] <= value[-1]
    ):
        raise ValueError("line numbers: [first, last], or [first] to read to the end")
    return tuple(value)


def _separator(value: Any) -> Any:
    value = "\t" if value in ("tab", "\\t") else value
    if not isinstance(value, str) or len(value) > 1 or value in ('"', "\n", "\r", "\0"):
        raise ValueError('one character, such as ";" or "\\t", or "" for a single column')
    return value


ColumnChoice = Annotated[Column | tuple[Column, ...], BeforeValidator(_columns)]


def listed(choice: Column | tuple[Column, ...]) -> tuple[Column, ...]:
    return choice if isinstance(choice, tuple) else (choice,)


class SeriesFile(SettingsTable):
    file: str
    column: ColumnChoice | None = None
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
    separator: Annotated[str, BeforeValidator(_separator)] | None = None
    header: Annotated[int, Field(ge=0)] | None = None
    rows: Annotated[tuple[int, ...], BeforeValidator(_lines)] | None = None
    time: ColumnChoice | None = None
    time_format: str | None = None
    end: ColumnChoice | None = None
    day_columns: ColumnChoice | None = None
    """The first and the last column of a day's steps, or all of them."""
    running_total: bool | None = None


TABLE_KEYS = ("separator", "header", "rows", "time", "time_format", "end", "day_columns")
"""The keys that say where a table and its times are."""
RESERVED = frozenset(SeriesFile.model_fields) - {*TABLE_KEYS, "running_total"}
"""The keys that mark a table as a series. The others may also be names of periods."""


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
