"""Bounds on a goal at the tariffs that lie beyond the limits of the charges.

Such a tariff has levels t * y, with t >= 1 and y on an outer edge of the box of limits. The fixed
charge is not negative, so grid cost is at least the revenue from the levels. For 0 <= share <= 1:

    system cost >= own costs + (share / t) * revenue from t * y + (1 - share / t) * grid cost
                >= least of (own costs + revenue from share * y + (1 - share) * grid cost)

The right side is consumers' least cost at other levels. It is concave in y, so it is lowest at
an end of the edge. Caps and cost recovery rule more out, by the least that anyone can be billed.
"""

from dataclasses import replace
from functools import cached_property

import numpy as np

from linotariff.errors import LimitlessError
from linotariff.horizon import Floats
from linotariff.household.problem import NOT_OFFERED, Household, most_flows
from linotariff.household.response import Responder
from linotariff.least_cost.goal import CONDITIONS_PRECISION, Goal
from linotariff.system.planning.decomposition import plan_centrally
from linotariff.system.population import CAPACITY, LEVELS, VOLUMETRIC, Outcome, Population
from linotariff.system.regulator import Regulator

# Halvings, so that the same solves serve limits that are doubled.
_SHARES = (1.0, 0.0, *(0.5**k for k in range(1, 9)))
_QUICK_SHARES = _SHARES[:2]
# With these, grid cost counts a planner's peak in place of none. That takes many solves.
_PLANNED_SHARES = (0.0, 0.5, 0.125)
_MULTIPLES = tuple(2.0**k for k in range(9))


