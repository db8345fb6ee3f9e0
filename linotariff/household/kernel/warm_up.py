"""Compile the kernel, or load it from numba's cache, while the clock stands still."""

from functools import cache

import numpy as np

from linotariff.algebra.compiled import is_cached
from linotariff.algebra.dense_simplex import minimise_over_union
from linotariff.household.kernel.arrays import HouseholdArrays
from linotariff.household.kernel.flow_limits import KnownRanges, least_flows
from linotariff.household.kernel.sizing import best_sizes, cuts_at
from linotariff.runtime.budget import CLOCK


@cache
def warm_up(with_bounds: bool) -> None:
    with CLOCK.stopped():
        _run_once(with_bounds)


def _run_once(with_bounds: bool) -> None:
    # Only the types matter: a household with one step and one window, and ones for its figures.
    step, sizes, integers = np.ones((1, 1)), np.ones(3), np.zeros((1, 1), dtype=np.int64)
    arrays = HouseholdArrays(
        demand=step,
        pv_yield=step,
        buy=step,
        sell=step,
        window=integers,
        size_cost=sizes,
        smallest=0 * sizes,
        largest=sizes,
        bills_injection_peak=True,
        curtails=True,
        existing_pv=1.0,
        retention=1.0,
        gain=1.0,
        drain=1.0,
        charge_rate=1.0,
        discharge_rate=1.0,
        initial_charge=1.0,
        typical_power=1.0,
        typical_cost=1.0,
    )
    best_sizes(arrays, sizes, 1.0, np.zeros(1))
    if with_bounds:
        cuts_at(arrays, sizes[None].copy())
        known = KnownRanges(
            low=sizes,
            high=sizes,
            lowest_rate=1.0,
            highest_rate=1.0,
            per_rate=step,
            injection_credit=0.0,
            reach=1,
        )
        least_flows(arrays, known, steps=integers[0], signs=integers[0] + 1)
        minimise_over_union(step, step, step[0], step[0], step[0], 1)


def ensure_compiled() -> None:
    """Fill numba's cache if it is empty or stale, so that workers need not each compile."""
    if not all(map(is_cached, (best_sizes, least_flows, minimise_over_union))):
        warm_up(with_bounds=True)
