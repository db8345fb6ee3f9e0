"""A slow, plain reading of docs/reference/tariffs.md in pandas. It shares no code with the package.

A tariff is the table of keys, as in TOML. A load is a Series of net kW on a local DatetimeIndex.
"""

import holidays
import numpy as np
import pandas as pd

ENERGY = ("withdrawal", "injection", "net")
WEEK = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
HOUR = pd.Timedelta(hours=1)


def listed(value):
    return value if isinstance(value, list) else [value]


def in_period(tariff, name, clock):
    period = tariff["periods"][name]
    inside = np.ones(len(clock), bool)
    if "hours" in period:
        hour = clock.hour + clock.minute / 60
        ranges = period["hours"] if isinstance(period["hours"][0], list) else [period["hours"]]
        inside &= np.any(
            [(hour >= a) & (hour < b) if a < b else (hour >= a) | (hour < b) for a, b in ranges], 0
        )
    if "days" in period:
        free = tariff.get("holidays", [])
        if isinstance(free, str):
            country, _, region = free.partition("-")
            free = holidays.country_holidays(country, region or None, years=set(clock.year))
        days = period["days"]
        days = days if isinstance(days, list) else WEEK[:5] if days == "weekdays" else WEEK[5:]
        inside &= np.isin(
            np.where(pd.Index(clock.date).isin(list(free)), 6, clock.day_of_week),
            [WEEK.index(day) for day in days],
        )
    if "months" in period:
        inside &= clock.month.isin(period["months"])
    return inside


def by_period(tariff, table, clock, default):
    values = np.full(len(clock), float(table.get("other", default)))
    for name, value in table.items():
        if name != "other":
            values[in_period(tariff, name, clock)] = value
    return values


def hours_of(period, zone):
    start, end = (p.start_time.tz_localize(zone) for p in (period, period + 1))
    return (end - start) / HOUR


def steps_of(load):
    """A row for each step: its flow, its day and month, and how much of each it is."""
    clock, zone = load.index.tz_localize(None), load.index.tz
    steps = pd.DataFrame({"flow": load.to_numpy(), "clock": clock, "stamp": load.index})
    steps["hours"] = (load.index[1] - load.index[0]) / HOUR
    for window, unit in (("day", "D"), ("month", "M")):
        steps[window] = clock.to_period(unit)
        lengths = {period: hours_of(period, zone) for period in steps[window].unique()}
        steps[f"of_{window}"] = steps["hours"] / steps[window].map(lengths).astype(float)
    # The horizons tried are a year at most, and so have one yearly window.
    steps["year"], steps["of_year"] = 0, steps["of_month"] / 12
    return steps


def peak_of(charge, steps):
    flow = steps["flow"]
    registers = pd.DataFrame({"peak": flow.clip(lower=0), "injection-peak": (-flow).clip(lower=0)})
    power = registers.mul(steps["weight"] * steps["counts"], axis=0)
    if "interval" in charge:
        minutes = steps["clock"].dt.hour * 60 + steps["clock"].dt.minute
        start = steps["stamp"] - pd.to_timedelta(minutes % charge["interval"], unit="min")
        power = power.groupby(start).transform("mean")
    power = power.max(axis=1) if charge["on"] == "two-way-peak" else power[charge["on"]]
    daily = power[steps["counts"]].groupby(steps["day"]).max()
    return daily.nlargest(charge.get("highest", 1)).mean() if len(daily) else 0.0


def price(charge, quantity, stretch):
    """What the schedule asks for a quantity, with its limits times `stretch`."""
    if "steps" in charge:
        reached = [
            amount for start, amount in charge["steps"] if quantity >= start * stretch - 1e-9
        ]
        return reached[-1] if reached else charge["steps"][0][1]
    blocks = charge.get("blocks") or [[0, charge["rate"]]]
    ends = [start * stretch for start, _ in blocks[1:]] + [np.inf]
    total = blocks[0][1] * min(quantity, 0)
    for (start, rate), end in zip(blocks, ends, strict=True):
        total += rate * max(0, min(quantity, end) - start * stretch)
    return total


