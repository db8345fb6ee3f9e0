"""The command that shows how a series is read."""

from pathlib import Path
from typing import Annotated, Any

import typer

import linotariff
from linotariff.cli.options import AsJson, Overrides
from linotariff.cli.streams import print_json, print_page
from linotariff.errors import InputError


def _option(metavar: str, text: str) -> Any:
    return typer.Option(metavar=metavar, help=text)


def profile(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A CSV, TSV, xlsx or NetCDF file.")],
    column: Annotated[str | None, _option("NAME", "The column to read.")] = None,
    unit: Annotated[
        str | None, typer.Option("--unit", metavar="UNIT", help="Such as kWh, W or EUR/MWh.")
    ] = None,
    timezone: Annotated[str | None, _option("ZONE", "Such as Europe/Brussels.")] = None,
    stamps: Annotated[str | None, _option("start|end", "What a stamp marks.")] = None,
    date_order: Annotated[str | None, _option("dmy|mdy|ymd", "For dates like 01/02/2024.")] = None,
    where: Annotated[
        list[str] | None, _option("COLUMN=VALUE", "Keep these rows. Repeatable.")
    ] = None,
    overrides: Overrides = None,
    as_json: AsJson = False,
) -> None:
    """Show how a meter, PV or price file is read.

    The options are the keys of a series in a case. Give any other with --set, as in
    --set fill=linear.
    """
    from linotariff.case.settings.overrides import parse_override
    from linotariff.presentation.views.profile import profile_page, summarise_profile

    settings: dict[str, Any] = {
        "column": column,
        "unit": unit,
        "timezone": timezone,
        "stamps": stamps,
        "date_order": date_order,
    }
    rows: dict[str, Any] = {}
    for choice in where or []:
        name, equals, value = choice.partition("=")
        if not equals:
            raise InputError(f"--where is {choice!r}. Write COLUMN=VALUE, as in meter=A12.")
        rows[name] = [*rows.get(name, []), value]
    for key, given in map(parse_override, overrides or []):
        if key.startswith("where."):
            rows[key.removeprefix("where.").strip('"')] = given
        else:
            settings[key.removeprefix("time.")] = given
    if rows:
        settings["where"] = {
            name: values[0] if isinstance(values, list) and len(values) == 1 else values
            for name, values in rows.items()
        }
    summary = summarise_profile(linotariff.read_profile(file.expanduser(), **settings))
    if as_json:
        print_json(summary)
    else:
        print_page(profile_page(summary))
