"""The regulator's conditions over a cell or one of its faces, as a small LP.

At an optimum, a consumer's network charges are its least cost minus its own cost. That makes
cost recovery and the caps linear, with no product of a charge and a quantity:

    levels      = sum of share[c] * levels of corner c,   sum of share[c] = 1
    least cost  = sum of share[c] * least cost at corner c + excess
    fixed       = free fixed charge + fixed_share * grid cost + fixed_per_level @ levels
    charges     = least cost - own cost + fixed with VAT
    0 <= excess <= sum of share[c] * regret at corner c

Least cost is concave, so the excess is not negative; the centre's plan caps it.
"""

from collections.abc import Sequence

import numpy as np

from linotariff.horizon import Floats
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.search.cell_bounds import CellBounds
from linotariff.least_cost.search.cells import Point
from linotariff.system.master import BREACH, MONEY_UNIT, OWN_COST, PEAK, RegulatorLp


def conditions_lp(
    goal: Goal,
    responsive: Sequence[int],
    corners: Sequence[Point],
    regret: Floats | None = None,
    bounds: CellBounds | None = None,
) -> RegulatorLp:
    """Minimise the goal over levels between the corners. The last variables are their shares.

    Without `regret`, the excess is zero. Without `bounds`, own costs and the peak are left for
    column generation to fix.
    """
    lp = _Expressions(goal, responsive, corners)
    lower, upper = np.zeros(lp.width), np.full(lp.width, np.inf)
    lower[lp.own_costs] = lower[lp.rise] = -np.inf
    upper[lp.fixed] = np.inf if goal.has_fixed_charge else 0.0
    # Each row is an expression that is at most zero.
    rows = [*(lp.conditions() - lp.variable[BREACH]), *lp.rises()]
    if regret is None:
        upper[lp.excesses] = 0.0
    else:
        rows += list(lp.variable[lp.excesses] - lp.between(regret[:, responsive]))
    if bounds is not None:
        own_costs = np.reshape([ranges.own_cost for ranges in bounds.responsive], (-1, 2))
        lower[lp.own_costs], upper[lp.own_costs] = own_costs.T / lp.money
        upper[PEAK], upper[BREACH] = bounds.most_peak, 1e-6
        if np.isfinite(bounds.least_cost):
            own_cost = goal.regulator.weights[responsive] @ lp.variable[lp.own_costs]
            rows.append(lp.constant(bounds.least_cost) - own_cost - lp.peak_cost)
    # Near corners give near-equal columns; measuring from the first keeps the LP well posed.
    at_first = np.array(rows)[:, lp.shares[0]]
    matrix = np.vstack([lp.one, rows - np.outer(at_first, lp.one)])
    row_bounds = np.r_[1.0, np.full(len(rows), -np.inf)], np.r_[1.0, -at_first]
    return RegulatorLp(lp.objective(), matrix, row_bounds, (lower, upper), lp.money)


class _Expressions:
    """Linear expressions, each a row of coefficients. A constant is a multiple of `one`."""

    def __init__(self, goal: Goal, responsive: Sequence[int], corners: Sequence[Point]) -> None:
        self._goal, regulator, count = goal, goal.regulator, len(responsive)
        self.money = MONEY_UNIT * regulator.typical_cost
        # The positions of the variables.
        self.own_costs = OWN_COST + np.arange(count)
        self.excesses = self.own_costs + count
        self.fixed = OWN_COST + 2 * count
        self.rise = self.fixed + 1
        self.shares = self.rise + 1 + np.arange(len(corners))
        self.width = self.shares[-1] + 1
        self.variable = np.eye(self.width)
        self.one = self.variable[self.shares].sum(axis=0)

        own_cost = self.constant(corners[0].outcome.own_cost)
        own_cost[responsive] = self.variable[self.own_costs]
        least_cost = self.between(np.array([corner.outcome.cost for corner in corners]))
        least_cost[responsive] += self.variable[self.excesses]
        self.peak_cost = regulator.peak_cost / self.money * self.variable[PEAK]
        self._grid_cost = self.constant(regulator.grid_cost(0.0)) + self.peak_cost
        self._levels = self.between(np.array([corner.levels for corner in corners]))
        fixed = self.variable[self.fixed] + goal.fixed_share * self._grid_cost
        fixed += goal.fixed_per_level @ self._levels
        self._charges = least_cost - own_cost + regulator.with_vat * fixed
        self._paid = goal.payers.mean(self._charges)
        self._system_cost = (
            regulator.weights @ own_cost + self._grid_cost + self.constant(regulator.other_charges)
        )

    def constant(self, money: Floats | float) -> Floats:
        return np.multiply.outer(money / self.money, self.one)

    def between(self, by_corner: Floats) -> Floats:
        """Sums of money given at each corner, interpolated."""
        return by_corner.T / self.money @ self.variable[self.shares]

    def conditions(self) -> Floats:
        """revenue = grid cost,  charges <= allowed charges,  system cost <= allowed cost"""
        goal, regulator = self._goal, self._goal.regulator
        surplus = regulator.weights @ self._charges / regulator.with_vat - self._grid_cost
        capped = np.isfinite(goal.allowed_charges)
        over_caps = self._paid[capped] - self.constant(goal.allowed_charges[capped])
        rows = [surplus, -surplus, *over_caps]
        if np.isfinite(goal.allowed_cost):
            rows.append(self._system_cost - self.constant(goal.allowed_cost))
        return np.array(rows)

    def rises(self) -> list[Floats]:
        """(charges - baseline charges) / |baseline charges| <= rise, for the protected"""
        goal, before = self._goal, self._goal.payers.baseline_charges
        return [
            (self._paid[i] - self.constant(before[i])) * goal.rise_scale / abs(before[i])
            - self.variable[self.rise]
            for i in goal.protected
        ]

    def objective(self) -> Floats:
        if self._goal.level_cost is not None:
            return self._goal.level_cost @ self._levels
        return self.variable[self.rise] if self._goal.protected else self._system_cost
