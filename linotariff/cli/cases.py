"""The commands that prepare or convert a case, and solve nothing."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

import linotariff
from linotariff.cli.files import destination, read_case
from linotariff.cli.options import AsJson, Output, Overrides, Source
from linotariff.cli.streams import print_json, print_page, print_warnings, stdout_to_stderr
from linotariff.errors import InputError


def new(
    example: Annotated[str, typer.Argument(metavar="EXAMPLE", help="Such as two-days or year.")],
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="Where to put the copy.")],
) -> None:
    """Copy an example, to edit into a case of your own."""
    from linotariff.case.examples import copy_example, study_of

    path = copy_example(example, directory)
    print(f"Copied {example} to {path}. Edit it, then run:")
    print(f"  linotariff {study_of(example)} {shlex.quote(str(path))}")


def check(case: Source, overrides: Overrides = None, as_json: AsJson = False) -> None:
    """Validate a case and show what was read."""
    from linotariff.presentation.views.case import case_page, summarise_case

    summary = summarise_case(read_case(case, overrides))
    if as_json:
        print_json(summary)
    else:
        print_page(case_page(summary))


def pack(case: Source, overrides: Overrides = None, output: Output = None) -> None:
    """Write a case and its series as one NetCDF file."""
    from linotariff.series.files.netcdf import write

    loaded = read_case(case, overrides)
    path = destination(loaded, case, "pack", output)
    write(loaded.to_dataset(), path)
    print_warnings(loaded.warnings)
    print(f"Saved to {path}")


def export(
    case: Source,
    file: Annotated[Path, typer.Argument(metavar="FILE", help="A name that ends in .lp or .mps.")],
    overrides: Overrides = None,
) -> None:
    """Write the design as one MILP, for another solver."""
    from linotariff.case.unused_keys import unused_keys
    from linotariff.runtime.atomic_files import check_writable

    loaded, path = read_case(case, overrides), file.expanduser()
    # A large model takes a while to build, so look at the name first.
    if path.suffix.lower() not in (".lp", ".mps"):
        raise InputError(f"{path}: a model's file name must end in .lp or .mps.")
    check_writable(path)
    with stdout_to_stderr():
        linotariff.Mpec(loaded).export(path)
    print_warnings([*loaded.warnings, *unused_keys(loaded, "export")])
    print(f"Saved to {path}")
