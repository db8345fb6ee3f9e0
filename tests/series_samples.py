"""Small series, and the cases around them, for the tests of reading."""

import pandas as pd

from linotariff import load_case

BRUSSELS = "Europe/Brussels"


def demand(case):
    return case.profiles["demand"].values.ravel().tolist()


def clock(case):
    return list(case.horizon.clock.strftime("%H:%M"))


def rows(*stamps, header="time,x"):
    return "\n".join([header, *(f"{stamp},{at + 1}" for at, stamp in enumerate(stamps))])


def on(day, *times):
    return rows(*(f"{day} {time}" for time in times))


HOURS = ",".join(f"{hour % 24}:00" for hour in range(1, 25))


def values(profile):
    return profile["profile"].values.tolist()


def case_of(demand, **tables):
    return load_case({"prices": {"buy": 1}, "consumers": {"home": {"demand": demand}}, **tables})


def stamped(start, step, numbers, header="time,x (kW)"):
    stamps = pd.date_range(start, periods=len(numbers), freq=step)
    return "\n".join([header, *(f"{at},{x}" for at, x in zip(stamps, numbers, strict=True))])


def document(demand):
    return {"prices": {"buy": 0.1}, "consumers": {"home": {"demand": demand}}}
