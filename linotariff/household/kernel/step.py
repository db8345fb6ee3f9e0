"""One step at fixed sizes: the meter's price, and how the battery and PV answer it.

`flow` is charging minus discharging, in kW. `change` is the change in stored energy, in kWh.
Where the meter's price is negative, it pays to burn energy by doing both at once.
"""

from typing import NamedTuple

import numpy as np

from linotariff.algebra.compiled import compiled, inlined
from linotariff.horizon import Floats

# The meter has four prices. Each of two kinks in the battery's losses splits one of them, and one
# more piece is free of charge.
MOST_PIECES = 7


class Step(NamedTuple):
    """The meter's cost is convex in net withdrawal, with kinks at -peak, 0 and peak."""

    load: float
    """Demand minus PV output."""
    curtailable: float
    """PV output that may be curtailed."""
    peak: float
    sell_beyond_peak: float
    """Price of injection beyond the peak."""
    sell: float
    buy: float
    buy_beyond_peak: float


class BatteryLimits(NamedTuple):
    """The battery's power limits, and the kWh that a kW moves in one step each way."""

    most_charge: float
    most_discharge: float
    gain: float
    drain: float


@compiled
def change_of_flow(battery: BatteryLimits, flow: float) -> float:
    """Without burning, as is its inverse below."""
    return flow * (battery.gain if flow > 0 else battery.drain)


@compiled
def flow_of_change(battery: BatteryLimits, change: float) -> float:
    return change / (battery.gain if change > 0 else battery.drain)


@inlined
def cost_pieces(step: Step, battery: BatteryLimits, slopes: Floats, lengths: Floats) -> int:
    """The step's cost as a function of `change`, from full discharge up, by rising slope.

    Fills `slopes` and `lengths`, and returns the number of pieces. Raising `flow` passes the
    meter's four prices in turn, and a stretch of flow at one price is a piece with

        slope = price / k,  length = stretch * k,  k = kWh stored for each further kW of flow

    At a positive price, k is `drain` while discharging and `gain` while charging, with the knee
    between them at zero flow. At a negative price all PV that can be is curtailed, and the battery
    burns energy: k is `gain` until charging reaches its limit, which is the knee, and `drain` as
    discharging then falls. Between the negative prices and the others lies one piece of slope zero.
    """
    count, flow, start, burning = 0, -battery.most_discharge, -np.inf, True
    for segment in range(4):
        if segment == 0:
            price, end = step.sell_beyond_peak, -step.peak - step.load
        elif segment == 1:
            price, end = step.sell, -step.load
        elif segment == 2:
            price, end = step.buy, step.peak - step.load
        else:
            price, end = step.buy_beyond_peak, np.inf

        if price < 0:
            # Burning: charging rises to its limit before discharging falls.
            stop = min(end - step.curtailable, battery.most_charge)
            knee = battery.most_charge - battery.most_discharge
            kwh_below = battery.gain
            kwh_above = battery.drain
        else:
            if burning and segment > 0:
                # Ending the burning, and then the curtailment, costs nothing.
                burnt = min(
                    battery.most_charge - max(flow, 0.0), battery.most_discharge + min(flow, 0.0)
                )
                free = burnt * (battery.drain - battery.gain) - change_of_flow(battery, flow)
                flow = min(max(start, flow), battery.most_charge)
                slopes[count], lengths[count] = 0.0, free + change_of_flow(battery, flow)
                count += lengths[count] > 0
            burning = False
            stop = min(end, battery.most_charge)
            knee = 0.0
            kwh_below = battery.drain
            kwh_above = battery.gain

        if stop > flow:
            if flow < knee:
                slopes[count] = price / kwh_below
                lengths[count] = (min(stop, knee) - flow) * kwh_below
                count += 1
            if stop > knee:
                slopes[count] = price / kwh_above
                lengths[count] = (stop - max(flow, knee)) * kwh_above
                count += 1
            flow = stop
        start = end
    return count


@compiled
def operate(step: Step, battery: BatteryLimits, change: float) -> tuple[float, float, float]:
    """The cheapest charging, discharging and curtailment that give this change.

    change = gain * charge - drain * discharge,  net = load + curtailed + charge - discharge

    While more net withdrawal earns money, it is raised by curtailing and then by burning.
    """
    flow, burnt, curtailed = flow_of_change(battery, change), 0.0, 0.0
    if step.sell_beyond_peak < 0:
        # More net withdrawal earns money up to this level.
        if step.buy_beyond_peak < 0:
            wanted = np.inf
        elif step.sell >= 0:
            wanted = -step.peak
        elif step.buy >= 0:
            wanted = 0.0
        else:
            wanted = step.peak
        # The battery flow that would reach it with all PV curtailed.
        unmet = wanted - step.load - step.curtailable
        if unmet > flow and battery.drain > battery.gain:
            # Burning raises flow at the same change, until either direction is at its limit.
            charge_if_discharge_full = (
                change + battery.most_discharge * battery.drain
            ) / battery.gain
            discharge_if_charge_full = (battery.most_charge * battery.gain - change) / battery.drain
            most = min(
                charge_if_discharge_full - battery.most_discharge,
                battery.most_charge - discharge_if_charge_full,
            )
            flow = max(flow, min(unmet, most))
            burnt = max(
                0.0, (change_of_flow(battery, flow) - change) / (battery.drain - battery.gain)
            )
        curtailed = min(max(wanted - step.load - flow, 0.0), step.curtailable)
    return max(flow, 0.0) + burnt, max(-flow, 0.0) + burnt, curtailed


@compiled
def shadow_price(step: Step, battery: BatteryLimits, value: float) -> float:
    """The price of power at the meter that goes with this value of stored energy.

    The battery charges while power costs less than value * gain, and discharges while it costs
    more than value * drain. So the price is the meter's, moved towards that band as far as the
    battery's power limits allow.
    """
    charging, discharging = value * battery.gain, value * battery.drain
    low, high = min(charging, discharging), max(charging, discharging)
    between = _marginal(step, 0.0 if value >= 0 else battery.most_charge - battery.most_discharge)
    if between < low:
        return min(_marginal(step, battery.most_charge), low)
    if between > high:
        return max(_marginal(step, -battery.most_discharge), high)
    return between


@compiled
def _marginal(step: Step, flow: float) -> float:
    """The cost of one more kW into the battery, with the best curtailment."""
    price = _meter_price(step, step.load + flow)
    return (
        price if price >= 0 else min(0.0, _meter_price(step, step.load + step.curtailable + flow))
    )


@compiled
def _meter_price(step: Step, net: float) -> float:
    if net > 0:
        return step.buy_beyond_peak if net > step.peak else step.buy
    return step.sell if net > -step.peak else step.sell_beyond_peak
