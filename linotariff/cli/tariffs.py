"""The command that shows the bundled tariffs, and what is made of a tariff's file."""

from pathlib import Path
from typing import Annotated

import typer

from linotariff.cli.streams import print_warnings

_NAME = typer.Argument(metavar="[NAME]", help="A bundled tariff, or a URDB record's JSON file.")


def tariffs(name: Annotated[str | None, _NAME] = None) -> None:
    """List the bundled tariffs, or print one as TOML to copy."""
    from linotariff.case.tariff_files.bundled import bundled_tariffs
    from linotariff.case.tariff_files.reading import read_tariff, tariff_as_toml

    if name is not None:
        text, warnings = tariff_as_toml(name, Path())
        print(text, end="")
        print_warnings(warnings)
        return
    for each, path in bundled_tariffs().items():
        about = read_tariff(path, Path()).keys.get("about", {})
        date, made_up = about.get("date", "no date"), about.get("made_up_rates", False)
        print(f"{each}\n  {about.get('title', '')} ({date}{'; made-up rates' * made_up})")
        print(f"  Source: {' '.join(about.get('source', 'none').split())}")
    print("\nUse one with --set tariff.file=NAME. To see it, run: linotariff tariffs NAME")
