"""The household model as a staged LP, for the interior-point method.

The balances of `model.py` are solved for withdrawal, charging and the devices' power, so that only
inequalities are left. Steps in which the household has no choice are left out.
"""

from collections.abc import Callable
from functools import cache

import numpy as np

from linotariff.algebra.compiled import compiled
from linotariff.algebra.staged.model import Linear, StagedLp
from linotariff.algebra.staged.solver import InteriorPoint, TieBreak
from linotariff.case.settings import Battery, Flexible
from linotariff.horizon import Floats, Horizon
from linotariff.household.audit import PROVEN_GAP
from linotariff.household.problem import (
    NOT_OFFERED,
    SCHEDULES,
    Household,
    Plan,
    YearlyPrices,
    most_flows,
)
from linotariff.household.stores import Store
from linotariff.household.ties import HELD, Aim, last_word, needs_last_word
from linotariff.runtime.budget import CLOCK
from linotariff.tariff import Meter

# Less than this share of the typical power is rounding.
_NOTHING = 1e-10
# The gap to aim for, as a share of the typical cost. Telling tied plans apart needs the finer.
_GAP, _FINE_GAP = 1e-8, 1e-12
# To break ties, a kWh held for a step earns a share of the typical price. Rounding hides a smaller
# share, and over many steps a larger one would outweigh real differences in cost.
_EARLINESS, _SHORT_EARLINESS, _FEW_STEPS = 1e-6, 1e-5, 1000
# Annuities must outweigh that, and it must outweigh the rule's last word.
_PER_SIZE, _PER_LAST_WORD = 2.0, 1e-3


