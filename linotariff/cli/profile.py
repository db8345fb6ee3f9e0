"""The command that shows how a series is read."""

import re
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import linotariff
from linotariff.cli.options import AsJson, Overrides
from linotariff.cli.streams import print_json, print_page
from linotariff.errors import InputError

if TYPE_CHECKING:
    import xarray as xr


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(f"--{name}", metavar=metavar, help=text)


Text = str | None
Texts = list[str] | None


def profile(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="A table, a meter's own format, or NetCDF.")
    ],
    column: Annotated[
        Texts, _option("column", "COLUMN", "The values. Repeat it to add up.")
    ] = None,
    where: Annotated[
        Texts, _option("where", "COLUMN=VALUE", "Keep these rows. Repeatable.")
    ] = None,
    unit: Annotated[Text, _option("unit", "UNIT", "Such as kWh, W or EUR/MWh.")] = None,
    running_total: Annotated[
        bool | None,
        typer.Option("--running-total/--no-running-total", help="Whether values are readings."),
    ] = None,
    time: Annotated[Texts, _option("time", "COLUMN", "The stamps. Repeat it for parts.")] = None,
    end: Annotated[Texts, _option("end", "COLUMN", "Where each row ends, likewise.")] = None,
    time_format: Annotated[Text, _option("time-format", "FORMAT", "As '%d.%m.%Y %H:%M'.")] = None,
    date_order: Annotated[Text, _option("date-order", "dmy|mdy|ymd", "For 01/02/2024.")] = None,
    stamps: Annotated[Text, _option("stamps", "start|end", "What a stamp marks.")] = None,
    timezone: Annotated[Text, _option("timezone", "ZONE", "Such as Europe/Brussels.")] = None,
    day_columns: Annotated[
        Texts, _option("day-columns", "COLUMN", "Twice: the first and last step of a day's row.")
    ] = None,
    step_hours: Annotated[float | None, _option("step-hours", "HOURS", "Without stamps.")] = None,
    header: Annotated[int | None, _option("header", "LINE", "The line of names, or 0.")] = None,
    rows: Annotated[Text, _option("rows", "FIRST-LAST", "The lines to read: 5-100, or 5-.")] = None,
    separator: Annotated[Text, _option("separator", "MARK", "Such as ';' or tab.")] = None,
    decimal: Annotated[Text, _option("decimal", ".|,", "The decimal mark.")] = None,
    encoding: Annotated[Text, _option("encoding", "NAME", "Such as cp1250.")] = None,
    sheet: Annotated[Text, _option("sheet", "NAME", "The sheet of a workbook.")] = None,
    fill: Annotated[Text, _option("fill", "linear|previous-day|zero", "Fill gaps.")] = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Show how a meter, PV or price file is read, and the TOML that reads it so in a case.

    The options are the keys of a series. What you leave out is detected, or asked. A COLUMN is a
    name; or, if no column has that name, a position from 1.
    """
    from linotariff.cli.series_options import as_options, with_options
    from linotariff.presentation.page import Note
    from linotariff.presentation.views.profile import profile_page, summarise_profile
    from linotariff.series.questions import AmbiguousFileError

    columns = {"column": column, "time": time, "end": end, "day_columns": day_columns}
    settings: dict[str, Any] = {
        "unit": unit,
        "running_total": running_total,
        "time_format": time_format,
        "date_order": date_order,
        "stamps": stamps,
        "timezone": timezone,
        "step_hours": step_hours,
        "header": header,
        "rows": _lines(rows),
        "separator": separator,
        "decimal": decimal,
        "encoding": encoding,
        "sheet": sheet,
        "fill": fill,
    }
    settings |= _set(overrides or [], _kept_rows(where or []))
    named = {key: [*names] for key, names in columns.items() if names and key not in settings}
    try:
        summary = summarise_profile(_read(file.expanduser(), named, settings))
    except AmbiguousFileError as error:
        raise InputError(with_options(error.worded("options", as_options))) from error
    except InputError as error:
        raise InputError(with_options(str(error))) from error
    summary["warnings"] = [with_options(warning) for warning in summary["warnings"]]
    if as_json:
        print_json(summary)
        return
    page = profile_page(summary)
    if summary["assumed"]:
        flags = with_options(", ".join(f"`{key}`" for key in summary["assumed"]))
        check = Note(f"Check what was assumed, and settle it with {flags}.")
        page = replace(page, sections=[[*page.sections[0], check], *page.sections[1:]])
    print_page(replace(page, warnings=[]))
    # These hold text to copy, which wrapping would break.
    for warning in page.warnings:
        print(f"\nWarning: {warning}")
    print(f"\n# To read it so in a case:\n{summary['toml']}", end="")


def _read(file: Path, columns: dict[str, list[Any]], settings: dict[str, Any]) -> "xr.Dataset":
    """Digits stand for a position once the file turns out to have no column of that name."""
    while True:
        chosen: dict[str, Any] = {
            key: names[0] if len(names) == 1 else names for key, names in columns.items()
        }
        try:
            return linotariff.read_profile(file, **(settings | chosen))
        except InputError as error:
            absent = re.search(r"has no column '(\d+)'", str(error))
            if not absent or not any(absent[1] in names for names in columns.values()):
                raise
            columns = {
                key: [int(name) if name == absent[1] else name for name in names]
                for key, names in columns.items()
            }


def _lines(rows: str | None) -> list[int] | None:
    if rows is None:
        return None
    if not (found := re.fullmatch(r"\s*(\d+)\s*(?:[-:,]\s*(\d+)?\s*)?", rows)):
        raise InputError(f"--rows is {rows!r}. Write 5-100, or 5- to read to the end.")
    return [int(line) for line in found.groups() if line]


def _kept_rows(choices: list[str]) -> dict[str, Any]:
    kept: dict[str, list[str]] = {}
    for choice in choices:
        name, equals, value = choice.partition("=")
        if not equals:
            raise InputError(f"--where is {choice!r}. Write COLUMN=VALUE, as in meter=A12.")
        kept.setdefault(name, []).append(value)
    return {name: values[0] if len(values) == 1 else values for name, values in kept.items()}


def _set(overrides: list[str], where: dict[str, Any]) -> dict[str, Any]:
    """The keys given with --set. Rows may be chosen there as well as with --where."""
    from linotariff.case.settings.overrides import parse_override

    settings = {}
    for key, given in map(parse_override, overrides):
        if key.startswith("where."):
            where[key.removeprefix("where.").strip('"')] = given
        elif key == "where" and isinstance(given, dict):
            where |= given
        else:
            settings[key.removeprefix("time.")] = given
    return {"where": where or None} | settings
