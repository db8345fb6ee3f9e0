"""A household and its prices, in the plain arrays that compiled code takes."""

from typing import NamedTuple

import numpy as np

from linotariff.horizon import Floats, Integers
from linotariff.household.problem import Household, YearlyPrices
from linotariff.tariff import Meter


class HouseholdArrays(NamedTuple):
    """Profiles and prices are by scenario and step. A price is what one kW costs a year."""

    demand: Floats
    pv_yield: Floats
    buy: Floats
    sell: Floats
    window: Integers
    """The billed peak that each step counts towards."""
    size_cost: Floats
    """Yearly cost of one unit of each size, indexed by PV, BATTERY and FIRST_PEAK + window."""
    smallest: Floats
    largest: Floats
    bills_injection_peak: bool
    curtails: bool
    existing_pv: float
    retention: float
    """The share of stored energy that outlasts one step."""
    gain: float
    """The kWh stored by charging at one kW for one step."""
    drain: float
    """The kWh spent by discharging at one kW for one step."""
    charge_rate: float
    """In kW for each kWh of battery, as is the next."""
    discharge_rate: float
    initial_charge: float
    typical_power: float
    typical_cost: float


def household_arrays(household: Household, meter: Meter, prices: YearlyPrices) -> HouseholdArrays:
    storage, hours = household.storage, household.horizon.step_hours
    pv, battery, windows = household.pv, household.battery, len(prices.peak)
    return HouseholdArrays(
        demand=_plain(household.demand),
        pv_yield=_plain(household.pv_yield),
        buy=_plain(prices.withdrawal),
        sell=_plain(prices.injection),
        window=np.require(meter.window, np.int64, ["C", "W"]),
        size_cost=np.concatenate([[pv.annuity, battery.annuity], prices.peak]),
        smallest=np.array([pv.smallest, battery.smallest] + [0.0] * windows),
        largest=np.array([pv.largest, battery.largest] + [np.inf] * windows),
        bills_injection_peak=meter.bills_injection_peak,
        curtails=household.curtails,
        existing_pv=float(household.existing_pv),
        retention=1.0 - storage.leakage * hours,
        gain=float(hours * storage.charge_efficiency),
        drain=hours / storage.discharge_efficiency,
        charge_rate=float(storage.rates[0]),
        discharge_rate=float(storage.rates[1]),
        initial_charge=float(storage.initial_charge),
        typical_power=float(household.typical_power),
        typical_cost=household.typical_cost(prices),
    )


def _plain(values: Floats) -> Floats:
    # Any other layout, or a read-only array, would make numba compile the kernel again.
    return np.require(values, np.float64, ["C", "W"])
