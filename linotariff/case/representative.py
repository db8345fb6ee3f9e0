"""A few real days that stand for a long horizon, chosen by hierarchical clustering."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from linotariff.case.case import Case
from linotariff.case.loading import load_case
from linotariff.errors import InputError, extra
from linotariff.horizon import Floats, Integers


class RepresentativeDays(NamedTuple):
    case: Case
    """One scenario for each chosen day, weighted by the days that it stands for."""
    of_step: Integers
    """The scenario that stands for each step of the long horizon."""


def total_generation(case: Case) -> Floats:
    """The output of all generators, by scenario and step."""
    if not case.settings.generators:
        return np.zeros(case.horizon.shape)
    return case.profiles["generation"].values.sum(axis=0)


def representative_days(case: Case, count: int, keep_peak_day: bool) -> RepresentativeDays:
    """Days are alike if their demand, generation and prices are. `count` includes the peak day."""
    horizon, key = case.horizon, "off_peak.representative_days"
    if horizon.scenarios:
        raise InputError(f"{key}: the case already has scenarios. Remove one or the other.")
    if case.cars or case.heat_pumps:
        raise InputError(
            f"{key}: cars and heat pumps carry energy from one day to the next, so a day cannot "
            "stand alone. Remove the key, and give a shorter horizon or a few weeks as [scenarios]."
        )
    day, coverage = horizon.windows("day")
    length = round(24 / horizon.step_hours)
    firsts = np.flatnonzero(np.diff(day, prepend=-1))
    # Days with a clock change, and parts of days, are represented but cannot represent.
    whole = np.flatnonzero((np.bincount(day) == length) & (coverage == 1))
    if not keep_peak_day < count <= len(whole):
        raise InputError(
            f"{key} must be from {1 + keep_peak_day} to {len(whole)}, the number of whole days."
        )
    steps = np.minimum(firsts[:, None] + np.arange(length), horizon.steps - 1)

    profiles, consumers = case.profiles.isel(scenario=0), case.consumers.values()
    demand = np.array([each.count for each in consumers]) @ profiles["demand"].values
    output, usual_yield = total_generation(case)[0], case.profiles["pv_yield"].values
    for name, each in case.consumers.items():
        output = (
            output + each.count * each.existing_pv * case.own_pv_yields.get(name, usual_yield)[0]
        )
    series = np.array([demand, output, profiles["buy_price"].values, profiles["sell_price"].values])
    span = np.ptp(series, axis=1, keepdims=True)
    days = ((series - series.min(axis=1, keepdims=True)) / np.where(span > 0, span, 1))[:, steps]

    peak_days = [whole[(demand - output)[steps[whole]].max(axis=1).argmax()]] * keep_peak_day
    usual = np.setdiff1d(whole, peak_days)
    centres, clusters = _cluster(days[:, usual], count - len(peak_days), horizon.step_hours)
    chosen = usual[centres]
    stands_for = ((days[:, :, None] - days[:, None, chosen]) ** 2).sum(axis=(0, 3)).argmin(axis=1)
    stands_for[usual], stands_for[peak_days] = clusters, len(chosen)
    chosen = np.concatenate([chosen, peak_days]).astype(int)
    order = np.argsort(chosen)
    chosen, stands_for = chosen[order], np.argsort(order)[stands_for]

    stamped = horizon.stamps is not None
    names = [f"{horizon.clock[firsts[k]]:%Y-%m-%d}" if stamped else f"day {k + 1}" for k in chosen]
    weights = np.bincount(stands_for, coverage) / coverage.sum()
    return RepresentativeDays(
        _case_of(case, steps[chosen], dict(zip(names, weights, strict=True))), stands_for[day]
    )


def _cluster(days: Floats, count: int, step_hours: float) -> tuple[Integers, Integers]:
    """Each cluster's most central day, and each day's cluster. `days` is (series, day, step)."""
    tsam = extra("tsam", "periods", "Choosing representative days")
    if count == days.shape[1]:
        return np.arange(count), np.arange(count)
    clustering = tsam.aggregate(
        pd.DataFrame(days.reshape(len(days), -1).T, columns=["demand", "pv", "buy", "sell"]),
        count,
        period_duration=24,
        temporal_resolution=step_hours,
        cluster=tsam.ClusterConfig(method="hierarchical", representation="medoid"),
        preserve_column_means=False,
    ).clustering
    return np.array(clustering.cluster_centers), np.array(clustering.cluster_assignments)


def _case_of(case: Case, steps: Integers, scenarios: dict[str, float]) -> Case:
    def on_days(name: str) -> Floats:
        return case.profiles[name].values[..., 0, :][..., steps]

    document = case.settings.to_document()
    # Synthetic households are already made, and the tariff's periods are left behind.
    spent = {"synthetic", "contracted_capacity"}
    document["consumers"] = {
        name: consumer.model_dump(mode="json", exclude_none=True, exclude=spent)
        | {"demand": demand}
        for (name, consumer), demand in zip(case.consumers.items(), on_days("demand"), strict=True)
    }
    for name, own in case.own_pv_yields.items():
        document["consumers"][name]["pv_yield"] = own[0][steps]
    for place, name in enumerate(case.settings.generators):
        document["generators"][name]["output"] = on_days("generation")[place]
    document["prices"] |= {"buy": on_days("buy_price"), "sell": on_days("sell_price")}
    document["pv"]["yield"] = on_days("pv_yield")
    kept = ("metering", "capacity_window", "capacity_basis")
    rules = {key: rule for key, rule in document["tariff"].items() if key in kept}
    changed = {
        "tariff": rules,
        "regimes": {},
        "compare": {},
        "scenarios": scenarios,
        "time": {"step_hours": case.horizon.step_hours},
    }
    return load_case(document | changed)
