"""Today's system: nobody invests, and a flat volumetric charge recovers the grid's cost."""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from linotariff.case import Case
from linotariff.case.settings.checks import require_sunk_share
from linotariff.errors import InputError, OutOfTimeError, SolveError
from linotariff.horizon import Floats
from linotariff.household.audit import audit_plan
from linotariff.household.export_premium import without_premium
from linotariff.household.problem import Household, Plan
from linotariff.household.response import Responder
from linotariff.runtime.budget import Budget
from linotariff.runtime.chunks import Flows, Mapped
from linotariff.runtime.threads import Threads
from linotariff.system.accounts import Account, Accounts, flows_of
from linotariff.system.peak import CoincidentPeak
from linotariff.system.population import VOLUMETRIC, Population
from linotariff.system.regulator import Regulator
from linotariff.system.room import require_room_for_schedules
from linotariff.system.ties import liked_plans
from linotariff.system.town import Kept, Resident, Town
from linotariff.tariff import Meter, Tariff

# Without a baseline there is no result at all, so it may overrun the time limit by this much.
_GRACE = 5.0
_MOST_ROUNDS = 200
# A plan made for a rate that is lower by this share misses the optimum by less than rounding.
_SETTLED = 1e-7
_UNSETTLED = "The baseline's volumetric charge did not settle."


def regulator_of(
    case: Case, threads: Threads, seconds: float = np.inf, town: Town | None = None
) -> Regulator:
    """The case's regulator, with the baseline that it measures tariffs against.

    Given a town, the baseline is solved where its households are, and its plans need not be kept.
    """
    for name in ("pv", "battery"):
        offered = any(name in consumer.invests_in for consumer in case.consumers.values())
        if offered and getattr(case.settings, name).installation_cost:
            raise InputError(
                f"{name}.installation_cost: only simulate takes a fixed cost of installing, since "
                "it makes a consumer's problem non-convex. Set it to 0."
            )
    require_sunk_share(case.settings)
    with_plans = town is None
    require_room_for_schedules(case, with_plans)
    town = town or Town(case, threads)
    everyone, grid = town.households, case.settings.grid
    cost = grid.cost or 0.0
    shape = Tariff(Meter.on(case.horizon, case.settings.tariff.metering), volumetric=1.0)
    today = [household.without_investment() for household in everyone]
    assumed, peak = without_premium(today), CoincidentPeak.in_case(case)
    budget = Budget(seconds + _GRACE)
    try:
        if case.ties == "cooperative" and any(household.has_choices for household in today):
            require_room_for_schedules(case)
            solver = case.settings.solver
            population = Population(assumed, case.weights, peak, shape, solver, threads, budget)
            baseline = Accounts.of(today, case.weights, peak, *_cooperative(population, cost))
        else:
            baseline = _of_own_accord(case, town, assumed, shape, with_plans, budget)
    except OutOfTimeError:
        raise SolveError("The time limit came before the baseline was found. Raise it.") from None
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


class _FlatRate(NamedTuple):
    shape: Tariff
    """The tariff at a rate of one."""
    rate: float
    buy: Floats
    """What those with choices plan for: see `without_premium`."""
    sell: Floats
    with_plans: bool


def _of_own_accord(
    case: Case,
    town: Town,
    assumed: Sequence[Household],
    shape: Tariff,
    with_plans: bool,
    budget: Budget,
) -> Accounts:
    """Raise the rate until it recovers the cost, asking again only those whom it may move."""
    chooser = next((household for household in assumed if household.has_choices), assumed[0])
    asked = _FlatRate(shape, 0.0, chooser.buy, chooser.sell, with_plans)
    moved = _moved_by_rate(assumed, chooser, shape.meter)
    order = np.argsort(moved, kind="stable")

    def answers(chosen: np.ndarray) -> Mapped:
        tell = town.telling("baseline", budget)
        return town.map(_at_flat_rate, asked, budget, np.flatnonzero(chosen), tell)

    unmoved = answers(~moved)
    for _ in range(_MOST_ROUNDS):
        found = Mapped.joined([unmoved, answers(moved)])
        per_rate, kept = zip(*(found.values[at] for at in np.argsort(order)), strict=True)
        volume = case.weights @ [account.volumetric_charges for account in per_rate]
        rate = _recovering_rate(case.settings.grid.cost or 0.0, volume)
        if not moved.any() or rate <= asked.rate * (1 + _SETTLED):
            break
        asked = asked._replace(rate=rate)
    else:
        raise SolveError(_UNSETTLED)
    by_consumer = [account.times(rate) for account in per_rate]
    plans = Kept(schedules=True).with_idle(assumed, kept) if with_plans else []
    peak, nets = CoincidentPeak.in_case(case).of(found.flows["net"]), [plan.net for plan in plans]
    return Accounts(shape.scaled(rate, 0.0), by_consumer, found.flows, peak, nets, plans)


