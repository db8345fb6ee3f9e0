"""A household and its prices, in the plain arrays that compiled code takes."""

from typing import NamedTuple

import numpy as np

from linotariff.horizon import Floats, Integers
from linotariff.household.problem import Household, Prices
from linotariff.tariff import Meter


class Site(NamedTuple):
    demand: Floats
    pv_yield: Floats
    buy: Floats
    sell: Floats
    window: Integers
    size_cost: Floats
    """Yearly cost of each size: PV, battery, then the peak of each window."""
    smallest: Floats
    largest: Floats
    bills_injection_peak: bool
    curtails: bool
    existing_pv: float
    retention: float
    gain: float
    drain: float
    charge_rate: float
    discharge_rate: float
    initial_charge: float
    typical_power: float
    typical_cost: float


def site_of(household: Household, meter: Meter, prices: Prices) -> Site:
    storage, hours = household.storage, household.horizon.step_hours
    pv, battery, windows = household.pv, household.battery, len(prices.peak)
    return Site(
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
