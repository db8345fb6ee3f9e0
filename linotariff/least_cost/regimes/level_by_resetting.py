"""A town's level that recovers cost: reset the charges on the last response until they settle.

A level is a multiple of the one that would do if nobody reacted. Billed use only falls as the level
rises, so a response at one level limits the revenue at all higher ones. That is the proof.
"""

from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linotariff.errors import LimitlessError, OutOfTimeError
from linotariff.horizon import Floats
from linotariff.household.problem import Plan
from linotariff.household.ties import has_tied_schedules
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.method import Candidate
from linotariff.least_cost.regimes.level_by_search import LevelFinder, Recovery
from linotariff.system.population import Outcome, Population
from linotariff.system.ties import liked_plans

_MOST_RESETS, _HIGHEST = 80, 5000.0
# Levels, or billed uses, that differ by less than this share are the same.
_SAME = 1e-7
# How closely to look below a level beyond which there is nothing to find.
_NEAR_THE_END = 1e-2
# A reset is lengthened at most so many times, lest it pass over a level that recovers cost.
_MOST_STRETCH = 4.0
# The proof goes on while each response rules out this share of what was left.
_WORTHWHILE = 0.1
# The shares of the time limit by which a first guess, and the search, must end. An audit follows.
_GUESSING, _BEFORE_AUDIT = 0.5, 0.95


class ResetLevelFinder(LevelFinder):
    """Where the exact search would need too many responses."""

    settled = 1e-6

    def first_guess(self, wanted: Floats) -> Floats:
        self.population.budget.deadline = _GUESSING * self.population.budget.limit
        return super().first_guess(wanted)

    def along(self, direction: Floats, goal: Goal) -> Recovery:
        step = self.step(direction, goal, self.today) if direction.any() else direction
        if step is None:
            return Recovery(goal, None, "infeasible", ["This tariff has nothing to bill."])
        budget = self.population.budget
        budget.deadline = _BEFORE_AUDIT * budget.limit
        return _Ray(self.population, goal, step, self.tolerance).lowest()


class _Reaction(NamedTuple):
    level: float
    outcome: Outcome
    plans: list[Plan]
    revenue_per_level: float
    needed: float
    """The grid cost that the level is to recover."""

    @property
    def reset(self) -> float:
        """The level that would recover cost if consumers kept to these plans."""
        return self.needed / self.revenue_per_level if self.revenue_per_level > 0 else np.inf

    @property
    def miss(self) -> float:
        return abs(self.reset - self.level)


