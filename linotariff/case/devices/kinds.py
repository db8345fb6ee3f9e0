"""A car and a heat pump, as a loaded case holds them."""

from typing import NamedTuple

from linotariff.horizon import Floats


class Car(NamedTuple):
    """Sessions in order. Each lies within the horizon, has its steps to itself, and fits."""

    plug_in: Floats
    """Hours from the start of the horizon."""
    plug_out: Floats
    energy: Floats
    """kWh."""
    max_power: float


class HeatPump(NamedTuple):
    """It can meet its heat demand. Arrays are by scenario and step."""

    heat: Floats
    """kW of heat."""
    cop: Floats
    max_power: float
    """kW of electricity."""
    storage: float
    """kWh of heat."""
    leakage: float
    """A share of the stored heat, each hour."""
