"""A case posed as the regulator's problem: who responds, to which charges, within what limits."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np

from linotariff.case import Case
from linotariff.case.settings import Design
from linotariff.horizon import Floats
from linotariff.least_cost.beyond_limits import BeyondLimits
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.payers import Payers
from linotariff.runtime.budget import Budget
from linotariff.runtime.progress import Listener
from linotariff.runtime.threads import Threads
from linotariff.system.population import LEVELS, Population
from linotariff.system.preparation import System, started
from linotariff.system.regulator import Regulator

# The share by which revenue may miss grid cost in the paper's form.
PAPER_BAND = 1e-3


@dataclass(frozen=True, eq=False)
class Problem:
    settings: Design
    population: Population
    goal: Goal
    max_increase: Floats
    """By payer; infinite where there is no cap."""
    given_limits: Floats
    """On the levels: NaN where the case gives none, and zero for a charge that is not allowed."""
    beyond_limits: BeyondLimits
    currency: str

    @classmethod
    def of(cls, case: Case, threads: Threads, budget: Budget) -> "Problem":
        return cls.on(System.of(case, threads, budget), case)

    @classmethod
    def on(cls, system: System, case: Case) -> "Problem":
        (regulator, population), design = system, case.settings.design
        payers = Payers.of(case, regulator)
        max_increase = payers.max_increase(case)
        goal = Goal(
            regulator,
            "fixed" in design.components,
            payers,
            payers.allowed_charges(max_increase),
            recovery_band=PAPER_BAND if design.form == "paper" else 0.0,
        )
        allowed = [name in design.components for name in LEVELS]
        given = np.array([design.max_volumetric, design.max_capacity], dtype=float)
        given = np.where(allowed, given, 0.0)
        beyond_limits = BeyondLimits(population, regulator, np.isnan(given))
        currency = case.settings.prices.currency
        return cls(design, population, goal, max_increase, given, beyond_limits, currency)

    @property
    def regulator(self) -> Regulator:
        return self.goal.regulator

    @property
    def follows_rule(self) -> bool:
        """Whether consumers break their ties by the rule `earliest`."""
        return bool(self.population.responsive) and self.population.households[0].earliest

    @property
    def tolerance(self) -> float:
        """The gap, in money, at which an answer is optimal."""
        return self.regulator.tolerance(self.settings.tolerance)

    def first_limits(self) -> Floats:
        """1.3 times the level at which passive consumers alone would pay today's grid cost."""
        regulator, shape = self.regulator, self.population.shape
        bills = [shape.bill(plan.net) for plan in regulator.baseline.plans]
        use = np.array([[bill.volumetric, bill.capacity] for bill in bills])
        passive = np.array([not household.invests for household in regulator.households])
        of_passive = regulator.weights[passive] @ use[passive]
        base = np.where(of_passive > 0, of_passive, regulator.weights @ use / 3)
        from_data = 1.3 * regulator.todays_grid_cost / np.where(base > 0, base, 1.0)
        return np.where(np.isnan(self.given_limits), from_data, self.given_limits)

    def cost_reflective_levels(self) -> Floats:
        """No volumetric charge, and a capacity charge that adds up to the peak's cost a year."""
        windows = self.population.shape.meter.window_weight.sum()
        return np.array([0.0, self.regulator.peak_cost / windows])

    @property
    def protected(self) -> list[int]:
        """Those whom fairness is about: the passive consumers, or everyone if none is passive."""
        paying = np.flatnonzero(self.regulator.baseline.network_charges).tolist()
        return [i for i in paying if not self.regulator.households[i].invests] or paying

    def capped_at(self, cap: float) -> "Problem":
        """The same problem with this cap on the protected consumers. Others keep their own."""
        max_increase = self.max_increase.copy()
        max_increase[self.protected] = cap
        goal = replace(self.goal, allowed_charges=self.goal.payers.allowed_charges(max_increase))
        return replace(self, goal=goal, max_increase=max_increase)

    def limited_to(self, given_limits: Floats) -> "Problem":
        beyond_limits = BeyondLimits(self.population, self.regulator, np.isnan(given_limits))
        return replace(self, given_limits=given_limits, beyond_limits=beyond_limits)

    def fairest_goal(self, allowed_cost: float) -> Goal:
        return replace(self.goal, protected=self.protected, allowed_cost=allowed_cost)

    def lowest_cap_goal(self) -> Goal:
        """Find the lowest cap that all capped consumers and groups can share."""
        capped, before = np.isfinite(self.max_increase), self.goal.payers.baseline_charges
        # Someone who pays nothing today may pay nothing under any cap.
        allowed = np.where(capped & (before == 0), 0.0, np.inf)
        protected = np.flatnonzero(capped & (before != 0)).tolist()
        return replace(self.goal, allowed_charges=allowed, protected=protected)


@contextmanager
def posed(
    case: Case,
    time_limit: float | None,
    jobs: int | None,
    progress: Listener | None = None,
    baseline_case: Case | None = None,
) -> Iterator[Problem]:
    """The case's problem, with its threads running and its clock started."""
    with started(case, time_limit, jobs, progress, baseline_case) as system:
        yield Problem.on(system, case)
