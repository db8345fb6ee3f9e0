"""The program itself."""

import subprocess
import sys

import linotariff


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "linotariff", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "design" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "xarray", "numba", "linopy", "pydantic"}


def test_version(run):
    assert run("--version") == (0, f"linotariff {linotariff.__version__}\n", "")
