"""One step at fixed sizes: the meter's price, and how the battery and PV answer it.

`flow` is charging minus discharging, in kW. `change` is the change in stored energy, in kWh.
Where the meter's price is negative, it pays to burn energy by doing both at once.
"""

from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled, inlined
from linotariff.horizon import Floats

MOST_PIECES = 7


class Step(NamedTuple):
    """The meter's cost is convex in net withdrawal, with kinks at -peak, 0 and peak."""

    load: float
    """Demand minus PV output."""
    spill: float
    """PV output that may be curtailed."""
    peak: float
    over_sell: float
    """Price of injection beyond the peak."""
    sell: float
    buy: float
    over_buy: float


class Cell(NamedTuple):
    """The battery's power limits, and the kWh that a kW moves in one step each way."""

    most_charge: float
    most_discharge: float
    gain: float
    drain: float


@compiled
def plain_change(cell: Cell, flow: float) -> float:
    return flow * (cell.gain if flow > 0 else cell.drain)


@compiled
def plain_flow(cell: Cell, change: float) -> float:
    return change / (cell.gain if change > 0 else cell.drain)


@inlined
def cost_pieces(step: Step, cell: Cell, slopes: Floats, lengths: Floats) -> int:
    """The step's cost as a function of `change`, from full discharge up, by rising slope."""
    count, flow, start, burning = 0, -cell.most_discharge, -np.inf, True
    for segment in range(4):
        if segment == 0:
            price, end = step.over_sell, -step.peak - step.load
        elif segment == 1:
            price, end = step.sell, -step.load
        elif segment == 2:
            price, end = step.buy, step.peak - step.load
        else:
            price, end = step.over_buy, np.inf

        if price < 0:
            # Burning: charging rises to its limit before discharging falls.
            stop = min(end - step.spill, cell.most_charge)
            knee, below, above = cell.most_charge - cell.most_discharge, cell.gain, cell.drain
        else:
            if burning and segment > 0:
                # Ending the burning, and then the curtailment, costs nothing.
                burnt = min(cell.most_charge - max(flow, 0.0), cell.most_discharge + min(flow, 0.0))
                free = burnt * (cell.drain - cell.gain) - plain_change(cell, flow)
                flow = min(max(start, flow), cell.most_charge)
                slopes[count], lengths[count] = 0.0, free + plain_change(cell, flow)
                count += lengths[count] > 0
            burning = False
            stop, knee, below, above = min(end, cell.most_charge), 0.0, cell.drain, cell.gain

        if stop > flow:
            if flow < knee:
                slopes[count], lengths[count] = price / below, (min(stop, knee) - flow) * below
                count += 1
            if stop > knee:
                slopes[count], lengths[count] = price / above, (stop - max(flow, knee)) * above
                count += 1
            flow = stop
        start = end
    return count


@compiled
def operate(step: Step, cell: Cell, change: float) -> tuple[float, float, float]:
    """The cheapest charging, discharging and curtailment that give this change."""
    flow, burnt, curtailed = plain_flow(cell, change), 0.0, 0.0
    if step.over_sell < 0:
        # More net withdrawal earns money up to this level.
        wanted = np.inf
        if step.over_buy >= 0:
            wanted = -step.peak if step.sell >= 0 else 0.0 if step.buy >= 0 else step.peak
        unmet = wanted - step.load - step.spill
        if unmet > flow and cell.drain > cell.gain:
            full_discharge = (change + cell.most_discharge * cell.drain) / cell.gain
            full_charge = (cell.most_charge * cell.gain - change) / cell.drain
            most = min(full_discharge - cell.most_discharge, cell.most_charge - full_charge)
            flow = max(flow, min(unmet, most))
            burnt = max(0.0, (plain_change(cell, flow) - change) / (cell.drain - cell.gain))
        curtailed = min(max(wanted - step.load - flow, 0.0), step.spill)
    return max(flow, 0.0) + burnt, max(-flow, 0.0) + burnt, curtailed


@compiled
def shadow_price(step: Step, cell: Cell, value: float) -> float:
    """The price of power at the meter that goes with this value of stored energy."""
    charging, discharging = value * cell.gain, value * cell.drain
    low, high = min(charging, discharging), max(charging, discharging)
    between = _marginal(step, 0.0 if value >= 0 else cell.most_charge - cell.most_discharge)
    if between < low:
        return min(_marginal(step, cell.most_charge), low)
    if between > high:
        return max(_marginal(step, -cell.most_discharge), high)
    return between


@compiled
def _marginal(step: Step, flow: float) -> float:
    """The cost of one more kW into the battery, with the best curtailment."""
    price = _meter_price(step, step.load + flow)
    return price if price >= 0 else min(0.0, _meter_price(step, step.load + step.spill + flow))


@compiled
def _meter_price(step: Step, net: float) -> float:
    if net > 0:
        return step.over_buy if net > step.peak else step.buy
    return step.sell if net > -step.peak else step.over_sell
