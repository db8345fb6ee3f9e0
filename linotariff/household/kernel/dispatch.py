"""The best schedule at fixed sizes, by dynamic programming on the battery's state of charge."""

from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled, inlined
from linotariff.horizon import Floats, Integers
from linotariff.household.kernel.site import Site
from linotariff.household.kernel.step import (
    MOST_PIECES,
    Cell,
    Step,
    cost_pieces,
    operate,
    shadow_price,
)

# Exceeding the billed peak is allowed at this multiple of the capacity charge. Any multiple
# of one or more keeps every size feasible and leaves the optimum where it is.
_PENALTY = 1.05


class Trail(NamedTuple):
    """What the forward pass leaves for the backward pass, by step."""

    steps: Floats
    counts: Integers
    spans: Floats
    """Where each of the step's pieces begins on the state of charge, and its length."""
    walls: Floats
    """The slopes at which empty and full cut the cost curve."""
    curves: Floats
    """Room for the cost curve before and after a step: slopes and lengths."""


@compiled
def new_trail(steps: int) -> Trail:
    return Trail(
        np.empty((steps, 7)),
        np.zeros(steps, dtype=np.int64),
        np.empty((steps, MOST_PIECES, 2)),
        np.zeros((steps, 2)),
        np.empty((2, MOST_PIECES * steps + 1, 2)),
    )


@compiled
def dispatch(site: Site, sizes: Floats, trail: Trail, flows: Floats, cut: Floats) -> float:
    """Fill `flows` with the best schedule at these sizes, and return its true yearly cost.

    `flows` holds net withdrawal, charge, discharge, stored and curtailed. `cut` receives a plane
    below the cost at all sizes, tight at these: a slope for each size, then a constant.
    """
    # A speck of battery tells what a battery would be worth when there is none.
    capacity = max(sizes[1], 1e-9 * site.typical_power) if site.largest[1] > 0 else 0.0
    peaks = np.zeros(len(sizes) - 2)
    cost = site.size_cost[0] * sizes[0] + site.size_cost[1] * sizes[1]
    for j in range(len(sizes)):
        cut[j] = site.size_cost[j]
    cut[-1] = 0.0
    for scenario in range(site.demand.shape[0]):
        _lay_out(site, scenario, sizes, trail.steps)
        value = _forward(site, capacity, trail) if capacity > 0 else 0.0
        cost += _backward(site, scenario, sizes, capacity, trail, value, flows, peaks, cut)
    for window in range(len(peaks)):
        cost += site.size_cost[2 + window] * peaks[window]
    return cost


@compiled
def _lay_out(site: Site, scenario: int, sizes: Floats, steps: Floats) -> None:
    """Write each step's figures side by side, where both passes read them quickly."""
    demand, pv_yield, window = site.demand[scenario], site.pv_yield[scenario], site.window[scenario]
    buy, sell, size_cost = site.buy[scenario], site.sell[scenario], site.size_cost
    pv, curtails, both = site.existing_pv + sizes[0], site.curtails, site.bills_injection_peak
    for t in range(len(demand)):
        output, penalty = pv * pv_yield[t], _PENALTY * size_cost[2 + window[t]]
        steps[t, 0], steps[t, 1], steps[t, 2] = (
            demand[t] - output,
            output * curtails,
            sizes[2 + window[t]],
        )
        steps[t, 3], steps[t, 4] = sell[t] - penalty * both, sell[t]
        steps[t, 5], steps[t, 6] = buy[t], buy[t] + penalty


@inlined
def _step_at(steps: Floats, t: int) -> Step:
    return Step(
        steps[t, 0], steps[t, 1], steps[t, 2], steps[t, 3], steps[t, 4], steps[t, 5], steps[t, 6]
    )


@compiled
def _cell(site: Site, capacity: float) -> Cell:
    return Cell(site.charge_rate * capacity, site.discharge_rate * capacity, site.gain, site.drain)


