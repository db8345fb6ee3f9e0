"""The regulator's conditions over a cell or one of its faces, as a small LP.

At an optimum, a consumer's network charges are its least cost minus its own cost. That makes
cost recovery and the caps linear, with no product of a charge and a quantity.
"""

from collections.abc import Sequence

import numpy as np

from linotariff.horizon import Floats
from linotariff.least_cost.goal import Goal
from linotariff.least_cost.search.cell_bounds import Limits
from linotariff.least_cost.search.cells import Point
from linotariff.system.column_generation import BREACH, MONEY_UNIT, OWN_COST, PEAK, Programme


def books(
    goal: Goal,
    movers: Sequence[int],
    corners: Sequence[Point],
    regret: Floats | None = None,
    limits: Limits | None = None,
) -> Programme:
    """Minimise the goal over levels between the corners. The last variables weight the corners.

    A mover's least cost lies between the corners' mean and that mean plus its `regret`.
    Without `limits`, own costs and the peak are left for a blender to fix.
    """
    regulator, count = goal.regulator, len(movers)
    money, weights = MONEY_UNIT * regulator.typical_cost, regulator.weights
    own, excess = OWN_COST + np.arange(count), OWN_COST + count + np.arange(count)
    fixed, rise = OWN_COST + 2 * count, OWN_COST + 2 * count + 1
    shares = rise + 1 + np.arange(len(corners))
    variable = np.eye(shares[-1] + 1)
    one = variable[shares].sum(axis=0)

    own_cost = np.outer(corners[0].outcome.own_cost / money, one)
    own_cost[movers] = variable[own]
    least_cost = np.array([corner.outcome.cost for corner in corners]).T / money @ variable[shares]
    least_cost[movers] += variable[excess]
    peak_cost = regulator.peak_cost / money * variable[PEAK]
    grid_cost = regulator.grid_cost(0.0) / money * one + peak_cost
    levels = np.array([corner.levels for corner in corners]).T / money @ variable[shares]
    fixed_charge = variable[fixed] + goal.fixed_share * grid_cost + goal.fixed_per_level @ levels
    charges = least_cost - own_cost + regulator.with_vat * fixed_charge
    system_cost = weights @ own_cost + grid_cost + regulator.other_charges / money * one
    surplus = weights @ charges / regulator.with_vat - grid_cost

    # Each of these expressions is at most zero.
    capped = np.isfinite(goal.allowed_charges)
    soft = [
        surplus,
        -surplus,
        *charges[capped] - np.outer(goal.allowed_charges[capped] / money, one),
    ]
    if np.isfinite(goal.allowed_cost):
        soft.append(system_cost - goal.allowed_cost / money * one)
    before = regulator.baseline.network_charges
    hard = [
        (charges[i] - before[i] / money * one) * goal.rise_scale / abs(before[i]) - variable[rise]
        for i in goal.protected
    ]
    lower, upper = np.zeros(len(variable)), np.full(len(variable), np.inf)
    lower[own], lower[rise] = -np.inf, -np.inf
    upper[fixed] = np.inf if goal.has_fixed_charge else 0.0
    if regret is None:
        upper[excess] = 0.0
    else:
        hard += list(variable[excess] - regret[:, movers].T / money @ variable[shares])
    if limits is not None:
        lower[own], upper[own] = np.reshape([m.own_cost for m in limits.movers], (-1, 2)).T / money
        upper[PEAK], upper[BREACH] = limits.most_peak, 1e-6
        if np.isfinite(limits.least_cost):
            hard.append(
                limits.least_cost / money * one - weights[movers] @ variable[own] - peak_cost
            )

    matrix = np.array([one, *(np.array(soft) - variable[BREACH]), *hard])
    # Near corners give near-equal columns; measuring from the first keeps the LP well posed.
    constants = matrix[:, shares[0]].copy()
    matrix[1:] -= np.outer(constants[1:], one)
    rows = np.full(len(matrix), -np.inf), -constants
    rows[0][0] = rows[1][0] = 1.0
    objective = variable[rise] if goal.protected else system_cost
    if goal.level_cost is not None:
        objective = goal.level_cost @ levels
    return Programme(objective, matrix, rows, (lower, upper), money)
