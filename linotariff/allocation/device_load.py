"""The load of consumers' devices, which the allocation then takes as given."""

from dataclasses import replace

from linotariff.algebra.solver import check_solver
from linotariff.case import Case
from linotariff.household.problem import Household, households
from linotariff.runtime.threads import Threads
from linotariff.system.device_load import as_it_is, device_load, has_devices


def with_given_load(case: Case, threads: Threads) -> tuple[list[Household], float]:
    """The consumers, with their devices run under the case's tariff and added to their demand.

    Then the most that another schedule could save one of them.
    """
    tariff, solver = case.tariff, case.settings.solver
    check_solver(solver.name, solver.options)
    everyone = [as_it_is(each) for each in households(case)]

    def settled(household: Household) -> tuple[Household, float]:
        load, regret = device_load(household, tariff, solver)
        demand = household.demand + load
        return replace(household, demand=demand, flexible=None, car=None, heat_pump=None), regret

    run = threads.map(settled, [each for each in everyone if each.devices])
    by_name = {household.name: household for household, _ in run}
    most = max((saving for _, saving in run), default=0.0)
    return [by_name.get(each.name, each) for each in everyone], most


def about_devices(case: Case) -> list[str]:
    if not has_devices(case):
        return []
    return [
        "Flexible load, cars and heat pumps run for their owners' least cost under [prices] and "
        '[tariff], with ties broken by the rule "earliest". They do not react to the allocated '
        "charges."
    ]
