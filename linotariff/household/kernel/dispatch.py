"""The best schedule at fixed sizes, by dynamic programming on the battery's state of charge.

    F[t](s) = min over change of  F[t-1]((s - change) / retention) + step cost[t](change)

is the least cost of holding s kWh after step t, for 0 <= s <= capacity. It is convex and piecewise
linear. The forward pass builds it, and the backward pass reads off the schedule and its duals.
"""

from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled, inlined
from linotariff.horizon import Floats, Integers
from linotariff.household.kernel.arrays import HouseholdArrays
from linotariff.household.kernel.step import (
    MOST_PIECES,
    BatteryLimits,
    Step,
    cost_pieces,
    operate,
    shadow_price,
)
from linotariff.household.problem import BATTERY, FIRST_PEAK, PV

# Exceeding the billed peak is allowed at this multiple of the capacity charge. Any multiple
# of one or more keeps every size feasible and leaves the optimum where it is.
_BEYOND_PEAK_MULTIPLE = 1.05


# Rows of a schedule.
NET, CHARGE, DISCHARGE, STORED, CURTAILED = range(5)
# A cut has a slope for each size, and then its constant.
CONSTANT = -1
# Columns of the tables in ForwardPass.
_LOAD, _CURTAILABLE, _PEAK, _SELL_BEYOND_PEAK, _SELL, _BUY, _BUY_BEYOND_PEAK = range(7)
_START, _SLOPE, _LENGTH = 0, 0, 1
_AT_EMPTY, _AT_FULL = range(2)


class ForwardPass(NamedTuple):
    """What the forward pass leaves for the backward pass. It is allocated once and reused."""

    steps: Floats
    """By step: the fields of `Step`."""
    piece_counts: Integers
    """By step: how many of its cost's pieces begin below a full battery."""
    pieces: Floats
    """By step and piece: its start on the state of charge, and its length."""
    value_limits: Floats
    """By step: the slopes of F at empty and at full, which confine the value of stored energy."""
    curves: Floats
    """F before and after the current step, by piece: slope and length."""


@compiled
def new_forward_pass(steps: int) -> ForwardPass:
    return ForwardPass(
        np.empty((steps, _BUY_BEYOND_PEAK + 1)),
        np.zeros(steps, dtype=np.int64),
        np.empty((steps, MOST_PIECES, 2)),
        np.zeros((steps, 2)),
        np.empty((2, MOST_PIECES * steps + 1, 2)),
    )


@inlined
def new_schedule(household: HouseholdArrays) -> Floats:
    scenarios, steps = household.demand.shape
    return np.empty((CURTAILED + 1, scenarios, steps))


@compiled
def dispatch(
    household: HouseholdArrays, sizes: Floats, forward: ForwardPass, schedule: Floats, cut: Floats
) -> float:
    """Fill `schedule` with the best one at these sizes, and return its true yearly cost.

    `cut` receives a plane that is tight at these sizes: for all sizes x,

        least cost(x) >= cut[:CONSTANT] @ x + cut[CONSTANT]
    """
    # A tiny battery tells what a battery would be worth when there is none.
    capacity = (
        max(sizes[BATTERY], 1e-9 * household.typical_power)
        if household.largest[BATTERY] > 0
        else 0.0
    )
    peaks = np.zeros(len(sizes) - FIRST_PEAK)
    cost = household.size_cost[PV] * sizes[PV] + household.size_cost[BATTERY] * sizes[BATTERY]
    for j in range(len(sizes)):
        cut[j] = household.size_cost[j]
    cut[CONSTANT] = 0.0
    for scenario in range(household.demand.shape[0]):
        _tabulate_steps(household, scenario, sizes, forward.steps)
        value = _forward(household, capacity, forward) if capacity > 0 else 0.0
        cost += _backward(
            household, scenario, sizes, capacity, forward, value, schedule, peaks, cut
        )
    for window in range(len(peaks)):
        cost += household.size_cost[FIRST_PEAK + window] * peaks[window]
    return cost


@compiled
def _tabulate_steps(
    household: HouseholdArrays, scenario: int, sizes: Floats, steps: Floats
) -> None:
    """Write each step's figures side by side, where both passes read them quickly."""
    demand, pv_yield = household.demand[scenario], household.pv_yield[scenario]
    buy, sell = household.buy[scenario], household.sell[scenario]
    window, size_cost = household.window[scenario], household.size_cost
    pv = household.existing_pv + sizes[PV]
    curtails, bills_injection = household.curtails, household.bills_injection_peak
    for t in range(len(demand)):
        output, peak = pv * pv_yield[t], FIRST_PEAK + window[t]
        penalty = _BEYOND_PEAK_MULTIPLE * size_cost[peak]
        steps[t, _LOAD] = demand[t] - output
        steps[t, _CURTAILABLE] = max(output, 0.0) * curtails
        steps[t, _PEAK] = sizes[peak]
        steps[t, _SELL_BEYOND_PEAK] = sell[t] - penalty * bills_injection
        steps[t, _SELL] = sell[t]
        steps[t, _BUY] = buy[t]
        steps[t, _BUY_BEYOND_PEAK] = buy[t] + penalty


@inlined
def _step_at(steps: Floats, t: int) -> Step:
    return Step(
        steps[t, _LOAD],
        steps[t, _CURTAILABLE],
        steps[t, _PEAK],
        steps[t, _SELL_BEYOND_PEAK],
        steps[t, _SELL],
        steps[t, _BUY],
        steps[t, _BUY_BEYOND_PEAK],
    )


@compiled
def _battery_limits(household: HouseholdArrays, capacity: float) -> BatteryLimits:
    return BatteryLimits(
        household.charge_rate * capacity,
        household.discharge_rate * capacity,
        household.gain,
        household.drain,
    )