class _Ray:
    def __init__(self, population: Population, goal: Goal, step: Floats, tolerance: float) -> None:
        self._population, self._goal, self._step = population, goal, step
        self._regulator, self._tolerance = goal.regulator, tolerance
        self._cooperative = bool(population.responsive) and not population.households[0].earliest
        self._seen: dict[float, _Reaction] = {}
        """Without their plans, which are large."""
        self._last: tuple[float, dict[int, Floats]] = 0.0, {}
        self._limitless = np.inf
        """The lowest level seen at which someone would invest without limit."""

    def lowest(self) -> Recovery:
        goal, warnings = self._goal, []
        try:
            found = self._settled(0.0, liked=False)
        except OutOfTimeError:
            late = "No level that recovers cost was found in time."
            return Recovery(goal, None, "unknown", [late])
        if found is None:
            return self._without_level()
        if self._cooperative and self._has_ties(found.level):
            try:
                found = self._settled(found.level, liked=True) or found
            except OutOfTimeError:
                warnings.append("The regulator's choice among consumers' ties was not found.")
        verdict = goal.judge(found.outcome)
        if not goal.accepts(verdict):
            excess = verdict.violation / self._regulator.grid_cost(found.outcome.coincident_peak)
            goal = replace(goal, recovery_band=excess)
            warnings.append(
                "No level was found that recovers cost exactly: consumers change their plans at "
                f"this one, and revenue jumps from below grid cost to {excess:.2g} of it above."
            )
        if self._step.any() and (low := self._ruled_out(found)) < found.level - self._tolerance:
            warnings.append(
                "This level recovers cost, but a lower one was not ruled out. None below "
                f"{np.floor(1000 * low / found.level) / 1000:.1%} of it does."
            )
        best = Candidate(found.outcome.levels, found.plans, verdict)
        return Recovery(goal, best, "feasible" if warnings else "optimal", warnings)

    def _settled(self, level: float, liked: bool) -> _Reaction | None:
        """A response at a level that recovers cost, or at which revenue jumps past it."""
        short: _Reaction | None = None
        over: _Reaction | None = None
        last: _Reaction | None = None
        end = _HIGHEST
        for _ in range(_MOST_RESETS):
            now = self._respond(level, liked)
            if now and (not self._step.any() or now.miss <= _SAME * level):
                return self._at(now.reset if self._step.any() else 0.0, now.plans)
            if now and now.needed == 0 == level:
                return now
            if now and last and level == last.reset and self._may_keep(last, now):
                return self._at(level, last.plans)
            if now is None or now.reset == np.inf:
                end, over = level, None
            elif now.reset > level:
                short = now
            else:
                over = now
            low, high = short.level if short else 0.0, over.level if over else end
            if short and over and high - low <= _SAME * high:
                return self._in_jump(short, over)
            if not over and high - low <= _NEAR_THE_END * high:
                return None
            level = self._next(last, now)
            stalls = now and last and now.miss > last.miss / 2
            if not low < level < high or (short and over and stalls):
                level = (low + high) / 2
            last = now
        return None

    def _next(self, last: _Reaction | None, now: _Reaction | None) -> float:
        """The reset, or the secant through two. Plain resets are the proof if cost is all sunk."""
        if now is None:
            return np.inf
        if last is None or not self._regulator.peak_cost or np.isinf(now.reset + last.reset):
            return now.reset
        slope = (now.reset - last.reset) / (now.level - last.level)
        if abs(slope) < _SAME:
            return now.reset
        return now.level + (now.reset - now.level) / max(1 - slope, 1 / _MOST_STRETCH)

    def _may_keep(self, last: _Reaction, now: _Reaction) -> bool:
        """Whether cooperative consumers would as soon keep to their last plans."""
        dearer = last.outcome.cost_at(now.outcome.levels) - now.outcome.cost
        no_better = now.needed >= last.needed
        return self._cooperative and no_better and dearer.max() <= 1e-12 * abs(last.needed)

    def _in_jump(self, short: _Reaction, over: _Reaction) -> _Reaction:
        """Consumers are indifferent here. Cooperative ones blend their plans to suit."""
        if not self._cooperative:
            return over
        low, high, found = 0.0, 1.0, over
        while not self._goal.accepts(self._goal.judge(found.outcome)) and high - low > 1e-12:
            share = (low + high) / 2
            pairs = zip(short.plans, over.plans, strict=True)
            plans = [Plan.blend(pair, np.array([1 - share, share])) for pair in pairs]
            found = self._at(over.level, plans)
            low, high = (share, high) if found.reset > over.level else (low, share)
        return found

    def _ruled_out(self, found: _Reaction | None) -> float:
        """No level below this one recovers cost."""
        least_needed = (1 - self._goal.fixed_share) * self._regulator.grid_cost(0.0)
        low, target = 0.0, found.level if found else _HIGHEST
        with suppress(OutOfTimeError):
            for _ in range(_MOST_RESETS):
                if low >= self._limitless:
                    return np.inf
                below = self._seen[max(level for level in self._seen if level <= low)]
                if found and self._is_same_response(below, found):
                    return target
                if below.revenue_per_level <= 0:
                    return np.inf if least_needed > 0 else low
                higher = least_needed / below.revenue_per_level
                left = target - low if found else low
                is_slow = self._regulator.peak_cost and higher - low < _WORTHWHILE * left
                if higher >= target - self._tolerance or (below.level == low and is_slow):
                    return max(low, higher)
                if higher > low:
                    low = higher
                elif below.level == low:
                    break
                else:
                    self._respond(low, liked=False)
        return low

    def _is_same_response(self, lower: _Reaction, higher: _Reaction) -> bool:
        """Equal billed use at two levels means equal ties between them, and a rule picks alike."""
        figures = [(each.revenue_per_level, each.needed) for each in (lower, higher)]
        return not self._cooperative and np.allclose(figures[0], figures[1], _SAME, 0)

    def _without_level(self) -> Recovery:
        low = self._ruled_out(None)
        if low == np.inf:
            spiral = (
                "Death spiral: no level recovers the grid's cost, because consumers escape the "
                "charges as they rise, until nothing is left to bill or investment has no limit."
            )
            return Recovery(self._goal, None, "infeasible", [spiral])
        doubt = (
            "No level was found that recovers the grid's cost. None does up to "
            f"{low:.4g} times the one that would do if nobody reacted; a higher one might."
        )
        return Recovery(self._goal, None, "unknown", [doubt])

    def _has_ties(self, level: float) -> bool:
        population = self._population
        return any(
            household.devices
            or has_tied_schedules(household, population.prices(i, level * self._step))
            for i, household in enumerate(population.households)
        )

    def _respond(self, level: float, liked: bool) -> _Reaction | None:
        """None if someone would invest without limit. `liked` ties have the least system cost."""
        population, regulator, levels = self._population, self._regulator, level * self._step
        try:
            plans = self._best_plans(level)
        except LimitlessError:
            if not level:
                raise
            self._limitless = min(self._limitless, level)
            return None
        if liked:
            costs = regulator.peak_cost, regulator.typical_cost
            plans = liked_plans(population, levels, plans, *costs)
        response = self._at(level, plans)
        self._seen[level] = response._replace(plans=[])
        return response

    def _best_plans(self, level: float) -> list[Plan]:
        """Each consumer starts from its last sizes, which move less as the level settles."""
        population, (last, sizes) = self._population, self._last
        radius = float(np.clip(abs(level / last - 1), 1e-3, 0.25)) if last else 0.25

        def best(i: int) -> Plan:
            prices = population.prices(i, level * self._step)
            return population.respond(i, prices, sizes.get(i), radius).plan

        plans = population.threads.map(best, population.responsive)
        sizes = dict(zip(population.responsive, map(population.sizes, plans), strict=True))
        self._last = level, sizes if level else {}
        return plans

    def _at(self, level: float, plans: list[Plan]) -> _Reaction:
        regulator, goal = self._regulator, self._goal
        outcome = self._population.outcome(level * self._step, plans)
        per_level = regulator.revenue(outcome.use @ self._step) + goal.fixed_per_level @ self._step
        needed = (1 - goal.fixed_share) * regulator.grid_cost(outcome.coincident_peak)
        return _Reaction(level, outcome, plans, float(per_level), needed)
