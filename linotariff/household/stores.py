"""Flexible load, a car and a heat pump are one block: a store with a required outflow.

    level[t] = retention * level[t-1] + gain[t] * power[t] - outflow[t]
    0 <= power[t] <= max_power[t],  floor[t] <= level[t] <= capacity[t]

A store starts each scenario empty.
"""

from typing import NamedTuple

import numpy as np

from linotariff.case.devices.kinds import Car, HeatPump
from linotariff.case.settings import Flexible
from linotariff.horizon import Floats, Horizon

DEVICES = ("flexible", "car", "heat_pump")
Device = Flexible | Car | HeatPump
# A session that covers less than this share of a step does not reach it.
_SLIVER = 1e-9


class Store(NamedTuple):
    """Arrays are by scenario and step. Power is in kW of electricity, and levels in kWh."""

    max_power: Floats
    gain: Floats
    outflow: Floats
    floor: Floats
    """Infinite, like the capacity, where the other rules imply a limit."""
    capacity: Floats
    retention: float

    def levels(self, power: Floats) -> Floats:
        added = self.gain * power - self.outflow
        if self.retention == 1:
            return np.cumsum(added, axis=1)
        from scipy.signal import lfilter

        return lfilter([1.0], [1.0, -self.retention], added, axis=1)


def store_of(device: Device, horizon: Horizon) -> Store:
    if isinstance(device, HeatPump):
        return _heat_store(device, horizon)
    if isinstance(device, Car):
        return _sessions(device, horizon)
    return _days(device, horizon)


def _heat_store(pump: HeatPump, horizon: Horizon) -> Store:
    hours = horizon.step_hours
    arrays = (pump.max_power, hours * pump.cop, hours * pump.heat, 0.0, pump.storage)
    return _on(horizon, arrays, retention=1 - pump.leakage * hours)


def _sessions(car: Car, horizon: Horizon) -> Store:
    """A step that a session covers in part allows that share of the charger's power."""
    start, end = (hours / horizon.step_hours for hours in (car.plug_in, car.plug_out))
    first = np.floor(start + _SLIVER).astype(np.int64)
    last = np.maximum(np.ceil(end - _SLIVER).astype(np.int64) - 1, first)
    session = np.repeat(np.arange(len(first)), last - first + 1)
    steps = first[session] + np.arange(len(session)) - np.searchsorted(session, session)
    covered, due = np.zeros((2, horizon.steps))
    covered[steps] = np.minimum(end[session], steps + 1) - np.maximum(start[session], steps)
    due[last] = car.energy
    waiting = np.zeros(horizon.steps, dtype=bool)
    waiting[steps] = steps < last[session]
    return _due(horizon, car.max_power * covered, due, waiting)


def _days(flexible: Flexible, horizon: Horizon) -> Store:
    """Each local day is a session. A part of a day needs its share of the energy."""
    day, coverage = horizon.windows("day")
    waiting = np.diff(day, append=-1) == 0
    due = np.where(waiting, 0.0, flexible.daily_energy * coverage[day])
    return _due(horizon, flexible.max_power, due, waiting)


def _due(horizon: Horizon, max_power: Floats | float, due: Floats, waiting: np.ndarray) -> Store:
    """Energy gathers while it waits, and leaves the store empty when it falls due."""
    room = np.where(waiting, np.inf, 0.0)
    return _on(horizon, (max_power, horizon.step_hours, due, 0.0 - room, room), retention=1.0)


def _on(horizon: Horizon, arrays: tuple[Floats | float, ...], retention: float) -> Store:
    max_power, gain, outflow, floor, capacity = (
        np.broadcast_to(np.asarray(each, dtype=float), horizon.shape) for each in arrays
    )
    return Store(max_power, gain, outflow, floor, capacity, retention)
