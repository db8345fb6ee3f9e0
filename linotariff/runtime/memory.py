"""Refuse work that cannot fit in memory, before the system kills it without a word."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from linotariff.errors import InputError


def require_memory(
    series: int, scenarios: int, steps: int, copies: float, purpose: str, advice: str = ""
) -> None:
    """`copies` is how many numbers are held at once for each value of each series."""
    needed, limit = 8 * series * scenarios * steps * copies, memory_limit()
    if needed > limit:
        each = f" in each of {scenarios:,} scenarios" if scenarios > 1 else ""
        raise InputError(
            f"{purpose} needs about {needed / 1e9:,.1f} GB of memory for {series:,} series of "
            f"{steps:,} steps{each}, and the limit here is {limit / 1e9:,.1f} GB. Use fewer "
            "consumers (group like ones with `count`), fewer scenarios or a longer time.step_hours."
            f"{advice}"
        )


@cache
def memory_limit(root: Path = Path("/")) -> float:
    """Bytes: the least of the machine's, the container's and the process's. Infinite if unknown."""
    found = [math.inf, *_container_limits(root)]
    with suppress(ImportError, OSError, ValueError):  # Windows has neither.
        import resource

        found.append(resource.getrlimit(resource.RLIMIT_AS)[0])
        found.append(os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE"))
    return min(limit for limit in found if limit > 0)


def _container_limits(root: Path) -> Iterator[int]:
    """Those of this process's control groups and of all above them, in either version."""
    groups = {PurePosixPath()}
    with suppress(OSError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            group = PurePosixPath(line.split(":", 2)[-1].lstrip("/"))
            groups |= {group, *group.parents}
    for group in groups:
        for file in (f"{group}/memory.max", f"memory/{group}/memory.limit_in_bytes"):
            with suppress(OSError, ValueError):  # Absent, or "max".
                yield int((root / "sys/fs/cgroup" / file).read_text())
