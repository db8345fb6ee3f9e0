"""Look for a good offer by simulated annealing over the charges and the off-peak hours."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from linotariff.off_peak.grid import Offer
from linotariff.off_peak.reaction import Reaction, Reactor
from linotariff.off_peak.rules import Rules
from linotariff.runtime.budget import Budget

# Temperatures, as shares of system cost.
_HOT, _COLD = 5e-3, 1e-5
# Costs within this share are equal.
_EQUAL = 1e-10


class Annealer:
    def __init__(self, reactor: Reactor, rules: Rules, budget: Budget, seed: Sequence[int]) -> None:
        self._reactor, self._rules, self._budget = reactor, rules, budget
        self._random = np.random.default_rng(seed)

    def run(self, start: Offer, moves: int, seconds: float, heat: float = 1.0) -> Reaction:
        """The best reaction met. It cools by moves or by time, whichever is running out faster."""
        best = now = self._reactor.react(start)
        scale, began = abs(now.system_cost) or 1.0, self._budget.elapsed
        for move in range(moves):
            done = max(move / moves, (self._budget.elapsed - began) / max(seconds, 1e-9))
            if done >= 1 or self._budget.interrupted:
                break
            offer, scenario = self._propose(now.offer)
            if self._rules.allow(offer):
                trial = self._reactor.react(offer, now, scenario)
                temperature = scale * _COLD * (heat * _HOT / _COLD) ** (1 - done)
                if trial.system_cost - now.system_cost <= temperature * self._random.exponential():
                    now = trial
                    best = min(best, now, key=lambda reaction: reaction.system_cost)
                    scale = abs(best.system_cost) or 1.0
        return best

    def tidy(self, best: Reaction) -> Reaction:
        """At no extra cost: fewer blocks, no volumetric charge, a modest capacity charge."""
        limit = best.system_cost + _EQUAL * abs(best.system_cost)

        def tried(offer: Offer, scenario: int | None = None) -> Reaction | None:
            if not self._rules.allow(offer) or self._budget.remaining <= 0:
                return None
            trial = self._reactor.react(offer, best, scenario)
            return trial if trial.system_cost <= limit else None

        best = tried(best.offer._replace(volumetric=0.0)) or best
        for scenario in self._scenarios() if self._rules.hours is None else ():
            row = best.offer.off_peak[scenario or 0]
            edges = [0, *(np.flatnonzero(np.diff(row)) + 1), len(row)]
            # All hours, then each run of hours from the shortest up, joins its neighbours.
            runs = sorted(pairwise(edges), key=lambda run: run[1] - run[0])
            changes = [
                (0, len(row), False),
                *((first, last, not row[first]) for first, last in runs),
            ]
            for first, last, value in changes:
                offer = _with_hours(best.offer, scenario, np.arange(first, last), value)
                if self._untidiness(offer) < self._untidiness(best.offer):
                    best = tried(offer, scenario) or best
        if free := tried(best.offer._replace(capacity=0.0, off_peak=self._no_hours(best.offer))):
            return free
        # Stop a step short of the lowest charge that does as well, since that is a knife edge.
        for _ in range(40):
            lower = best.offer._replace(capacity=0.8 * best.offer.capacity)
            if not tried(lower._replace(capacity=0.9 * lower.capacity)):
                break
            best = tried(lower) or best
        return best

    def _no_hours(self, offer: Offer) -> np.ndarray:
        return np.zeros_like(offer.off_peak) if self._rules.hours is None else offer.off_peak

    def _untidiness(self, offer: Offer) -> tuple[int, int]:
        return int(self._rules.blocks(offer.off_peak).sum()), int(offer.off_peak.sum())

    def _scenarios(self) -> Sequence[int | None]:
        return [None] if self._rules.shared else range(len(self._reactor.days))

    def _propose(self, offer: Offer) -> tuple[Offer, int | None]:
        """A neighbour, and the one scenario in which it differs, if there is one."""
        random, (most_volumetric, most_capacity) = self._random, self._rules.limits
        scenarios, kind = self._scenarios(), random.random()
        scenario = scenarios[int(random.random() * len(scenarios))]
        # A new charge touches every scenario, so it is tried less often the more there are.
        if self._rules.hours is None and kind < 1 - 0.3 / len(scenarios):
            offer = self._other_hours(offer, scenario)
            if random.random() > 0.2 / len(scenarios):
                return offer, scenario
        kind = random.random()
        if kind < 0.2 and most_volumetric > 0:
            near = offer.volumetric + 0.05 * most_volumetric * random.normal()
            rate = (0.0, near, near, most_volumetric * random.random())[int(4 * random.random())]
            return offer._replace(volumetric=min(max(rate, 0.0), most_volumetric)), None
        if kind < 0.3 or offer.capacity == 0:
            charge = most_capacity * 10 ** (-3 * random.random())
        elif kind < 0.6:
            charge = offer.capacity * np.exp(random.normal() * 10 ** (-2 * random.random()) / 2)
        else:
            # Where a consumer is indifferent, the operator gets to choose its peak.
            days = self._reactor.days.ravel() if scenario is None else self._reactor.days[scenario]
            mover, day = (
                int(random.random() * len(self._reactor.grid.movers)),
                days[int(random.random() * len(days))],
            )
            charge = self._reactor.turning_points(offer, mover, day)[int(2 * random.random())]
        return offer._replace(capacity=min(max(charge, 0.0), most_capacity)), None

    def _other_hours(self, offer: Offer, scenario: int | None) -> Offer:
        random, row = self._random, offer.off_peak[scenario or 0]
        first, second = (int(len(row) * random.random()) for _ in range(2))
        kind = random.random()
        if kind < 0.5:
            return _with_hours(offer, scenario, [first], not row[first])
        if kind < 0.75:
            return _with_hours(offer, scenario, [first, second], ~row[[first, second]])
        length = 2 + int(len(row) * random.random() ** 3)
        return _with_hours(offer, scenario, (first + np.arange(length)) % len(row), not row[first])


def _with_hours(
    offer: Offer, scenario: int | None, hours: Sequence[int] | np.ndarray, value: object
) -> Offer:
    off_peak = offer.off_peak.copy()
    off_peak[slice(None) if scenario is None else scenario, hours] = value
    return offer._replace(off_peak=off_peak)
