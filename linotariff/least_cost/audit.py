"""Check an answer, on its own schedules and bills, before anyone sees it."""

from collections.abc import Sequence

from linotariff.horizon import Floats
from linotariff.household.audit import audit_failure, audit_plan, burning_steps
from linotariff.household.problem import Household
from linotariff.io.wording import listing
from linotariff.least_cost.regulator import BOOKS_PRECISION, Accounts, Goal


def audit_plans(
    households: Sequence[Household], accounts: Accounts, optima: Floats | None = None
) -> list[str]:
    """Check that each plan can be run and costs its consumer no more than a proven optimum.

    Returns warnings about plans that are optimal but that a real battery could not follow.
    """
    burning = []
    for i, (household, plan) in enumerate(zip(households, accounts.plans, strict=True)):
        audit_plan(household, plan, accounts.tariff, None if optima is None else optima[i])
        if steps := burning_steps(household, plan):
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
        raise audit_failure(f"revenue differs from grid cost by {surplus:.3g}")
    over = accounts.network_charges - goal.allowed_charges
    if not over.max() <= precision:
        name = regulator.households[int(over.argmax())].name
        raise audit_failure(f"the charges of {name!r} exceed their cap by {over.max():.3g}")
