"""Look for a good tariff by simulated annealing over the charges and the off-peak hours."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from linotariff.off_peak.local_grid import OffPeakTariff
from linotariff.off_peak.trials import Trial, TrialResponder
from linotariff.off_peak.variants import VariantRules
from linotariff.runtime.budget import Budget
from linotariff.runtime.stopping import check_cancelled
from linotariff.runtime.threads import Threads

# Temperatures, as shares of system cost.
_HOT, _COLD = 5e-3, 1e-5
# Costs within this share are equal.
_EQUAL = 1e-10
# Moves in each run: for the charges alone, and for each off-peak hour to be chosen.
CHARGE_MOVES, MOVES_PER_HOUR = 300, 150


def moves_for(rules: VariantRules, tariff: OffPeakTariff) -> int:
    hours = 0 if rules.hours is not None else tariff.off_peak[: 1 if rules.shared else None].size
    return CHARGE_MOVES + MOVES_PER_HOUR * hours


def anneal(
    responder: TrialResponder,
    rules: VariantRules,
    budget: Budget,
    threads: Threads,
    starts: Sequence[OffPeakTariff],
    moves: int,
    seconds: float,
    seed: int = 0,
    heat: float = 1.0,
) -> Trial:
    """The best of one run from each start. Ctrl-C is noted in the budget, and loses nothing."""
    began, first = budget.elapsed, responder.respond(starts[0])
    whole_move, count = budget.elapsed - began, len(starts[0].off_peak)
    # A short response holds the interpreter for most of its time, so threads would not help.
    threads = threads if whole_move > 5e-4 else Threads(1)
    moves = max(int(min(moves, budget.most_evaluations / len(starts))), 1)
    # A move for one scenario takes less time, and changes less cost, than one for all.
    part = 1 if rules.shared else count
    affordable = max(seconds, 0.0) * threads.count / (whole_move * min(2 / part, 1))
    if affordable < moves * len(starts) / 2:
        # Better one cool run for each core than several hot ones cut short.
        starts = starts[: threads.count]
        heat *= min(affordable / moves / threads.count, 1) / part
    annealers = [Annealer(responder, rules, budget, (seed, k), first) for k in range(len(starts))]
    each = seconds / -(-len(starts) // threads.count)
    budget.evaluations += moves * len(starts)

    def best() -> Trial:
        return min((each.best for each in annealers), key=lambda found: found.system_cost)

    try:
        threads.map(lambda k: annealers[k].run(starts[k], moves, each, heat), range(len(starts)))
        return annealers[0].tidy(best())
    except KeyboardInterrupt:
        budget.interrupted = True
        return best()


class Annealer:
    def __init__(
        self,
        responder: TrialResponder,
        rules: VariantRules,
        budget: Budget,
        seed: Sequence[int],
        known: Trial,
    ) -> None:
        self.best = known
        """Of all responses so far."""
        self._responder, self._rules, self._budget = responder, rules, budget
        self._random = np.random.default_rng(seed)

    def run(self, start: OffPeakTariff, moves: int, seconds: float, heat: float = 1.0) -> None:
        """It cools by moves or by time, whichever is running out faster."""
        if self._budget.remaining <= 0:
            return
        best = now = self.best if start is self.best.tariff else self._responder.respond(start)
        self.best = best
        scale, began = abs(now.system_cost) or 1.0, self._budget.elapsed
        for move in range(moves):
            check_cancelled()
            done = max(move / moves, (self._budget.elapsed - began) / max(seconds, 1e-9))
            if done >= 1 or self._budget.remaining <= 0:
                break
            tariff, scenario = self._propose(now.tariff)
            if self._rules.allow(tariff):
                trial = self._responder.respond(tariff, now, scenario)
                temperature = scale * _COLD * (heat * _HOT / _COLD) ** (1 - done)
                if trial.system_cost - now.system_cost <= temperature * self._random.exponential():
                    now = trial
                    self.best = best = min(best, now, key=lambda response: response.system_cost)
                    scale = abs(best.system_cost) or 1.0

    def tidy(self, best: Trial) -> Trial:
        """At no extra cost: fewer blocks, no volumetric charge, a modest capacity charge."""
        limit = best.system_cost + _EQUAL * abs(best.system_cost)

        def tried(tariff: OffPeakTariff, scenario: int | None = None) -> Trial | None:
            if not self._rules.allow(tariff) or self._budget.remaining <= 0:
                return None
            trial = self._responder.respond(tariff, best, scenario)
            return trial if trial.system_cost <= limit else None

        best = tried(best.tariff._replace(volumetric=0.0)) or best
        for scenario in self._scenarios() if self._rules.hours is None else ():
            row = best.tariff.off_peak[scenario or 0]
            edges = [0, *(np.flatnonzero(np.diff(row)) + 1), len(row)]
            # All hours, then each run of hours from the shortest up, joins its neighbours.
            runs = sorted(pairwise(edges), key=lambda run: run[1] - run[0])
            changes = [
                (0, len(row), False),
                *((first, last, not row[first]) for first, last in runs),
            ]
            for first, last, value in changes:
                tariff = _with_hours(best.tariff, scenario, np.arange(first, last), value)
                if self._untidiness(tariff) < self._untidiness(best.tariff):
                    best = tried(tariff, scenario) or best
        if free := tried(best.tariff._replace(capacity=0.0, off_peak=self._no_hours(best.tariff))):
            return free
        # Stop a step short of the lowest charge that does as well, since that is a knife edge.
        for _ in range(40):
            lower = best.tariff._replace(capacity=0.8 * best.tariff.capacity)
            if not tried(lower._replace(capacity=0.9 * lower.capacity)):
                break
            best = tried(lower) or best
        return best

    def _no_hours(self, tariff: OffPeakTariff) -> np.ndarray:
        return np.zeros_like(tariff.off_peak) if self._rules.hours is None else tariff.off_peak

    def _untidiness(self, tariff: OffPeakTariff) -> tuple[int, int]:
        return int(self._rules.blocks(tariff.off_peak).sum()), int(tariff.off_peak.sum())

    def _scenarios(self) -> Sequence[int | None]:
        return [None] if self._rules.shared else range(len(self._responder.days))

    def _propose(self, tariff: OffPeakTariff) -> tuple[OffPeakTariff, int | None]:
        """A neighbour, and the one scenario in which it differs, if there is one."""
        random, (most_volumetric, most_capacity) = self._random, self._rules.limits
        scenarios, kind = self._scenarios(), random.random()
        scenario = scenarios[int(random.random() * len(scenarios))]
        # A new charge touches every scenario, so it is tried less often the more there are.
        if self._rules.hours is None and kind < 1 - 0.3 / len(scenarios):
            tariff = self._other_hours(tariff, scenario)
            if random.random() > 0.2 / len(scenarios):
                return tariff, scenario
        kind = random.random()
        if kind < 0.2 and most_volumetric > 0:
            near = tariff.volumetric + 0.05 * most_volumetric * random.normal()
            rate = (0.0, near, near, most_volumetric * random.random())[int(4 * random.random())]
            return tariff._replace(volumetric=min(max(rate, 0.0), most_volumetric)), None
        if kind < 0.3 or tariff.capacity == 0:
            charge = most_capacity * 10 ** (-3 * random.random())
        elif kind < 0.6:
            charge = tariff.capacity * np.exp(random.normal() * 10 ** (-2 * random.random()) / 2)
        else:
            # Where a consumer is indifferent, the operator gets to choose its peak.
            days = self._responder.all_days if scenario is None else self._responder.days[scenario]
            consumer, day = (
                int(random.random() * len(self._responder.grid.responsive)),
                days[int(random.random() * len(days))],
            )
            either_side = 0.5 * tariff.capacity, 2 * tariff.capacity
            turns = self._responder.turning_points(tariff, consumer, day) or either_side
            charge = turns[int(2 * random.random())]
        return tariff._replace(capacity=min(max(charge, 0.0), most_capacity)), None

    def _other_hours(self, tariff: OffPeakTariff, scenario: int | None) -> OffPeakTariff:
        random, row = self._random, tariff.off_peak[scenario or 0]
        first, second = (int(len(row) * random.random()) for _ in range(2))
        kind = random.random()
        if kind < 0.5:
            return _with_hours(tariff, scenario, [first], not row[first])
        if kind < 0.75:
            return _with_hours(tariff, scenario, [first, second], ~row[[first, second]])
        length = 2 + int(len(row) * random.random() ** 3)
        return _with_hours(tariff, scenario, (first + np.arange(length)) % len(row), not row[first])


def _with_hours(
    tariff: OffPeakTariff, scenario: int | None, hours: Sequence[int] | np.ndarray, value: object
) -> OffPeakTariff:
    off_peak = tariff.off_peak.copy()
    off_peak[slice(None) if scenario is None else scenario, hours] = value
    return tariff._replace(off_peak=off_peak)
