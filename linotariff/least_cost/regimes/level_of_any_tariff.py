"""The level at which any tariff, scaled as a whole, recovers cost. Consumers are asked as in
`respond`, so the tariff need not be linear or convex, nor its charges positive.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import xarray as xr

from linotariff.case import Case
from linotariff.horizon import Floats
from linotariff.household.export_premium import regret_warning
from linotariff.household.problem import Plan
from linotariff.least_cost.regimes.level_by_resetting import BEFORE_AUDIT
from linotariff.least_cost.regimes.ray import SAME, Ray, Reaction
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.system.accounts import Accounts
from linotariff.system.regulator import Regulator
from linotariff.system.responses import settled
from linotariff.system.result import tariff_result
from linotariff.system.town import Town

# A share of the typical cost.
_ROUNDING = 1e-10


def at_lowest_level(
    case: Case, regulator: Regulator, threads: Threads, budget: Budget
) -> xr.Dataset:
    town = Town(case, threads)
    regulator = replace(regulator, households=town.households)
    budget.deadline = BEFORE_AUDIT * budget.limit
    ray = _TariffRay(case, regulator, town, threads, budget)
    found, status, warnings = ray.lowest()
    if found is None:
        return tariff_result(case, "respond", regulator, None, {"status": status}, warnings, budget)
    accounts, regret, said = found.plans
    if regret:
        warnings.append(regret_warning(regret, case.settings.prices.currency))
    level = found.level * ray.step
    accounts = replace(
        accounts,
        tariff=case.tariff.scaled(level, level, level),
        by_consumer=[account.times(level) for account in accounts.by_consumer],
    )
    figures = {"status": status, "tariff_level": level}
    return tariff_result(case, "respond", regulator, accounts, figures, warnings + said, budget)


class _WrittenBills(NamedTuple):
    accounts: Accounts
    """Billed by the tariff as it is written."""
    regret: float
    warnings: list[str]


_Reaction = Reaction[_WrittenBills]


class _TariffRay(Ray[_WrittenBills]):
    def __init__(
        self, case: Case, regulator: Regulator, town: Town, threads: Threads, budget: Budget
    ) -> None:
        super().__init__(regulator, max(case.settings.design.tolerance, SAME))
        self._case, self._running = case, (town, threads, budget)
        today = regulator.accounts(case.tariff, regulator.baseline.plans)
        revenue, cost = regulator.revenue(today.network_charges), regulator.todays_grid_cost
        self.step = cost / revenue if min(revenue, cost) > 0 else 1.0
        """The multiple of the written tariff that a level of one stands for."""
        choosers = [each for each in town.households if each.has_choices]
        self.follows_rule = not choosers or case.ties == "earliest"
        self.blends = not self.follows_rule

    def respond(self, level: float, liked: bool) -> _Reaction:
        written, multiple = self._case.tariff, level * self.step
        tariff = written.scaled(multiple, multiple, multiple)
        case, everyone = replace(self._case, tariff=tariff), self.regulator.households
        accounts, regret, warnings = settled(case, self.regulator, *self._running)
        self.is_exact &= not regret
        self.blends &= self.is_exact and bool(accounts.plans)
        if multiple:
            bills = [account.times(1 / multiple) for account in accounts.by_consumer]
        else:
            pairs = zip(accounts.by_consumer, everyone, accounts.nets, strict=True)
            bills = [account.billed(each, net, written) for account, each, net in pairs]
        accounts = replace(accounts, tariff=written, by_consumer=bills)
        return self._reaction(level, _WrittenBills(accounts, regret, warnings))

    def at(self, level: float, reaction: _Reaction) -> _Reaction:
        return replace(reaction, level=level)

    def kept(self, last: _Reaction, now: _Reaction) -> _Reaction | None:
        """Responses with a gap need not settle, so plans that lie within it are kept."""
        dearer = self._dearer(last.plans.accounts, now).clip(0.0).max()
        gap = now.plans.regret
        if gap and dearer <= gap:
            return self._reaction(now.level, last.plans._replace(regret=gap + dearer))
        is_tied = dearer <= 1e-12 * abs(last.needed) and now.needed >= last.needed
        may_choose = self.is_exact and not self.follows_rule
        return self.at(now.level, last) if may_choose and is_tied else None

    def blend(self, short: _Reaction, over: _Reaction, share: float) -> _Reaction:
        pairs = zip(short.plans.accounts.plans, over.plans.accounts.plans, strict=True)
        plans = [Plan.blend(pair, np.array([1 - share, share])) for pair in pairs]
        accounts = self.regulator.accounts(self._case.tariff, plans)
        # Between two cheapest plans of a problem that is not convex lie dearer ones.
        ends = self._dearer(short.plans.accounts, over).clip(0.0)
        if (self._dearer(accounts, over) - ends).max() > _ROUNDING * self.regulator.typical_cost:
            self.blends = False
            return over
        return self._reaction(over.level, over.plans._replace(accounts=accounts))

    def switch(self, short: _Reaction, over: _Reaction) -> float:
        weights, plans = self.regulator.weights, short.plans.accounts
        slope = self.step * weights @ (plans.network_charges - over.plans.accounts.network_charges)
        dearer = weights @ self._dearer(plans, over)
        return float(over.level - dearer / slope) if slope > 0 else np.nan

    def _dearer(self, other: Accounts, reaction: _Reaction) -> Floats:
        """How much more other plans cost each consumer, at the level of a response."""
        level = reaction.level * self.step
        theirs, own = (
            each.energy_cost + each.investment_cost + level * each.network_charges
            for each in (other, reaction.plans.accounts)
        )
        return theirs - own

    def _reaction(self, level: float, responses: _WrittenBills) -> _Reaction:
        regulator, accounts = self.regulator, responses.accounts
        per_level = self.step * regulator.revenue(accounts.network_charges)
        return Reaction(level, responses, per_level, regulator.grid_cost(accounts.coincident_peak))
