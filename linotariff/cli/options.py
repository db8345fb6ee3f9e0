"""The arguments and options that commands share."""

import math
from pathlib import Path
from typing import Annotated

import typer


def _positive_seconds(seconds: float | None) -> float | None:
    if seconds is not None and not 0 < seconds < math.inf:
        raise typer.BadParameter("give a number of seconds above 0.")
    return seconds


Source = Annotated[
    str,
    typer.Argument(
        metavar="CASE", help="A TOML case, a NetCDF case or result, or an example's name."
    ),
]
Overrides = Annotated[
    list[str] | None,
    typer.Option(
        "--set", metavar="KEY=VALUE", help="Change a setting, as in grid.cost=450. Repeatable."
    ),
]
Output = Annotated[
    Path | None,
    typer.Option(
        "--output",
        "-o",
        metavar="FILE.nc",
        help="Where to save. Default: outputs/<case>-<command>.nc",
    ),
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object and nothing else.")]
TimeLimit = Annotated[
    float | None,
    typer.Option(
        metavar="SECONDS", callback=_positive_seconds, help="Stop solving after this long."
    ),
]
Jobs = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Cores to use. Default: all of them.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler's workers.")
]
GivenTariff = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE", help="Take the tariff from a result, a tariff's file or a bundled name."
    ),
]
Firm = Annotated[bool, typer.Option("--firm", help="Take that result's firm tariff.")]
GivenRegime = Annotated[
    str | None, typer.Option(metavar="NAME", help="Take this regime of a result of compare.")
]
