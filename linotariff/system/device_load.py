"""The load of a consumer's devices, for studies that then take it as given."""

from dataclasses import replace

from linotariff.case import Case
from linotariff.case.settings import Solver
from linotariff.horizon import Floats
from linotariff.household.audit import audit_plan
from linotariff.household.export_premium import regret, true_response
from linotariff.household.problem import Household
from linotariff.household.response import Responder
from linotariff.tariff import Tariff


def has_devices(case: Case) -> bool:
    consumers = case.consumers.values()
    return bool(case.cars or case.heat_pumps or any(each.flexible for each in consumers))


def as_it_is(household: Household) -> Household:
    """Payments hang on ties, and no regulator is here to choose among them, so a rule must."""
    return replace(household.without_investment(), earliest=True)


def device_load(household: Household, tariff: Tariff, solver: Solver) -> tuple[Floats, float]:
    """At the least cost under a tariff, and the most that another schedule could save."""
    responder, prices = Responder(household, tariff.meter, solver), household.prices(tariff)
    response = true_response(responder, prices)
    audit_plan(household, response.plan, tariff, None)
    return response.plan.device_load, regret(responder, response, prices)
