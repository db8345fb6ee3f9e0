"""Sizing when an installation has a fixed cost as well as a cost for each kWp or kWh.

The problem is no longer convex, but it is the best of four that are: nothing, PV, a battery, both.
"""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from linotariff.algebra.dense_simplex import minimise
from linotariff.case.settings import Solver
from linotariff.horizon import Floats
from linotariff.household.export_premium import regret, true_response
from linotariff.household.kernel.dispatch import CONSTANT
from linotariff.household.problem import (
    BATTERY,
    FIRST_PEAK,
    NOT_OFFERED,
    PV,
    Household,
    Plan,
    YearlyPrices,
)
from linotariff.household.response import Responder
from linotariff.runtime.budget import Budget
from linotariff.tariff import Meter

if TYPE_CHECKING:
    import linopy

# A size or a saving below this share of the typical one is nothing.
_NOTHING = 1e-9


class Installation(NamedTuple):
    plan: Plan
    cost: float
    """A year, with the installation's fixed costs but without the tariff's fixed charge."""
    cost_without: float
    regret: float = 0.0
    """The most that another plan could save, where an export premium leaves that open."""


def best_installation(
    household: Household,
    meter: Meter,
    prices: YearlyPrices,
    solver: Solver,
    near: Floats | None = None,
    budget: Budget | None = None,
) -> Installation:
    """`near` guesses the sizes of PV and battery together, and the peaks."""
    least, saving = _NOTHING * household.typical_power, _NOTHING * household.typical_cost(prices)
    regrets: list[float] = []
    clock = budget or Budget()

    def solve(offered: Household, guess: Floats | None) -> tuple[Plan, float, Floats | None]:
        clock.check()
        responder = Responder(offered, meter, solver)
        response = true_response(
            responder, prices, guess, 0.25 if guess is None else 0.05, clock.remaining
        )
        regrets.append(regret(responder, response, prices))
        plan = response.plan
        fixed = household.pv.installation * (plan.pv > least) + household.battery.installation * (
            plan.battery > least
        )
        return plan, responder.cost(plan, prices) + fixed, response.cuts

    idle, without, _ = solve(household.without_investment(), None)
    both, cost, cuts = solve(household, near)
    best = (
        Installation(both, cost, without)
        if cost < without - saving
        else Installation(idle, without, without)
    )
    for built, kept, dropped, fewer in (
        (both.battery, household.pv, BATTERY, replace(household, battery=NOT_OFFERED)),
        (both.pv, household.battery, PV, replace(household, pv=NOT_OFFERED)),
    ):
        if built <= least or kept.largest == 0:
            continue  # leaving it out changes nothing, or leaves nothing
        if cuts is None or _floor(household, cuts, dropped) + kept.installation < best.cost:
            plan, cost, _ = solve(fewer, None)
            if cost < best.cost - saving:
                best = Installation(plan, cost, without)
    return best._replace(regret=max(regrets))


def _floor(household: Household, cuts: Floats, dropped: int) -> float:
    """What the kernel's cuts prove of the cost when one size is held at zero.

    min z  subject to  z >= cut(sizes) for every cut,  sizes[dropped] = 0
    """
    count, money, power = (
        cuts.shape[1],
        np.abs(cuts[:, CONSTANT]).max() or 1.0,
        household.typical_power,
    )
    lower, upper = np.zeros(count), np.full(count, np.inf)
    upper[:FIRST_PEAK] = np.array([household.pv.largest, household.battery.largest]) / power
    lower[-1], upper[dropped] = -np.inf, 0.0
    rows = np.column_stack([-cuts[:, :CONSTANT] * power / money, np.ones(len(cuts))])
    floor = minimise(np.eye(count)[-1].copy(), rows, cuts[:, CONSTANT] / money, lower, upper)[0]
    return floor * money if floor < np.inf else -np.inf


def installation_model(household: Household, meter: Meter, prices: YearlyPrices) -> "linopy.Model":
    """The same problem as one MILP, which is its specification. The sizes need limits.

    pv <= largest pv * installs_pv, and likewise for the battery
    """
    from linotariff.household.model import build_model

    model = build_model([household], meter)
    terms = [
        (model[name] * model[name].labels.copy(data=price[None])).sum()
        for name, price in prices.by_variable().items()
    ]
    for name, option in (("pv", household.pv), ("battery", household.battery)):
        installs = model.add_variables(name=f"installs_{name}", binary=True)
        model.add_constraints(
            model[name] - option.largest * installs <= 0, name=f"{name}_installed"
        )
        terms.append(option.annuity * model[name].sum() + option.installation * installs)
    model.add_objective(sum(terms[1:], terms[0]), overwrite=True)
    return model
