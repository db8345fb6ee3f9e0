"""Compile the kernel, or load it from numba's cache, before any clock starts."""

from functools import cache
from pathlib import Path

import numpy as np

from linotariff.algebra.dense import minimise_over_union
from linotariff.household.kernel.envelope import Ranges, least_flows
from linotariff.household.kernel.site import Site
from linotariff.household.kernel.sizing import cuts_at, size


@cache
def warm_up(with_bounds: bool) -> None:
    step, sizes, whole = np.ones((1, 1)), np.ones(3), np.zeros((1, 1), dtype=np.int64)
    site = Site(step, step, step, step, whole, sizes, 0 * sizes, sizes, True, True, *[1.0] * 9)
    size(site, sizes, 1.0)
    if with_bounds:
        cuts_at(site, sizes[None].copy())
        least_flows(site, Ranges(sizes, sizes, sizes, step, 0.0, 1), whole[0], whole[0] + 1)
        minimise_over_union(step, step, step[0], step[0], step[0], 1)


def ensure_compiled() -> None:
    """Fill numba's cache if it is empty, so that worker processes need not each compile."""
    if not any(Path(size.stats.cache_path or "").glob("envelope.least_flows-*.nbi")):
        warm_up(with_bounds=True)
