"""A consumer who pays a charge on its contract cannot withdraw more than that."""

import numpy as np

from linotariff.errors import InputError, LinotariffError, SolveError
from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan

_ROUNDING = 1e-9


def require_within_contract(household: Household, contract: Floats | None, plan: Plan) -> None:
    if contract is not None and (plan.net > contract * (1 + _ROUNDING)).any():
        raise beyond_contract(household, contract)


def beyond_contract(household: Household, contract: Floats | None) -> LinotariffError:
    """The error for a consumer who has no plan at all."""
    if contract is None:
        return SolveError(f"The solver found no plan for {household.name!r}, which has one.")
    net = household.idle_plan().net
    scenario, step = map(int, np.unravel_index((net - contract).argmax(), net.shape))
    limit, needed = contract[scenario, step], net[scenario, step]
    why = f"it needs {needed:.4g} kW in {household.horizon.describe(scenario, step)}"
    if needed <= limit:
        why = "its car, heat pump or flexible load would not get enough energy"
    elif household.invests:
        why += " without new equipment, and what it may build cannot make up enough of that"
    return InputError(
        f"consumer {household.name!r} pays a charge on its contract, and has no way to keep within "
        f"its contracted_capacity of {limit:g} kW: {why}. Raise contracted_capacity."
    )
