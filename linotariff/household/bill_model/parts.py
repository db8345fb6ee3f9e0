"""What the blocks of a bill share. Their expressions lie on a dimension `row`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import linopy
import numpy as np
import pandas as pd
import xarray as xr
from scipy import sparse

from linotariff.algebra.rows import Expression, on_rows
from linotariff.horizon import Floats
from linotariff.tariff.quantities import Readings
from linotariff.tariff.windows import Grouping

Reader = Callable[[Readings], Floats]
"""Gives what a plan makes of a variable, by consumer and window."""


class Measured(NamedTuple):
    """A quantity by window, and the range that it can have."""

    value: Expression
    low: Floats
    high: Floats
    read: Reader


class Builder:
    def __init__(self, model: linopy.Model) -> None:
        self.model = model
        self.choices: dict[str, Reader] = {}
        """For each block of binaries, the values that a plan gives them."""

    def variable(self, name: str, low: Floats | float, high: Floats) -> Expression:
        rows = [pd.RangeIndex(len(high), name=f"{name}:row")]
        lower, upper = (xr.DataArray(end + np.zeros(len(high)), rows) for end in (low, high))
        return on_rows(self.model.add_variables(lower, upper, name=name))

    def binaries(self, name: str, count: int, read: Reader) -> Expression:
        self.choices[name], rows = read, [pd.RangeIndex(count, name=f"{name}:row")]
        return on_rows(self.model.add_variables(coords=rows, name=name, binary=True))

    def require(self, name: str, constraint: Any) -> None:
        self.model.add_constraints(constraint, name=name)


def summing(groups: Grouping, weights: Floats | float = 1.0) -> sparse.csr_array:
    items = np.arange(len(groups.of_item))
    return sparse.csr_array((np.broadcast_to(weights, items.shape), (groups.of_item, items)))
