"""A map of consumers' responses over the plane of volumetric and capacity levels.

Consumers' least cost is concave and piecewise linear in the levels, and each response is a plane
that touches it from above. Cells are split where two such planes meet, so splits follow the real
kinks, and after finitely many splits one response is optimal throughout each cell.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from linotariff.errors import LimitlessError
from linotariff.horizon import Floats
from linotariff.household.problem import Plan
from linotariff.household.response import Response
from linotariff.least_cost.search.cells import Cell, Point, clip
from linotariff.system.master import PeakStep
from linotariff.system.population import UNIT_SQUARE, Population

# A cell is exact if its response is this close to optimal, relatively, at every corner.
_EXACT = 1e-10
# Beside the steps in a point's coincident peak, so many of the next highest may be in it nearby.
_SPARE_CANDIDATES = 5


class ResponseMap:
    def __init__(self, population: Population, limits: Floats, ray: bool = False) -> None:
        """With `ray`, only the line from zero to the limits is mapped."""
        self.population, self.limits = population, limits
        self._outline = limits * np.array(((0, 0), (1, 1)) if ray else UNIT_SQUARE)
        self.points: list[Point] = []
        self.typical_costs = np.array(
            [
                h.typical_cost(population.prices(i, limits / 2))
                for i, h in enumerate(population.households)
            ]
        )
        self._scales = np.zeros(len(self.typical_costs))
        """Weights that make each responsive consumer's cost count alike."""
        self._scales[population.responsive] = 1 / self.typical_costs[population.responsive]
        self._span = np.where(limits > 0, limits, 1.0)
        self._positions = np.empty((0, 2))
        self._known: dict[tuple[float, ...], Point] = {}
        self._recent_plans: dict[int, list[Plan]] = {}

    @cached_property
    def root(self) -> Cell:
        return self._cells([list(self._outline)], None)[0]

    @cached_property
    def points_beyond_limits(self) -> list[Point]:
        """Points beyond the limits, which bound from below the use billed at the limits."""
        try:
            return self.evaluate(list(1.5 * self._outline[1:]))
        except LimitlessError:
            return []

    def is_exact(self, cell: Cell) -> bool:
        return bool((cell.regret @ self._scales).max() <= _EXACT)

    def split(self, cell: Cell) -> Sequence[Cell]:
        """Split a cell that is not exact where its two most different responses cost the same.

        cost[p, q] is what the plans of point p cost at the levels of point q, and
        regret[p, q] = cost[p, q] - cost[q, q]. The split is the line on which the plans of the
        two points with the largest mutual regret cost the same.
        """
        if cell.children:
            return cell.children
        points, centre = [*cell.corners, cell.centre], len(cell.corners)
        levels = np.array([point.levels for point in points])
        cost = np.array(
            [
                self._scales @ p.outcome.own_cost + levels @ (self._scales @ p.outcome.use)
                for p in points
            ]
        )
        regret = cost - np.diag(cost)
        mutual = np.minimum(regret, regret.T)
        first, second = divmod(int(mutual.argmax()), len(points))
        if mutual[first, second] <= _EXACT:
            first, second = centre, int(regret[centre].argmax())
        side = (cost[first] - cost[second])[:centre]
        side[np.abs(side) < _EXACT / 100] = 0.0
        halves = [clip(levels[:centre], sign * side) for sign in (1, -1)]
        cell.children = self._cells(halves, cell)
        return cell.children

    def evaluate(self, many_levels: Sequence[Floats]) -> list[Point]:
        """The response at each pair of levels, solving only those not seen before."""
        population, keys = self.population, [self._key(levels) for levels in many_levels]
        new = {
            k: levels for k, levels in zip(keys, many_levels, strict=True) if k not in self._known
        }
        if new:
            solved = self._solve(list(new.values()))
            self._recent_plans = {}
            for (key, levels), responses in zip(new.items(), solved, strict=True):
                self._known[key] = self._record(levels, responses)
            population.budget.evaluations += len(new)
        return [self._known[key] for key in keys]

    def plans(self, point: Point) -> list[Plan]:
        """Optimal plans at a point. Where plans are tied, not always those first found."""
        if point.number not in self._recent_plans:
            return [response.plan for response in self._solve([point.levels])[0]]
        return self._recent_plans[point.number]

    def nearest(self, levels: Floats, count: int) -> tuple[list[Point], Floats]:
        distance = np.hypot(*(self._positions - levels / self._span).T)
        closest = (
            np.argpartition(distance, count)[:count]
            if len(distance) > count
            else range(len(distance))
        )
        return [self.points[k] for k in closest], distance[closest]

    def _key(self, levels: Floats) -> tuple[float, ...]:
        return tuple(np.round(levels / self._span, 13))

    def _cells(self, polygons: Sequence[Sequence[Floats]], parent: Cell | None) -> list[Cell]:
        outlines = [list({self._key(c): c for c in polygon}.values()) for polygon in polygons]
        with_centres = [[*outline, np.mean(outline, axis=0)] for outline in outlines]
        self.evaluate([levels for outline in with_centres for levels in outline])
        points = [self.evaluate(outline) for outline in with_centres]
        return [Cell(corners, centre, parent) for *corners, centre in points]

    def _solve(self, many_levels: Sequence[Floats]) -> list[list[Response]]:
        """The responses by pair of levels, and then by responsive consumer."""
        population, guesses = self.population, [self._guess(levels) for levels in many_levels]
        tasks: list[tuple[int, Sequence[int]]] = []
        for place, consumer in enumerate(population.responsive):
            # A warm LP serves one thread, in a fixed order, so that runs can be repeated.
            if population.responders[consumer].uses_kernel:
                tasks += [(place, [k]) for k in range(len(many_levels))]
            else:
                tasks.append((place, range(len(many_levels))))

        def answer(place: int, k: int) -> Response:
            consumer, (sizes, radius) = population.responsive[place], guesses[k]
            prices = population.prices(consumer, many_levels[k])
            return population.respond(
                consumer, prices, None if sizes is None else sizes[place], radius
            )

        def answer_all(task: tuple[int, Sequence[int]]) -> dict[tuple[int, int], Response]:
            place, numbers = task
            return {(place, k): answer(place, k) for k in numbers}

        answers: dict[tuple[int, int], Response] = {}
        for done in population.threads.map(answer_all, tasks):
            answers |= done
        places = range(len(population.responsive))
        return [[answers[place, k] for place in places] for k in range(len(many_levels))]

    def _guess(self, levels: Floats) -> tuple[Floats | None, float]:
        if not self.points:
            return None, 0.25
        neighbours, distance = self.nearest(levels, 3)
        closeness = 1 / (distance + 1e-15)
        sizes = (
            np.average([point.sizes for point in neighbours], axis=0, weights=closeness)
            if self.population.responsive
            else None
        )
        return sizes, float(np.clip(distance.min() / 2, 1e-3, 0.25))

    def _record(self, levels: Floats, responses: Sequence[Response]) -> Point:
        population, plans = self.population, [response.plan for response in responses]
        flow = population.flow(plans)
        count = len(population.peak.by_rank) + _SPARE_CANDIDATES
        highest = np.argpartition(-np.abs(flow), min(count, len(flow) - 1))[:count]
        point = Point(
            number=len(self.points),
            outcome=population.outcome(levels, plans),
            sizes=np.array([population.sizes(plan) for plan in plans]),
            cuts=[response.cuts for response in responses],
            peak_candidates=[PeakStep(int(t), 1 if flow[t] >= 0 else -1) for t in highest],
        )
        self._positions = np.vstack([self._positions[: point.number], levels / self._span])
        self.points.append(point)
        population.tried.append(point.outcome)
        self._recent_plans[point.number] = plans
        return point
