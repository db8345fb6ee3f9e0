"""Seek the best rates for a goal without derivatives: system cost is a step function of them.

From the best of several starts, multiply or divide one rate, one charge's rates, or all of them by
a factor. Repeat a move that helps, and take the factor's root once none does. Good rates often lie
along a slanting edge, where no such move helps: so also jump in one rate, and let others follow.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import product
from typing import Any, NamedTuple, Protocol

import numpy as np

from linotariff.errors import LimitlessError
from linotariff.horizon import Floats
from linotariff.least_cost.goal import Goal, Verdict
from linotariff.least_cost.local.repair import repaired
from linotariff.least_cost.local.space import RateSpace
from linotariff.system.population import Outcome

# What a breach of a condition counts for while the search is under way.
_PER_BREACH = 3.0
_MOST_REPAIRS = 6
_FIRST_FACTOR, _ROUGH_FACTOR, _LAST_FACTOR = 2.0, 1.03, 1.0003
_JUMPS, _CATCHING_UP = (1.7, 1.25), (1.03, 1.001)
# Finer moves than this are not rounded.
_UNROUNDED = 1.02
# While the factor is above this, a rate may also drop to zero.
_COARSE = 1.3
_MOST_STARTS = 4


class Responses(Protocol):
    """`Trials`, or a `Screen` that estimates them."""

    tried: dict[tuple[float, ...], Outcome]

    def at(self, rates: Floats) -> Outcome: ...

    def keep(self, rates: Floats) -> None: ...


class Judged(NamedTuple):
    outcome: Outcome
    verdict: Verdict

    @property
    def rates(self) -> Floats:
        return self.outcome.levels

    @property
    def merit(self) -> float:
        return self.verdict.objective + _PER_BREACH * self.verdict.violation


class _SpentError(Exception):
    """The trials that a run was allowed are used up."""


class LocalSearch:
    """An exception may end it at any moment, and leaves `best` valid."""

    def __init__(
        self,
        responses: Responses,
        space: RateSpace,
        goal: Goal,
        on_trial: Callable[["LocalSearch"], None] = lambda _: None,
    ) -> None:
        self.goal = space.adapted(goal)
        self.best: Judged | None = None
        self._responses, self._space, self._on_trial = responses, space, on_trial
        self._seen: dict[tuple[float, ...], Judged] = {}
        self._stop, self._gain = np.inf, 0.0
        self._on_plateau = False
        """Whether the last round of moves changed nothing, so that finer ones would not either."""

    def run(
        self,
        starts: Iterable[Floats],
        most_trials: float,
        gain: float,
        factor: float = _FIRST_FACTOR,
    ) -> None:
        """Tariffs that were tried before cost nothing. A move must improve the goal by `gain`."""
        self._stop, self._gain = len(self._responses.tried) + most_trials, gain
        for outcome in list(self._responses.tried.values()):
            if self._space.holds(outcome.levels):
                self._judge(outcome)
        try:
            for start in starts:
                self._try(start, self._leader)
            refined: list[Floats] = []
            for leader in self.ranked(_MOST_STARTS):
                if all(self._space.differ(leader.rates, other) for other in refined):
                    found = self._refine(leader, factor, _ROUGH_FACTOR)
                    leads = self.best is None or found.merit <= self.best.merit + self._gain
                    if leads and not self._on_plateau:
                        found = self._refine(self._jump(found), _ROUGH_FACTOR, _LAST_FACTOR)
                    refined.append(found.rates)
        except _SpentError:
            pass

    def ranked(self, count: int) -> list[Judged]:
        """The best that were tried, each far from those before it in its rates and its merit."""
        chosen: list[Judged] = []
        for each in sorted(self._seen.values(), key=lambda judged: judged.merit):
            if len(chosen) < count and all(
                self._space.differ(each.rates, other.rates)
                and each.merit > other.merit + self._gain
                for other in chosen
            ):
                chosen.append(each)
        return chosen

    @property
    def _leader(self) -> Judged | None:
        return self.best or min(self._seen.values(), key=lambda judged: judged.merit, default=None)

    def _refine(self, at: Judged, factor: float, last: float, held: Any = False) -> Judged:
        """Rates that are `held` do not move."""
        first = 0
        while factor > last:
            moves, self._on_plateau = list(self._moves(at, factor, held)), True
            for number in np.roll(np.arange(len(moves)), -first):
                found = (
                    None
                    if (move := moves[number]) is None
                    else self._try(move, at, factor > _UNROUNDED)
                )
                if found is not None and found.merit < at.merit - self._gain:
                    at, first = found, int(number)
                    break
                if found is not None and (found.rates > 0)[at.rates > 0].all():
                    self._on_plateau &= found.merit <= at.merit + self._gain
            else:
                if self._on_plateau:
                    break
                factor = np.sqrt(factor)
        return at

    def _jump(self, at: Judged) -> Judged:
        for jump, held in product(_JUMPS, self._space.groups[1:][::-1]):
            for factor in (1 / jump, jump) if at.rates[held].any() else ():
                while landed := self._try(np.where(held, factor * at.rates, at.rates), at):
                    landed = self._refine(landed, *_CATCHING_UP, held)
                    if landed.merit >= at.merit - self._gain:
                        break
                    at = landed
        return at

    def _moves(self, at: Judged, factor: float, held: Any) -> Iterator[Floats | None]:
        space, rates = self._space, at.rates
        if self.goal.protected:
            reach = (factor - 1) * space.size(rates)
            near = np.maximum(rates - reach, 0.0), np.minimum(rates + reach, space.limits)
            yield repaired(self.goal, rates, at.outcome, near, space.size(rates), fairest=True)
        for moved in (group for group in space.groups if not (group & held).any()):
            alone = moved.sum() == 1
            # A rate of zero starts from a share of the size of the others.
            raised = np.where(
                rates > 0, factor * rates, alone * (factor - 1) / 2 * space.size(rates)
            )
            yield np.where(moved, raised, rates)
            yield np.where(moved, rates / factor, rates)
            yield np.where(moved, 0.0, rates) if factor > _COARSE else None

    def _try(self, rates: Floats, near: Judged | None, rounds: bool = True) -> Judged | None:
        """Try rates that would meet the conditions on a nearby response, and then on their own."""
        found: list[Judged] = []
        kept = near and near.outcome
        for _ in range(_MOST_REPAIRS):
            rates = self._suited(np.minimum(rates, self._space.limits), kept, rounds)
            if tuple(rates.tolist()) not in self._responses.tried:
                if len(self._responses.tried) >= self._stop:
                    raise _SpentError
            elif found:
                break
            try:
                kept = self._responses.at(rates)
            except LimitlessError:
                if not rates.any():
                    raise
                break
            found.append(last := self._judge(kept))
            self._on_trial(self)
            hopeless = (
                self.best is not None and last.verdict.objective >= self.best.verdict.objective
            )
            if hopeless or self.goal.accepts(last.verdict):
                break
        return min(found, key=lambda judged: judged.merit, default=None)

    def _suited(self, rates: Floats, kept: Outcome | None, rounds: bool) -> Floats:
        """Published rates where they will do, since a firm tariff can then reuse the trial."""
        space, goal = self._space, replace(self.goal, allowed_cost=np.inf)
        for choice in (space.snapped(rates) if rounds else rates, rates):
            if kept is None or goal.accepts(goal.judge(replace(kept, levels=choice))):
                return choice
        assert kept is not None
        found = repaired(goal, rates, kept, (0 * rates, space.limits), space.size(rates))
        return rates if found is None else found

    def _judge(self, outcome: Outcome) -> Judged:
        judged = self._seen[tuple(outcome.levels.tolist())] = Judged(
            outcome, self.goal.judge(outcome)
        )
        to_beat = np.inf if self.best is None else self.best.verdict.objective - self._gain / 10
        if self.goal.accepts(judged.verdict) and judged.verdict.objective < to_beat:
            self.best = judged
            self._responses.keep(outcome.levels)
        return judged
