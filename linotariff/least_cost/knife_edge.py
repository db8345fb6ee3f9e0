"""How much worse a tariff can turn out: at slightly different charges, or with other ties."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from linotariff.errors import OutOfTimeError
from linotariff.horizon import Floats
from linotariff.household.problem import Plan
from linotariff.least_cost.method import Candidate
from linotariff.least_cost.problem import Problem
from linotariff.least_cost.search.earliest import following_rule
from linotariff.system.population import Population
from linotariff.system.ties import Ties

# Each charge moves by this share of itself, or of its limit if it is zero.
KNIFE_EDGE_STEP = 1e-3
# Consumers' worst ties are sought for so many steps, the likeliest peaks first.
_MOST_PEAK_STEPS = 96
# A set of several steps is replaced at most so many times.
_MOST_CLIMBS = 4
# Flows that differ by less than this share of a typical power are the same.
_SAME = 1e-6


class Deviation(NamedTuple):
    cause: str
    """`moved` or `tied`."""
    system_cost: float


def knife_edge(
    problem: Problem, cost: float, deviations: Iterator[Deviation]
) -> tuple[float, list[str]]:
    """The worst system cost found, or NaN if none was found in time; and what to say of it."""
    worst, finished = {"moved": cost, "tied": cost}, True
    try:
        for cause, found in deviations:
            worst[cause] = max(worst[cause], found)
    except (OutOfTimeError, KeyboardInterrupt):
        finished = False
    highest, matters = (
        max(worst.values()),
        max(problem.tolerance, 1e-4 * problem.regulator.gap_scale),
    )
    if highest - cost <= matters:
        unchecked = ["There was no time to check whether the tariff is on a knife edge."]
        return (highest, []) if finished else (np.nan, unchecked)
    reasons = {
        "moved": f"if a charge moves by {KNIFE_EDGE_STEP:.1%}",
        "tied": "if indifferent consumers choose against the regulator",
    }
    reason = " or ".join(words for cause, words in reasons.items() if worst[cause] - cost > matters)
    assumed = " The result assumes that indifferent consumers do as the regulator likes."
    return highest, [
        f"The tariff is on a knife edge: {reason}, system cost can be {highest - cost:.4g} "
        f"{problem.currency} a year higher{'' if finished else ', or more'}."
        + ("" if problem.follows_rule else assumed)
    ]


def flat_deviations(problem: Problem, best: Candidate, limits: Floats) -> Iterator[Deviation]:
    population = following_rule(problem.population) or problem.population

    def responses(levels: Floats) -> list[Plan]:
        return [response.plan for response in population.best_responses(levels)]

    def deviation(cause: str, levels: Floats, plans: Sequence[Plan]) -> Deviation:
        return Deviation(cause, problem.goal.judge(population.outcome(levels, plans)).system_cost)

    yield deviation("tied", best.levels, plans := responses(best.levels))
    steps = np.diag(KNIFE_EDGE_STEP * np.where(best.levels > 1e-9 * limits, best.levels, limits))
    for levels in (best.levels + sign * step for step in steps if step.any() for sign in (1, -1)):
        if levels.min() >= 0:
            yield deviation("moved", levels, responses(levels))
    if problem.follows_rule:
        return
    for tied in adverse_ties(population, best.levels, plans, problem.regulator.peak_cost):
        yield deviation("tied", best.levels, tied)


def adverse_ties(
    population: Population, levels: Floats, plans: Sequence[Plan], peak_cost: float
) -> Iterator[list[Plan]]:
    """System cost is highest when, for some signed shares of steps, each consumer maximises

    own cost + peak cost * shares @ net

    Each likely step is tried with the likeliest others. Sets of several steps are too many to try
    them all, so each is followed by the steps in the peak that it leads to.
    """
    if not plans:
        return
    ties, shape = Ties(population, levels, plans), plans[0].net.shape

    def choose(places: Sequence[int], weight: float, signal: Floats) -> list[Plan]:
        found = population.threads.map(lambda place: ties.best(place, weight, signal)[0], places)
        chosen = {p: column.plan for p, column in zip(places, found, strict=True) if column}
        return [chosen.get(place, plan) for place, plan in enumerate(plans)]

    # Opposite random prices show who has ties at all, and how far their flows can move.
    noise, everyone = np.random.default_rng(0).normal(size=shape), range(len(plans))
    probes = [choose(everyone, 0.0, noise), choose(everyone, 0.0, -noise)]
    nets = np.array([[plan.net.ravel() for plan in each] for each in (plans, *probes)])
    power = np.array([population.households[i].typical_power for i in population.responsive])
    indifferent = np.flatnonzero(np.ptp(nets, axis=0).max(axis=1) > _SAME * power).tolist()
    if not indifferent:
        return
    yield choose(indifferent, -1.0, np.zeros(shape))
    weights, rest = population.weights[population.responsive], population.unresponsive_flow
    # A flow that can move in one step can often move as far in another.
    reach = weights @ np.ptp(nets, axis=0).max(axis=1)
    most = np.concatenate([rest + weights @ nets.max(axis=0), -rest - weights @ nets.min(axis=0)])
    order, by_rank = np.argsort(-most, kind="stable"), population.peak.by_rank
    likeliest, tried = order[: len(by_rank)], set()
    for k in order[max(len(by_rank) - _MOST_PEAK_STEPS // 2, 0) :][:_MOST_PEAK_STEPS]:
        if not peak_cost or (
            len(most) > _MOST_PEAK_STEPS and most[k] + reach < most[likeliest[-1]]
        ):
            return
        by_direction = np.zeros(len(most))
        by_direction[[*likeliest[likeliest != k][: len(by_rank) - 1], k]] = by_rank
        shares = by_direction[: len(rest)] - by_direction[len(rest) :]
        for _ in range(1 + _MOST_CLIMBS * (len(by_rank) > 1)):
            if (key := hash((shares + 0.0).tobytes())) in tried:
                break
            tried.add(key)
            yield (chosen := choose(indifferent, -1.0, -peak_cost * shares.reshape(shape)))
            shares = population.peak.shares(population.flow(chosen))
