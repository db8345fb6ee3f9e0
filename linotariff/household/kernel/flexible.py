"""One day of a consumer with flexible load and PV, but no battery, under a daily capacity charge.

At a given billed peak, flexible energy goes to the cheapest pieces of the steps' costs, in order.
Cost is convex in that peak, so a few crossings of tangents find the best one.
"""

from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled, inlined
from linotariff.horizon import Floats

# Exceeding the billed peak is allowed at this multiple of its price, which moves no optimum.
_PENALTY = 2.0


class Day(NamedTuple):
    load: Floats
    """Demand minus PV output."""
    spill: Floats
    """PV output that may be curtailed."""
    kinks: Floats
    """By step, the rising levels of net withdrawal at which its price changes..."""
    slopes: Floats
    """...and the rising prices below, between and above them."""
    billed: Floats
    """One where the step counts towards the peak, else zero."""
    bills_injection_peak: bool
    peak_price: float
    flexible_total: float
    """The sum of flexible load over the steps."""
    max_power: float


@compiled
def serve(day: Day, net: Floats) -> tuple[float, float]:
    """Fill `net` with the cheapest net withdrawal.

    Returns the range of peak prices over which the peak chosen stays the same.
    """
    pieces = _pieces(day)
    order, work = np.argsort(pieces[:, 0]), np.empty((3, len(net)))
    low, high = 0.0, 0.0
    for t in range(len(net)):
        high = max(high, day.load[t] + day.spill[t] + day.max_power, -day.load[t])
    high_cost, high_slope = _at_peak(day, pieces, order, 2 * high, net, work)
    high_cost, high_slope = high_cost - day.peak_price * high, day.peak_price
    if day.peak_price == 0:
        return 0.0, 0.0
    low_cost, low_slope = _at_peak(day, pieces, order, low, net, work)
    for _ in range(60):
        if low_slope >= 0:
            break
        peak = (high_cost - low_cost + low_slope * low - high_slope * high) / (
            low_slope - high_slope
        )
        peak = min(max(peak, low), high)
        cost, slope = _at_peak(day, pieces, order, peak, net, work)
        if cost - low_cost - low_slope * (peak - low) <= 1e-14 * (
            abs(cost) + day.peak_price * high
        ):
            break
        if slope < 0:
            low, low_cost, low_slope = peak, cost, slope
        else:
            high, high_cost, high_slope = peak, cost, slope
    return day.peak_price - high_slope, day.peak_price - low_slope


@compiled
def _pieces(day: Day) -> Floats:
    """Rows of price, step, first and last net withdrawal, and side: beyond the peak (1 or -1),
    within it (0), or what curtailment leaves free of charge (2).
    """
    steps, segments = day.slopes.shape
    pieces, count = np.empty((steps * (3 * segments + 1), 5)), 0
    for t in range(steps):
        start, stop = day.load[t], day.load[t] + day.spill[t] + day.max_power
        for j in range(segments + 1):
            end = min(day.kinks[t, j], stop) if j < segments - 1 else stop
            for side in range(-1, 3):
                if j == segments:
                    wanted, price = side == 2 and day.spill[t] > 0, 0.0
                else:
                    beyond = (
                        end > 0
                        if side == 1
                        else side == -1 and start < 0 and day.bills_injection_peak
                    )
                    wanted = end > start and (side == 0 or (beyond and day.billed[t] > 0))
                    price = day.slopes[t, j] + side * _PENALTY * day.peak_price
                if wanted:
                    pieces[count, 0], pieces[count, 1], pieces[count, 2] = price, t, start
                    pieces[count, 3], pieces[count, 4] = end, side
                    count += 1
            start = max(start, end)
    return pieces[:count]


@compiled
def _at_peak(
    day: Day, pieces: Floats, order: np.ndarray, peak: float, net: Floats, work: Floats
) -> tuple[float, float]:
    """The least cost at this billed peak, up to a constant, and its slope in the peak."""
    flexible, wanted, free = work[0], work[1], work[2]
    lengths = np.empty(len(pieces))
    for t in range(len(net)):
        flexible[t], wanted[t], free[t] = 0.0, -np.inf, day.max_power
    for k in range(len(pieces)):
        price, t, start, end, side = (
            pieces[k, 0],
            int(pieces[k, 1]),
            pieces[k, 2],
            pieces[k, 3],
            pieces[k, 4],
        )
        if side == 2:
            continue
        top = peak if day.billed[t] > 0 else np.inf
        bottom = -top if day.bills_injection_peak else -np.inf
        start = max(start, top if side > 0 else bottom if side == 0 else -np.inf)
        end = min(end, bottom if side < 0 else top if side == 0 else np.inf)
        # Where more withdrawal earns money, curtailment takes the first of it for free.
        base = day.load[t] + day.spill[t] * (price < 0)
        lengths[k] = max(min(end, base + day.max_power) - max(start, base), 0.0)
        free[t] -= lengths[k]
        if price < 0 and end > start:
            wanted[t] = max(wanted[t], end)

    left, worth = day.flexible_total, -np.inf
    for k in order:
        if left <= 0:
            break
        t = int(pieces[k, 1])
        taken = min(left, max(free[t], 0.0) if pieces[k, 4] == 2 else lengths[k])
        if taken > 0:
            flexible[t] += taken
            left, worth = float(left - taken), float(pieces[k, 0])

    cost, slope = day.peak_price * peak, day.peak_price
    for t in range(len(net)):
        least = day.load[t] + flexible[t]
        net[t] = min(max(wanted[t], least), least + day.spill[t])
        cost += _cost(day, t, net[t])
        if day.billed[t] > 0:
            penalty = _PENALTY * day.peak_price
            price = max(worth, _marginal(day, t, day.load[t], peak))
            price = min(price, _marginal(day, t, day.load[t] + day.max_power, peak))
            cost += penalty * max(net[t] - peak, 0.0)
            slope -= min(max(price - _slope(day, t, peak), 0.0), penalty)
            if day.bills_injection_peak:
                cost += penalty * max(-peak - net[t], 0.0)
                slope -= min(max(_slope(day, t, -peak - 1e-12 * (1 + peak)) - price, 0.0), penalty)
    return cost, slope


@inlined
def _cost(day: Day, t: int, net: float) -> float:
    cost = day.slopes[t, 0] * net
    for j in range(day.kinks.shape[1]):
        kink = day.kinks[t, j]
        # Measured from zero, so that a far kink costs no precision.
        cost += (day.slopes[t, j + 1] - day.slopes[t, j]) * (max(net, kink) - max(0.0, kink))
    return cost


@inlined
def _slope(day: Day, t: int, net: float) -> float:
    passed = 0
    for j in range(day.kinks.shape[1]):
        passed += net >= day.kinks[t, j]
    return day.slopes[t, passed]


@compiled
def _marginal(day: Day, t: int, net: float, peak: float) -> float:
    """The cost of one more kW of flexible load in a billed step, with the best curtailment."""
    least = most = 0.0
    for level in (net, net + day.spill[t]):
        beyond = 1.0 * (level >= peak) - 1.0 * (level < -peak and day.bills_injection_peak)
        least, most = most, _slope(day, t, level) + beyond * _PENALTY * day.peak_price
    return min(max(least, 0.0), most)
