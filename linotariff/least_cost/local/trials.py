"""All consumers' responses to one set of rates after another, solved once and remembered."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from linotariff.case.settings import Solver
from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan
from linotariff.household.response import Responder
from linotariff.least_cost.local.form import Form
from linotariff.runtime.budget import Budget
from linotariff.runtime.chunks import Flows
from linotariff.runtime.spread import Spread
from linotariff.runtime.threads import Threads
from linotariff.system.population import Outcome, Population
from linotariff.system.regulator import Regulator
from linotariff.system.ties import liked_plans

# Rough seconds on one core for each step of a household, and for a solve however short.
_BY_KERNEL, _DEVICES_ALONE, _BY_INTERIOR_POINT, _ANY_SOLVE = 1.3e-6, 1.1e-6, 2.3e-5, 1e-3
# The cores that such estimates assume. They set how much is tried, so they are fixed.
_CORES = 2
_SOLVES_TO_BLEND = 20
_MOST_KEPT = 2


class TrialReply(NamedTuple):
    own_cost: float
    use: Floats
    """With VAT."""
    optimum: float
    """No plan costs this consumer less."""
    plan: Plan | None


class Member:
    """A household, and what makes its next answer quicker."""

    def __init__(self, household: Household, form: Form, solver: Solver) -> None:
        self.household, self.form, self.solver = household, form, solver
        self._responders: dict[bool, Responder] = {}
        self._sizes: Floats | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Member, (self.household, self.form, self.solver)

    def responder(self, invests: bool) -> Responder:
        invests &= self.household.invests
        if invests not in self._responders:
            household = self.household if invests else self.household.without_investment()
            self._responders[invests] = Responder(household, self.form.meter, self.solver)
        return self._responders[invests]

    @property
    def seconds(self) -> tuple[float, float]:
        """Of a response without investment, and of one with it."""

        def of(responder: Responder) -> float:
            household = responder.household
            per_step = _BY_INTERIOR_POINT
            if responder.uses_kernel:
                per_step = _BY_KERNEL
            elif not (household.invests or household.heat_pump):
                per_step = _DEVICES_ALONE * (3 if household.flexible else 1)
            return household.has_choices * (_ANY_SOLVE + per_step * household.demand.size)

        return of(self.responder(False)), of(self.responder(True))

    def reply(self, asked: "TrialOrder", seconds: float) -> tuple[TrialReply, Flows]:
        responder, form = self.responder(asked.invests), self.form
        household, near = responder.household, self._sizes if asked.invests else None
        prices = household.prices(form.tariff(asked.rates))
        response = responder.respond(prices, near, 0.25 if near is None else 0.05, seconds)
        plan = response.plan
        if asked.invests and responder.uses_kernel:
            self._sizes = plan.sizes(form.meter)
        use = (1 + household.vat) * form.use(plan.net)
        kept = plan if asked.with_plans else None
        return TrialReply(household.own_cost(plan), use, response.bound, kept), {"net": plan.net}


class TrialOrder(NamedTuple):
    rates: Floats
    invests: bool = True
    with_plans: bool = False


class Answers(NamedTuple):
    """By consumer asked. The flow is their part of that of the average consumer."""

    own_cost: Floats
    use: Floats
    flow: Floats
    replies: Sequence[TrialReply]


class Trials:
    def __init__(
        self,
        form: Form,
        regulator: Regulator,
        solver: Solver,
        threads: Threads,
        budget: Budget,
        cooperative: bool = False,
    ) -> None:
        """Consumers break ties by the rule `earliest`, or else as the regulator likes."""
        self.form, self.regulator, self.budget = form, regulator, budget
        self._solver, self._threads, self._cooperative = solver, threads, cooperative
        self.households = [replace(h, earliest=not cooperative) for h in regulator.households]
        self.members = [Member(household, form, solver) for household in self.households]
        self.responsive = [
            i for i, household in enumerate(self.households) if household.has_choices
        ]
        self.tried: dict[tuple[float, ...], Outcome] = {}
        self.free_cost = -np.inf
        """A bound on system cost, once consumers have answered rates of zero."""
        self._spread = Spread(self.members, regulator.weights, threads)
        self._latest: tuple[tuple[float, ...], Sequence[TrialReply]] = (), ()
        self._kept: dict[tuple[float, ...], Sequence[TrialReply]] = {}

    @contextmanager
    def on(self, client: Any) -> Iterator["Trials"]:
        """Given a Dask client or an address, solve there until the block ends."""
        with self._spread.on(client):
            yield self

    @cached_property
    def seconds(self) -> float:
        """About what one trial takes."""
        work = sum(member.seconds[True] for member in self.members) / _CORES + _ANY_SOLVE
        return work * (_SOLVES_TO_BLEND if self._cooperative else 1)

    def seconds_of(self, chosen: Sequence[int], invests: bool) -> float:
        return sum(self.members[i].seconds[invests] for i in chosen) / _CORES + _ANY_SOLVE

    @cached_property
    def idle(self) -> Answers:
        """Everyone's figures if they did nothing, and the flow of those who have no choice."""
        regulator, plans = self.regulator, (h.idle_plan() for h in self.households)
        flow, replies = np.zeros(self.form.meter.window.shape), []
        for household, weight, plan in zip(self.households, regulator.weights, plans, strict=True):
            replies.append(self._reply_of(household, plan, np.nan)._replace(plan=None))
            flow += 0.0 if household.has_choices else weight * plan.net
        return self._stacked(replies, flow)

    def at(self, rates: Floats) -> Outcome:
        key = tuple(rates.tolist())
        if key not in self.tried:
            self.budget.check_progress()
            self.tried[key] = self._solve(rates)
            self.budget.evaluations += 1
        return self.tried[key]

    def adopt(self, rates: Floats, plans: Sequence[Plan], optima: Floats) -> None:
        """Take over a trial that was made under a simpler form, with the same ties."""
        answers, key = self._answers_of(plans, optima[self.responsive]), tuple(rates.tolist())
        self.tried[key], self._latest = self._outcome(rates, answers), (key, answers.replies)
        self.keep(rates)

    def keep(self, rates: Floats) -> None:
        """Hold on to the plans just found for these rates. Plans are too large to keep them all."""
        key, replies = self._latest
        if key == tuple(rates.tolist()):
            self._kept = dict([*self._kept.items(), (key, replies)][-_MOST_KEPT:])

    def plans(self, rates: Floats) -> tuple[list[Plan], Floats]:
        """Responsive consumers' plans, and a floor on each consumer's cost."""
        key = tuple(rates.tolist())
        if key not in self._kept:
            if key != self._latest[0]:
                self.tried[key] = self._solve(rates)
            self.keep(rates)
        optima, replies = self.tried[key].cost.copy(), self._kept[key]
        optima[self.responsive] = [reply.optimum for reply in replies]
        return [reply.plan for reply in replies if reply.plan is not None], optima

    def ask(self, question: TrialOrder, chosen: Sequence[int]) -> Answers:
        replies, flows = self._spread.map(Member.reply, question, self.budget, chosen)
        return self._stacked(replies, flows.get("net", np.zeros(self.form.meter.window.shape)))

    def outcome_of(self, rates: Floats, plans: Sequence[Plan]) -> Outcome:
        """From a plan for each responsive consumer, however it was found."""
        return self._outcome(rates, self._answers_of(plans, np.full(len(plans), np.nan)))

    def population(self, rates: Floats) -> Population:
        """The consumers facing these rates at levels of one."""
        regulator, tariff = self.regulator, self.form.tariff(rates)
        households = [replace(household, earliest=False) for household in self.households]
        return Population(
            households,
            regulator.weights,
            regulator.peak,
            tariff,
            self._solver,
            self._threads,
            self.budget,
        )

    def _solve(self, rates: Floats) -> Outcome:
        regulator = self.regulator
        answers = self.ask(TrialOrder(rates, with_plans=True), self.responsive)
        optima = np.array([reply.optimum for reply in answers.replies])
        if not rates.any():
            self.free_cost = regulator.constant_cost + regulator.weights[self.responsive] @ optima
        if self._cooperative:
            plans = [reply.plan for reply in answers.replies if reply.plan is not None]
            population = self.population(rates)
            costs = regulator.peak_cost, regulator.typical_cost
            liked = liked_plans(population, np.ones(2), plans, *costs)
            answers = self._answers_of(liked, optima)
        self._latest = tuple(rates.tolist()), answers.replies
        return self._outcome(rates, answers)

    def _answers_of(self, plans: Sequence[Plan], optima: Floats) -> Answers:
        flow, replies = np.zeros(self.form.meter.window.shape), []
        for i, plan, optimum in zip(self.responsive, plans, optima, strict=True):
            replies.append(self._reply_of(self.households[i], plan, optimum))
            flow += self.regulator.weights[i] * plan.net
        return self._stacked(replies, flow)

    def _reply_of(self, household: Household, plan: Plan, optimum: float) -> TrialReply:
        use = self.regulator.with_vat * self.form.use(plan.net)
        return TrialReply(household.own_cost(plan), use, optimum, plan)

    def _stacked(self, replies: Sequence[TrialReply], flow: Floats) -> Answers:
        use = np.reshape([reply.use for reply in replies], (-1, len(self.form.charge)))
        return Answers(np.array([reply.own_cost for reply in replies]), use, flow, replies)

    def _outcome(self, rates: Floats, answers: Answers) -> Outcome:
        own_cost, use = self.idle.own_cost.copy(), self.idle.use.copy()
        own_cost[self.responsive], use[self.responsive] = answers.own_cost, answers.use
        return Outcome(rates, own_cost, use, self.regulator.peak.of(self.idle.flow + answers.flow))
