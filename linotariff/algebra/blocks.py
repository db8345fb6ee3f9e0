"""Split a MILP into blocks that a few columns link, for Benders' decomposition."""

from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from linotariff.algebra.solver import LinearForm
from linotariff.horizon import Floats, Integers

LINKING = -1


class Blocked(NamedTuple):
    """Each row holds linking columns, and the columns of one block at most."""

    matrix: Any
    floors: Floats
    ceilings: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    is_integer: np.ndarray
    of_column: Integers
    of_row: Integers


def blocked(form: LinearForm, given: Integers) -> Blocked:
    """`given` is the block of each column whose block is known. Columns may be added at the end."""
    matrix, floors, ceilings = form.constraints
    entries = sparse.coo_array(matrix)
    entries.eliminate_zeros()
    row, column, value = entries.row, entries.col, entries.data
    rows, block = len(floors), _adopted(row, column, given, form.is_integer)

    # A column that alone stands for its block in a row of several, as a store's last level does,
    # becomes a link. Any other part of such a row is summed into a new link.
    astride = _is_astride(row, block[column], rows)
    _, part, count = np.unique(
        np.c_[row, block[column]][astride], axis=0, return_inverse=True, return_counts=True
    )
    block[column[astride][count[part] == 1]] = LINKING
    astride = _is_astride(row, block[column], rows)
    parts, part = np.unique(np.c_[row, block[column]][astride], axis=0, return_inverse=True)
    ends = np.sort(value[astride] * np.array([form.lower, form.upper])[:, column[astride]], axis=0)
    lower, upper = (np.bincount(part, end, len(parts)) for end in ends)
    new, zero = np.arange(len(parts)), np.zeros(len(parts))
    row = row.copy()
    row[astride] = rows + part
    row, column = np.r_[row, parts[:, 0], rows + new], np.r_[column, np.tile(len(block) + new, 2)]
    block = np.r_[block, np.full(len(parts), LINKING)]
    return Blocked(
        sparse.csr_array(
            (np.r_[value, zero + 1, zero - 1], (row, column)), (rows + len(parts), len(block))
        ),
        np.r_[floors, zero],
        np.r_[ceilings, zero],
        np.r_[form.cost, zero],
        np.r_[form.lower, lower],
        np.r_[form.upper, upper],
        np.r_[form.is_integer, zero != 0],
        block,
        _range_by(row, block[column], rows + len(parts))[1],
    )


def _adopted(row: Any, column: Any, given: Integers, is_integer: np.ndarray) -> Integers:
    """A further column joins a block if it shares rows with that block alone."""
    rows = row.max() + 1
    first, last = _range_by(row, given[column], rows)
    low, high = (
        _range_by(column, first[row], len(given))[0],
        _range_by(column, last[row], len(given))[1],
    )
    block = np.where((given == LINKING) & (low == high) & ~is_integer, high, given)
    # But not if it is all that a row of links would hold of that block.
    inside = (block[column] != LINKING) & (last[row] == LINKING)
    alone = inside & (np.bincount(row[inside], minlength=rows)[row] == 1)
    block[column[alone]] = LINKING
    return block


def _is_astride(row: Any, block: Integers, rows: int) -> np.ndarray:
    """By entry: whether it is a block's, in a row that holds another's too."""
    first, last = _range_by(row, block, rows)
    return (first != last)[row] & (block != LINKING)


def _range_by(key: Any, block: Integers, count: int) -> tuple[Integers, Integers]:
    """The first and the last block of the entries with each key; `LINKING` if they have none."""
    first, last = np.full(count, np.iinfo(int).max), np.full(count, LINKING)
    np.minimum.at(first, key[block != LINKING], block[block != LINKING])
    np.maximum.at(last, key, block)
    return np.minimum(first, last), last