class StagedHousehold:
    """The sizes need limits."""

    def __init__(self, household: Household, meter: Meter, billed: np.ndarray) -> None:
        """`billed` marks the windows whose peak has a price."""
        self.household, self.billed, stores = household, billed, household.stores
        self._idle = household.idle_plan().net.ravel()
        self._steps = steps = _steps_with_choices(household, stores)
        self._is_first = steps % household.horizon.steps == 0
        self._sun = household.pv_yield.ravel()[steps]
        # Power is counted in a unit that makes a home's flows about one, and a factory's too.
        self._unit = 2.0 ** np.floor(np.log2(max(household.typical_power / 8, 1.0)))
        self.lp = lp = StagedLp(len(steps), self._unit)
        self._named: dict[str, Linear] = {}
        """The variables of `model.py`, in terms of this LP's."""

        self._pv = lp.wide(household.pv.smallest, household.pv.largest)
        self._battery = lp.wide(household.battery.smallest, household.battery.largest)
        self._annuities = (
            self._pv * household.pv.annuity + self._battery * household.battery.annuity
        )
        self._net = self._idle[steps] - self._pv * self._sun
        if household.curtails:
            self._net += self._add_curtailment()
        if household.battery.largest > 0:
            self._net += self._add_battery()
        for name, store in stores.items():
            self._net += self._add_store(name, store)
        self._add_meter(meter)
        self._solver = InteriorPoint(lp)

    def respond(
        self, prices: YearlyPrices, earliest: bool, check: Callable[[], None]
    ) -> tuple[Plan, float]:
        """A plan that should be the cheapest, and a bound to hold it against."""
        household, money = self.household, self.household.typical_cost(prices)
        cost, constant = self._cost(prices)
        # With the peaks' and the annuities' share, for where energy is free.
        price = np.abs(prices.withdrawal).mean() + money / household.typical_power / self._idle.size
        tie_breaks = self._tie_breaks(prices, price) if earliest else []
        gap, allowance = money * (_GAP if earliest else _FINE_GAP), money * PROVEN_GAP / 3
        x, bound = self._solver.minimise(
            cost, price * self._unit, gap, tie_breaks, allowance, check
        )
        return self._plan(x), bound + constant

    def _add_curtailment(self) -> Linear:
        """0 <= curtailed <= max(pv_yield, 0) * (existing_pv + pv)"""
        household, sun = self.household, np.maximum(self._sun, 0.0)
        most = (household.existing_pv + household.pv.largest) * sun
        curtailed = self._named["curtailed"] = self.lp.variable("local", 0.0, most)
        self.lp.require(curtailed)
        self.lp.require((self._pv + household.existing_pv) * sun - curtailed)
        return curtailed

    def _add_battery(self) -> Linear:
        """eta_c * charge = (stored - retention * stored before) / dt + discharge / eta_d"""
        lp, battery, storage = self.lp, self._battery, self.household.storage
        hours, largest = self.household.horizon.step_hours, self.household.battery.largest
        (charge_rate, discharge_rate), is_last = storage.rates, np.append(self._is_first[1:], True)
        between = lp.variable("state", 0.0, largest * ~is_last)
        stored = between + battery * (storage.initial_charge * is_last)
        before = between.previous() + battery * (storage.initial_charge * self._is_first)
        discharge = lp.variable("local", 0.0, discharge_rate * largest)
        added = (stored - (1 - storage.leakage * hours) * before) * (1 / hours)
        charge = (added + discharge * (1 / storage.discharge_efficiency)) * (
            1 / storage.charge_efficiency
        )
        for flow, rate in ((between, 1.0), (charge, charge_rate), (discharge, discharge_rate)):
            lp.require(flow)
            lp.require(rate * battery - flow)
        self._named |= {"charge": charge, "discharge": discharge, "stored": stored}
        return charge - discharge

    def _add_store(self, name: str, whole: Store) -> Linear:
        """power = (level - retention * level before + outflow) / gain"""
        lp, steps = self.lp, self._steps
        most, gain, outflow, floor, capacity = (each.ravel()[steps] for each in whole[:-1])
        kept = whole.retention * ~self._is_first
        low, high = reachable_levels(kept, gain * most, outflow, floor, capacity)
        low = np.where(high - low < _NOTHING * self.household.typical_power, high, low)
        level = self._named[f"{name}_level"] = lp.variable("state", low, high)
        power = self._named[name] = (level - kept * level.previous() + outflow) * (1 / gain)
        for slack in (power, most - power, level - floor, capacity - level):
            lp.require(slack)
        return power

    def _add_meter(self, meter: Meter) -> None:
        """withdrawal = net + injection >= 0,  withdrawal + injection <= peak[window]"""
        lp, household, steps = self.lp, self.household, self._steps
        sizes = {household.pv.smallest, household.pv.largest}
        most = np.max(
            [most_flows(household, pv, household.battery.largest) for pv in sizes], axis=0
        )
        most_withdrawal, most_injection = most.reshape(2, -1)[:, steps]
        # Room to spare keeps these limits from ever binding.
        roomy = 2 * (most_withdrawal + most_injection).max() + self._unit
        self._injection = injection = lp.variable("local", 0.0, roomy * (most_injection > 0))
        self._withdrawal = withdrawal = self._net + injection
        if injection.terms:
            lp.require(injection)
            lp.require(withdrawal + np.where(most_injection > 0, 0.0, np.inf))

        given = self._idle.copy()
        given[steps] = 0.0
        self._given_peaks = meter.read(given.reshape(meter.window.shape)).peaks
        self._windows, self._window = np.unique(meter.window.ravel()[steps], return_inverse=True)
        least = self._given_peaks[self._windows]
        # A peak without a price is held high, where it still keeps injection from running away.
        low = np.where(self.billed[self._windows], least, least + roomy)
        self._peak = lp.wide(low, least + roomy, self._window)
        if injection.terms or self._peak.terms:
            lp.require(self._peak - withdrawal - injection * meter.bills_injection_peak)

    def _cost(self, prices: YearlyPrices) -> tuple[Floats, float]:
        """Of each variable; and the constant, with the steps and windows that were left out."""
        steps = self._steps
        buy, sell = prices.withdrawal.ravel(), prices.injection.ravel()
        per_step = prices.peak[self._windows] / np.bincount(self._window)
        cost, constant = self.lp.cost_of(
            self._withdrawal * buy[steps]
            - self._injection * sell[steps]
            + self._peak * per_step[self._window]
            + self._annuities * (1 / len(steps))
        )
        energy = np.where(self._idle > 0, buy, sell) * self._idle
        peaks = prices.peak * self._given_peaks
        energy[steps] = peaks[self._windows] = 0.0
        return cost, constant + energy.sum() + peaks.sum()

    def _tie_breaks(self, prices: YearlyPrices, price: float) -> list[TieBreak]:
        """The aims of the rule `earliest`, each weighing less than the one before."""

        def total(aim: Aim) -> Linear:
            weights = {n: np.ravel(w)[self._steps] if np.ndim(w) else w for n, w in aim.items()}
            return sum((weights[n] * each for n, each in self._named.items() if n in aim), Linear())

        def weighed(aim: Linear, per_kwh: float, dominant: float) -> TieBreak:
            typical = per_kwh * self._unit
            return TieBreak(per_kwh * self.lp.cost_of(aim)[0], typical, dominant * typical)

        household = self.household
        price *= _SHORT_EARLINESS if self._idle.size <= _FEW_STEPS else _EARLINESS
        # A kWh of battery can hold a kWh in every step.
        weight = _PER_SIZE / (household.battery.annuity or household.pv.annuity or 1.0)
        found = [weighed(self._annuities * weight + total(HELD), price, 1 / _EARLINESS)]
        if needs_last_word(household, prices):
            found.append(
                weighed(
                    total(last_word(household.horizon)), _PER_LAST_WORD * price, 10 / _PER_LAST_WORD
                )
            )
        return found

    def _plan(self, x: Floats) -> Plan:
        household, nothing = self.household, _NOTHING * self.household.typical_power

        def whole(expression: Linear, otherwise: Floats) -> Floats:
            otherwise[self._steps] = self.lp.value_of(expression, x)
            return otherwise.reshape(household.demand.shape)

        flows = {}
        for name in self._named.keys() & SCHEDULES:
            flow = whole(self._named[name], np.zeros(self._idle.size))
            flows[name] = np.where(flow > nothing, flow, 0.0)
        storage = household.storage
        if "charge" in flows and storage.charge_efficiency * storage.discharge_efficiency == 1:
            both = np.minimum(flows["charge"], flows["discharge"])  # which then changes nothing
            flows["charge"], flows["discharge"] = flows["charge"] - both, flows["discharge"] - both
        pv, battery = (float(self.lp.value_of(size, x)[0]) for size in (self._pv, self._battery))
        net = whole(self._net, self._idle.copy())
        return Plan(pv * (pv > nothing), battery * (battery > nothing), net, **flows)


