"""Benders' decomposition, for a long LP with a few integer choices.

Given the linking columns x, each block is a small LP whose cost is convex in x. Its duals give a
plane below that cost, or one that cuts off an x at which it has no solution. The master problem
chooses x and the integers over all planes so far, so its optimum is a bound.
"""

from typing import NamedTuple

import highspy
import numpy as np
from scipy import sparse

from linotariff.algebra.blocks import LINKING, Blocked, blocked
from linotariff.algebra.solver import (
    TIGHT,
    LinearForm,
    NoSolutionError,
    Optimum,
    Status,
    load_lp,
    new_highs,
    run_highs,
    solve_lp,
)
from linotariff.errors import OutOfTimeError
from linotariff.horizon import Floats, Integers
from linotariff.runtime.budget import CLOCK
from linotariff.runtime.stopping import check_cancelled

# A block that misses x by less than this has met it.
_MET = 1e-7
# A block pays so many times the highest cost for each unit by which it misses x, at first.
_PENALTY = 10.0
# Money is counted so that the gap to close is this, well above the solvers' tolerances.
_GAP = 1e-3
# Presolve or a tight tolerance can make a master problem fail, or seem to have no solution.
_ATTEMPTS = (("on", 1e-8), ("off", 1e-7), ("off", 1e-6))
_MASTER = {
    "mip_rel_gap": 0.0,
    "mip_heuristic_effort": 0.0,
    "mip_heuristic_run_rins": False,
    "mip_heuristic_run_rens": False,
    "mip_heuristic_run_root_reduced_cost": False,
    "mip_heuristic_run_feasibility_jump": False,
    "mip_allow_restart": False,
}


class Choice(NamedTuple):
    bound: float
    """No solution costs less. Infinite if there is none."""
    integers: list[Floats]
    """By column, NaN but for integers: those of the best solution, and the last that were tried."""


class _Plane(NamedTuple):
    """value + slopes @ (x - at)"""

    value: float
    slopes: Floats
    at: Floats


def best_integers(form: LinearForm, block: Integers, gap: float, deadline: float) -> Choice:
    """`block` is that of each column, where known. Every linking column needs finite bounds."""
    scale, whole = gap / _GAP, blocked(form, block)
    whole = whole._replace(cost=whole.cost / scale)
    master = _MasterProblem(whole)
    blocks = [_Block(whole, number, master.links) for number in master.blocks]
    bound, least, best, last = -np.inf, np.inf, None, None
    try:
        for _ in range(10_000):
            # The master need not be solved much more closely than the whole is known.
            left = least - bound if np.isfinite(least - bound) else 0.0
            proven, x = master.solve(max(_GAP, left / 10) / 2, deadline)
            bound = max(bound, proven)
            if x is None or least - bound <= _GAP:
                break
            last, cost = x, float(whole.cost[master.links] @ x)
            for place, each in enumerate(blocks):
                below, barrier = each.planes(x[each.links], deadline)
                cost += below.value if barrier is None else np.inf
                master.add(each.links, below, place)
                if barrier is not None:
                    master.add(each.links, barrier, None)
            if cost < least:
                least, best = cost, x
    except OutOfTimeError:
        pass

    def integers(x: Floats) -> Floats:
        values = np.full(len(whole.cost), np.nan)
        values[master.links] = np.round(x)
        return np.where(whole.is_integer, values, np.nan)[: len(form.cost)]

    tried = [best] if least - bound <= _GAP else [best, last]
    return Choice(min(bound, least) * scale, [integers(x) for x in tried if x is not None])


