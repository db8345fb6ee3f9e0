"""A household whose only choice is when to draw each session's energy, and that pays for no peak.

Each session is then a knapsack of its own: fill its steps in order of price, the earliest first.
"""

from typing import Any

import numpy as np

from linotariff.horizon import Floats
from linotariff.household.problem import Household, Plan, YearlyPrices
from linotariff.household.stores import Store

# Prices that agree to so many digits are the same.
_DIGITS = 13


def in_cheapest_steps(household: Household, prices: YearlyPrices) -> Plan | None:
    """The plan of the rule `earliest`, or None if the household has more to weigh than that."""
    curtails = household.curtails and household.existing_pv > 0
    if household.invests or curtails or household.heat_pump is not None or prices.peak.any():
        return None
    idle = household.idle_plan().net
    if ((idle < 0) & (prices.injection != prices.withdrawal)).any():
        return None
    price: Any = np.round(prices.withdrawal / (np.abs(prices.withdrawal).max() or 1.0), _DIGITS)
    powers = {name: _filled(store, price) for name, store in household.stores.items()}
    return Plan(0.0, 0.0, idle + sum(powers.values()), **powers)


def _filled(store: Store, price: Floats) -> Floats:
    """power[t] = min(max_power[t], what the session's cheaper steps leave of its energy)"""
    most, gain, outflow = (each.ravel() for each in (store.max_power, store.gain, store.outflow))
    is_due = store.capacity.ravel() == 0
    session, steps = np.cumsum(is_due) - is_due, np.flatnonzero(most)
    steps = steps[np.lexsort((price.ravel()[steps], session[steps]))]
    room, own = (most * gain)[steps], session[steps]
    before = np.cumsum(room) - room
    left = outflow[is_due][own] - (before - before[np.searchsorted(own, own)])
    power = np.zeros(len(most))
    power[steps] = np.clip(left / gain[steps], 0.0, most[steps])
    return power.reshape(price.shape)