class BeyondLimits:
    def __init__(self, population: Population, regulator: Regulator, unlimited: np.ndarray) -> None:
        """`unlimited` marks the levels that the regulator may use and the case does not limit."""
        self._population, self._regulator, self._unlimited = population, regulator, unlimited
        self._responses: dict[tuple[float, ...], tuple[Outcome, float] | None] = {}
        self._planned: dict[tuple[float, ...], float] = {}

    def quick_bound(self, goal: Goal, limits: Floats, enough: float) -> float:
        """No tariff beyond the limits does better. The work ends once this reaches `enough`."""
        return float(self._bounds(goal, limits, enough, _QUICK_SHARES, ()).min())

    def bounds(self, goal: Goal, limits: Floats, enough: float) -> Floats:
        """The best bounds that can be found, by the level whose limit a tariff passes."""
        return self._bounds(goal, limits, enough, _SHARES, _PLANNED_SHARES)

    def sufficient_limits(self, goal: Goal, limits: Floats, enough: float) -> Floats | None:
        """The narrowest doubling of the limits beyond which the bound is `enough`, if any is."""
        wider = limits.copy()
        for level in (VOLUMETRIC, CAPACITY):
            for multiple in _MULTIPLES:
                wider[level] = multiple * limits[level]
                if not self.can_search(wider):
                    return None
                if self._on_edge(goal, wider, level, enough, _SHARES, ()) >= enough:
                    break
            else:
                return None
        return wider

    def can_search(self, limits: Floats) -> bool:
        """Whether nobody invests without limit within these. A capacity charge only deters it."""
        return self._response(limits * [1, 0]) is not None

    def _bounds(
        self, goal: Goal, limits: Floats, enough: float, shares: tuple, planned: tuple
    ) -> Floats:
        levels = range(len(LEVELS))
        return np.array([self._on_edge(goal, limits, k, enough, shares, planned) for k in levels])

    def _on_edge(
        self, goal: Goal, limits: Floats, level: int, enough: float, shares: tuple, planned: tuple
    ) -> float:
        if not self._unlimited[level]:
            return np.inf
        # Costs rise with the other level too, unless that is a charge which injection earns back.
        ends = np.diag(limits)[[level]]
        if level == CAPACITY and self._population.shape.meter.injection_credit > 0:
            ends = np.vstack([ends, limits])
        ends = ends / (1 + goal.recovery_band)
        cost, wanted = -np.inf, goal.allowed_cost if goal.protected else enough
        trials = [(share, False) for share in shares] + [(share, True) for share in planned]
        for number, (share, with_peak) in enumerate(trials):
            if goal.protected and wanted == np.inf:
                break
            cost = max(cost, min(self._least_system_cost(y, share, with_peak) for y in ends))
            if cost >= wanted:
                return np.inf if goal.protected else cost
            if number == 0 and self._breaks_conditions(goal, limits, ends):
                return np.inf
        if not goal.protected:
            return cost
        if self._breaks_conditions(goal, limits, ends):
            return np.inf
        before = goal.payers.baseline_charges[goal.protected]
        rises = (self._least_charges(goal, ends)[goal.protected] - before) / np.abs(before)
        return float(rises.max()) * goal.rise_scale

    def _least_system_cost(self, end: Floats, share: float, with_peak: bool) -> float:
        """The right side of the module's inequality."""
        regulator, population = self._regulator, self._population
        levels = share * end / regulator.with_vat
        response = self._response(levels)
        if response is None:
            return -np.inf
        outcome, of_responsive = response
        if with_peak and regulator.peak_cost > 0:
            of_responsive = max(of_responsive, self._with_planned_peak(levels, 1 - share))
        unresponsive = np.delete(regulator.weights * outcome.cost, population.responsive).sum()
        rest = (1 - share) * regulator.grid_cost(0.0) + regulator.other_charges
        return float(of_responsive + unresponsive + rest)

    def _response(self, levels: Floats) -> tuple[Outcome, float] | None:
        """With a floor on responsive consumers' weighted cost. None if that has no floor."""
        population, key = self._population, tuple(levels)
        if key not in self._responses:
            try:
                responses = population.best_responses(levels)
            except LimitlessError:
                self._responses[key] = None
            else:
                least = population.weights[population.responsive] @ [r.bound for r in responses]
                outcome = population.outcome(levels, [r.plan for r in responses])
                self._responses[key] = outcome, float(least)
        return self._responses[key]

    def _with_planned_peak(self, levels: Floats, share_of_peak: float) -> float:
        regulator, population, key = self._regulator, self._population, (*levels, share_of_peak)
        if key not in self._planned:
            self._planned[key] = plan_centrally(
                population,
                levels,
                share_of_peak * regulator.peak_cost,
                [response.plan for response in population.best_responses(levels)],
                regulator.typical_cost,
                precision=1e-7 * regulator.typical_cost,
            ).bound
        return self._planned[key]

    def _breaks_conditions(self, goal: Goal, limits: Floats, ends: Floats) -> bool:
        """Whether every tariff beyond an edge breaks a cap, or recovers too much or too little."""
        regulator = self._regulator
        margin = 10 * CONDITIONS_PRECISION * regulator.typical_cost
        if not goal.has_fixed_charge and np.count_nonzero(limits) == 1:
            # Billed use only falls as the one level rises, so once it is gone it stays gone.
            response = self._response(limits)
            if response and regulator.revenue(response[0].use @ limits) <= 0:
                return regulator.grid_cost(0.0) > margin
        least = self._least_charges(goal, ends)
        most_grid_cost = regulator.grid_cost(self._most_peak if regulator.peak_cost else 0.0)
        revenue = self._floor(regulator.weights @ self._least_use, ends) / regulator.with_vat
        return bool((least > goal.allowed_charges + margin).any()) or (
            revenue > most_grid_cost + margin
        )

    def _least_charges(self, goal: Goal, ends: Floats) -> Floats:
        return np.array([self._floor(use, ends) for use in goal.payers.mean(self._least_use)])

    @staticmethod
    def _floor(use: Floats, ends: Floats) -> float:
        """The least of use @ (t * y). Where it is negative, it falls without limit as t grows."""
        least = float((np.where(ends > 0, use, 0.0) * ends).sum(axis=1).min())
        return least if least >= 0 else -np.inf

    @cached_property
    def _least_use(self) -> Floats:
        """By consumer, the least that any plan pays for each unit of the two levels."""
        population = self._population

        def of(consumer: int) -> list[float]:
            return [self._least_billed(population.households[consumer], k) for k in range(2)]

        return np.array(population.threads.map(of, range(len(population.households))))

    def _least_billed(self, household: Household, level: int) -> float:
        population, meter = self._population, self._population.shape.meter
        earns = level == VOLUMETRIC and meter.injection_credit > 0
        # A battery only adds its losses to a net volume.
        pv, battery = household.pv, NOT_OFFERED if earns else household.battery
        if np.isinf(pv.largest + battery.largest):
            return -np.inf if earns else 0.0
        free = replace(
            household,
            buy=0 * household.buy,
            sell=0 * household.sell,
            pv=pv._replace(annuity=0.0),
            battery=battery._replace(annuity=0.0),
        )
        population.budget.check()
        prices = free.prices(population.shape.scaled(*np.eye(2)[level]))
        responder = Responder(free, meter, population.solver, population.exact)
        least = responder.respond(prices, seconds=population.budget.remaining).bound
        return least if earns else max(least, 0.0)

    @cached_property
    def _most_peak(self) -> float:
        """A coincident peak that no plans exceed."""
        most = np.zeros((2, *self._population.households[0].demand.shape))
        for household, weight in zip(
            self._population.households, self._population.weights, strict=True
        ):
            pv, battery = household.pv.largest, household.battery.largest
            if np.isinf(pv + battery):
                return np.inf
            most += weight * np.max([most_flows(household, size, battery) for size in (0, pv)], 0)
        return self._population.peak.of(most.max(axis=0))
