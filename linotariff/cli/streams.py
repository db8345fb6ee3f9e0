"""What goes to standard output, and keeping everything else off it."""

import ctypes
import json
import os
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from linotariff.presentation.page import Page

_STDOUT, _STDERR = 1, 2


def print_page(page: "Page") -> None:
    from rich.console import Console

    from linotariff.presentation.renderers.terminal import render

    Console().print(render(page))


def print_json(summary: Mapping[str, Any]) -> None:
    print(json.dumps(summary, indent=2, allow_nan=False), flush=True)
    print_warnings(summary["warnings"])


def print_warnings(warnings: Iterable[str]) -> None:
    for warning in warnings:
        print(f"Warning: {warning}", file=sys.stderr)


@contextmanager
def stdout_to_stderr() -> Iterator[None]:
    """Divert standard output, also for solvers written in C and for worker processes."""
    sys.stdout.flush()
    original = os.dup(_STDOUT)
    os.dup2(_STDERR, _STDOUT)
    try:
        with redirect_stdout(sys.stderr):
            yield
    finally:
        if os.name == "posix":
            # Text left in C's buffer would otherwise reach the real stdout at exit.
            ctypes.CDLL(None).fflush(None)
        os.dup2(original, _STDOUT)
        os.close(original)