def windows_of(tariff, charge, steps, contract, flows):
    """The steps of each window of a charge, with what it costs. `flows` are all scenarios'."""
    on, window, clock = (
        charge["on"],
        charge.get("window", "month"),
        pd.DatetimeIndex(steps["clock"]),
    )
    steps = steps.assign(counts=True, weight=by_period(tariff, charge.get("weights", {}), clock, 1))
    if "during" in charge:
        steps["counts"] = np.any([in_period(tariff, p, clock) for p in listed(charge["during"])], 0)
    if isinstance(charge.get("rate"), dict):
        steps["weight"] = by_period(tariff, charge["rate"], clock, np.nan)
        charge = {**charge, "rate": 1}
    peaks, carried, year = [], 0.0, None
    for _, part in steps.groupby(window):
        share, days, first = part[f"of_{window}"].sum(), part["of_day"].sum(), part["clock"].iloc[0]
        if on in ENERGY:
            flow = part["flow"]
            power = {"withdrawal": flow.clip(lower=0), "injection": (-flow).clip(lower=0)}.get(
                on, flow
            )
            quantity = (power * part["hours"] * part["weight"])[part["counts"]].sum()
            if charge.get("rollover"):
                quantity -= carried if first.year == year else 0
                quantity, carried, year = max(quantity, 0), max(-quantity, 0), first.year
            stretch = days if charge.get("per_day") else share
            stretch *= max(flow.max(), 0) if charge.get("per_kw") else 1
            quantity = max(quantity, charge.get("floor", -np.inf) * share)
            cost = price(charge, quantity, stretch) * (share if "steps" in charge else 1)
        else:
            if on in ("contract", "connection"):
                quantity = (contract if on == "contract" else 1) * part["counts"].any()
            else:
                alike = [part.assign(flow=flow) for flow in flows] if window == "year" else [part]
                quantity = max(peak_of(charge, each) for each in alike)
                peaks.append(quantity)
            if ratchet := charge.get("ratchet"):
                earlier = peaks[:-1][-ratchet["windows"] :]
                quantity = max(quantity, ratchet["share"] * max(earlier, default=0))
            quantity = max(quantity, charge.get("floor", 0))
            cost = price(charge, quantity, 1) * (days if charge.get("per_day") else share)
        yield part, cost if first.month in charge.get("months", [first.month]) else 0.0


def times_a_year(charge, steps):
    """What `respond` multiplies the cost of a window, as the horizon covers it, by."""
    is_daily = charge.get("window") == "day" or charge.get("per_day")
    if charge["on"] not in ENERGY and not is_daily:
        return 1 / steps["of_year"].sum()
    first, hours = steps["clock"].iloc[0], steps["hours"].sum()
    is_year = first == pd.Timestamp(first.year, 1, 1) and hours == 24 * (365 + first.is_leap_year)
    return 1 if is_year else 8760 / hours


def bills(tariff, loads, chances, contract, group):
    """The bill by month (rows) and charge, and each charge scaled to a year."""
    flows, monthly, yearly = [load.to_numpy() for load in loads], 0, 0
    for load, chance in zip(loads, chances, strict=True):
        steps = steps_of(load)
        covered = steps.groupby("month")["of_month"].sum()
        bill = pd.DataFrame(0.0, covered.index, list(tariff["charges"]))
        year = pd.Series(0.0, bill.columns)
        for name, charge in tariff["charges"].items():
            if group in charge.get("groups", [group]):
                for part, cost in windows_of(tariff, charge, steps, contract, flows):
                    months = part.groupby("month")["of_month"].sum()
                    bill[name] += (cost * months / months.sum()).reindex(bill.index, fill_value=0)
                    year[name] += cost * times_a_year(charge, steps)
        if "minimum_bill" in tariff:
            short = tariff["minimum_bill"] * covered - bill.sum(axis=1)
            bill["minimum_bill"] = short.clip(lower=0)
            scales = [times_a_year({"on": on}, steps) for on in ("net", "peak")]
            year["minimum_bill"] = bill["minimum_bill"].sum() * min(scales)
        monthly, yearly = monthly + chance * bill, yearly + chance * year
    return monthly, yearly
