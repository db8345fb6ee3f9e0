"""Run the tariffs of representative days on every real day, and improve them there."""

from collections.abc import Mapping

import numpy as np

from linotariff.horizon import Integers
from linotariff.off_peak.annealing import anneal, moves_for
from linotariff.off_peak.horizon_response import responder_for
from linotariff.off_peak.local_grid import LocalGrid, OffPeakTariff, Operation
from linotariff.off_peak.search import GRACE
from linotariff.off_peak.trials import Trial
from linotariff.off_peak.variants import PER_SCENARIO, VariantRules
from linotariff.runtime.budget import Budget
from linotariff.runtime.progress import Listener, Progress
from linotariff.runtime.threads import Threads


class Replay:
    """Each variant's best tariff over the whole horizon, of all that any variant has tried."""

    def __init__(
        self,
        whole: LocalGrid,
        scenario_of_step: Integers,
        rules: Mapping[str, VariantRules],
        threads: Threads,
        budget: Budget,
        progress: Listener | None,
    ) -> None:
        self.grid, self._responder, self._rules = (
            whole,
            responder_for(whole, scenario_of_step),
            rules,
        )
        self._threads, self._budget, self._progress = threads, budget, progress
        self.is_exact = len(self._responder.days) == len(self._responder.all_days)
        """Whether every day stands for itself, so that the days' bounds hold for the horizon."""
        # Without charges the hours do not matter, so one response gives every variant a start.
        no_hours = np.zeros((len(self._responder.days), len(whole.hours.labels)), dtype=bool)
        began, free = budget.elapsed, self._responder.respond(OffPeakTariff(0.0, 0.0, no_hours))
        self._seconds = budget.elapsed - began
        self._best = {
            name: free
            if each.hours is None
            else free._replace(tariff=free.tariff._replace(off_peak=each.hours))
            for name, each in rules.items()
        }

    def improve(self, designed: Mapping[str, OffPeakTariff], deadline: float) -> None:
        """Replay the designed tariffs, then anneal from them and from the best so far."""
        budget = self._budget
        budget.deadline = deadline
        end = GRACE + (budget.elapsed if budget.interrupted else budget.limit)
        try:
            for tariff in designed.values():
                if budget.elapsed + self._seconds < end:
                    self._offer(self._responder.respond(tariff))
            for number, (name, rules) in enumerate(self._rules.items()):
                share = 0.15 if rules.hours is not None else 1.0 if name == PER_SCENARIO else 0.5
                seconds = share * budget.remaining
                if not (budget.interrupted or self.is_exact) and seconds > 3 * self._seconds:
                    self._anneal(name, designed[name], seconds, number)
        except KeyboardInterrupt:
            budget.interrupted = True

    def tariffs(self) -> dict[str, OffPeakTariff]:
        return {name: response.tariff for name, response in self._best.items()}

    def operations(self) -> dict[str, Operation]:
        return {name: self._responder.operation(response) for name, response in self._best.items()}

    def _anneal(self, name: str, designed: OffPeakTariff, seconds: float, seed: int) -> None:
        budget, rules, known = self._budget, self._rules[name], self._best[name]
        if self._progress is not None:
            state = budget.elapsed, budget.evaluations, known.system_cost, np.nan
            charges = known.tariff.volumetric, known.tariff.capacity, 0.0
            self._progress(Progress(f"{name}: every day", *state, *charges))
        starts, moves = [known.tariff, designed], moves_for(rules, designed)
        self._offer(
            anneal(self._responder, rules, budget, self._threads, starts, moves, seconds, seed)
        )

    def _offer(self, response: Trial) -> None:
        """To every variant that may choose the tariff, so that none loses to a narrower one."""
        for name, rules in self._rules.items():
            saving = self._best[name].system_cost - response.system_cost
            if rules.allow(response.tariff) and saving > 1e-9 * abs(response.system_cost):
                self._best[name] = response
