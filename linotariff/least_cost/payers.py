"""Those whose network charges can be capped: each consumer, and then each group with a cap."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linotariff.case import Case
from linotariff.horizon import Floats
from linotariff.system.groups import NO_GROUPS, Groups
from linotariff.system.regulator import Regulator


@dataclass(frozen=True, eq=False)
class Payers:
    """A payer's charges are a weighted mean of consumers'. A consumer keeps its own position."""

    regulator: Regulator
    groups: Groups = NO_GROUPS

    @classmethod
    def of(cls, case: Case, regulator: Regulator) -> "Payers":
        tables = case.settings.groups
        capped = [name for name, table in tables.items() if table.max_increase is not None]
        return cls(regulator, Groups.of(case).only(capped))

    def max_increase(self, case: Case) -> Floats:
        """Infinite where there is no cap."""
        caps = [consumer.max_increase for consumer in case.consumers.values()]
        caps += [case.settings.groups[name].max_increase for name in self.groups.names]
        return np.array([np.inf if cap is None else cap for cap in caps])

    def mean(self, by_consumer: Floats) -> Floats:
        """From consumers to payers, along the first axis."""
        if not self.groups.names:
            return by_consumer
        return np.concatenate([by_consumer, self.groups.shares @ by_consumer])

    @cached_property
    def baseline_charges(self) -> Floats:
        return self.mean(self.regulator.baseline.network_charges)

    def allowed_charges(self, max_increase: Floats) -> Floats:
        """baseline + max_increase * |baseline|"""
        before, capped = self.baseline_charges, np.isfinite(max_increase)
        return np.where(capped, before + np.where(capped, max_increase, 0) * np.abs(before), np.inf)

    def describe(self, payer: int) -> str:
        households = self.regulator.households
        if payer < len(households):
            return repr(households[payer].name)
        return f"the group {self.groups.names[payer - len(households)]!r}"
