"""The optimal face of a large LP, found by PIQP's interior point and made exact by HiGHS.

An interior point ends in the middle of the face, where a bound or row is either slack or has a
price. Holding the priced ones tight leaves the simplex method next to nothing to do.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import sparse

from linotariff.algebra.solver import LinearForm, NoSolutionError
from linotariff.errors import OutOfTimeError
from linotariff.horizon import Floats
from linotariff.runtime.budget import CLOCK
from linotariff.runtime.stopping import check_cancelled

# With fewer free variables, the simplex method is as quick alone.
_FEWEST_COLUMNS = 1500
# A bound is tight if its price is so many times its slack. The second is tried if the first fails.
_TIGHT = (1e2, 1e5)
# Bounds this close are one, and a reduced cost this small is rounding.
_SAME, _RESIDUAL = 1e-11, 1e-7


class OptimalFace(NamedTuple):
    form: LinearForm
    """The LP, narrowed to its optima."""
    values: Floats
    """One of its vertices."""
    bound: float


def optimal_face(form: LinearForm, cost: Floats, gap: float, deadline: float) -> OptimalFace:
    """The vertex costs at most `gap` more than the bound. Raises `NoSolutionError`."""
    form = form.copy()
    _tighten(form)
    free = form.lower < form.upper
    if free.sum() >= _FEWEST_COLUMNS and (middle := _middle(form, cost, deadline)) is not None:
        bound = _dual_bound(form, cost, *middle)
        for ratio in _TIGHT:
            face = _narrowed(form, cost, *middle, ratio)
            with suppress(NoSolutionError):
                values = face.keep_optima_of(cost, deadline - CLOCK.now())
                if cost @ values - bound <= gap:
                    return OptimalFace(face, values, min(bound, float(cost @ values)))
    values = form.keep_optima_of(cost, deadline - CLOCK.now())
    return OptimalFace(form, values, float(cost @ values))


def _tighten(form: LinearForm) -> None:
    """Turn each row with one free variable into its bounds. PIQP needs room in all that is left."""
    matrix, floors, ceilings = form.constraints
    for _ in range(3):
        free = form.lower < form.upper
        part = sparse.csr_array(matrix @ sparse.diags_array(1.0 * free))
        part.eliminate_zeros()
        rows = np.flatnonzero(
            (np.diff(part.indptr) == 1) & (np.isfinite(floors) | np.isfinite(ceilings))
        )
        held = (matrix @ np.where(free, 0.0, form.lower))[rows]
        column, factor = part.indices[part.indptr[rows]], part.data[part.indptr[rows]]
        ends = np.sort([(floors[rows] - held) / factor, (ceilings[rows] - held) / factor], axis=0)
        lower, upper = form.lower.copy(), form.upper.copy()
        np.maximum.at(lower, column, ends[0])
        np.minimum.at(upper, column, ends[1])
        # Whether rows that seem to clash do so beyond rounding is for the solver to say.
        fits = upper - lower >= -_SAME
        form.lower[fits] = np.minimum(lower, form.upper)[fits]
        form.upper[fits] = np.where(upper - lower <= _SAME, form.lower, upper)[fits]
        floors[rows[fits[column]]], ceilings[rows[fits[column]]] = -np.inf, np.inf


def _middle(form: LinearForm, cost: Floats, deadline: float) -> tuple[Floats, Floats] | None:
    """The values, and the rows' prices, over the scale of `_scale`. None if PIQP gives up."""
    import piqp

    check_cancelled()
    if CLOCK.now() > deadline:
        raise OutOfTimeError
    (matrix, floors, ceilings), free = form.constraints, form.lower < form.upper
    values = np.where(free, 0.0, form.lower)
    held, matrix = matrix @ values, sparse.csr_matrix(matrix[:, free])
    matrix.eliminate_zeros()
    used = (np.diff(matrix.indptr) > 0) & (np.isfinite(floors) | np.isfinite(ceilings))
    equal, ranged = used & (floors == ceilings), used & (floors < ceilings)
    solver = piqp.SparseSolver()
    solver.settings.eps_abs, solver.settings.eps_duality_gap_rel = 1e-9, 1e-10
    solver.setup(
        sparse.csc_matrix((free.sum(), free.sum())),
        cost[free] / _scale(cost),
        matrix[equal].tocsc(),
        (floors - held)[equal],
        matrix[ranged].tocsc(),
        (floors - held)[ranged],
        (ceilings - held)[ranged],
        form.lower[free],
        form.upper[free],
    )
    if solver.solve() not in (piqp.PIQP_SOLVED, piqp.PIQP_MAX_ITER_REACHED):
        return None
    found, prices = solver.result, np.zeros(len(floors))
    values[free], prices[equal], prices[ranged] = found.x, -found.y, found.z_l - found.z_u
    return values, prices * _scale(cost)


def _scale(cost: Floats) -> float:
    return float(np.median(np.abs(cost[cost != 0]))) if cost.any() else 1.0


def _dual_bound(form: LinearForm, cost: Floats, values: Floats, prices: Floats) -> float:
    """min over the bounds of cost @ x - prices @ (matrix @ x - limits)"""
    matrix, floors, ceilings = form.constraints
    limits = np.where(prices > 0, floors, ceilings)
    prices = np.where(np.isfinite(limits), prices, 0.0)
    reduced = cost - matrix.T @ prices
    ends = np.where(reduced > 0, form.lower, form.upper)
    # As in any solver's test of optimality, a reduced cost within its tolerance counts as zero.
    ends = np.where(np.abs(reduced) <= _RESIDUAL * _scale(cost), values, ends)
    return float(prices @ np.where(prices != 0, limits, 0.0) + reduced @ ends)


def _narrowed(
    form: LinearForm, cost: Floats, values: Floats, prices: Floats, ratio: float
) -> LinearForm:
    face = form.copy()
    matrix, floors, ceilings = face.constraints
    for lower, upper, level, price in (
        (face.lower, face.upper, values, cost - matrix.T @ prices),
        (floors, ceilings, matrix @ values, prices),
    ):
        price = price / _scale(cost)
        at_lower = price > np.maximum(ratio * np.abs(level - lower), _RESIDUAL)
        at_upper = -price > np.maximum(ratio * np.abs(upper - level), _RESIDUAL)
        upper[at_lower], lower[at_upper] = lower[at_lower], upper[at_upper]
    return face