def _steps_with_choices(household: Household, stores: dict[str, Store]) -> np.ndarray:
    if household.invests or (household.curtails and household.existing_pv):
        return np.arange(household.demand.size)
    in_use = sum(store.max_power + store.outflow + store.capacity for store in stores.values())
    # One step is kept even if there is no choice in it.
    return np.flatnonzero(in_use) if np.any(in_use) else np.arange(1)


@compiled
def reachable_levels(
    kept: Floats, most_added: Floats, outflow: Floats, floor: Floats, capacity: Floats
) -> tuple[Floats, Floats]:
    """The levels that a store can have after each step, and still meet all later outflow."""
    low, high = floor.copy(), capacity.copy()
    for t in range(len(low)):
        # A store that keeps nothing of the step before owes nothing to it.
        least, most = (kept[t] * low[t - 1], kept[t] * high[t - 1]) if kept[t] else (0.0, 0.0)
        low[t] = max(low[t], least - outflow[t])
        high[t] = min(high[t], most + most_added[t] - outflow[t])
    for t in range(len(low) - 1, 0, -1):
        if kept[t]:
            low[t - 1] = max(low[t - 1], (low[t] + outflow[t] - most_added[t]) / kept[t])
            high[t - 1] = min(high[t - 1], (high[t] + outflow[t]) / kept[t])
    return low, high


@cache
def warm_up_interior_point() -> None:
    """Compile it, or load it from numba's cache, on a household of two steps."""
    horizon, ones = Horizon(2, 12.0), np.ones((1, 2))
    flexible = Flexible(daily_energy=1, max_power=1)
    household = Household(
        "",
        horizon,
        ones,
        ones,
        0.0,
        False,
        NOT_OFFERED,
        NOT_OFFERED,
        Battery(),
        flexible,
        ones,
        ones,
        0.0,
    )
    with CLOCK.stopped():
        staged = StagedHousehold(household, Meter.on(horizon), np.ones(1, dtype=bool))
        staged.respond(YearlyPrices(ones, ones, np.ones(1)), False, lambda: None)
