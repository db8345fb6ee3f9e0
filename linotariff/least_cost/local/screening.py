"""Estimate a town's response from a sample, to screen rates before they are tried on everyone.

Only *changes* are scaled up, so the town's own load is always whole:

    estimate = everyone at no charges, with nobody investing
             + scaled change that the rates make to a sample of those with devices
             + scaled change that investing makes to a sample of those who may invest
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from linotariff.horizon import Floats
from linotariff.least_cost.local.trials import Answers, TrialOrder, Trials
from linotariff.system.population import Outcome

# A sample with devices needs to be larger, since cars make the peak one by one.
_WITH_DEVICES, _INVESTORS = 100, 12


class Screen:
    def __init__(self, trials: Trials, with_investment: bool) -> None:
        self._trials, households = trials, trials.households
        self._movers = [
            i for i in trials.responsive if households[i].without_investment().has_choices
        ]
        self._investors = [
            i for i in trials.responsive if with_investment and households[i].invests
        ]
        self._some_movers = self._sample(self._movers, _WITH_DEVICES)
        self._some_investors = self._sample(self._investors, _INVESTORS)
        self.seconds = trials.seconds_of(self._some_movers, False)
        self.seconds += trials.seconds_of(self._some_investors, True)
        self.tried: dict[tuple[float, ...], Outcome] = {}

    def at(self, rates: Floats) -> Outcome:
        key, trials = tuple(rates.tolist()), self._trials
        if key not in self.tried:
            trials.budget.check_progress()
            reference, unmoved = self._reference
            own_cost, use = trials.idle.own_cost.copy(), trials.idle.use.copy()
            own_cost[trials.responsive], use[trials.responsive] = reference.own_cost, reference.use
            flow, weights = trials.idle.flow + reference.flow, trials.regulator.weights
            idle = TrialOrder(rates, invests=False)
            for everyone, sample, question, before in (
                (self._movers, self._some_movers, idle, unmoved),
                (self._investors, self._some_investors, TrialOrder(rates), None),
            ):
                if sample:
                    after, before = trials.ask(question, sample), before or trials.ask(idle, sample)
                    shares = weights[sample] / weights[sample].sum()
                    for figure, change in (
                        (own_cost, after.own_cost - before.own_cost),
                        (use, after.use - before.use),
                    ):
                        figure[everyone] += shares @ change
                        figure[sample] += change - shares @ change
                    scale = weights[everyone].sum() / weights[sample].sum()
                    flow = flow + scale * (after.flow - before.flow)
            self.tried[key] = Outcome(rates, own_cost, use, trials.regulator.peak.of(flow))
            trials.budget.evaluations += 1
        return self.tried[key]

    def keep(self, _: Floats) -> None:
        """An estimate has no plans."""

    @cached_property
    def _reference(self) -> tuple[Answers, Answers]:
        trials = self._trials
        free = TrialOrder(np.zeros(len(trials.form.charge)), invests=False)
        return trials.ask(free, trials.responsive), trials.ask(free, self._some_movers)

    def _sample(self, consumers: Sequence[int], size: int) -> list[int]:
        """Evenly through the consumers, ranked by their devices and then by their demand."""
        households = self._trials.households
        ranked = sorted(
            consumers, key=lambda i: ([*households[i].devices], households[i].demand.sum())
        )
        if len(ranked) > size:
            ranked = [ranked[int((k + 0.5) * len(ranked) / size)] for k in range(size)]
        return sorted(ranked)
