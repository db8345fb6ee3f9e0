"""Hypothesis strategies for tariffs with every key, and for horizons and loads to bill."""

import numpy as np
import pandas as pd
from hypothesis import strategies as st

from linotariff import load_case

# Edges are on even hours, where steps and intervals begin. night and working do not overlap.
PERIODS = {
    "night": {"hours": [22, 6]},
    "working": {"hours": [[8, 12], [16, 20]], "days": "weekdays"},
    "winter": {"hours": [4, 18], "months": [1, 2, 3, 12]},
    "some": {"days": ["mon", "sat"]},
    "sunday": {"hours": [10, 24], "days": ["sun"]},
}
ENERGY, PEAKS = ["withdrawal", "injection", "net"], ["peak", "injection-peak", "two-way-peak"]
ZONES = ["UTC", "Europe/Oslo", "America/New_York", "Australia/Sydney", "Asia/Kolkata"]
# Shortly before New Year, a leap day, Easter, and the clock changes of those zones.
STARTS = ["2023-12-28", "2024-02-26", "2024-03-08", "2024-03-27", "2024-04-04", "2025-10-24"]
CONTRACT = 9.2

_rates = st.integers(-20, 90).filter(bool).map(lambda n: n / 10)
_holidays = st.sampled_from(["NO", "DE-BY", ["2023-12-29", "2024-03-11", "2025-10-27"]])


@st.composite
def _schedules(draw, scale):
    starts = draw(st.lists(st.integers(1, 12), min_size=1, max_size=3, unique=True))
    return [[start * scale, draw(_rates)] for start in [0, *sorted(starts)]]


@st.composite
def charges(draw):
    def maybe(key, values):
        if draw(st.booleans()):
            charge[key] = draw(values)

    on = draw(st.sampled_from([*ENERGY, *PEAKS, "net", "peak", "contract", "connection"]))
    window = draw(st.sampled_from(["month", "day", "year"]))
    charge = {"on": on, "window": window}
    names = st.sampled_from(list(PERIODS))
    maybe("during", names | st.lists(names, min_size=1, max_size=2, unique=True))
    maybe("groups", st.sampled_from([["homes"], ["shops"], ["homes", "shops"]]))
    if window != "year":
        maybe("months", st.sampled_from([[1, 3, 10], [2, 4, 12]]))
    form = "rate" if on == "connection" else draw(st.sampled_from(["rate", "blocks", "steps"]))
    if on in ENERGY and form == "rate" and draw(st.booleans()):
        return charge | {"rate": {name: draw(_rates) for name in ("night", "working", "other")}}
    if on not in ENERGY or form != "rate":
        maybe("per_day", st.just(True))
    if on in ENERGY and form == "blocks" and "per_day" not in charge:
        maybe("per_kw", st.just(True))
    # Limits that the loads fall on both sides of.
    days = 1 if "per_day" in charge else {"day": 1, "month": 30, "year": 365}[window]
    scale = days * (0.3 if "per_kw" in charge else 2) if on in ENERGY else 0.7
    charge[form] = draw(_rates if form == "rate" else _schedules(scale))
    if on != "connection":
        maybe("floor", st.integers(0, 8).map(lambda n: n * scale))
    if on == "net":
        maybe("rollover", st.just(True))
    if on in PEAKS:
        maybe("highest", st.integers(1, 1 if window == "day" else 5))
        maybe(
            "weights", st.sampled_from([{"night": 0.5}, {"working": 2, "night": 0, "other": 0.8}])
        )
        maybe("interval", st.sampled_from([60, 120]))
        shares = st.sampled_from([0.6, 1.0])
        maybe("ratchet", st.fixed_dictionaries({"share": shares, "windows": st.integers(1, 11)}))
    return charge


@st.composite
def tariffs(draw, charge=None):
    """A `[tariff]` table, for `case_of`."""
    listed = draw(st.lists(charges() if charge is None else charge, min_size=1, max_size=4))
    optional = {"holidays": _holidays, "minimum_bill": st.sampled_from([0, 50, 2000])}
    named = {f"c{number}": each for number, each in enumerate(listed)}
    return draw(st.fixed_dictionaries({}, optional=optional)) | {
        "periods": PERIODS,
        "charges": named,
    }


def seeded_loads(stamps, scenarios, seed):
    """Net kW in each scenario, with some days and months of surplus."""
    random, found = np.random.default_rng(seed), []
    for _ in range(scenarios):
        level = random.normal(0, 1, 13)[stamps.month] + random.normal(0.5, 1, 32)[stamps.day]
        found.append(pd.Series(level + random.normal(0, 1.5, len(stamps)), stamps))
    return found


@st.composite
def loads(draw, days=(2, 6, 12, 40)):
    start = pd.Timestamp(draw(st.sampled_from(STARTS))) + pd.Timedelta(
        hours=draw(st.integers(0, 23))
    )
    minutes = draw(st.sampled_from([60, 30, 20, 15]))
    steps = draw(st.sampled_from(days)) * 1440 // minutes + draw(st.integers(0, 9))
    zone = draw(st.sampled_from(ZONES))
    stamps = pd.date_range(start, periods=steps, freq=f"{minutes}min", tz=zone)
    return seeded_loads(stamps, draw(st.integers(1, 2)), draw(st.integers(0, 99)))


def chances(loads):
    return [1.0] if len(loads) == 1 else [0.25, 0.75]


def case_of(tariff, loads):
    """On the horizon of some loads, with a consumer in each of the groups homes and shops."""
    consumer = {"demand": loads[0].abs(), "contracted_capacity": CONTRACT}
    document = {
        "prices": {"buy": 0.1},
        "time": {"timezone": str(loads[0].index.tz)},
        "consumers": {"homes": consumer, "shops": consumer},
        "tariff": tariff,
    }
    if len(loads) > 1:
        document["scenarios"] = dict(zip("ab", chances(loads), strict=True))
    return load_case(document)
