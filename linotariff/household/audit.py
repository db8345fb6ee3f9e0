"""Check a consumer's plan against the household's rules and its own bill."""

import numpy as np

from linotariff.errors import SolveError
from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan
from linotariff.household.stores import DEVICES
from linotariff.tariff import Tariff

# Errors up to this share of a consumer's typical power or cost are rounding.
_ROUNDING = 1e-6
# A plan that costs no more than this share of the typical cost above a bound is the cheapest.
PROVEN_GAP = 1e-6


def audit_plan(household: Household, plan: Plan, tariff: Tariff, optimum: float | None) -> None:
    """The plan must be possible, and cost no more than `optimum`, the fixed charge aside."""
    breaches = _breaches(household, plan)
    if (contract := tariff.contract_of(household.payer)) is not None:
        breaches["contract"] = plan.net - contract
    for rule, excess in breaches.items():
        if not np.max(excess) <= _rounding(household, plan):
            raise audit_failure(f"the schedule of {household.name!r} breaks its {rule}")
    if optimum is not None:
        paid = household.own_cost(plan) + household.network_charges(plan, tariff)
        regret = paid - (1 + household.vat) * tariff.fixed - optimum
        money = household.typical_cost(household.prices(tariff)) + abs(optimum)
        if not abs(regret) <= PROVEN_GAP * money:
            raise audit_failure(
                f"{household.name!r} pays {regret:.3g} a year more than its optimum"
            )


def is_possible(household: Household, plan: Plan) -> bool:
    rounding = _rounding(household, plan)
    return all(np.max(excess) <= rounding for excess in _breaches(household, plan).values())


def burning_steps(household: Household, plan: Plan) -> int:
    """In how many steps the battery charges and discharges at once."""
    if not plan.battery:
        return 0
    return int((np.minimum(plan.charge, plan.discharge) > _rounding(household, plan)).sum())


def _rounding(household: Household, plan: Plan) -> float:
    return _ROUNDING * (household.typical_power + plan.pv + plan.battery)


def _breaches(household: Household, plan: Plan) -> dict[str, Floats | float]:
    """How far a plan is beyond each rule of the model. What it does not use breaks none."""
    used, stores = plan.schedules, household.stores
    pv = household.existing_pv + plan.pv
    output = pv * household.pv_yield if pv else 0.0
    loads = (used[name] for name in (*DEVICES, "charge", "curtailed") if name in used)
    net = sum(loads, household.demand) - (output + used.get("discharge", 0.0))
    breaches: dict[str, Floats | float] = {"power balance": np.abs(plan.net - net)}
    if plan.battery or used.keys() & {"charge", "discharge", "stored"}:
        breaches |= _battery_breaches(household, plan)
    if "curtailed" in used:
        breaches["curtailment limit"] = plan.curtailed - household.curtails * np.maximum(output, 0)
    breaches["size limits"] = max(
        plan.pv - household.pv.largest, plan.battery - household.battery.largest
    )
    breaches["signs"] = -min((float(values.min()) for values in used.values()), default=0.0)
    for name in DEVICES:
        power, store = getattr(plan, name), stores.get(name)
        if store or name in used:
            breaches[f"{name} power limit"] = power - (store.max_power if store else 0.0)
        if store:
            level = store.levels(power)
            breaches[f"{name} energy"] = np.maximum(store.floor - level, level - store.capacity)
    return breaches


def _battery_breaches(household: Household, plan: Plan) -> dict[str, Floats]:
    storage, hours = household.storage, household.horizon.step_hours
    initial = storage.initial_charge * plan.battery
    before = np.insert(plan.stored[:, :-1], 0, initial, axis=1)
    added = storage.charge_efficiency * plan.charge - plan.discharge / storage.discharge_efficiency
    return {
        "storage balance": np.abs(
            plan.stored - (1 - storage.leakage * hours) * before - hours * added
        ),
        "final charge": np.abs(plan.stored[:, -1] - initial),
        "battery capacity": plan.stored - plan.battery,
        "charging limit": plan.charge - storage.rates[0] * plan.battery,
        "discharging limit": plan.discharge - storage.rates[1] * plan.battery,
    }


def audit_failure(what: str) -> SolveError:
    return SolveError(
        f"The answer failed its audit, so it is withheld: {what}. This is a fault in linotariff "
        "or the solver; please report it with the case (linotariff pack)."
    )
