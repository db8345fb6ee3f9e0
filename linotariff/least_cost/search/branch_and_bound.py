"""Branch and bound over the cells of the response map.

A node is a cell, with a bound on the goal inside it. A cell is split until one response is
optimal throughout. Then each of its faces becomes a node, solved exactly over consumers' ties.
"""

import heapq
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import count

import numpy as np

from linotariff.algebra.solver import SmallLp
from linotariff.errors import SolveError
from linotariff.horizon import Floats
from linotariff.household.problem import Plan
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.method import Attempt, Candidate
from linotariff.least_cost.problem import Problem
from linotariff.least_cost.search.cell_bounds import CellBounder
from linotariff.least_cost.search.cells import Cell, Point
from linotariff.least_cost.search.conditions import conditions_lp
from linotariff.least_cost.search.earliest import EarliestTariffs, TakenPlans, following_rule
from linotariff.least_cost.search.peak_tree import PeakTree
from linotariff.least_cost.search.response_map import ResponseMap
from linotariff.system.column_generation import Blend, ColumnGeneration
from linotariff.system.master import PeakCeiling, total_cost
from linotariff.system.regulator import Regulator
from linotariff.system.ties import tied_plans

# The search takes turns between these orders. Each ranks a cell by this mix of its bound and
# the best value seen on it: all bound closes the gap, hardly any bound improves the tariff.
_BOUND_WEIGHTS = (1.0, 0.1, 1.0, 0.003)
# What a breach of a condition counts for in the value seen at a point.
_BREACH_WEIGHT = 3.0
# Optional work may take this many evaluations, or a quarter of those made so far.
_SPARE_EVALUATIONS = 300


@dataclass(frozen=True, eq=False)
class Node:
    cell: Cell
    bound: float
    face: tuple[Point, ...] = ()
    """Some of the corners of an exact cell; empty for the cell as a whole."""
    tightened: bool = False
    """Whether the slow bound for consumers outside the kernel has been tried."""


class SearchMethod:
    """What is known about the plane whatever the goal, so that searches can share it."""

    def __init__(self, response_map: ResponseMap, regulator: Regulator) -> None:
        self.response_map = response_map
        self.regulator = regulator
        self.bounder = CellBounder(response_map, regulator)
        self.least_tied_cost: dict[int, float] = {}
        """By point: the least own costs plus peak cost among consumers' optimal plans."""
        consumers = following_rule(response_map.population)
        self.earliest = consumers and EarliestTariffs(consumers, response_map.limits)

    @classmethod
    def of(cls, problem: Problem) -> "SearchMethod":
        return cls(ResponseMap(problem.population, problem.first_limits()), problem.regulator)

    @property
    def limits(self) -> Floats:
        return self.response_map.limits

    def attempt(self, goal: Goal, on_step: Callable[[Attempt], None]) -> "SearchAttempt":
        return SearchAttempt(self, goal, on_step)

    def within(self, limits: Floats) -> "SearchMethod":
        return SearchMethod(ResponseMap(self.response_map.population, limits), self.regulator)

    def ties(self, point: Point) -> ColumnGeneration:
        return tied_plans(
            self.response_map.population, point.levels, self.response_map.plans(point)
        )


