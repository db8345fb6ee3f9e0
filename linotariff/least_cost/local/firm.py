"""A tariff to publish: rounded rates, chosen for their worst cost when one is 1 % off."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from linotariff.errors import LimitlessError
from linotariff.horizon import Floats
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.local.pattern_search import Judged
from linotariff.least_cost.local.repair import repaired
from linotariff.least_cost.local.space import RateSpace
from linotariff.least_cost.local.trials import Trials
from linotariff.system.population import Outcome

_OFF = 0.01
# To leave a knife edge, rates move by these shares of themselves.
_RETREATS = (0.012, 0.025, 0.05, 0.1, 0.2)
_MOST_REPAIRS = 3


class Firm(NamedTuple):
    judged: Judged
    worst_cost: float
    """NaN until each rate has been moved."""


class FirmSearch:
    """An exception may end it at any moment, and leaves `best` valid."""

    def __init__(self, trials: Trials, space: RateSpace, goal: Goal, gain: float) -> None:
        self.best: Firm | None = None
        self._trials, self._space, self._gain = trials, space, gain
        self._goal = space.adapted(goal)
        self.on_trial: Callable[[], None] = lambda: None

    def run(self, bases: Iterable[Floats], most_trials: int) -> None:
        """The first candidate is always checked in full."""
        trials, bases = self._trials, list(bases)
        stop = len(trials.tried) + most_trials

        def considered(rates: Floats) -> bool:
            spent = len(trials.tried) >= stop and self.best is not None
            return not spent and self._consider(rates)

        for base in bases:
            considered(base)
        least = (
            min(self._goal.judge(each).system_cost for each in self._accepted())
            if self.best
            else -np.inf
        )
        for share in _RETREATS:
            centres = [*bases[:1], *([self.best.judged.rates] if self.best else [])]
            while centres and len(trials.tried) < stop:
                if self.best and self.best.worst_cost <= least + self._gain:
                    return
                if sum(map(considered, self._retreats(centres.pop(), share))):
                    assert self.best is not None
                    centres.append(self.best.judged.rates)

    def _consider(self, near: Floats) -> bool:
        """True if published rates near these are the best so far."""
        with suppress(LimitlessError):
            judged = self._published(near)
            to_beat = np.inf if self.best is None else self.best.worst_cost - self._gain
            if judged is None or judged.verdict.system_cost >= to_beat:
                return False
            self._trials.keep(judged.rates)
            self.best = self.best or Firm(judged, np.nan)
            worst = judged.verdict.system_cost
            for rates in moved(judged.rates, _OFF * judged.rates):
                if (worst := max(worst, self._cost(rates))) >= to_beat:
                    return False
            self.best = Firm(judged, worst)
            return True
        if self.best is not None and np.isnan(self.best.worst_cost):
            self.best = None
        return False

    def _published(self, near: Floats) -> Judged | None:
        """Rounded rates that meet the conditions on consumers' own response to them."""
        space, goal, rates = self._space, self._goal, near
        highest = np.floor(space.limits / space.form.grid + 1e-9) * space.form.grid
        for _ in range(_MOST_REPAIRS):
            outcome = self._trials.at(space.form.rounded(np.minimum(rates, highest)))
            verdict = goal.judge(outcome)
            if goal.accepts(verdict):
                return Judged(outcome, verdict)
            if not goal.has_fixed_charge or (
                self.best and verdict.system_cost >= self.best.worst_cost
            ):
                return None
            rounding = (space.limits > 0) * space.form.grid / 2
            found = repaired(
                goal, rates, outcome, (0 * rates, highest), space.size(rates), rounding
            )
            if found is None:
                return None
            rates = found
        return None

    def _accepted(self) -> Iterator[Outcome]:
        goal = self._goal
        return (each for each in self._trials.tried.values() if goal.accepts(goal.judge(each)))

    def _cost(self, rates: Floats) -> float:
        self.on_trial()
        return self._goal.judge(self._trials.at(rates)).system_cost

    def _retreats(self, rates: Floats, share: float) -> Iterator[Floats]:
        space = self._space
        step = np.maximum(share * rates, space.form.grid)
        for group in space.groups:
            for sign in (1, -1):
                yield np.maximum(
                    rates + sign * step * group * ((rates > 0) | (group.sum() == 1)), 0.0
                )


def moved(rates: Floats, steps: Floats) -> Iterator[Floats]:
    """The rates with any one of them higher or lower by its step, but never below zero."""
    for step in np.diag(steps):
        for sign in (1, -1):
            if step.any() and (rates + sign * step).min() >= 0:
                yield rates + sign * step
