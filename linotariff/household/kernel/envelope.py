"""Limits on one step's flow that hold for every optimal schedule over a range of tariffs.

The higher the value of stored energy, the more a battery holds before a step and the less it
needs to hold after it. The meter's price in the step caps that value. Following the cap forwards
and backwards in time, with the most generous sizes and prices, limits what the battery can do in
the step. docs/least-cost.md gives the argument.
"""

from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled, inlined
from linotariff.horizon import Floats, Integers
from linotariff.household.kernel.site import Site

# Prices this close, relatively, are treated as tied, and ties go the generous way.
_TIE = 1e-9


class Ranges(NamedTuple):
    """What is known of the tariff and of the sizes chosen under it."""

    low: Floats
    """PV, battery, then the peak of each window."""
    high: Floats
    rates: Floats
    """The lowest and the highest volumetric level."""
    per_rate: Floats
    """What one unit of that level adds to the site's buying price."""
    injection_credit: float
    reach: int
    """Steps to look at on each side."""


@compiled
def least_flows(site: Site, ranges: Ranges, steps: Integers, signs: Integers) -> Floats:
    """For each step, a limit such that sign * net withdrawal >= min(billed peak, limit).

    The peak drops out for injection (sign -1) where injection is not billed.
    """
    limits = np.empty(len(steps))
    for k in range(len(steps)):
        scenario, t = divmod(steps[k], site.demand.shape[1])
        sign = signs[k]
        # Short of its peak, the meter prices this direction; on the other side of zero, the other.
        this_side = _least_flow(site, ranges, scenario, t, sign, sign > 0)
        other_side = _least_flow(site, ranges, scenario, t, sign, sign < 0)
        limits[k] = max(this_side, min(0.0, other_side))
    return limits


@compiled
def _least_flow(site: Site, ranges: Ranges, scenario: int, t: int, sign: int, buys: bool) -> float:
    """The least sign * net withdrawal, given that one of the meter's prices caps the true one."""
    price = site.buy[scenario, t] if buys else site.sell[scenario, t]
    slope = ranges.per_rate[scenario, t] * (1.0 if buys else ranges.injection_credit)
    first, last = price + slope * ranges.rates[0], price + slope * ranges.rates[1]
    small, large = ranges.low[1], ranges.high[1]
    if sign > 0:
        pv, against, along = ranges.high[0], site.discharge_rate, site.charge_rate
        near, far, spills = site.drain, site.gain, max(first, last) < 0
    else:
        pv, against, along = ranges.low[0], site.charge_rate, site.discharge_rate
        near, far, spills = site.gain, site.drain, min(first, last) <= 0
    load = site.demand[scenario, t]
    if not (spills and site.curtails):
        load -= (site.existing_pv + pv) * site.pv_yield[scenario, t]
    if large == 0 or (sign < 0 and spills):
        return sign * load - against * large

    first, last = max(first, 0.0), max(last, 0.0)
    flow = _least_battery_flow(site, ranges, scenario, t, sign, first / near, last / near)
    if flow < 0:
        return sign * load + max(flow, -against * large)
    flow = _least_battery_flow(site, ranges, scenario, t, sign, first / far, last / far)
    return sign * load + min(max(flow, 0.0), along * small)


@compiled
def _least_battery_flow(
    site: Site, ranges: Ranges, scenario: int, t: int, sign: int, first: float, last: float
) -> float:
    """The least sign * (charge - discharge) when stored energy's value is capped in step t.

    `first` and `last` are the cap at the two ends of the volumetric range.
    """
    retention, end = site.retention, site.demand.shape[1] - 1
    room_before = ranges.high[1] if sign > 0 else ranges.low[1]
    room_after = ranges.low[1] if sign > 0 else ranges.high[1]

    start = max(0, t - ranges.reach)
    before = room_before * (site.initial_charge if start == 0 else (1 + sign) / 2)
    for u in range(start, t):
        decay = retention ** (t - u)
        change = _change(site, ranges, scenario, u, sign, first * decay, last * decay)
        before = min(max(retention * before + change, 0.0), room_before)

    stop = min(end, t + ranges.reach)
    after = room_after * (site.initial_charge if stop == end else (1 - sign) / 2)
    for u in range(stop, t, -1):
        decay = retention ** (u - t)
        change = _change(site, ranges, scenario, u, sign, first / decay, last / decay)
        after = min(max((after - change) / retention, 0.0), room_after)

    change = after - retention * before
    return sign * change / (site.gain if change > 0 else site.drain)


@inlined
def _change(
    site: Site, ranges: Ranges, scenario: int, t: int, sign: int, first: float, last: float
) -> float:
    """The most (sign 1) or least (sign -1) that a step adds to storage at this value of energy."""
    most, least = (ranges.high, ranges.low) if sign > 0 else (ranges.low, ranges.high)
    size, slope = 2 + site.window[scenario, t], ranges.per_rate[scenario, t]
    surplus = (site.existing_pv + most[0]) * site.pv_yield[scenario, t] - site.demand[scenario, t]
    export = -least[size] if site.bills_injection_peak else -np.inf
    for_charging, for_discharging = -np.inf, -np.inf
    for value, rate in ((first, ranges.rates[0]), (last, ranges.rates[1])):
        buy = site.buy[scenario, t] + slope * rate
        sell = site.sell[scenario, t] + slope * rate * ranges.injection_credit
        tie = sign * _TIE * (abs(buy) + abs(sell) + value)
        net = _metered(value * site.gain + tie, sign, buy, sell, most[size], export)
        for_charging = max(for_charging, sign * net)
        net = _metered(value * site.drain + tie, sign, buy, sell, most[size], export)
        for_discharging = max(for_discharging, sign * net)
    charge = min(max(surplus + sign * for_charging, 0.0), site.charge_rate * most[1])
    discharge = min(max(-surplus - sign * for_discharging, 0.0), site.discharge_rate * least[1])
    return charge * site.gain - discharge * site.drain


@compiled
def _metered(worth: float, sign: int, buy: float, sell: float, peak: float, export: float) -> float:
    """Net withdrawal when power is worth this much."""
    if worth > buy or (sign > 0 and worth == buy):
        return peak
    return 0.0 if worth > sell or (sign > 0 and worth == sell) else export
