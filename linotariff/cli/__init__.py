"""The command line: parse arguments, call the library, print.

`--help` must be quick, so modules here import xarray and the solvers only inside functions.
"""

from linotariff.cli.app import main

__all__ = ["main"]
