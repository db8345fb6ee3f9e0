"""One day of a consumer with flexible load and PV, but no battery, under a daily capacity charge.

At a given billed peak, flexible energy goes to the cheapest pieces of the steps' costs, in order.
Cost is convex in that peak, so a few crossings of tangents find the best one.
"""

from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled, inlined
from linotariff.horizon import Floats

# Exceeding the billed peak is allowed at this multiple of its price, which moves no optimum.
# Any multiple above one would do, so it need not equal the one in the household kernel.
_BEYOND_PEAK_MULTIPLE = 2.0
# Columns of the table of pieces. A piece is a stretch of one step's net withdrawal at one price.
_PRICE, _STEP, _START, _END, _KIND = range(5)
# Kinds of piece. The first three are also the sign of the penalty in the piece's price. The last
# is flexible load that only displaces curtailment, and so costs nothing.
_BEYOND_INJECTION_PEAK, _WITHIN_PEAK, _BEYOND_PEAK, _FREE = -1, 0, 1, 2
# Rows of the scratch array.
_FLEXIBLE, _WANTED, _FREE_ROOM = range(3)


class Day(NamedTuple):
    load: Floats
    """Demand minus PV output."""
    curtailable: Floats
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
def schedule_day(day: Day, net: Floats) -> tuple[float, float]:
    """Fill `net` with the cheapest net withdrawal.

    Returns the range of peak prices over which the peak chosen stays the same.

    Cost falls at `low` and rises at `high`. The next peak is where their tangents cross,

        low_cost + low_slope * (peak - low) = high_cost + high_slope * (peak - high)

    and it replaces one of them, until the cost there lies on the tangents.
    """
    pieces = _pieces(day)
    order, work = np.argsort(pieces[:, _PRICE]), np.empty((3, len(net)))
    low, high = 0.0, 0.0
    for t in range(len(net)):
        high = max(high, day.load[t] + day.curtailable[t] + day.max_power, -day.load[t])
    # No flow can exceed `high`, so above it cost rises at the peak price alone. Solve well clear of
    # that kink, and follow the line back.
    unconstrained_cost, _ = _at_peak(day, pieces, order, 2 * high, net, work)
    high_cost, high_slope = unconstrained_cost - day.peak_price * high, day.peak_price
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
    """Every piece that a step can have at some peak. `_at_peak` cuts them to the one at hand."""
    steps, segments = day.slopes.shape
    pieces, count = np.empty((steps * (3 * segments + 1), _KIND + 1)), 0
    for t in range(steps):
        start, stop = day.load[t], day.load[t] + day.curtailable[t] + day.max_power
        billed = day.billed[t] > 0
        for j in range(segments):
            end = min(day.kinks[t, j], stop) if j < segments - 1 else stop
            if end <= start:
                continue
            lowest = _WITHIN_PEAK
            if billed and start < 0 and day.bills_injection_peak:
                lowest = _BEYOND_INJECTION_PEAK
            highest = _BEYOND_PEAK if billed and end > 0 else _WITHIN_PEAK
            for kind in range(lowest, highest + 1):
                pieces[count, _PRICE] = (
                    day.slopes[t, j] + kind * _BEYOND_PEAK_MULTIPLE * day.peak_price
                )
                pieces[count, _STEP], pieces[count, _KIND] = t, kind
                pieces[count, _START], pieces[count, _END] = start, end
                count += 1
            start = end
        if day.curtailable[t] > 0:
            pieces[count, _PRICE], pieces[count, _STEP], pieces[count, _KIND] = 0.0, t, _FREE
            pieces[count, _START] = pieces[count, _END] = stop
            count += 1
    return pieces[:count]


