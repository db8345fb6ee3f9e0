"""The regulator's view: what the system and the grid cost, and the baseline of both."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan
from linotariff.system.accounts import Accounts
from linotariff.system.peak import CoincidentPeak
from linotariff.tariff import Tariff


@dataclass(frozen=True, eq=False)
class Regulator:
    """System figures are per average consumer and year."""

    households: Sequence[Household]
    weights: Floats
    peak: CoincidentPeak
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
        """System cost but for responsive consumers' own costs and the coincident peak's cost."""
        unresponsive = np.array([not household.has_choices for household in self.households])
        return self.system_cost(unresponsive * self.baseline.energy_cost, 0.0)

    @cached_property
    def gap_scale(self) -> float:
        """What gaps and tolerances are a share of."""
        return abs(self.baseline_system_cost) or self.typical_cost

    def tolerance(self, share: float) -> float:
        """The gap, in money, that a share of the baseline allows."""
        return max(share, 1e-8) * self.gap_scale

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

    def accounts(self, tariff: Tariff, plans: Sequence[Plan]) -> Accounts:
        return Accounts.of(self.households, self.weights, self.peak, tariff, plans)
