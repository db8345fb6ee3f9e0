"""The `respond` study: what consumers do under a given tariff, and what they pay."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import xarray as xr

from linotariff.algebra.solver import check_solver
from linotariff.case import Case, CaseSource
from linotariff.errors import OutOfTimeError, naming
from linotariff.household.audit import audit_plan, burning_steps
from linotariff.household.contract import require_within_contract
from linotariff.household.export_premium import has_premium, regret, regret_warning, true_response
from linotariff.household.problem import Household, Plan
from linotariff.household.response import Responder
from linotariff.runtime.budget import Budget
from linotariff.runtime.chunks import Flows
from linotariff.runtime.progress import Listener
from linotariff.runtime.threads import Threads
from linotariff.system.accounts import Account, Accounts, flows_of
from linotariff.system.audit import about_burning, audit_plans
from linotariff.system.baseline import regulator_of
from linotariff.system.given_tariff import TariffSource, with_tariff
from linotariff.system.population import Population
from linotariff.system.regulator import Regulator
from linotariff.system.result import tariff_result
from linotariff.system.room import require_room_for_schedules
from linotariff.system.ties import liked_plans, liked_under_whole_bills
from linotariff.system.town import Kept, Resident, Town
from linotariff.tariff import Tariff


def respond(
    case: CaseSource,
    tariff: TariffSource = None,
    *,
    firm: bool = False,
    time_limit: float | None = None,
    jobs: int | None = None,
    client: Any = None,
    progress: Listener | None = None,
) -> xr.Dataset:
    """Each consumer's cheapest investment and schedule under a tariff, with the bills.

    `tariff` replaces the case's charges. It may be a mapping with the keys of `[tariff]`: charges
    that it leaves out are zero, and rules, such as `metering`, stay. Or it is a tariff's file, a
    bundled tariff's name, a result of `design` or `respond`, its path, or one regime of `compare`,
    which bring their own rules and periods. With `firm`, it is that result's firm tariff, and
    `behaviour.ties` is "earliest" unless the case sets it.
    `client` is a Dask client or a scheduler's address, whose workers then solve the consumers.
    """
    case = with_tariff(case, tariff, firm)
    solver = case.settings.solver
    with Threads(jobs) as threads:
        town = Town(case, threads, progress)
        with town.on(client), naming(case.origin):
            check_solver(solver.name, solver.options)
            budget = Budget(time_limit)
            regulator = regulator_of(case, threads, budget.limit, town)
            return respond_to(case, regulator, threads, budget, town)


def respond_to(
    case: Case, regulator: Regulator, threads: Threads, budget: Budget, town: Town | None = None
) -> xr.Dataset:
    """The response to the case's tariff, measured against a given regulator's baseline."""
    town = town or Town(case, threads)
    regulator = replace(regulator, households=town.households)
    try:
        accounts, saving, warnings = settled(case, regulator, town, threads, budget)
        status = "feasible" if saving else "optimal"
    except OutOfTimeError:
        accounts, saving, status = None, 0.0, "unknown"
        warnings = ["The time limit came before every consumer was solved. Raise it."]
    if saving:
        warnings.append(regret_warning(saving, case.settings.prices.currency))
    if case.settings.grid.cost is None:
        warnings.append("grid.cost is not given, so system cost and the baseline leave it out.")
    return tariff_result(case, "respond", regulator, accounts, {"status": status}, warnings, budget)


class Answer(NamedTuple):
    """A consumer's audited response."""

    account: Account
    plan: Plan | None = None
    optimum: float = np.nan
    """The most that its plan may cost."""
    regret: float = 0.0
    burning_steps: int = 0


def answer(resident: Resident, asked: tuple[Tariff, Kept], seconds: float) -> tuple[Answer, Flows]:
    household, (tariff, kept) = resident.household, asked
    if not household.has_choices:
        plan = household.idle_plan()
        require_within_contract(household, tariff.contract_of(household.payer), plan)
        return Answer(Account.of(household, plan, tariff)), flows_of(household, plan)
    # There is no next tariff to stay warm for, and a town's engines would fill the memory.
    responder = Responder(household, tariff.meter, resident.solver)
    prices = household.prices(tariff)
    response = true_response(responder, prices, seconds=seconds)
    plan, saving = response.plan, regret(responder, response, prices)
    optimum = responder.cost(plan, prices) if saving else response.bound
    audit_plan(household, plan, tariff, optimum)
    account, burning = Account.of(household, plan, tariff), burning_steps(household, plan)
    found = Answer(account, kept.of(household, plan), optimum, saving, burning)
    return found, flows_of(household, plan)


def settled(
    case: Case, regulator: Regulator, town: Town, threads: Threads, budget: Budget
) -> tuple[Accounts, float, list[str]]:
    """The accounts, the most that another plan could save anyone, and warnings."""
    tariff, everyone, warnings = case.tariff, town.households, []
    cooperates = case.settings.behaviour.ties == "cooperative"
    cooperates &= any(household.has_choices for household in everyone)
    if cooperates and any(has_premium(each.prices(tariff)) for each in _one_per_group(everyone)):
        cooperates = False
        warnings.append(
            "behaviour.ties: the regulator cannot choose among consumers' ties where an injected "
            "kWh earns more than a withdrawn one costs. Each takes the plan that was found first."
        )
    if cooperates:
        require_room_for_schedules(case)
    kept = Kept(case.settings.results.schedules or cooperates)
    tell = town.telling("responses", budget)
    answers, flows = town.map(answer, (tariff, kept), budget, on_progress=tell)
    plans = kept.with_idle(everyone, [each.plan for each in answers])
    if cooperates and any(each.regret for each in answers):
        cooperates = False
        warnings.append(
            "behaviour.ties: the regulator cannot choose among plans that are not proven the "
            "cheapest. Each consumer takes the best that was found."
        )
    if cooperates:
        optima = [each.optimum for each in answers]
        accounts, warnings = _with_liked_ties(case, regulator, plans, optima, threads, budget)
        return accounts, 0.0, warnings
    accounts = Accounts(
        tariff,
        [each.account for each in answers],
        flows,
        regulator.peak.of(flows["net"]),
        [plan.net for plan in plans],
        plans if kept.schedules else (),
    )
    warnings += about_burning(everyone, (each.burning_steps for each in answers))
    return accounts, max(each.regret for each in answers), warnings


def _with_liked_ties(
    case: Case,
    regulator: Regulator,
    plans: Sequence[Plan],
    optima: Sequence[float],
    threads: Threads,
    budget: Budget,
) -> tuple[Accounts, list[str]]:
    """Of the plans that are as cheap as these, those with the least system cost."""
    everyone, solver = regulator.households, case.settings.solver
    population = Population(
        everyone, case.weights, regulator.peak, case.tariff, solver, threads, budget
    )
    own = [plans[i] for i in population.responsive]
    costs = regulator.peak_cost, regulator.typical_cost
    if all(each.prices(case.tariff).are_linear for each in _one_per_group(everyone)):
        liked = liked_plans(population, np.ones(2), own, *costs)
    else:
        liked = liked_under_whole_bills(population, own, *costs)
    accounts = regulator.accounts(case.tariff, population.everyone(liked))
    return accounts, audit_plans(everyone, accounts, np.array(optima))


def _one_per_group(everyone: Sequence[Household]) -> list[Household]:
    """Of those with choices. A group's members pay the same charges."""
    return list({each.payer.group: each for each in everyone if each.has_choices}.values())
