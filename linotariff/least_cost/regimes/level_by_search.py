"""The lowest level at which a tariff of a given shape recovers cost, once consumers react."""

from collections.abc import Mapping
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linotariff.errors import LimitlessError, OutOfTimeError
from linotariff.horizon import Floats
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.method import Candidate
from linotariff.least_cost.payers import Payers
from linotariff.least_cost.search.branch_and_bound import SearchAttempt, SearchMethod
from linotariff.least_cost.search.response_map import ResponseMap
from linotariff.system.population import CAPACITY, LEVELS, VOLUMETRIC, Outcome, Population
from linotariff.system.regulator import Regulator

# The search tries levels up to each of these multiples of the one that would do if nobody reacted.
_REACH = (3.0, 20.0, 200.0, 5000.0)
_MOST_ITERATIONS = 40
# Revenue shares that miss their targets by less than this are met.
_SHARE_PRECISION = 1e-5


class Recovery(NamedTuple):
    goal: Goal
    best: Candidate | None
    status: str
    warnings: list[str]


class LevelFinder:
    settled = 1e-9
    """The share by which a first guess may still move."""

    def __init__(self, population: Population, regulator: Regulator, tolerance: float) -> None:
        self.population, self._regulator = population, regulator
        self.tolerance = max(tolerance, 1e-7)
        self._payers = Payers(self._regulator)
        self._uncapped = np.full(len(regulator.weights), np.inf)
        today = [regulator.baseline.plans[i] for i in population.responsive]
        self.today = population.outcome(np.zeros(2), today)

    def for_shape(self) -> Recovery:
        """Scale the population's tariff as a whole, fixed charge and all."""
        per_level = np.full(2, self.population.shape.fixed / 2)
        return self.along(
            np.ones(2),
            Goal(self._regulator, False, self._payers, self._uncapped, fixed_per_level=per_level),
        )

    def for_shares(self, shares: Mapping[str, float]) -> Recovery:
        """Each charge brings in its share of grid cost."""
        wanted = np.array([shares.get(name, 0.0) for name in LEVELS])
        goal = Goal(
            self._regulator,
            False,
            self._payers,
            self._uncapped,
            fixed_share=shares.get("fixed", 0.0),
        )
        if not wanted.all():
            return self.along(wanted, goal)
        if (self._bases(self.today) <= 0).any():
            return Recovery(
                goal, None, "infeasible", ["A charge with a share has nothing to bill."]
            )

        # With two charges, turn the direction until the lowest level along it meets the shares.
        levels = self.first_guess(wanted)
        ratio, low, high = np.log(levels[CAPACITY] / levels[VOLUMETRIC]), -np.inf, np.inf
        nearest, miss = None, np.inf
        for _ in range(_MOST_ITERATIONS):
            found = self.along(np.array([1.0, np.exp(ratio)]), goal)
            if found.best is None:
                break
            revenue = found.best.levels * self._bases(
                self.population.outcome(found.best.levels, found.best.plans)
            )
            excess = revenue[CAPACITY] / revenue.sum() * wanted.sum() - wanted[CAPACITY]
            if abs(excess) < miss:
                nearest, miss = found, abs(excess)
            low, high = (low, ratio) if excess > 0 else (ratio, high)
            if miss <= _SHARE_PRECISION or high - low < 1e-9 or revenue.min() <= 0:
                break
            ratio += np.log(
                wanted[CAPACITY] / wanted[VOLUMETRIC] * revenue[VOLUMETRIC] / revenue[CAPACITY]
            )
            ratio = ratio if low < ratio < high else (low + high) / 2
        if nearest is None:
            return found
        if miss > _SHARE_PRECISION:
            warning = (
                f"The tariff recovers cost, but its revenue shares are off by {miss:.3%} of it."
            )
            return nearest._replace(status="feasible", warnings=[*nearest.warnings, warning])
        return nearest

    def _bases(self, outcome: Outcome) -> Floats:
        """The revenue from one unit of each level."""
        return self._regulator.weights @ outcome.use / self._regulator.with_vat

    def first_guess(self, wanted: Floats) -> Floats:
        """Reset the charges on the last response, as an operator would."""
        population, outcome, levels = self.population, self.today, np.zeros(2)
        first = wanted * self._regulator.todays_grid_cost / self._bases(outcome)
        try:
            for _ in range(_MOST_ITERATIONS):
                bases = self._bases(outcome)
                cost = self._regulator.grid_cost(outcome.coincident_peak)
                if (bases <= 0).any() or np.allclose(
                    wanted * cost / bases, levels, self.settled, 0
                ):
                    break
                levels = wanted * cost / bases
                if (levels > _REACH[-1] * first).any():
                    return first
                outcome = population.outcome(
                    levels, [r.plan for r in population.best_responses(levels)]
                )
        except OutOfTimeError:
            pass
        except LimitlessError:
            return first
        return levels if levels.all() else first

    def along(self, direction: Floats, goal: Goal) -> Recovery:
        """Search the ray from zero through `direction`."""
        try:
            if not direction.any():
                return self._confirmed(
                    SearchMethod(ResponseMap(self.population, direction), self._regulator),
                    goal,
                    direction,
                    "optimal",
                )
            step = self.step(direction, goal, self.today)
            if step is None:
                return Recovery(goal, None, "infeasible", ["This tariff has nothing to bill."])
            lowest = replace(
                goal, level_cost=step / (step @ step) * self._regulator.todays_grid_cost
            )
            ruled_out = True
            for reach in _REACH:
                limit, limitless = self._bounded(step, reach)
                method = SearchMethod(
                    ResponseMap(self.population, limit * step, ray=True), self._regulator
                )
                search, proven = self._lowest(method, lowest, step)
                ruled_out &= proven
                if search.best is not None:
                    return self._confirmed(
                        method, goal, search.best, "optimal" if ruled_out else "feasible"
                    )
                if not (proven or (method.earliest and search.is_exhausted)):
                    raise OutOfTimeError
                if limitless or (escaped := self._escaped(limit * step, goal)):
                    break
        except OutOfTimeError:
            return Recovery(
                goal, None, "unknown", ["No level that recovers cost was found in time."]
            )
        reached = f"{limit:.4g} times the one that would do if nobody reacted"
        if not ruled_out:
            doubt = (
                f"No level up to {reached} was found that recovers the grid's cost under "
                'behaviour.ties = "earliest". One might under cooperative ties.'
            )
            return Recovery(goal, None, "unknown", [doubt])
        if not (limitless or escaped):
            doubt = f"No level up to {reached} recovers the grid's cost; a higher one might."
            return Recovery(goal, None, "unknown", [doubt])
        beyond = "they would invest without limit" if limitless else "nothing is left to bill"
        spiral = (
            "Death spiral: no level recovers the grid's cost, because consumers escape the charges "
            f"as they rise. Beyond {reached}, {beyond}."
        )
        return Recovery(goal, None, "infeasible", [spiral])

    def _escaped(self, levels: Floats, goal: Goal) -> bool:
        """Billed use only falls along a ray, so once revenue is gone it never returns."""
        plans = [response.plan for response in self.population.best_responses(levels)]
        bases = self._bases(self.population.outcome(levels, plans)) + goal.fixed_per_level
        return bool(bases @ levels <= 1e-9 * self._regulator.todays_grid_cost)

    def step(self, direction: Floats, goal: Goal, outcome: Outcome) -> Floats | None:
        """The levels on the ray that would recover cost if consumers kept to this response."""
        per_unit = (self._bases(outcome) + goal.fixed_per_level) @ direction
        needed = (1 - goal.fixed_share) * self._regulator.grid_cost(outcome.coincident_peak)
        return direction * needed / per_unit if per_unit > 0 else None

    def _bounded(self, step: Floats, reach: float) -> tuple[float, bool]:
        """The highest multiple, up to `reach`, at which nobody invests without limit."""
        low, high, trial = 0.0, reach, reach
        while high - low > 1e-4 * high and high > 1e-6:
            try:
                self.population.best_responses(trial * step)
                low = trial
            except LimitlessError:
                high = trial
            trial = (low + high) / 2
        return low, low < reach

    def _lowest(self, method: SearchMethod, goal: Goal, step: Floats) -> tuple[SearchAttempt, bool]:
        search = method.attempt(goal, lambda _: None)
        levels: Floats | None = step
        try:
            # Resetting the level on the last response usually lands on a root; then prove it.
            for _ in range(_MOST_ITERATIONS // 2):
                if levels is None or search.best is not None or (levels > method.limits).any():
                    break
                (point,) = method.response_map.evaluate([levels])
                search.consider(levels, method.response_map.plans(point))
                levels = self.step(step, goal, point.outcome)
            return search, search.run(self.tolerance * self._regulator.todays_grid_cost)
        except OutOfTimeError:
            return search, False

    def _confirmed(
        self, method: SearchMethod, goal: Goal, found: Candidate | Floats, status: str
    ) -> Recovery:
        """At the level found, let indifferent consumers choose as the regulator likes."""
        search = method.attempt(goal, lambda _: None)
        if isinstance(found, Candidate):
            search.consider(found.levels, found.plans)
        try:
            search.best_at(found.levels if isinstance(found, Candidate) else found)
        except OutOfTimeError:
            if search.best is None:
                raise
        how = "by the bound, which is that of cooperative ties" if method.earliest else "in time"
        unproven = [f"This level recovers cost, but a lower one was not ruled out {how}."]
        return Recovery(goal, search.best, status, [] if status == "optimal" else unproven)
