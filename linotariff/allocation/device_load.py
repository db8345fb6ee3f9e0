"""The load of consumers' devices, which the allocation then takes as given."""

from dataclasses import replace

from linotariff.algebra.solver import check_solver
from linotariff.case import Case
from linotariff.household.audit import audit_plan
from linotariff.household.export_premium import regret, true_response
from linotariff.household.problem import Household, households
from linotariff.household.response import Responder
from linotariff.runtime.threads import Threads


def with_given_load(case: Case, threads: Threads) -> tuple[list[Household], float]:
    """The consumers, with their devices run under the case's tariff and added to their demand.

    Then the most that another schedule could save one of them.
    """
    tariff, solver = case.tariff, case.settings.solver
    check_solver(solver.name, solver.options)
    # Payments hang on ties, and no regulator is here to choose among them, so a rule must.
    everyone = [replace(each.without_investment(), earliest=True) for each in households(case)]

    def settled(household: Household) -> tuple[Household, float]:
        responder, prices = Responder(household, tariff.meter, solver), household.prices(tariff)
        response = true_response(responder, prices)
        audit_plan(household, response.plan, tariff, None)
        demand = household.demand + response.plan.device_load
        given = replace(household, demand=demand, flexible=None, car=None, heat_pump=None)
        return given, regret(responder, response, prices)

    run = threads.map(settled, [each for each in everyone if each.devices])
    by_name = {household.name: household for household, _ in run}
    most = max((saving for _, saving in run), default=0.0)
    return [by_name.get(each.name, each) for each in everyone], most


def about_devices(case: Case) -> list[str]:
    if not (case.cars or case.heat_pumps or any(each.flexible for each in case.consumers.values())):
        return []
    return [
        "Flexible load, cars and heat pumps run for their owners' least cost under [prices] and "
        '[tariff], with ties broken by the rule "earliest". They do not react to the allocated '
        "charges."
    ]