@compiled
def _forward(household: HouseholdArrays, capacity: float, forward: ForwardPass) -> float:
    """Build the cost of reaching each state of charge; return the value of energy at the end.

    The cost is convex, held as pieces by rising slope. Each step shrinks it for leakage, merges
    in the step's own pieces, and cuts it off at empty and full.
    """
    steps, piece_counts, pieces, value_limits, curves = forward
    retention, growth = household.retention, 1 / household.retention
    battery = _battery_limits(household, capacity)
    slopes, lengths = np.empty(MOST_PIECES + 1), np.empty(MOST_PIECES + 1)
    lowest, old_count, old = household.initial_charge * capacity, 0, 0
    for t in range(len(piece_counts)):
        count = cost_pieces(_step_at(steps, t), battery, slopes, lengths)
        level = retention * lowest - battery.most_discharge * battery.drain
        lowest, empty, full = max(level, 0.0), -np.inf, np.inf
        new, new_count, i, k = 1 - old, 0, 0, 0
        # Merge by slope: i runs over the old curve's pieces, and k over the step's.
        while i < old_count or k < count:
            if k < count and (i == old_count or slopes[k] <= curves[old, i, _SLOPE] * growth):
                slope, length = slopes[k], lengths[k]
                pieces[t, k, _START], pieces[t, k, _LENGTH] = level, length
                k += 1
            else:
                slope, length = curves[old, i, _SLOPE] * growth, curves[old, i, _LENGTH] * retention
                i += 1
            if level < 0:
                empty = slope
            inside = min(level + length, capacity) - max(level, 0.0)
            if inside > 0:
                if new_count > 0 and curves[new, new_count - 1, _SLOPE] == slope:
                    curves[new, new_count - 1, _LENGTH] += inside
                else:
                    curves[new, new_count, _SLOPE], curves[new, new_count, _LENGTH] = slope, inside
                    new_count += 1
            level += length
            if level > capacity:
                full = slope
                break
        piece_counts[t], value_limits[t, _AT_EMPTY], value_limits[t, _AT_FULL] = k, empty, full
        old_count, old = new_count, new

    # The slope of F where the battery is back at its initial charge.
    value, level = 0.0, lowest
    for i in range(old_count):
        value, level = curves[old, i, _SLOPE], level + curves[old, i, _LENGTH]
        if level >= household.initial_charge * capacity:
            break
    return value


@compiled
def _backward(
    household: HouseholdArrays,
    scenario: int,
    sizes: Floats,
    capacity: float,
    forward: ForwardPass,
    value: float,
    schedule: Floats,
    peaks: Floats,
    cut: Floats,
) -> float:
    """Read off the schedule and a dual solution; return the schedule's cost at the meter.

    With `value` the dual of the storage balance and `price` that of the power balance, each step
    adds to the cut's

        constant   price * (demand - existing_pv * pv_yield)
        PV         -price * pv_yield, or nothing where curtailing is better
        battery    min(0, value - value carried back from the next step)
                   + charge_rate * min(0, price - value * gain)
                   + discharge_rate * min(0, value * drain - price)
        peak       -max(0, price - buy, sell - price)

    The battery starts and ends at its initial charge, which adds once to its slope

        initial_charge * (value after the last step - value carried back from the first step)
    """
    steps, piece_counts, pieces, value_limits, _ = forward
    demand, pv_yield = household.demand[scenario], household.pv_yield[scenario]
    windows = household.window[scenario]
    battery = _battery_limits(household, capacity)
    built = _battery_limits(household, sizes[BATTERY])
    # One, or zero where the battery is only the tiny one of `dispatch`.
    real = sizes[BATTERY] / capacity if capacity > 0 else 0.0
    retention, growth = household.retention, 1 / household.retention
    stored = household.initial_charge * capacity
    cost, constant, per_pv, per_battery = 0.0, 0.0, 0.0, household.initial_charge * value
    for t in range(len(piece_counts) - 1, -1, -1):
        step, window = _step_at(steps, t), windows[t]

        change = -battery.most_discharge * battery.drain
        for k in range(piece_counts[t]):
            change += min(max(stored - pieces[t, k, _START], 0.0), pieces[t, k, _LENGTH])
        before = min(max((stored - change) * growth, 0.0), capacity)
        charge, discharge, curtailed = operate(step, built, real * (stored - retention * before))
        net = step.load + curtailed + charge - discharge
        schedule[NET, scenario, t], schedule[CHARGE, scenario, t] = net, charge
        schedule[DISCHARGE, scenario, t], schedule[STORED, scenario, t] = discharge, real * stored
        schedule[CURTAILED, scenario, t] = curtailed
        stored = before
        cost += net * (step.buy if net > 0 else step.sell)
        peaks[window] = max(peaks[window], abs(net) if household.bills_injection_peak else net)

        # Any values and prices give a valid cut; these ones make it tight.
        carried = value
        value = min(max(carried, value_limits[t, _AT_EMPTY]), value_limits[t, _AT_FULL])
        price = shadow_price(step, battery, value)
        curtails = household.curtails and pv_yield[t] > 0
        pv_earns = pv_yield[t] * (max(price, 0.0) if curtails else price)
        constant += price * demand[t] - household.existing_pv * pv_earns
        per_pv -= pv_earns
        per_battery += (
            min(0.0, value - carried)
            + household.charge_rate * min(0.0, price - value * battery.gain)
            + household.discharge_rate * min(0.0, value * battery.drain - price)
        )
        cut[FIRST_PEAK + window] -= max(0.0, price - step.buy, step.sell - price)
        value *= retention
    cut[PV] += per_pv
    cut[BATTERY] += per_battery - household.initial_charge * value
    cut[CONSTANT] += constant
    return cost
