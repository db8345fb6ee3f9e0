"""Limits on one step's flow that hold for every optimal schedule over a range of tariffs.

The higher the value of stored energy, the more a battery holds before a step and the less it
needs to hold after it. The meter's price in the step bounds that value. Following the bound
forwards and backwards in time, with the most generous sizes and prices, limits what the battery can
do in the step. docs/methods/least-cost.md gives the argument.
"""

from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled, inlined
from linotariff.horizon import Floats, Integers
from linotariff.household.kernel.arrays import HouseholdArrays
from linotariff.household.problem import BATTERY, FIRST_PEAK, PV

# Prices this close, relatively, are treated as tied, and ties go the generous way.
_TIE = 1e-9


class KnownRanges(NamedTuple):
    """What is known of the tariff and of the sizes chosen under it."""

    low: Floats
    """Indexed by PV, BATTERY and FIRST_PEAK + window."""
    high: Floats
    lowest_rate: float
    highest_rate: float
    """The two ends of the volumetric level's range."""
    per_rate: Floats
    """What one unit of that level adds to the household's buying price."""
    injection_credit: float
    reach: int
    """Steps to look at on each side."""


@compiled
def least_flows(
    household: HouseholdArrays, ranges: KnownRanges, steps: Integers, signs: Integers
) -> Floats:
    """For each step, a limit such that sign * net withdrawal >= min(billed peak, limit).

    The peak drops out for injection (sign -1) where injection is not billed.
    """
    limits = np.empty(len(steps))
    for k in range(len(steps)):
        scenario, t = divmod(steps[k], household.demand.shape[1])
        sign = signs[k]
        # Short of its peak, the meter prices this direction; on the other side of zero, the other.
        this_side = _least_flow(household, ranges, scenario, t, sign, sign > 0)
        other_side = _least_flow(household, ranges, scenario, t, sign, sign < 0)
        limits[k] = max(this_side, min(0.0, other_side))
    return limits


@compiled
def _least_flow(
    household: HouseholdArrays, ranges: KnownRanges, scenario: int, t: int, sign: int, buys: bool
) -> float:
    """The least sign * net withdrawal, given that one of the meter's prices bounds the true one.

    net = load + charge - discharge. Pushing the meter towards `sign`, the battery stops working
    against it once stored energy is worth price / k_against, and works along with it from
    price / k_along. The two k are `drain` and `gain` for withdrawal, and swap for injection.
    """
    price = household.buy[scenario, t] if buys else household.sell[scenario, t]
    slope = ranges.per_rate[scenario, t] * (1.0 if buys else ranges.injection_credit)
    bound_low, bound_high = price + slope * ranges.lowest_rate, price + slope * ranges.highest_rate
    least_battery, most_battery = ranges.low[BATTERY], ranges.high[BATTERY]
    sun = household.pv_yield[scenario, t]
    pv = ranges.high[PV] if sign * sun > 0 else ranges.low[PV]
    if sign > 0:
        rate_against = household.discharge_rate
        rate_along = household.charge_rate
        k_against = household.drain
        k_along = household.gain
        may_curtail = max(bound_low, bound_high) < 0
    else:
        rate_against = household.charge_rate
        rate_along = household.discharge_rate
        k_against = household.gain
        k_along = household.drain
        may_curtail = min(bound_low, bound_high) <= 0
    load = household.demand[scenario, t]
    if not (may_curtail and household.curtails and sun > 0):
        load -= (household.existing_pv + pv) * sun
    if most_battery == 0 or (sign < 0 and may_curtail):
        return sign * load - rate_against * most_battery

    bound_low, bound_high = max(bound_low, 0.0), max(bound_high, 0.0)
    flow = _least_battery_flow(
        household, ranges, scenario, t, sign, bound_low / k_against, bound_high / k_against
    )
    if flow < 0:
        return sign * load + max(flow, -rate_against * most_battery)
    flow = _least_battery_flow(
        household, ranges, scenario, t, sign, bound_low / k_along, bound_high / k_along
    )
    return sign * load + min(max(flow, 0.0), rate_along * least_battery)