def _at_flat_rate(
    resident: Resident, asked: _FlatRate, seconds: float
) -> tuple[tuple[Account, Plan | None], Flows]:
    """The account is at a rate of one."""
    today = resident.household.without_investment()
    if today.has_choices:
        assumed = replace(today, buy=asked.buy, sell=asked.sell)
        tariff = asked.shape.scaled(asked.rate, 0.0)
        responder = Responder(assumed, tariff.meter, resident.solver)
        response = responder.respond(assumed.prices(tariff), seconds=seconds)
        plan = response.plan
        audit_plan(assumed, plan, tariff, response.bound)
    else:
        plan = today.idle_plan()
    kept = Kept(schedules=True).of(today, plan) if asked.with_plans else None
    return (Account.of(today, plan, asked.shape), kept), flows_of(today, plan)


def _moved_by_rate(households: Sequence[Household], chooser: Household, meter: Meter) -> np.ndarray:
    """Whose cheapest plans may differ between flat rates. All who choose share their prices."""
    buy, sell = chooser.buy, chooser.sell
    flat_buy = (buy == buy[:, :1]).all()
    flat_spread = flat_buy and (sell == sell[:, :1]).all() and (buy > sell).all()
    scales = flat_buy and (buy > 0).all()

    def moved(household: Household) -> bool:
        if not household.has_choices:
            return False
        withdraws_only = (household.idle_plan().net >= 0).all()
        curtails = household.curtails and household.existing_pv > 0
        if household.heat_pump is not None or curtails:
            # Its use can change. But at one price for every kWh, it uses as few as it can.
            return not (withdraws_only and scales)
        # Its net use is fixed. So either the billed kWh are too, or it makes them as few as it can.
        return not (withdraws_only or meter.injection_credit == 1 or flat_spread)

    return np.array([moved(household) for household in households])


def _cooperative(population: Population, cost: float) -> tuple[Tariff, list[Plan]]:
    """Raise the rate until it recovers the cost. Use only falls as it rises, so this ends."""
    levels, with_vat = np.zeros(2), 1 + population.households[0].vat
    for _ in range(_MOST_ROUNDS):
        plans = [response.plan for response in population.best_responses(levels)]
        if levels[VOLUMETRIC] > 0 or cost == 0:
            # Flexible load may be indifferent between hours; assume the lowest coincident peak.
            plans = liked_plans(population, levels, plans, 1.0, max(cost, 1.0), own_weight=0.0)
        use = population.outcome(levels, plans).use[:, VOLUMETRIC]
        rate = _recovering_rate(cost, float(population.weights @ use) / with_vat)
        if rate <= levels[VOLUMETRIC] * (1 + 1e-10):
            return population.shape.scaled(rate, 0.0), population.everyone(plans)
        levels = np.array([rate, 0.0])
    raise SolveError(_UNSETTLED)


def _recovering_rate(cost: float, volume: float) -> float:
    if cost > 0 and volume <= 0:
        raise InputError(
            "grid.cost: the consumers' billed volume is not above zero today, so no "
            "volumetric charge recovers the grid's cost and there is no baseline. Check "
            "their demand and existing_pv, or choose another tariff.metering."
        )
    return float(cost / volume) if cost > 0 else 0.0
