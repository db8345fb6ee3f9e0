"""The `linotariff` program and its list of commands."""

from collections.abc import Sequence
from typing import Annotated

import typer

import linotariff
from linotariff.cli import cases, experiments, studies
from linotariff.cli.failures import explain_failures
from linotariff.cli.profile import profile
from linotariff.cli.report import report
from linotariff.cli.tariffs import tariffs

app = typer.Typer(add_completion=False, no_args_is_help=True, rich_markup_mode=None)

_STUDIES = (
    studies.design,
    studies.respond,
    studies.bill,
    studies.planner,
    studies.off_peak,
    studies.simulate,
    studies.allocate,
)
_EXPERIMENTS = (experiments.frontier, experiments.compare, experiments.sweep)
for command in (
    *_STUDIES,
    *_EXPERIMENTS,
    cases.new,
    tariffs,
    cases.check,
    cases.pack,
    cases.export,
    report,
    profile,
):
    app.command()(explain_failures()(command))


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"linotariff {linotariff.__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Design electricity network tariffs that anticipate how consumers react.

    To start, try: linotariff design two-days
    """


def main(arguments: Sequence[str] | None = None) -> None:
    """Run a command, and exit with its status."""
    app(arguments, prog_name="linotariff")