@compiled
def _forward(site: Site, capacity: float, trail: Trail) -> float:
    """Build the cost of reaching each state of charge; return the value of energy at the end.

    The cost is convex, held as pieces by rising slope. Each step shrinks it for leakage, merges
    in the step's own pieces, and cuts it off at empty and full.
    """
    steps, counts, spans, walls, curves = trail
    cell, retention, growth = _cell(site, capacity), site.retention, 1 / site.retention
    slopes, lengths = np.empty(MOST_PIECES + 1), np.empty(MOST_PIECES + 1)
    lowest, held, old = site.initial_charge * capacity, 0, 0
    for t in range(len(counts)):
        count = cost_pieces(_step_at(steps, t), cell, slopes, lengths)
        level = retention * lowest - cell.most_discharge * cell.drain
        lowest, empty, full = max(level, 0.0), -np.inf, np.inf
        new, kept, i, k = 1 - old, 0, 0, 0
        while i < held or k < count:
            if k < count and (i == held or slopes[k] <= curves[old, i, 0] * growth):
                slope, length = slopes[k], lengths[k]
                spans[t, k, 0], spans[t, k, 1] = level, length
                k += 1
            else:
                slope, length = curves[old, i, 0] * growth, curves[old, i, 1] * retention
                i += 1
            if level < 0:
                empty = slope
            inside = min(level + length, capacity) - max(level, 0.0)
            if inside > 0:
                if kept > 0 and curves[new, kept - 1, 0] == slope:
                    curves[new, kept - 1, 1] += inside
                else:
                    curves[new, kept, 0], curves[new, kept, 1] = slope, inside
                    kept += 1
            level += length
            if level > capacity:
                full = slope
                break
        counts[t], walls[t, 0], walls[t, 1] = k, empty, full
        held, old = kept, new

    value, level = 0.0, lowest
    for i in range(held):
        value, level = curves[old, i, 0], level + curves[old, i, 1]
        if level >= site.initial_charge * capacity:
            break
    return value


@compiled
def _backward(
    site: Site,
    scenario: int,
    sizes: Floats,
    capacity: float,
    trail: Trail,
    value: float,
    flows: Floats,
    peaks: Floats,
    cut: Floats,
) -> float:
    """Read off the schedule and a dual solution; return the schedule's cost at the meter."""
    steps, counts, spans, walls, _ = trail
    demand, pv_yield, windows = (
        site.demand[scenario],
        site.pv_yield[scenario],
        site.window[scenario],
    )
    cell, built = _cell(site, capacity), _cell(site, sizes[1])
    real = sizes[1] / capacity if capacity > 0 else 0.0
    stored, retention, growth = site.initial_charge * capacity, site.retention, 1 / site.retention
    cost, constant, per_pv, per_battery = 0.0, 0.0, 0.0, site.initial_charge * value
    for t in range(len(counts) - 1, -1, -1):
        step, window = _step_at(steps, t), windows[t]

        change = -cell.most_discharge * cell.drain
        for k in range(counts[t]):
            change += min(max(stored - spans[t, k, 0], 0.0), spans[t, k, 1])
        before = min(max((stored - change) * growth, 0.0), capacity)
        charge, discharge, curtailed = operate(step, built, real * (stored - retention * before))
        net = step.load + curtailed + charge - discharge
        flows[0, scenario, t], flows[1, scenario, t] = net, charge
        flows[2, scenario, t], flows[3, scenario, t] = discharge, real * stored
        flows[4, scenario, t] = curtailed
        stored = before
        cost += net * (step.buy if net > 0 else step.sell)
        peaks[window] = max(peaks[window], abs(net) if site.bills_injection_peak else net)

        # Any values and prices give a valid cut; these ones make it tight.
        carried = value
        value = min(max(carried, walls[t, 0]), walls[t, 1])
        price = shadow_price(step, cell, value)
        sunshine = pv_yield[t] * (max(price, 0.0) if site.curtails else price)
        constant += price * demand[t] - site.existing_pv * sunshine
        per_pv -= sunshine
        per_battery += (
            min(0.0, value - carried)
            + site.charge_rate * min(0.0, price - value * cell.gain)
            + site.discharge_rate * min(0.0, value * cell.drain - price)
        )
        cut[2 + window] -= max(0.0, price - step.buy, step.sell - price)
        value *= retention
    cut[0] += per_pv
    cut[1] += per_battery - site.initial_charge * value
    cut[-1] += constant
    return cost
