"""The planner's master LP, which blends the plans found so far. It is sparse, and stays warm.

    minimise   sum of weight[i] * share[i, k] * cost[i, k] + peak cost * level
                 + highest price * sum of excess[t]
    convexity  sum of share[i, k] = 1
    flow       level + excess[t] >= sign * flow[t]

There is a flow row only for the steps that have been seen to matter. Its dual is the step's price.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from linotariff.algebra.solver import TIGHT, new_highs, solve_lp
from linotariff.errors import SolveError
from linotariff.horizon import Floats, Integers
from linotariff.household.problem import Plan
from linotariff.runtime.budget import Budget
from linotariff.system.master import MONEY_UNIT, Column
from linotariff.system.planning.problem import PlanningProblem

_LEVEL = 0
# Each solve adds rows for at least so many of the highest steps, or for half as many as it has.
_NEW_STEPS = 12
# Plans take memory, so those out of use are kept only up to this many steps in all.
_SPARE_STEPS, _FEWEST_SPARE, _MOST_SPARE = 10_000_000, 4, 60
_NO_SHARE = 1e-13


class _Held(NamedTuple):
    place: int
    column: Column


class Blended(NamedTuple):
    prices: Floats
    cost: float
    """Of the blend, with its true peak."""
    parts: list[list[tuple[Plan, float]]]
    """By consumer, the plans in use and their shares."""

    def plans(self) -> list[Plan]:
        pairs = (zip(*part, strict=True) for part in self.parts)
        return [Plan.blend(plans, np.array(shares)) for plans, shares in pairs]


class Blender:
    def __init__(self, problem: PlanningProblem, first: Sequence[Column]) -> None:
        self._problem, self._money = problem, MONEY_UNIT * problem.typical_cost
        self._highs = new_highs({**TIGHT, "presolve": "off"})
        # Costs are counted from the first plans', since plans differ so little.
        self._first_cost = np.array([column.own_cost for column in first])
        self._idle = [household.idle_plan().net.ravel() for household in problem.households]
        self._steps, self._signs = np.empty((2, 0), dtype=np.int64)
        self._held: list[_Held | None] = []
        """By variable. The rest are the level, and each flow row's excess."""
        self._unused_for = np.empty(0)
        count = len(first)
        self._highs.addRows(count, np.ones(count), np.ones(count), *_entries(np.empty((count, 0))))
        self._add_variables(np.array([problem.peak_cost]), np.empty((1, 0)), [None])
        self.add(range(count), first)

    def add(self, places: Sequence[int], columns: Sequence[Column]) -> None:
        held = [_Held(*pair) for pair in zip(places, columns, strict=True)]
        costs = [column.own_cost for column in columns] - self._first_cost[list(places)]
        convexity = sparse.eye_array(len(self._idle), format="csr")[list(places)]
        flows = sparse.csr_array(self._in_flow_rows(held, self._steps, self._signs))
        weights = self._problem.weights[list(places)]
        self._add_variables(weights * costs, sparse.hstack([convexity, flows]), held)

    def solve(self, budget: Budget) -> Blended:
        problem = self._problem
        while True:
            budget.check()
            optimum = solve_lp(self._highs, budget.remaining)
            if optimum is None:
                raise SolveError("HiGHS found no blend of plans, although any blend would do.")
            parts, own_cost, flow = self._blend(optimum.values)
            high = np.flatnonzero(np.abs(flow) > optimum.values[_LEVEL] + 1e-9)
            high = high[np.argsort(-np.abs(flow[high]), kind="stable")]
            most = len(problem.peak.by_rank) + max(_NEW_STEPS, len(self._steps) // 2)
            if not self._add_rows(high, np.sign(flow[high]).astype(np.int64), most):
                break
        self._unused_for = (self._unused_for + 1) * (optimum.values <= _NO_SHARE)
        duals = self._signs * optimum.duals[len(self._idle) :] * self._money
        prices = problem.allowed(np.bincount(self._steps, duals, len(flow)).astype(float))
        return Blended(prices, own_cost + problem.peak_cost * problem.peak.of(flow), parts)

    def forget_stale_plans(self) -> None:
        count, steps = len(self._idle), len(self._problem.unresponsive_flow)
        spare = count * np.clip(_SPARE_STEPS // (count * steps), _FEWEST_SPARE, _MOST_SPARE)
        unused = np.array([j for j, held in enumerate(self._held) if held and self._unused_for[j]])
        if len(unused) > spare:
            stale = np.sort(unused[np.argsort(self._unused_for[unused], kind="stable")[spare:]])
            self._highs.deleteCols(len(stale), stale.astype(np.int32))
            self._held = [self._held[j] for j in np.delete(np.arange(len(self._held)), stale)]
            self._unused_for = np.delete(self._unused_for, stale)

    def _blend(self, values: Floats) -> tuple[list[list[tuple[Plan, float]]], float, Floats]:
        parts: list[list[tuple[Plan, float]]] = [[] for _ in self._idle]
        own_cost, flow = 0.0, self._problem.unresponsive_flow.copy()
        for j in np.flatnonzero(values > _NO_SHARE):
            if held := self._held[j]:
                parts[held.place].append((held.column.plan, values[j]))
                weight = self._problem.weights[held.place] * values[j]
                own_cost += weight * held.column.own_cost
                flow += weight * held.column.plan.net.ravel()
        return parts, own_cost, flow

    def _add_rows(self, steps: Integers, signs: Integers, most: int) -> bool:
        """For the first of these steps that have none. False if all have."""
        new = np.flatnonzero(~np.isin(signs * (steps + 1), self._signs * (self._steps + 1)))[:most]
        if not len(new):
            return False
        steps, signs, before = steps[new], signs[new], len(self._idle) + len(self._steps)
        entries = self._in_flow_rows(self._held, steps, signs).T
        entries[:, _LEVEL] = 1.0
        idle = signs * self._problem.idle_flow[steps]
        self._highs.addRows(len(new), idle, idle + np.inf, *_entries(entries))
        self._steps, self._signs = np.append(self._steps, steps), np.append(self._signs, signs)
        own_row = sparse.eye_array(len(new), before + len(new), k=before)
        costs = np.full(len(new), self._problem.highest_price)
        self._add_variables(costs, own_row, [None] * len(new))
        return True

    def _in_flow_rows(
        self, variables: Sequence[_Held | None], steps: Integers, signs: Integers
    ) -> Floats:
        """By variable and row. Flows are counted from the idle plan's, so that most are zero."""
        entries = np.zeros((len(variables), len(steps)))
        for j, held in enumerate(variables):
            if held:
                change = held.column.plan.net.ravel()[steps] - self._idle[held.place][steps]
                entries[j] = -self._problem.weights[held.place] * change
        return entries * signs

    def _add_variables(self, costs: Floats, entries: Any, held: Sequence[_Held | None]) -> None:
        zeros = np.zeros(len(held))
        self._highs.addCols(
            len(held), costs / self._money, zeros, zeros + np.inf, *_entries(entries)
        )
        self._held += held
        self._unused_for = np.append(self._unused_for, zeros)


def _entries(matrix: Any) -> tuple[int, Any, Any, Floats]:
    """As HiGHS takes them."""
    packed = sparse.csr_array(matrix)
    return packed.nnz, packed.indptr[:-1], packed.indices, packed.data