@compiled
def _least_battery_flow(
    household: HouseholdArrays,
    ranges: KnownRanges,
    scenario: int,
    t: int,
    sign: int,
    bound_low: float,
    bound_high: float,
) -> float:
    """The least sign * (charge - discharge) when stored energy's value is bounded in step t.

    `bound_low` and `bound_high` are the bound at the two ends of the volumetric range. For sign 1:

        most held before t    before = clip(retention * before + most change), from t - reach on
        least held after t    after = clip((after - most change) / retention), from t + reach back
        change in t          >= after - retention * before
    """
    retention, end = household.retention, household.demand.shape[1] - 1
    room_before = ranges.high[BATTERY] if sign > 0 else ranges.low[BATTERY]
    room_after = ranges.low[BATTERY] if sign > 0 else ranges.high[BATTERY]

    start = max(0, t - ranges.reach)
    # Beyond the reach, assume the worst: for sign 1, full before and empty after.
    share_before, share_after = (1.0, 0.0) if sign > 0 else (0.0, 1.0)
    before = room_before * (household.initial_charge if start == 0 else share_before)
    for u in range(start, t):
        decay = retention ** (t - u)
        change = _extreme_change(
            household, ranges, scenario, u, sign, bound_low * decay, bound_high * decay
        )
        before = min(max(retention * before + change, 0.0), room_before)

    stop = min(end, t + ranges.reach)
    after = room_after * (household.initial_charge if stop == end else share_after)
    for u in range(stop, t, -1):
        decay = retention ** (u - t)
        change = _extreme_change(
            household, ranges, scenario, u, sign, bound_low / decay, bound_high / decay
        )
        after = min(max((after - change) / retention, 0.0), room_after)

    change = after - retention * before
    return sign * change / (household.gain if change > 0 else household.drain)


@inlined
def _extreme_change(
    household: HouseholdArrays,
    ranges: KnownRanges,
    scenario: int,
    t: int,
    sign: int,
    bound_low: float,
    bound_high: float,
) -> float:
    """The most (sign 1) or least (sign -1) that a step adds to storage at this value of energy.

    The battery charges up to the net withdrawal at which power is worth value * gain, and
    discharges down to that at which it is worth value * drain. For sign 1, each is taken at the
    end of the volumetric range where it is highest, with the sizes that favour charging most and
    discharging least. For sign -1 all of this is reversed, so `most` and `least` swap.
    """
    most, least = (ranges.high, ranges.low) if sign > 0 else (ranges.low, ranges.high)
    peak, slope = FIRST_PEAK + household.window[scenario, t], ranges.per_rate[scenario, t]
    sun = household.pv_yield[scenario, t]
    output = (household.existing_pv + (most[PV] if sun > 0 else least[PV])) * sun
    surplus = output - household.demand[scenario, t]
    export = -least[peak] if household.bills_injection_peak else -np.inf
    # Each is sign * net withdrawal, so that `max` picks the extreme for either sign.
    for_charging, for_discharging = -np.inf, -np.inf
    for value, rate in ((bound_low, ranges.lowest_rate), (bound_high, ranges.highest_rate)):
        buy = household.buy[scenario, t] + slope * rate
        sell = household.sell[scenario, t] + slope * rate * ranges.injection_credit
        tie = sign * _TIE * (abs(buy) + abs(sell) + value)
        net = _net_at_worth(value * household.gain + tie, sign, buy, sell, most[peak], export)
        for_charging = max(for_charging, sign * net)
        net = _net_at_worth(value * household.drain + tie, sign, buy, sell, most[peak], export)
        for_discharging = max(for_discharging, sign * net)
    charge = min(max(surplus + sign * for_charging, 0.0), household.charge_rate * most[BATTERY])
    discharge = min(
        max(-surplus - sign * for_discharging, 0.0), household.discharge_rate * least[BATTERY]
    )
    return charge * household.gain - discharge * household.drain


@compiled
def _net_at_worth(
    worth: float, sign: int, buy: float, sell: float, peak: float, export: float
) -> float:
    """Net withdrawal when power is worth this much."""
    if worth > buy or (sign > 0 and worth == buy):
        return peak
    return 0.0 if worth > sell or (sign > 0 and worth == sell) else export
