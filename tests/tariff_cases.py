"""One-consumer cases for the tariff's tests."""

import pandas as pd

from linotariff import load_case


def stamped(start, steps, freq="h", value=1.0):
    return pd.Series(value, pd.date_range(start, periods=steps, freq=freq, tz="Europe/Brussels"))


def case_with(demand, tariff, **tables):
    consumers = {"home": {"demand": demand}}
    return load_case({"prices": {"buy": 0.1}, "consumers": consumers, "tariff": tariff, **tables})


def bill(case):
    return case.tariff.bill(case.profiles["demand"].values[0])


def load_with(start, days, spikes, zone="Europe/Brussels"):
    """1 kW for some days, but in the hours of its first year that `spikes` names."""
    load = pd.Series(1.0, pd.date_range(start, periods=24 * days, freq="h", tz=zone))
    for moment, power in spikes.items():
        load[pd.Timestamp(f"{start[:4]}-{moment}", tz=zone)] = power
    return load


def by_month(case):
    """The first consumer's bill, by month and charge."""
    return case.tariff.itemised(case.profiles["demand"].values, case.payers)[0]
