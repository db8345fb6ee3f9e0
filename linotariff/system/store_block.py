"""A device as a few sparse rows, for LPs that hold a town's."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from linotariff.horizon import Floats
from linotariff.household.stores import Store


class LpBlock(NamedTuple):
    """Variables with their own rows."""

    cost: Floats
    lower: Floats
    upper: Floats
    matrix: Any
    floors: Floats
    ceilings: Floats


def store_block(store: Store) -> tuple[LpBlock, Any]:
    """A store's balance, summed over each run of steps that ends in a limit on its level.

    The variables are the power where it may draw any, then the levels that are not held at zero.
    Also returns the matrix that gives its power by step.
    """
    most, gain, outflow, floor, capacity = (each.ravel() for each in store[:-1])
    is_end = np.isfinite(floor) | np.isfinite(capacity)
    run: Any = np.cumsum(is_end) - is_end
    draws, holds = np.flatnonzero(most), np.flatnonzero(is_end & ((floor != 0) | (capacity != 0)))
    width, length = len(draws) + len(holds), store.max_power.shape[1]
    power = sparse.coo_array(
        (np.ones(len(draws)), (draws, np.arange(len(draws)))), (len(most), width)
    )
    levels, carried = np.arange(len(draws), width), (holds + 1) % length > 0
    terms: Any = (
        (gain[draws], run[draws], power.col),
        (np.full(len(holds), -1.0), run[holds], levels),
        (np.full(carried.sum(), store.retention), run[holds][carried] + 1, levels[carried]),
    )
    values, rows, columns = (np.concatenate(each) for each in zip(*terms, strict=True))
    used = np.unique(rows)
    matrix = sparse.csr_array((values, (rows, columns)), (run[-1] + 1, width))[used]
    due = np.bincount(run, outflow)[used]
    lower = np.append(np.zeros(len(draws)), floor[holds])
    upper = np.append(most[draws], capacity[holds])
    return LpBlock(np.zeros(width), lower, upper, matrix, due, due), power
