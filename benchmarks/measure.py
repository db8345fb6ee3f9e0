"""What the benchmarks share: clocks, memory, the cases, and a table on standard output."""

import resource
import sys
import time
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from linotariff import Case, load_case

Value = TypeVar("Value")

# Cases on measured households, which the project may not carry. Name another folder as an argument.
MEASURED = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parents[2] / "shared/cases"


def timed(work: Callable[[], Value]) -> tuple[Value, float]:
    start = time.perf_counter()
    value = work()
    return value, time.perf_counter() - start


def peak_gigabytes() -> float:
    """The most memory that this process has held so far."""
    most = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return most / 2**30 if sys.platform == "darwin" else most / 2**20


def measured_case(name: str, overrides: Mapping[str, Any] | None = None) -> Case | None:
    path = MEASURED / f"{name}.toml"
    if not path.exists():
        print(f"Skipping {name}: there is no {path}.", file=sys.stderr)
        return None
    return load_case(path, overrides)


def row(*cells: object) -> None:
    words = (f"{cell:.4g}" if isinstance(cell, float) else str(cell) for cell in cells)
    print(f"| {' | '.join(words)} |", flush=True)


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))