@compiled
def _at_peak(
    day: Day, pieces: Floats, order: np.ndarray, peak: float, net: Floats, work: Floats
) -> tuple[float, float]:
    """The least cost at this billed peak, up to a constant, and its slope in the peak.

    Pieces are cut to the peak and filled by rising price; `worth` is the price of the last one.

        net[t] = load[t] + flexible[t] + curtailed[t],  sum of flexible = flexible_total
        slope = peak_price - sum over billed steps of clip(worth - price at the peak, 0, penalty)
    """
    flexible, wanted, free = work[_FLEXIBLE], work[_WANTED], work[_FREE_ROOM]
    lengths = np.empty(len(pieces))
    for t in range(len(net)):
        flexible[t], wanted[t], free[t] = 0.0, -np.inf, day.max_power
    for k in range(len(pieces)):
        price, t, kind = pieces[k, _PRICE], int(pieces[k, _STEP]), pieces[k, _KIND]
        start, end = pieces[k, _START], pieces[k, _END]
        if kind == _FREE:
            continue
        top = peak if day.billed[t] > 0 else np.inf
        bottom = -top if day.bills_injection_peak else -np.inf
        start = max(
            start, top if kind == _BEYOND_PEAK else bottom if kind == _WITHIN_PEAK else -np.inf
        )
        end = min(
            end,
            bottom if kind == _BEYOND_INJECTION_PEAK else top if kind == _WITHIN_PEAK else np.inf,
        )
        # Where more withdrawal earns money, curtailment takes the first of it for free.
        base = day.load[t] + day.curtailable[t] * (price < 0)
        lengths[k] = max(min(end, base + day.max_power) - max(start, base), 0.0)
        free[t] -= lengths[k]
        if price < 0 and end > start:
            wanted[t] = max(wanted[t], end)

    left, worth = day.flexible_total, -np.inf
    for k in order:
        if left <= 0:
            break
        t = int(pieces[k, _STEP])
        taken = min(left, max(free[t], 0.0) if pieces[k, _KIND] == _FREE else lengths[k])
        if taken > 0:
            flexible[t] += taken
            left, worth = float(left - taken), float(pieces[k, _PRICE])

    cost, slope = day.peak_price * peak, day.peak_price
    for t in range(len(net)):
        least = day.load[t] + flexible[t]
        net[t] = min(max(wanted[t], least), least + day.curtailable[t])
        cost += _meter_cost(day, t, net[t])
        if day.billed[t] > 0:
            penalty = _BEYOND_PEAK_MULTIPLE * day.peak_price
            price = max(worth, _marginal(day, t, day.load[t], peak))
            price = min(price, _marginal(day, t, day.load[t] + day.max_power, peak))
            cost += penalty * max(net[t] - peak, 0.0)
            slope -= min(max(price - _meter_price(day, t, peak), 0.0), penalty)
            if day.bills_injection_peak:
                cost += penalty * max(-peak - net[t], 0.0)
                slope -= min(
                    max(_meter_price(day, t, -peak - 1e-12 * (1 + peak)) - price, 0.0), penalty
                )
    return cost, slope


@inlined
def _meter_cost(day: Day, t: int, net: float) -> float:
    cost = day.slopes[t, 0] * net
    for j in range(day.kinks.shape[1]):
        kink = day.kinks[t, j]
        # Measured from zero, so that a far kink costs no precision.
        cost += (day.slopes[t, j + 1] - day.slopes[t, j]) * (max(net, kink) - max(0.0, kink))
    return cost


@inlined
def _meter_price(day: Day, t: int, net: float) -> float:
    passed = 0
    for j in range(day.kinks.shape[1]):
        passed += net >= day.kinks[t, j]
    return day.slopes[t, passed]


@compiled
def _marginal(day: Day, t: int, net: float, peak: float) -> float:
    """The cost of one more kW of flexible load in a billed step, with the best curtailment."""
    uncurtailed = _price_with_penalty(day, t, net, peak)
    curtailed = _price_with_penalty(day, t, net + day.curtailable[t], peak)
    # Between the two, the load only displaces curtailment, which is free.
    return min(max(uncurtailed, 0.0), curtailed)


@inlined
def _price_with_penalty(day: Day, t: int, net: float, peak: float) -> float:
    beyond = 1.0 * (net >= peak) - 1.0 * (net < -peak and day.bills_injection_peak)
    return _meter_price(day, t, net) + beyond * _BEYOND_PEAK_MULTIPLE * day.peak_price
