"""Steps in which an injected kWh earns more than a withdrawn one costs.

A meter records only the net flow, so nobody can do both at once, and such a step costs

    min(withdrawal price * net, injection price * net)

which is concave. The engines need a convex cost, so they are given one price for both directions.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from time import monotonic

import numpy as np

from linotariff.errors import LimitlessError, OutOfTimeError
from linotariff.horizon import Floats
from linotariff.household.audit import PROVEN_GAP
from linotariff.household.problem import Household, Option, YearlyPrices, most_flows
from linotariff.household.response import Responder, Response

_ROUNDING = 1e-12
# The widest gap, as a share of the typical cost, at which an answer counts as proven.
_PROVEN = 1e-9
# Every choice of directions is tried while that takes no more solves, and solved steps, than this.
_MOST_SOLVES, _MOST_SOLVED_STEPS = 256, 40_000
_MOST_ROUNDS = 8


def true_response(
    responder: Responder,
    prices: YearlyPrices,
    near: Floats | None = None,
    radius: float = 0.25,
    seconds: float = np.inf,
) -> Response:
    """The best plan found at any prices. Its bound may be below its cost: see `regret`."""
    household = responder.household
    premium = _premium(prices.withdrawal, prices.injection)
    if not (household.has_choices and premium.any()):
        return responder.respond(prices, near, radius, seconds)
    if prices.are_linear:
        return _by_directions(responder, prices, near, radius, seconds)
    # The premium may be capped, or seem larger than it is. The general engine knows the whole bill.
    began = monotonic()
    best = responder.respond(prices, seconds=seconds)
    if regret(responder, best, prices):
        with suppress(OutOfTimeError):
            other = _by_directions(responder, prices, near, radius, seconds - monotonic() + began)
            plan = min(best.plan, other.plan, key=lambda each: responder.cost(each, prices))
            best = Response(plan, max(best.bound, other.bound))
    return best


def _by_directions(
    responder: Responder, prices: YearlyPrices, near: Floats | None, radius: float, seconds: float
) -> Response:
    household, premium = responder.household, _premium(prices.withdrawal, prices.injection)
    withdraws, injects = _directions(household)
    open_steps = (premium > 0) & withdraws & injects

    deadline = monotonic() + seconds

    def remaining() -> float:
        if (left := deadline - monotonic()) <= 0:
            raise OutOfTimeError
        return left

    def priced(injecting: np.ndarray) -> YearlyPrices:
        """Exact for a plan that injects in these open steps, and too dear for any other."""
        return _one_price(prices, premium, np.where(open_steps, injecting, injects))

    def solve(injecting: np.ndarray) -> Response:
        return responder.respond(priced(injecting), near, radius, remaining())

    def cost(response: Response) -> float:
        return responder.cost(response.plan, prices)

    def improved(best: Response) -> Response:
        injecting = best.plan.net < 0
        for _ in range(_MOST_ROUNDS):
            found = solve(injecting)
            if cost(found) >= cost(best) - _PROVEN * household.typical_cost(prices):
                break
            # A step without flow costs the same either way, so try its other direction.
            idle = np.abs(found.plan.net) <= _PROVEN * household.typical_power
            best, injecting = found, np.where(idle, ~injecting, found.plan.net < 0)
        return best

    count, nowhere = int(open_steps.sum()), np.zeros_like(open_steps)
    if count == 0:
        return solve(nowhere)
    if 2**count <= min(_MOST_SOLVES, _MOST_SOLVED_STEPS // premium.size):
        found = []
        for choice in product((False, True), repeat=count):
            injecting = nowhere.copy()
            injecting[open_steps] = choice
            found.append(solve(injecting))
        return Response(min(found, key=cost).plan, min(each.bound for each in found))

    best = min((improved(solve(start)) for start in (nowhere, open_steps)), key=cost)
    withdrawal, injection = most_flows(household, best.plan.pv, best.plan.battery)
    share = injection / np.maximum(withdrawal + injection, _ROUNDING)
    relaxed = _relaxed(responder, priced(nowhere), premium * open_steps, share, remaining())
    if relaxed is None:
        return Response(best.plan, -np.inf)
    best = min(best, improved(relaxed), key=cost)
    return Response(best.plan, min(relaxed.bound, cost(best)))


def regret(responder: Responder, response: Response, prices: YearlyPrices) -> float:
    """The most that another plan could save in a year; zero where the response is proven."""
    household = responder.household
    if prices.are_linear and not has_premium(prices):
        return 0.0
    gap = responder.cost(response.plan, prices) - response.bound
    proven = _PROVEN if prices.are_linear else PROVEN_GAP
    return gap if gap > proven * household.typical_cost(prices) else 0.0


def has_premium(prices: YearlyPrices) -> bool:
    return bool(_premium(prices.withdrawal, prices.injection).any())


def regret_warning(most: float, currency: str) -> str:
    figure = f"{most:.4g}" if most < 1000 else f"{np.ceil(most):,.0f}"
    worth = (
        f"another could save a consumer at most {figure} {currency} a year"
        if np.isfinite(most)
        else "what another could save has no bound until pv.max_size and battery.max_size are set"
    )
    return (
        "The consumer's problem is not convex: a charge has steps or falls, or in some steps an "
        "injected kWh earns more than a withdrawn one costs, all charges included. The bills are "
        f"exact for the plans found, but these are not proven the cheapest: {worth}."
    )


def without_premium(households: Sequence[Household]) -> list[Household]:
    """The households at prices that are convex under any charges of zero or more.

    All who have choices still share their prices. They sell at no more than they buy, except in
    steps where none can withdraw: there the buying price is raised, which changes nothing.
    """
    first, choosers = households[0], [each for each in households if each.has_choices]
    if not (choosers and _premium(first.buy, first.sell).any()):
        return list(households)
    withdraws = np.any([_directions(each)[0] for each in choosers], axis=0)
    sell = np.where(withdraws, np.minimum(first.sell, first.buy), first.sell)
    buy = np.maximum(first.buy, sell)
    return [replace(each, buy=buy, sell=sell) if each.has_choices else each for each in households]


def left_out(actual: Household, assumed: Household) -> Floats:
    """By step: what an injected kW earns beyond the assumed price, wherever there can be one."""
    return _premium(assumed.sell, actual.sell) * _directions(actual)[1]


def _premium(withdrawal: Floats, injection: Floats) -> Floats:
    excess = injection - withdrawal
    return np.where(excess > _ROUNDING * np.abs(injection), excess, 0.0)


def _directions(household: Household) -> tuple[np.ndarray, np.ndarray]:
    """The steps in which some plan withdraws, and those in which some plan injects."""
    huge = household.limited_to(1 / _ROUNDING)
    ends = [
        most_flows(huge, pv, huge.battery.largest) for pv in (huge.pv.smallest, huge.pv.largest)
    ]
    withdraws, injects = np.max(ends, axis=0) > 0
    return withdraws, injects


def _one_price(prices: YearlyPrices, premium: Floats, share: np.ndarray) -> YearlyPrices:
    """Where there is a premium, both directions get the withdrawal price plus a share of it."""
    withdrawal = prices.withdrawal + share * premium
    injection = np.where(premium > 0, withdrawal, prices.injection)
    return prices._replace(withdrawal=withdrawal, injection=injection)


def _relaxed(
    responder: Responder, convex: YearlyPrices, premium: Floats, share: Floats, seconds: float
) -> Response | None:
    """A bound on the true cost, or None if sizes without a limit leave none.

    Pricing both directions at `share` of the premium overstates a step's cost by at most

        premium * max(share * most withdrawal, (1 - share) * most injection)

    That is at most its value at the smallest sizes, plus a rebate on each further kWp and kWh.
    """
    household = responder.household

    def overstated(withdrawal: Floats | float, injection: Floats | float) -> float:
        return float((premium * np.maximum(share * withdrawal, (1 - share) * injection)).sum())

    error = overstated(*most_flows(household, household.pv.smallest, household.battery.smallest))
    options: list[Option] = []
    for option, rebate in (
        (household.pv, overstated(-household.pv_yield, household.pv_yield)),
        (household.battery, overstated(*household.storage.rates)),
    ):
        granted = min(rebate, option.annuity)
        error -= granted * option.smallest
        if rebate > granted:
            error += (rebate - granted) * (option.largest - option.smallest)
        options.append(option._replace(annuity=option.annuity - granted))
    if np.isinf(error):
        return None
    rebated = replace(household, pv=options[0], battery=options[1])
    try:
        found = Responder(rebated, responder.meter, responder.solver).respond(
            convex.plus(share * premium), seconds=seconds
        )
    except LimitlessError:
        return None
    return Response(found.plan, found.bound - error)
