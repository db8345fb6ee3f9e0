"""What the regulator asks of a tariff: an objective, cost recovery and the caps."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linotariff.horizon import Floats
from linotariff.household.audit import audit_failure
from linotariff.least_cost.payers import Payers
from linotariff.system.accounts import Accounts
from linotariff.system.population import Outcome
from linotariff.system.regulator import Regulator

# Cost recovery and the caps hold to this share of the regulator's typical cost.
CONDITIONS_PRECISION = 1e-8


class Verdict(NamedTuple):
    objective: float
    violation: float
    """The largest breach of a condition, in money."""
    fixed: float
    system_cost: float


@dataclass(frozen=True, eq=False)
class Goal:
    """What a search minimises, and on what conditions. Cost recovery is always one."""

    regulator: Regulator
    has_fixed_charge: bool
    payers: Payers
    allowed_charges: Floats
    """By payer; infinite where there is no cap."""
    protected: Sequence[int] = ()
    """If any, minimise the largest relative rise in these payers' charges, not system cost."""
    allowed_cost: float = np.inf
    fixed_share: float = 0.0
    """Where the fixed charge is not free, it is this share of grid cost..."""
    fixed_per_level: Floats = field(default_factory=lambda: np.zeros(2))
    """...plus this for each unit of the two levels."""
    level_cost: Floats | None = None
    """If given, minimise this sum of the levels instead of system cost."""
    recovery_band: float = 0.0
    """The share by which revenue may miss grid cost."""

    @cached_property
    def rise_scale(self) -> float:
        """Turns a relative rise into money, so that both objectives have one unit."""
        return self.regulator.todays_grid_cost

    def judge(self, outcome: Outcome, fixed: float | None = None) -> Verdict:
        """Unless it is given, the fixed charge is the one that comes nearest to recovery."""
        regulator = self.regulator
        charges = outcome.use @ outcome.levels
        grid_cost = regulator.grid_cost(outcome.coincident_peak)
        shortfall = grid_cost - regulator.revenue(charges)
        if fixed is None:
            fixed = self.fixed_share * grid_cost + float(self.fixed_per_level @ outcome.levels)
            fixed = max(shortfall, 0.0) if self.has_fixed_charge else fixed
        imbalance = abs(shortfall - fixed) - self.recovery_band * grid_cost
        charges = self.payers.mean(charges) + regulator.with_vat * fixed
        cost = objective = regulator.system_cost(outcome.own_cost, outcome.coincident_peak)
        if self.protected:
            before = self.payers.baseline_charges[self.protected]
            rises = (charges[self.protected] - before) / np.abs(before)
            objective = float(rises.max()) * self.rise_scale
        if self.level_cost is not None:
            objective = float(self.level_cost @ outcome.levels)
        over_cap = float((charges - self.allowed_charges).max())
        violation = max(imbalance, over_cap, cost - self.allowed_cost, 0.0)
        return Verdict(objective, violation, fixed, cost)

    def cap_met_by(self, verdict: Verdict) -> float:
        """The protected consumers' largest rise, rounded up so that it can be used as printed."""
        return float(np.ceil(verdict.objective / self.rise_scale * 1e6) / 1e6) + 0.0

    def accepts(self, verdict: Verdict) -> bool:
        return verdict.violation <= CONDITIONS_PRECISION * self.regulator.typical_cost


def audit_conditions(goal: Goal, accounts: Accounts) -> None:
    """Check cost recovery and the caps on the bills themselves."""
    regulator = goal.regulator
    precision = 2 * CONDITIONS_PRECISION * regulator.typical_cost
    cost = regulator.grid_cost(accounts.coincident_peak)
    surplus = regulator.revenue(accounts.network_charges) - cost
    if not abs(surplus) <= precision + goal.recovery_band * cost:
        raise audit_failure(f"revenue differs from grid cost by {surplus:.3g}")
    over = goal.payers.mean(accounts.network_charges) - goal.allowed_charges
    if not over.max() <= precision:
        name = goal.payers.describe(int(over.argmax()))
        raise audit_failure(f"the charges of {name} exceed their cap by {over.max():.3g}")
