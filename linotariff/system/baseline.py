"""Today's system: nobody invests, and a flat volumetric charge recovers the grid's cost."""

import numpy as np

from linotariff.case import Case
from linotariff.case.settings.checks import require_sunk_share
from linotariff.errors import InputError, OutOfTimeError, SolveError
from linotariff.household.export_premium import without_premium
from linotariff.household.problem import households
from linotariff.runtime.budget import Budget
from linotariff.runtime.memory import require_memory
from linotariff.runtime.threads import Threads
from linotariff.system.master import OWN_COST, total_cost
from linotariff.system.peak import CoincidentPeak
from linotariff.system.population import VOLUMETRIC, Population
from linotariff.system.regulator import Accounts, Regulator
from linotariff.system.ties import tied_plans
from linotariff.tariff import Meter, Tariff

# Without a baseline there is no result at all, so it may overrun the time limit by this much.
_GRACE = 5.0


def regulator_of(case: Case, threads: Threads, seconds: float = np.inf) -> Regulator:
    """The case's regulator, with the baseline that it measures tariffs against."""
    for name in ("pv", "battery"):
        offered = any(name in consumer.invests_in for consumer in case.consumers.values())
        if offered and getattr(case.settings, name).installation_cost:
            raise InputError(
                f"{name}.installation_cost: only simulate takes a fixed cost of installing, since "
                "it makes a consumer's problem non-convex. Set it to 0."
            )
    require_sunk_share(case.settings)
    require_room_for_schedules(case)
    everyone, grid = households(case), case.settings.grid
    cost = grid.cost or 0.0
    shape = Tariff(Meter.on(case.horizon, case.settings.tariff.metering), volumetric=1.0)
    today = [household.without_investment() for household in everyone]
    solver, peak = case.settings.solver, CoincidentPeak.in_case(case)
    budget = Budget(seconds + _GRACE)
    population = Population(
        without_premium(today), case.weights, peak, shape, solver, threads, budget
    )
    try:
        found = _baseline(population, cost)
    except OutOfTimeError:
        raise SolveError("The time limit came before the baseline was found. Raise it.") from None
    baseline = Accounts.of(today, case.weights, peak, found.tariff, found.plans)
    prospective = cost * (1 - (grid.sunk_share or 0.0))
    per_kw = prospective / baseline.coincident_peak if baseline.coincident_peak > 0 else 0.0
    other_charges = case.settings.prices.other_charges
    return Regulator(
        without_premium(everyone),
        case.weights,
        peak,
        other_charges,
        cost,
        grid.proxy_accuracy * per_kw,
        baseline,
    )


def require_room_for_schedules(case: Case) -> None:
    # A result holds eight schedules for each consumer, and making it takes as much again.
    require_memory(len(case.consumers), *case.horizon.shape, copies=16, purpose="the study")


def _baseline(population: Population, cost: float) -> Accounts:
    """Raise the rate until it recovers the cost. Use only falls as it rises, so this ends."""
    levels, with_vat = np.zeros(2), 1 + population.households[0].vat
    for _ in range(200):
        plans = [response.plan for response in population.best_responses(levels)]
        if plans and (levels[VOLUMETRIC] > 0 or cost == 0):
            # Flexible load may be indifferent between hours; assume the lowest coincident peak.
            lowest_peak = total_cost(population, 1.0, 1.0)
            lowest_peak.cost[OWN_COST:] = 0.0
            lowest_peak.money = max(cost, 1.0) / 100
            plans = tied_plans(population, levels, plans).minimise(lowest_peak).plans or plans
        volume = (
            population.weights @ population.outcome(levels, plans).use[:, VOLUMETRIC] / with_vat
        )
        if cost > 0 and volume <= 0:
            raise InputError(
                "grid.cost: the consumers' billed volume is not above zero today, so no "
                "volumetric charge recovers the grid's cost and there is no baseline. Check "
                "their demand and existing_pv, or choose another tariff.metering."
            )
        rate = float(cost / volume) if cost > 0 else 0.0
        if rate <= levels[VOLUMETRIC] * (1 + 1e-10):
            tariff, plans = population.shape.scaled(rate, 0.0), population.everyone(plans)
            return Accounts.of(
                population.households, population.weights, population.peak, tariff, plans
            )
        levels = np.array([rate, 0.0])
    raise SolveError("The baseline's volumetric charge did not settle.")
