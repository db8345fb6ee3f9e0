"""The command that turns a result into a page, figures and tables."""

from pathlib import Path
from typing import Annotated

import typer

import linotariff


def report(
    result: Annotated[Path, typer.Argument(metavar="RESULT.nc", help="What a study saved.")],
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="FILE.html", help="Default: beside the result."),
    ] = None,
    figures: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also save each figure here.")
    ] = None,
    figure_format: Annotated[
        str, typer.Option("--format", metavar="png|svg|pdf", help="The figures' format.")
    ] = "png",
    csv: Annotated[
        Path | None, typer.Option(metavar="DIR", help="Also save the tables here, as CSV.")
    ] = None,
    xlsx: Annotated[
        Path | None, typer.Option(metavar="FILE.xlsx", help="Also save the tables as a workbook.")
    ] = None,
    consumer: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose schedule to draw.")
    ] = None,
    regime: Annotated[
        str | None,
        typer.Option(metavar="NAME", help="Which regime to report on. Default: the cheapest."),
    ] = None,
) -> None:
    """Write a result as one HTML page, with figures and tables."""
    page = linotariff.report(
        result,
        output,
        figures=figures,
        figure_format=figure_format,
        csv=csv,
        xlsx=xlsx,
        consumer=consumer,
        regime=regime,
    )
    for path in filter(None, (page, figures, csv, xlsx)):
        print(f"Saved to {path}")
