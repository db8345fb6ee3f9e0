"""Made-up URDB records, a made-up year to bill them on, and PySAM's bill for it."""

import copy
import json
from functools import cache

import numpy as np
import pandas as pd
import pytest

from linotariff import load_case

# SAM's year starts on a Monday, and has no leap day.
HOURS = pd.date_range("2018-01-01", periods=8760, freq="h")
SUMMER = range(5, 9)


def grid(winter, summer=None):
    """From {first hour: period} for each season."""

    def day(starts):
        return [starts[max(start for start in starts if start <= hour)] for hour in range(24)]

    return [day(summer if summer and month in SUMMER else winter) for month in range(12)]


def tiers(rates, limits=(), **keys):
    ends = [{"max": limit} for limit in limits] + [{}]
    return [{"rate": rate, **end, **keys} for rate, end in zip(rates, ends, strict=True)]


def rates(kind, structure, weekdays=None, weekends=None):
    weekdays = weekdays or grid({0: 0})
    return {
        f"{kind}ratestructure": structure,
        f"{kind}weekdayschedule": weekdays,
        f"{kind}weekendschedule": weekends or copy.deepcopy(weekdays),
    }


@cache
def homes():
    """Net kW of three homes: without PV, with some, and with a surplus all summer."""
    demand = np.random.default_rng(0).gamma(2, 0.5, (3, 8760))
    demand *= 1 + 0.3 * np.cos(2 * np.pi * HOURS.day_of_year.values / 365)
    sun = np.sin(np.pi * (HOURS.hour.values - 5) / 15).clip(0)
    sun = sun * (1 - 0.6 * np.cos(2 * np.pi * (HOURS.day_of_year.values - 20) / 365))
    return demand - np.outer([0, 1.5, 2.8], sun)


@cache
def _town():
    consumers = {
        f"home{number}": {"demand": pd.Series(net, HOURS)} for number, net in enumerate(homes())
    }
    prices = {"buy": 0, "currency": "USD"}
    return load_case({"time": {"timezone": "UTC"}, "prices": prices, "consumers": consumers})


def case_with(record, folder):
    (folder / "rate.json").write_text(json.dumps(record))
    return load_case(_town(), {"tariff.file": folder / "rate.json"})


def monthly(case):
    """By home and month."""
    return case.tariff.itemised(homes(), case.payers).sum(axis=-1)


def by_pysam(record, nets, **changes):
    rate5 = pytest.importorskip("PySAM.Utilityrate5")
    tools = pytest.importorskip("PySAM.UtilityRateTools")
    bills = []
    for net in nets:
        model = rate5.new()
        inputs = tools.URDBv8_to_ElectricityRates(json.loads(json.dumps(record)))
        model.ElectricityRates.assign({"rate_escalation": [0]} | inputs | changes)
        model.Lifetime.assign(
            {"analysis_period": 1, "inflation_rate": 0, "system_use_lifetime_output": 0}
        )
        model.SystemOutput.assign({"gen": np.maximum(-net, 0).tolist(), "degradation": [0]})
        model.Load.assign({"load": np.maximum(net, 0).tolist(), "load_escalation": [0]})
        model.execute(0)
        bills.append(model.Outputs.year1_monthly_utility_bill_w_sys)
    return np.array(bills)


def random_record(seed):
    """Each period holds one of the hours by which SAM carries a surplus."""
    rng = np.random.default_rng(seed)

    def amounts(count, most):
        return rng.uniform(0.1 * most, most, count).round(4).tolist()

    def schedule(periods):
        cuts = np.sort(rng.choice(range(1, 12), rng.integers(4), replace=False))
        week = [[], []]
        for months in np.diff([0, *cuts, 12]):
            used = rng.integers(periods, size=4)
            edges = [0, rng.integers(1, 6), rng.integers(6, 12), rng.integers(12, 18), 24]
            week[0] += [np.repeat(used, np.diff(edges)).tolist()] * months
            week[1] += [np.repeat(rng.choice(used, 2), 12).tolist()] * months
        return week

    periods, count = rng.integers(1, 6), rng.integers(1, 4)
    unit, size = [("kWh", 250), ("kWh daily", 8), ("kWh/kW", 40)][rng.integers(3)]
    limits = [size * (tier + 1) for tier in range(count - 1)]
    energy = [tiers(amounts(count, 0.3), limits, unit=unit, adj=0.01) for _ in range(periods)]
    return (
        rates("energy", energy, *schedule(periods))
        | rates("demand", [tiers(amounts(2, 5), [3]) for _ in range(3)], *schedule(3))
        | {
            "flatdemandstructure": [tiers(amounts(2, 3), [5]), tiers(amounts(1, 3))],
            "flatdemandmonths": rng.integers(2, size=12).tolist(),
            "fixedchargefirstmeter": amounts(1, 20)[0],
            "fixedchargeunits": ["$/month", "$/year"][rng.integers(2)],
            "mincharge": amounts(1, 120)[0],
            "minchargeunits": "$/month",
        }
    )
