"""The regulator's accounts, and what it asks of a tariff."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np

from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan
from linotariff.least_cost.population import Outcome
from linotariff.tariff import Tariff

# Books and caps hold to this share of the regulator's typical cost.
BOOKS_PRECISION = 1e-8


@dataclass(frozen=True, eq=False)
class Accounts:
    """What each consumer pays a year under one tariff."""

    tariff: Tariff
    plans: Sequence[Plan]
    energy_cost: Floats
    investment_cost: Floats
    network_charges: Floats
    """With VAT."""
    coincident_peak: float

    @classmethod
    def of(
        cls, households: Sequence[Household], weights: Floats, tariff: Tariff, plans: Sequence[Plan]
    ) -> "Accounts":
        pairs = list(zip(households, plans, strict=True))
        flow = sum(weight * plan.net for weight, plan in zip(weights, plans, strict=True))
        return cls(
            tariff,
            plans,
            np.array([household.energy_cost(plan) for household, plan in pairs]),
            np.array([household.investment_cost(plan) for household, plan in pairs]),
            np.array([household.network_charges(plan, tariff) for household, plan in pairs]),
            float(np.abs(flow).max()),
        )


@dataclass(frozen=True, eq=False)
class Regulator:
    """System figures are per average consumer and year."""

    households: Sequence[Household]
    weights: Floats
    other_charges: float
    todays_grid_cost: float
    peak_cost: float
    """What one more kW of coincident peak adds to grid cost: WF times the cost per kW."""
    baseline: Accounts

    @property
    def with_vat(self) -> float:
        return 1 + self.households[0].vat

    @cached_property
    def typical_cost(self) -> float:
        """A sum of money to measure errors against."""
        energy = float(self.weights @ np.abs(self.baseline.energy_cost))
        return energy + self.todays_grid_cost or 1.0

    @cached_property
    def baseline_system_cost(self) -> float:
        return self.system_cost(self.baseline.energy_cost, self.baseline.coincident_peak)

    @cached_property
    def constant_cost(self) -> float:
        """System cost but for the movers' own costs and the cost of the coincident peak."""
        steady = np.array([not household.has_choices for household in self.households])
        return self.system_cost(steady * self.baseline.energy_cost, 0.0)

    @cached_property
    def gap_scale(self) -> float:
        """What gaps and tolerances are a share of."""
        return abs(self.baseline_system_cost) or self.typical_cost

    def grid_cost(self, coincident_peak: float) -> float:
        """sunk + cost per kW * (today's peak - WF * (today's peak - coincident peak))"""
        saved = self.baseline.coincident_peak - coincident_peak
        return self.todays_grid_cost - self.peak_cost * saved

    def system_cost(self, own_cost: Floats, coincident_peak: float) -> float:
        consumers = float(self.weights @ own_cost)
        return consumers + self.grid_cost(coincident_peak) + self.other_charges

    def revenue(self, network_charges: Floats) -> float:
        """VAT goes to the state, not to the grid."""
        return float(self.weights @ network_charges) / self.with_vat

    def allowed_charges(self, max_increase: Floats | float) -> Floats:
        """The most that each consumer may pay under a cap on the relative rise."""
        before = self.baseline.network_charges
        capped = np.isfinite(max_increase)
        return np.where(capped, before + np.where(capped, max_increase, 0) * np.abs(before), np.inf)

    def accounts(self, tariff: Tariff, plans: Sequence[Plan]) -> Accounts:
        return Accounts.of(self.households, self.weights, tariff, plans)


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
    allowed_charges: Floats
    """By consumer; infinite where there is no cap."""
    protected: Sequence[int] = ()
    """If any, minimise the largest relative rise in their charges instead of system cost."""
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
        charges = charges + regulator.with_vat * fixed
        cost = objective = regulator.system_cost(outcome.own_cost, outcome.coincident_peak)
        if self.protected:
            before = regulator.baseline.network_charges[self.protected]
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
        return verdict.violation <= BOOKS_PRECISION * self.regulator.typical_cost