class _MasterProblem:
    """Its columns are the links, and then each block's cost."""

    def __init__(self, whole: Blocked) -> None:
        self.links = links = np.flatnonzero(whole.of_column == LINKING)
        self.blocks = np.unique(whole.of_column[whole.of_column != LINKING])
        rows, self._highs = whole.of_row == LINKING, new_highs(_MASTER)
        matrix, nothing = whole.matrix[rows][:, links], np.zeros(len(self.blocks))
        load_lp(
            self._highs,
            np.r_[whole.cost[links], nothing + 1],
            (matrix.indptr, matrix.indices, matrix.data),
            (whole.floors[rows], whole.ceilings[rows]),
            (np.r_[whole.lower[links], nothing], np.r_[whole.upper[links], nothing]),
        )
        integers = np.flatnonzero(whole.is_integer[links]).astype(np.int32)
        self._highs.changeColsIntegrality(len(integers), integers, np.ones(len(integers), np.uint8))
        self._unpriced = set(range(len(self.blocks)))
        self._known: set[bytes] = set()

    def add(self, links: Integers, plane: _Plane, place: int | None) -> None:
        """block's cost >= plane, or 0 >= plane without a block"""
        floor = float(plane.value - plane.slopes @ plane.at)
        key = np.r_[-1 if place is None else place, links, plane.slopes, floor].round(9).tobytes()
        if key in self._known:
            return
        self._known.add(key)
        columns, factors = links, -plane.slopes
        if place is not None:
            columns, factors = np.r_[columns, len(self.links) + place], np.r_[factors, 1.0]
            self._highs.changeColBounds(int(columns[-1]), -np.inf, np.inf)
            self._unpriced.discard(place)
        self._highs.addRow(floor, np.inf, len(columns), columns.astype(np.int32), factors)

    def solve(self, gap: float, deadline: float) -> tuple[float, Floats | None]:
        """A bound, and the links if any were found."""
        check_cancelled()
        if (seconds := deadline - CLOCK.now()) <= 0:
            raise OutOfTimeError
        highs = self._highs
        highs.setOptionValue("mip_abs_gap", gap)
        highs.setOptionValue("time_limit", max(seconds / 4, 0.05))
        for presolve, tolerance in _ATTEMPTS:
            highs.setOptionValue("presolve", presolve)
            highs.setOptionValue("mip_feasibility_tolerance", tolerance)
            run_highs(highs)
            status, info = highs.getModelStatus(), highs.getInfo()
            if status in (Status.kOptimal, Status.kTimeLimit):
                break
            highs.clearSolver()
        if status == Status.kInfeasible:
            return np.inf, None
        is_bound = status in (Status.kOptimal, Status.kTimeLimit) and not self._unpriced
        bound = info.mip_dual_bound if is_bound and info.mip_dual_bound < np.inf else -np.inf
        if info.primal_solution_status != highspy.SolutionStatus.kSolutionStatusFeasible:
            return bound, None
        return bound, np.array(highs.getSolution().col_value[: len(self.links)])


class _Block:
    """Its columns are its own, the links, and by how much it goes above and below each."""

    def __init__(self, whole: Blocked, number: int, links: Integers) -> None:
        rows, own = whole.of_row == number, np.flatnonzero(whole.of_column == number)
        matrix = whole.matrix[rows]
        self.links = np.flatnonzero(abs(matrix[:, links]).sum(axis=0))
        """Those in its rows, by their place among all."""
        linked, count = matrix[:, links[self.links]], len(self.links)
        matrix = sparse.hstack([matrix[:, own], linked, linked, -linked], format="csr")
        self._fixed = len(own) + np.arange(count, dtype=np.int32)
        self._misses = len(own) + count + np.arange(2 * count, dtype=np.int32)
        self._penalty = _PENALTY * max(np.abs(whole.cost).max(), 1.0)
        self._last: tuple[Floats, tuple[_Plane, _Plane | None]] | None = None

        def lp(cost: Floats, penalty: float) -> highspy.Highs:
            highs, none = new_highs(TIGHT), np.zeros(count)
            load_lp(
                highs,
                np.r_[cost, none, np.full(2 * count, penalty)],
                (matrix.indptr, matrix.indices, matrix.data),
                (whole.floors[rows], whole.ceilings[rows]),
                (
                    np.r_[whole.lower[own], none, none, none],
                    np.r_[whole.upper[own], none, none + np.inf, none + np.inf],
                ),
            )
            return highs

        self._cheapest, self._nearest = (
            lp(whole.cost[own], self._penalty),
            lp(np.zeros(len(own)), 1.0),
        )

    def planes(self, x: Floats, deadline: float) -> tuple[_Plane, _Plane | None]:
        """One below its cost, and one that cuts x off if it has no solution there."""
        if self._last is None or not np.array_equal(x, self._last[0]):
            self._last = x, self._planes(x, deadline)
        return self._last[1]

    def _planes(self, x: Floats, deadline: float) -> tuple[_Plane, _Plane | None]:
        while True:
            cheapest, below = self._solve(self._cheapest, x, deadline)
            if (missed := cheapest.values[self._misses].sum()) <= _MET:
                return below, None
            nearest, barrier = self._solve(self._nearest, x, deadline)
            if nearest.objective > min(_MET, missed / 2):
                return below, barrier
            self._penalty *= _PENALTY
            dearer = np.full(len(self._misses), self._penalty)
            self._cheapest.changeColsCost(len(dearer), self._misses, dearer)

    def _solve(self, highs: highspy.Highs, x: Floats, deadline: float) -> tuple[Optimum, _Plane]:
        highs.changeColsBounds(len(x), self._fixed, x, x)
        optimum = solve_lp(highs, deadline - CLOCK.now())
        if optimum is None:
            raise NoSolutionError("The model has no solution.")
        slopes = np.array(highs.getSolution().col_dual)[self._fixed]
        return optimum, _Plane(optimum.objective, slopes, x)
