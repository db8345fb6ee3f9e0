"""Hold many series as the rows of one array, so that it can be shared and not copied."""

from collections.abc import Sequence

import numpy as np

from linotariff.horizon import Floats


def as_block(series: Sequence[Floats]) -> Floats:
    """As `np.stack`, but without a copy where the series are all of one array, in its order."""
    whole, shape = series[0].base, (len(series), *series[0].shape)
    if isinstance(whole, np.ndarray) and whole.flags.c_contiguous and whole.size == np.prod(shape):
        block = whole.reshape(shape)
        if all(map(_same_memory, series, block)):
            return block
    return np.stack(series)


def _same_memory(one: Floats, other: Floats) -> bool:
    return one.flags.c_contiguous and (one.shape, one.dtype, one.ctypes.data) == (
        other.shape,
        other.dtype,
        other.ctypes.data,
    )
