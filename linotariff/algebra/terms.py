"""Blocks of linear expressions as plain arrays.

Optimality conditions transpose a model's matrix, which labelled arithmetic cannot say. These
helpers do that on the arrays behind linopy's expressions, and hand back labelled blocks.
"""

from dataclasses import dataclass
from typing import Any

import linopy
import numpy as np
import xarray as xr
from scipy import sparse

from linotariff.horizon import Floats, Integers


@dataclass(frozen=True, eq=False)
class Terms:
    """One expression for each entry of a flattened block. A label of -1 is no variable."""

    coefficients: Floats
    labels: Integers
    constant: Floats

    @classmethod
    def of_variable(cls, labels: Any) -> "Terms":
        column = np.reshape(np.asarray(labels), (-1, 1))
        return cls((column >= 0).astype(float), column, np.zeros(len(column)))

    @classmethod
    def of_expression(cls, expression: linopy.LinearExpression, like: xr.DataArray) -> "Terms":
        """An expression, repeated over the dimensions of `like` that it lacks."""

        def spread(part: xr.DataArray) -> Any:
            full = xr.broadcast(*xr.align(part, like, join="exact"))[0]
            return full.transpose(*like.dims, ...).values.reshape(like.size, -1)

        labels = spread(expression.vars)
        coefficients = np.where(labels >= 0, spread(expression.coeffs), 0.0)
        return cls(coefficients, labels, np.nan_to_num(spread(expression.const)[:, 0]))

    @classmethod
    def of_rows(cls, matrix: sparse.csr_array, rows: Integers, column_labels: Integers) -> "Terms":
        """Some rows of a matrix, over variables with these labels. Row -1 is empty."""
        starts = matrix.indptr[np.maximum(rows, 0)]
        counts = np.where(rows >= 0, matrix.indptr[rows + 1] - starts, 0)
        offsets = np.arange(max(counts.max(initial=0), 1))
        present = offsets < counts[:, None]
        entries = (starts[:, None] + offsets)[present]
        coefficients, labels = np.zeros(present.shape), np.full(present.shape, -1)
        coefficients[present] = matrix.data[entries]
        labels[present] = column_labels[matrix.indices[entries]]
        return cls(coefficients, labels, np.zeros(len(rows)))

    def __add__(self, other: "Terms | Floats | float") -> "Terms":
        if not isinstance(other, Terms):
            return Terms(self.coefficients, self.labels, self.constant + other)
        return Terms(
            np.hstack([self.coefficients, other.coefficients]),
            np.hstack([self.labels, other.labels]),
            self.constant + other.constant,
        )

    def __sub__(self, other: "Terms | Floats | float") -> "Terms":
        return self + other * -1.0

    def __mul__(self, factor: Floats | float) -> "Terms":
        scaled = self.coefficients * np.reshape(factor, (-1, 1))
        return Terms(scaled, self.labels, self.constant * factor)

    def summed(self, like: xr.DataArray, keep: tuple[str, ...]) -> "Terms":
        """Add up over every dimension of `like` but those to keep."""
        axes, count = like.get_axis_num(keep), int(np.prod([like.sizes[dim] for dim in keep]))

        def gather(values: Any) -> Any:
            shaped = values.reshape(*like.shape, -1)
            return np.moveaxis(shaped, axes, range(len(keep))).reshape(count, -1)

        return Terms(gather(self.coefficients), gather(self.labels), gather(self.constant).sum(1))

    def value(self, by_label: Floats) -> Floats:
        used = self.coefficients != 0
        return (self.coefficients * np.where(used, by_label[self.labels], 0)).sum(1) + self.constant

    def highest(self, lower: Floats, upper: Floats) -> Floats:
        """The most each expression can be, given bounds by label."""
        extreme = np.where(self.coefficients > 0, upper[self.labels], lower[self.labels])
        extreme[self.coefficients == 0] = 0.0
        return (self.coefficients * extreme).sum(1) + self.constant


def block(like: xr.DataArray, values: Any) -> xr.DataArray:
    """Flat values, or one value, on a block's dimensions."""
    shaped = np.broadcast_to(values, like.size).reshape(like.shape).copy()
    # Sharing the block's own indexes spares xarray from comparing labels.
    values = like.reset_coords(drop=True).copy(deep=False, data=shaped)
    values.attrs = {}
    return values


def add_columns(
    model: linopy.Model,
    name: str,
    like: xr.DataArray,
    where: Any,
    bounds: tuple[Any, Any] | None = None,
) -> Terms:
    """Add a block of variables at the entries where it applies; binary if it has no bounds."""
    # Only a list of coordinates fixes the order of the dimensions.
    coords = [like.get_index(dim).rename(dim) for dim in like.dims]
    mask = None if np.all(where) else block(like, where)
    if bounds is None:
        variable = model.add_variables(coords=coords, name=name, mask=mask, binary=True)
    else:
        lower, upper = (block(like, bound) for bound in bounds)
        variable = model.add_variables(lower, upper, coords, name=name, mask=mask)
    return Terms.of_variable(variable.labels)


def add_rows(
    model: linopy.Model, name: str, like: xr.DataArray, terms: Terms, sign: str, where: Any
) -> None:
    """Add the block of constraints `terms <sign> 0`, at the entries where it applies."""
    rhs, dims = block(like, np.where(where, -terms.constant, 0.0)), (*like.dims, "_term")
    labels = np.where(terms.coefficients != 0, terms.labels, -1)
    data = xr.Dataset(
        {
            "coeffs": (dims, terms.coefficients.reshape(*like.shape, -1)),
            "vars": (dims, labels.reshape(*like.shape, -1)),
            "sign": (like.dims, np.full(like.shape, sign)),
            "rhs": rhs.variable,
        },
        coords=rhs.coords,
    )
    rows = linopy.Constraint(data, model, skip_broadcast=True)
    model.add_constraints(rows, name=name, mask=None if np.all(where) else block(like, where))


def by_label(model: linopy.Model, attribute: str) -> Floats:
    """An attribute of every variable, such as `lower`, in one array indexed by label."""
    variables = [variable for _, variable in model.variables.items()]
    values = np.zeros(max(int(variable.labels.max()) for variable in variables) + 2)
    for variable in variables:
        labels = variable.labels
        values[labels.values] = getattr(variable, attribute).broadcast_like(labels).values
    return values
