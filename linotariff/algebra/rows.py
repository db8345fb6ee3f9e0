"""linopy expressions as plain vectors, on one dimension `row` that has no labels."""

from typing import Any

import linopy
import numpy as np
import xarray as xr
from scipy import sparse

from linotariff.horizon import Floats

Expression = Any


def by_row(values: Floats) -> xr.DataArray:
    return xr.DataArray(np.ravel(values), dims="row")


def on_rows(variable: linopy.Variable) -> Expression:
    labels = variable.labels.values.reshape(-1, 1)
    return _expression(variable.model, np.ones(labels.shape), labels)


def pick(expression: Expression, rows: Any) -> Expression:
    """Some of its rows, which may repeat."""
    return product(sparse.eye_array(expression.sizes["row"], format="csr")[rows], expression)


def product(matrix: Any, expression: Expression) -> Expression:
    """A sparse matrix times an expression without a constant."""
    matrix = sparse.csr_array(matrix, copy=True)
    matrix.eliminate_zeros()
    counts = np.diff(matrix.indptr)
    filled = np.arange(max(counts.max(), 1)) < counts[:, None]
    column, weight = np.zeros(filled.shape, dtype=int), np.zeros(filled.shape)
    column[filled], weight[filled] = matrix.indices, matrix.data
    coeffs, labels = (
        each.transpose("row", "_term").values[column]
        for each in (expression.coeffs, expression.vars)
    )
    coeffs, labels = weight[..., None] * coeffs, np.where(filled[..., None], labels, -1)
    rows = len(counts)
    return _expression(expression.model, coeffs.reshape(rows, -1), labels.reshape(rows, -1))


def _expression(model: linopy.Model, coeffs: Floats, labels: Any) -> Expression:
    dims = ("row", "_term")
    terms = xr.Dataset({"coeffs": (dims, coeffs), "vars": (dims, labels)})
    return linopy.LinearExpression(terms, model)
