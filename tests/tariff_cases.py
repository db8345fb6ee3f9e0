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
