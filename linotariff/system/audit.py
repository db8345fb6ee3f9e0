"""Check an answer, on its own schedules and bills, before anyone sees it."""

from collections.abc import Iterable, Sequence

from linotariff.errors import OutOfTimeError
from linotariff.horizon import Floats
from linotariff.household.audit import audit_plan, burning_steps
from linotariff.household.problem import Household
from linotariff.system.accounts import Accounts
from linotariff.system.population import Population
from linotariff.wording import listing


def audit_responses(population: Population, accounts: Accounts) -> list[str]:
    """Audit plans against a fresh solve, for which the time limit is stretched a little."""
    population.budget.allow_for_checks()
    try:
        optima, warnings = population.optima(accounts.tariff), []
    except (OutOfTimeError, KeyboardInterrupt):
        optima, warnings = None, ["There was no time to solve each consumer again, as a check."]
    return warnings + audit_plans(population.households, accounts, optima)


def audit_plans(
    households: Sequence[Household], accounts: Accounts, optima: Floats | None = None
) -> list[str]:
    """Check that each plan can be run and costs its consumer no more than a proven optimum.

    Returns warnings about plans that are optimal but that a real battery could not follow.
    """
    for i, (household, plan) in enumerate(zip(households, accounts.plans, strict=True)):
        optimum = optima[i] if optima is not None and household.has_choices else None
        audit_plan(household, plan, accounts.tariff, optimum)
    return about_burning(households, map(burning_steps, households, accounts.plans))


def about_burning(households: Sequence[Household], counts: Iterable[int]) -> list[str]:
    """`counts` are each consumer's `burning_steps`."""
    burning = [
        f"{household.name} (in {steps} of {household.demand.size} steps)"
        for household, steps in zip(households, counts, strict=True)
        if steps
    ]
    if not burning:
        return []
    return [
        f"Batteries charge and discharge in the same step: {listing(burning)}. The model allows "
        "this to get rid of energy when a price is negative or injection is at its billed peak. "
        "If PV is the cause, pv.curtailment = true lets it be turned down instead."
    ]
