"""A result's answer in plain words, for readers who will not look further."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any

from linotariff.presentation.digits import (
    against_baseline,
    known,
    percent,
    relative_change,
    rounded,
    significant,
)
from linotariff.presentation.summary import Summary

_MEANINGS = {
    "optimal": "Optimal: the answer is proven for this case.",
    "feasible": "Feasible: the answer is valid, but a better one may exist.",
    "infeasible": "Infeasible: nothing meets all of this case's conditions.",
    "unknown": "Unknown: the run ended before it had a full answer.",
}


def answer(summary: Summary, settings: Mapping[str, Any]) -> str:
    return " ".join(_ANSWERS[summary["study"]](summary, settings))


def status_and_gap(summary: Summary) -> str:
    meaning = _MEANINGS.get(summary["status"], "Some runs failed.")
    if gaps := [run["gap"] for run in _runs(summary) if known(run.get("gap"))]:
        which = "gap" if len(gaps) == 1 else "largest gap"
        gap = percent(max(gaps), 3)
        meaning += f" Within the search limits, the {which} to the lower bound is {gap}."
    return meaning


def _runs(summary: Summary) -> Iterator[Summary]:
    yield summary
    for key in ("regimes", "variants", "points", "runs"):
        inner = summary.get(key, ())
        for run in inner.values() if isinstance(inner, dict) else inner:
            yield from _runs(run)


def _money(value: float, summary: Summary) -> str:
    return f"{significant(value, 6)} {summary['currency']}"


def _cost(run: Summary) -> str:
    cost = run["system_cost"]
    comparison = against_baseline(cost, run["baseline_system_cost"], "more than", "less than")
    return f"{_money(cost, run)} a year per consumer{comparison}"


def _tariff(summary: Summary, settings: Mapping[str, Any]) -> Iterator[str]:
    if summary["system_cost"] is None:
        yield "No answer was found."
        return
    if summary["study"] == "design":
        volumetric, capacity, fixed = (
            _money(charge, summary) for charge in summary["tariff"].values()
        )
        best = "least-cost tariff" if summary["status"] == "optimal" else "best tariff found"
        yield (
            f"The {best} charges {volumetric} per kWh, {capacity} per kW of each "
            f"{settings['tariff']['capacity_window']}'s peak, and {fixed} a year."
        )
    yield f"The system costs {_cost(summary)}."
    if known(summary["losers"]):
        yield (
            f"{percent(summary['losers'], 0)} of consumers pay more in network charges, and "
            f"{percent(summary['winners'], 0)} pay less."
        )
    yield "In the baseline, nobody invests and a charge per kWh alone pays for the grid."


def _compare(summary: Summary, _: Mapping[str, Any]) -> Iterator[str]:
    runs = {
        name: run
        for name, run in summary["regimes"].items()
        if run["system_cost"] is not None and name not in ("planner", "baseline")
    }
    if not runs:
        yield "No tariff regime has an answer."
    for word, pick in (("cheapest", min), ("dearest", max))[: len(runs)]:
        name = pick(runs, key=lambda name: runs[name]["system_cost"])
        yield f"The {word} regime is {name}, at {_cost(runs[name])}."


def _frontier(summary: Summary, _: Mapping[str, Any]) -> Iterator[str]:
    points = [point for point in summary["points"] if point["system_cost"] is not None]
    if not points:
        yield "No tariff was found under any of the caps."
    for point in points[:1] + points[1:][-1:]:
        cap = (
            f"a cap of {percent(point['cap'])} on the rise in charges"
            if known(point["cap"])
            else "no cap"
        )
        yield f"With {cap}, the system costs {_cost(point)}."


def _off_peak(summary: Summary, _: Mapping[str, Any]) -> Iterator[str]:
    words = {
        "flat": "Without off-peak hours",
        "shared": "With the same off-peak hours every day",
        "per_scenario": "With off-peak hours chosen for each scenario",
    }
    for name, text in words.items():
        if known(cost := summary["variants"].get(name, {}).get("system_cost")):
            yield f"{text}, the system costs {_money(cost, summary)} a year."


def _simulate(summary: Summary, _: Mapping[str, Any]) -> Iterator[str]:
    for name, run in summary["strategies"].items():
        if run["status"] == "infeasible":
            yield f"{name} ends in a death spiral."
        elif run["periods"]:
            first, last = run["periods"][0], run["periods"][-1]
            change = relative_change(last["consumer_cost"], first["consumer_cost"])
            cost = (
                f", and the cost of those who do not changes by {percent(change, signed=True)}"
                if known(change)
                else ""
            )
            yield (
                f"Under {name}, {rounded(last['adopters'], 0)} households invest by period "
                f"{last['period']}{cost}."
            )


def _allocate(summary: Summary, _: Mapping[str, Any]) -> Iterator[str]:
    methods = summary["payments"].values()
    ranges = {
        user: sorted(method[user] for method in methods)
        for user in summary["payments"]["efficient"]
    }
    user = max(ranges, key=lambda name: ranges[name][-1] - ranges[name][0])
    yield (
        "Each of the three methods recovers the network's "
        f"{_money(summary['network_cost'], summary)} a year."
    )
    yield (
        f"The choice matters most to {user}, who pays from {_money(ranges[user][0], summary)} to "
        f"{_money(ranges[user][-1], summary)}."
    )
    yield f"Elements that pass the loading threshold: {len(summary['congested_hours'])}."


def _sweep(summary: Summary, _: Mapping[str, Any]) -> Iterator[str]:
    yield (
        f"{summary['swept_study']} ran {len(summary['runs'])} times, over "
        f"{', '.join(summary['runs'][0]['settings'])}."
    )
    if costs := [run["system_cost"] for run in _runs(summary) if known(run.get("system_cost"))]:
        yield (
            f"System cost lies between {_money(min(costs), summary)} and "
            f"{_money(max(costs), summary)} a year."
        )


_ANSWERS: Mapping[str, Callable[[Summary, Mapping[str, Any]], Iterator[str]]] = {
    "design": _tariff,
    "respond": _tariff,
    "planner": _tariff,
    "compare": _compare,
    "frontier": _frontier,
    "off-peak": _off_peak,
    "simulate": _simulate,
    "allocate": _allocate,
    "sweep": _sweep,
}