class SearchAttempt:
    def __init__(
        self, method: SearchMethod, goal: Goal, on_step: Callable[[Attempt], None]
    ) -> None:
        self.goal = goal
        self.best: Candidate | None = None
        self.is_exhausted = False
        """Whether more time would not narrow the gap."""
        self._method, self._map, self._on_step = method, method.response_map, on_step
        self._population, self._solver = method.response_map.population, SmallLp()
        self._open: dict[int, Node] = {}
        self._queues: dict[float, list[tuple[float, int]]] = {mix: [] for mix in _BOUND_WEIGHTS}
        self._numbers, self._turns = count(), count()
        self._values: dict[int, float] = {}
        self._faces_seen: set[frozenset[Point]] = set()
        self._closed_bound, self._started = np.inf, False

    @property
    def value(self) -> float:
        return np.inf if self.best is None else self.best.verdict.objective

    @property
    def bound(self) -> float:
        if not self._started:
            return -np.inf
        first = self._first(1.0)
        return min(
            self.value, self._closed_bound, np.inf if first is None else self._open[first].bound
        )

    def run(self, gap: float, optional: bool = False) -> bool:
        budget = self._population.budget
        spare = max(_SPARE_EVALUATIONS, budget.evaluations / 4)
        stop = budget.evaluations + spare if optional else np.inf
        if not self._started:
            self._add(self._cell_node(self._map.root, -np.inf))
            self._started = True
        while (number := self._next(self.value - gap)) is not None:
            if budget.evaluations >= stop:
                return False
            budget.check_progress()
            for node in self._expand(self._open[number]):
                self._add(node)
            del self._open[number]
            self._on_step(self)
        self.is_exhausted = True
        return self.bound == np.inf or self.value - self.bound <= gap

    def consider(self, levels: Floats, plans: Sequence[Plan]) -> Candidate | None:
        """Judge optimal plans, and keep them if they are the best so far.

        Under the rule `earliest`, its plans take their place, and the levels may be scaled.
        """
        if self._method.earliest and not isinstance(plans, TakenPlans):
            return self._keep(self._method.earliest.near(self.goal, levels, self.value))
        verdict = self.goal.judge(self._population.outcome(levels, plans))
        if not self.goal.accepts(verdict):
            return None
        return self._keep(Candidate(levels, plans, verdict))

    def _keep(self, candidate: Candidate | None) -> Candidate | None:
        if candidate is not None and candidate.verdict.objective < self.value:
            self.best = candidate
        return candidate

    def start_from(self, known: Candidate | None) -> None:
        if known is not None:
            self.consider(known.levels, known.plans)
        verdicts = {
            point: self.goal.judge(point.outcome)
            for point in self._map.points
            if (point.levels <= self._map.limits).all()
        }
        accepted = [point for point, verdict in verdicts.items() if self.goal.accepts(verdict)]
        if accepted:
            self._value_at(min(accepted, key=lambda point: verdicts[point].objective))

    def best_at(self, levels: Floats) -> Candidate | None:
        if self._method.earliest:
            return self._keep(self._method.earliest.near(self.goal, levels, np.inf))
        (point,) = self._map.evaluate([levels])
        self._value_at(point)
        lp = conditions_lp(self.goal, self._population.responsive, [point])
        blend = self._method.ties(point).minimise(lp)
        return self._consider_blend([point], blend)

    def _first(self, mix: float) -> int | None:
        """The open node that heads one of the queues."""
        queue = self._queues[mix]
        while queue and queue[0][1] not in self._open:
            heapq.heappop(queue)
        return queue[0][1] if queue else None

    def _next(self, cutoff: float) -> int | None:
        """The next node to expand, from each queue in turn, if any has a bound below this."""
        lowest = self._first(1.0)
        if lowest is None or self._open[lowest].bound >= cutoff:
            return None
        mix = _BOUND_WEIGHTS[next(self._turns) % len(_BOUND_WEIGHTS)]
        while (number := self._first(mix)) is not None and self._open[number].bound >= cutoff:
            heapq.heappop(self._queues[mix])
        return lowest if number is None else number

    def _add(self, node: Node) -> None:
        if node.bound >= self.value:
            return
        seen = min(self._value_at(point) for point in (*node.cell.corners, node.cell.centre))
        number = next(self._numbers)
        self._open[number] = node
        for mix, queue in self._queues.items():
            heapq.heappush(queue, (mix * node.bound + (1 - mix) * max(seen, node.bound), number))

    def _value_at(self, point: Point) -> float:
        """The objective plus a penalty on any breach. A better tariff becomes the best."""
        if point.number not in self._values:
            verdict = self.goal.judge(point.outcome)
            if self._method.earliest:
                self._keep(self._method.earliest.near(self.goal, point.levels, self.value))
            elif self.goal.accepts(verdict) and verdict.objective < self.value:
                self.consider(point.levels, self._map.plans(point))
            self._values[point.number] = verdict.objective + _BREACH_WEIGHT * verdict.violation
        return self._values[point.number]

    def _expand(self, node: Node) -> list[Node]:
        """The nodes that take this one's place."""
        cell, regulator = node.cell, self.goal.regulator
        if node.face:
            self._closed_bound = min(self._closed_bound, max(node.bound, self._solve_face(node)))
            return []
        if self._map.is_exact(cell):
            return self._face_nodes(node)
        worthwhile = regulator.peak_cost > 0 and self.goal.level_cost is None
        if worthwhile and not (node.tightened or cell.children or self._population.all_on_kernel):
            target = self.goal.allowed_cost if self.goal.protected else self.value
            self._method.bounder.tighten(cell, target - regulator.constant_cost)
            return [replace(self._cell_node(cell, node.bound), tightened=True)]
        children = self._map.split(cell)
        self._method.bounder.prove(children)
        return [self._cell_node(child, node.bound) for child in children]

    def _cell_node(self, cell: Cell, inherited: float) -> Node:
        for point in (*cell.corners, cell.centre):
            self._value_at(point)
        return Node(cell, max(inherited, self._relaxed_bound(cell, cell.corners, -np.inf)))

    def _face_nodes(self, node: Node) -> list[Node]:
        """Every plan that is optimal on a face is optimal at each of its corners too."""
        known, regulator = self._method.least_tied_cost, self.goal.regulator
        for corner in node.cell.corners:
            if corner.number not in known:
                lp = total_cost(self._population, regulator.peak_cost, regulator.typical_cost)
                blend = self._method.ties(corner).minimise(lp)
                if blend.plans is not None and not self._method.earliest:
                    self.consider(corner.levels, blend.plans)
                known[corner.number] = blend.bound
        nodes = []
        for face in node.cell.faces:
            if frozenset(face) not in self._faces_seen:
                least = max(known[corner.number] for corner in face)
                nodes.append(
                    Node(
                        node.cell,
                        max(node.bound, self._relaxed_bound(node.cell, face, least)),
                        face,
                    )
                )
        self._faces_seen.update(frozenset(face) for face in node.cell.faces)
        return nodes

    def _relaxed_bound(self, cell: Cell, corners: Sequence[Point], least_cost: float) -> float:
        """A bound on the goal between some of a cell's corners, from what is proven of the cell."""
        bounds = self._method.bounder.bounds(cell)
        bounds = replace(bounds, least_cost=max(bounds.least_cost, least_cost))
        regret = cell.regret[[cell.corners.index(corner) for corner in corners]]
        lp = conditions_lp(self.goal, self._population.responsive, corners, regret, bounds)
        try:
            optimum = self._solver.solve(lp.cost, lp.matrix, lp.rows, lp.columns)
        except SolveError:  # unbounded, or too delicate to solve: either way it proves nothing
            return -np.inf
        return np.inf if optimum is None else optimum.objective * lp.money

    def _solve_face(self, node: Node) -> float:
        """Find the best tariff on a face of an exact cell, and return the face's bound."""
        face = node.face
        (middle,) = self._map.evaluate([np.mean([corner.levels for corner in face], axis=0)])
        ties = self._method.ties(middle)
        lp = conditions_lp(self.goal, self._population.responsive, face)
        blend = ties.minimise(lp, enough=self.value)
        if self._method.earliest:
            if blend.bound < self.value:
                self._keep(self._method.earliest.on_face(self.goal, face, self.value))
            return blend.bound
        if self._consider_blend(face, blend) or blend.bound >= self.value or blend.plans is None:
            return blend.bound

        # Cost was recovered only on a peak above the true one. Some steps must really reach it.
        bounder, flow = self._method.bounder, self._population.flow(blend.plans)
        most = bounder.most_flows(bounder.bounds(node.cell).responsive)
        tree = PeakTree(self._population.peak, flow, most, ties.most_flow)

        def solve(ceiling: PeakCeiling) -> tuple[float, bool]:
            tied = ties.minimise(lp, enough=self.value, ceiling=ceiling)
            return tied.bound, bool(self._consider_blend(face, tied)) or tied.bound >= self.value

        precision = 1e-9 * self.goal.regulator.typical_cost
        return tree.bound(solve, blend.bound, lambda: self.value - precision)

    def _consider_blend(self, face: Sequence[Point], blend: Blend) -> Candidate | None:
        if blend.plans is None or blend.values is None:
            return None
        # The last variables of `conditions_lp` are the shares of the face's corners.
        shares = np.maximum(blend.values[-len(face) :], 0.0)
        return self.consider(
            shares / shares.sum() @ [corner.levels for corner in face], blend.plans
        )
