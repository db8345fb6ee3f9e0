"""Check an answer, on its own schedules and bills, before anyone sees it."""

from collections.abc import Sequence

import numpy as np

from linotariff.errors import SolveError
from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan
from linotariff.io.wording import listing
from linotariff.least_cost.regulator import BOOKS_PRECISION, Accounts, Goal

# Errors up to this share of a consumer's typical power or cost are rounding.
_ROUNDING = 1e-6


def audit_plans(
    households: Sequence[Household], accounts: Accounts, optima: Floats | None = None
) -> list[str]:
    """Check that each plan can be run and costs its consumer no more than a proven optimum.

    Returns warnings about plans that are optimal but that a real battery could not follow.
    """
    paid = accounts.energy_cost + accounts.investment_cost + accounts.network_charges
    burning, tariff = [], accounts.tariff
    for i, (household, plan) in enumerate(zip(households, accounts.plans, strict=True)):
        power = household.typical_power + plan.pv + plan.battery
        for rule, excess in _breaches(household, plan).items():
            if not np.max(excess) <= _ROUNDING * power:
                raise _failure(f"the schedule of {household.name!r} breaks its {rule}")
        if optima is not None:
            regret = paid[i] - (1 + household.vat) * tariff.fixed - optima[i]
            money = household.typical_cost(household.prices(tariff)) + abs(optima[i])
            if not abs(regret) <= _ROUNDING / 10 * money:
                raise _failure(f"{household.name!r} pays {regret:.3g} a year more than its optimum")
        if steps := int((np.minimum(plan.charge, plan.discharge) > _ROUNDING * power).sum()):
            burning.append(f"{household.name} (in {steps} of {plan.net.size} steps)")
    if not burning:
        return []
    return [
        f"Batteries charge and discharge in the same step: {listing(burning)}. The model allows "
        "this to get rid of energy when a price is negative or injection is at its billed peak. "
        "If PV is the cause, pv.curtailment = true lets it be turned down instead."
    ]


def audit_books(goal: Goal, accounts: Accounts) -> None:
    """Check cost recovery and the caps on the bills themselves."""
    regulator = goal.regulator
    precision = 2 * BOOKS_PRECISION * regulator.typical_cost
    cost = regulator.grid_cost(accounts.coincident_peak)
    surplus = regulator.revenue(accounts.network_charges) - cost
    if not abs(surplus) <= precision + goal.recovery_band * cost:
        raise _failure(f"revenue differs from grid cost by {surplus:.3g}")
    over = accounts.network_charges - goal.allowed_charges
    if not over.max() <= precision:
        name = regulator.households[int(over.argmax())].name
        raise _failure(f"the charges of {name!r} exceed their cap by {over.max():.3g}")


def _breaches(household: Household, plan: Plan) -> dict[str, Floats | float]:
    """How far a plan is beyond each rule of the household model."""
    storage, hours = household.storage, household.horizon.step_hours
    output = (household.existing_pv + plan.pv) * household.pv_yield
    use = household.demand + plan.flexible + plan.charge - plan.discharge
    initial = storage.initial_charge * plan.battery
    before = np.insert(plan.stored[:, :-1], 0, initial, axis=1)
    added = storage.charge_efficiency * plan.charge - plan.discharge / storage.discharge_efficiency
    flows = (plan.charge, plan.discharge, plan.stored, plan.curtailed, plan.flexible)
    breaches: dict[str, Floats | float] = {
        "power balance": np.abs(plan.net - use + output - plan.curtailed),
        "storage balance": np.abs(
            plan.stored - (1 - storage.leakage * hours) * before - hours * added
        ),
        "final charge": np.abs(plan.stored[:, -1] - initial),
        "battery capacity": plan.stored - plan.battery,
        "charging limit": plan.charge - storage.rates[0] * plan.battery,
        "discharging limit": plan.discharge - storage.rates[1] * plan.battery,
        "curtailment limit": plan.curtailed - household.curtails * output,
        "size limits": max(
            plan.pv - household.pv.largest, plan.battery - household.battery.largest
        ),
        "flexible power": plan.flexible
        - (household.flexible.max_power if household.flexible else 0),
        "signs": -min(float(flow.min()) for flow in flows),
    }
    if household.flexible:
        day, coverage = household.horizon.windows("day")
        served = np.array([np.bincount(day, hours * flexible) for flexible in plan.flexible])
        breaches["daily energy"] = np.abs(served - household.flexible.daily_energy * coverage)
    return breaches


def _failure(what: str) -> SolveError:
    return SolveError(
        f"The answer failed its audit, so it is withheld: {what}. This is a fault in linotariff "
        "or the solver; please report it with the case (linotariff pack)."
    )
