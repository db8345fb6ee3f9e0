"""The households that one consumer of the case stands for, as they invest over the periods."""

from typing import NamedTuple

import numpy as np

from linotariff.adoption.customers import Customers
from linotariff.horizon import Floats
from linotariff.household.audit import audit_plan, burning_steps
from linotariff.household.export_premium import regret, true_response
from linotariff.household.installation import best_installation
from linotariff.household.problem import Household, Plan
from linotariff.household.response import Responder
from linotariff.runtime.budget import Budget
from linotariff.tariff import Tariff


class Cohort(NamedTuple):
    """Households that built the same thing in the same period, or nothing yet."""

    size: int
    household: Household
    """Its sizes are fixed."""
    equipment_cost: float = 0.0
    """A year, for what it built."""


class PeriodTotals(NamedTuple):
    """One period. Bases and costs are sums over the households."""

    bases: Floats
    waiting_cost: float
    adopters_cost: float
    levelised_value: float
    cost_ratio: float
    burns: bool
    plan: Plan | None


class Cohorts:
    def __init__(
        self, customers: Customers, household: Household, count: int, shape: Tariff, budget: Budget
    ) -> None:
        """`shape` is the tariff with all three fees at one, so that its bill is their bases."""
        self._customers, self._usual, self._shape = customers, household, shape
        self._settings, self._budget = customers.case.settings, budget
        self.waiting = Cohort(count, household.without_investment())
        self.adopters: list[Cohort] = []
        self._last_sizes: Floats | None = None
        self.regret = 0.0
        """The most that a plan not proven the cheapest may have cost a household in a year."""

    def built(self, technology: str) -> float:
        return sum(one.size * getattr(one.household, technology).largest for one in self.adopters)

    def run_period(self, tariff: Tariff, period: int, draws: Floats | None) -> PeriodTotals:
        """One period. Without draws, nobody may invest."""
        usual = self._usual
        plans = [self._operate(cohort, tariff) for cohort in (self.waiting, *self.adopters)]
        value = ratio = np.nan
        if draws is not None and self.waiting.size and usual.invests:
            value, ratio, new_plans = self._decide(tariff, period, draws, plans[0])
            plans += new_plans
        cohorts = [self.waiting, *self.adopters]
        counts = np.array([cohort.size for cohort in cohorts], dtype=float)
        costs = counts * [
            self._running_cost(plan, tariff)
            + cohort.equipment_cost
            + self._settings.prices.other_charges
            for cohort, plan in zip(cohorts, plans, strict=True)
        ]
        return PeriodTotals(
            counts @ [self._shape.bill(plan.net, usual.payer) for plan in plans],
            costs[0],
            costs[1:].sum(),
            value,
            ratio,
            any(burning_steps(usual, plan) for plan in plans[1:]),
            Plan.blend(plans, counts) if self._settings.adoption.schedules else None,
        )

    def _decide(
        self, tariff: Tariff, period: int, draws: Floats, today: Plan
    ) -> tuple[float, float, list[Plan]]:
        """The levelised value, the cost ratio, and the plan of the new cohort if there is one."""
        usual, offered = self._usual, self._customers.offered(self._usual, period)
        # The engines leave out of their costs what no plan can change.
        engine = Responder(self.waiting.household, tariff.meter, self._settings.solver)
        constant = self._running_cost(today, tariff) - engine.cost(today, usual.prices(tariff))
        extras = constant + self._settings.prices.other_charges
        plan, cost, without, saving = best_installation(
            offered,
            tariff.meter,
            usual.prices(tariff),
            self._settings.solver,
            self._last_sizes,
            self._budget,
        )
        self.regret = max(self.regret, saving)
        demand = float(((usual.demand + plan.device_load) * tariff.meter.yearly_hours).sum())
        value = (cost + extras) / (demand or np.nan)
        ratio = 1 - (without - cost) / (abs(without + extras) or np.inf)
        if cost >= without:
            return value, ratio, []
        self._last_sizes = plan.sizes(tariff.meter)
        chance = np.clip(1 - self._settings.adoption.alpha * ratio, 0, 1)
        if not (new := int((draws[: self.waiting.size] < chance).sum())):
            return value, ratio, []
        audit_plan(offered, plan, tariff, None)
        running = self._running_cost(plan, tariff) - constant
        self.adopters.append(Cohort(new, usual.owning(plan), cost - running))
        self.waiting = self.waiting._replace(size=self.waiting.size - new)
        return value, ratio, [plan]

    def _running_cost(self, plan: Plan, tariff: Tariff) -> float:
        return self._usual.energy_cost(plan) + self._usual.network_charges(plan, tariff)

    def _operate(self, cohort: Cohort, tariff: Tariff) -> Plan:
        self._budget.check()
        responder = Responder(cohort.household, tariff.meter, self._settings.solver)
        prices = cohort.household.prices(tariff)
        response = true_response(responder, prices, seconds=self._budget.remaining)
        self.regret = max(self.regret, regret(responder, response, prices))
        return response.plan
