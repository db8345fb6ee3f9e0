"""Rerun Schittekatte and Meeus (2020), and print our figures beside theirs as Markdown.

    python inputs/paper.py [tables] [ignored-proxy] [frontiers] [appendix]

With no part named, all are run. Published figures are from "Least-cost distribution network tariff
design in theory and practice", The Energy Journal 41(5), and from its working paper.
docs/methods/paper.md discusses the results.
"""

import argparse
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import numpy as np
import xarray as xr
from scipy.optimize import brentq

import linotariff

Options = Mapping[str, Any]

# The published changes are tenths of a percent, so the default tolerance would show in them.
EXACT = {"design.tolerance": 1e-6}
SUNK_SHARES = (1, 0.5, 0)
TARIFF = ("EUR/kWh", "EUR/kW", "Fixed, EUR", "Status")

# By consumer: energy, network charges, other charges, total.
TABLE_1 = {"active": (624, 485, 231, 1340), "passive": (416, 324, 231, 971)}
# By WF and sunk share: the change in system cost and in passive charges (%), and the battery (kWh).
TABLES_3_AND_4 = {
    (1, 1): ("0.0", "+25.0", "0"),
    (1, 0.5): ("-1.4, fitted", "+12.6", "2.7, fitted"),
    (1, 0): ("-6.8, fitted", "0.0", "3.7, fitted"),
    (0.75, 1): ("0.0", "+25.0", "0"),
    (0.75, 0.5): ("-0.3, follows from the fit", "+15.6", "1.8, fitted"),
    (0.75, 0): ("-4.0", "+7.0", "not given"),
}
# By sunk share, from the working paper's Table 4: system cost and passive charges (%).
IGNORED_PROXY = {1: ("0.0", "+25.0"), 0.5: ("-0.1", "+15.9"), 0: ("-3.7", "+10.9")}
# By WF and sunk share: what sections 6.2 and 6.3 say of Figures 4 and 5.
FRONTIERS = {
    (1, 1): "Cost rises below a cap of 14 %; no tariff below 8 %",
    (1, 0.5): "Passive consumers always pay more",
    (1, 0): "Passive consumers can gain; a cap of 10 % does not bind",
    (0.75, 0.5): "Worse than with WF 1",
    (0.75, 0): "Passive consumers mostly lose",
}

# Table B.1: the average consumer's kWh a year and peak kW, and kWh a year per kWp.
DEMANDS = {"reference": (6500, 4), "low": (3750, 2.5), "high": (11000, 5)}
YIELDS = (960, 1160, 1360)
# Our own shapes, as (from hour, until hour, level), and 1 elsewhere. The paper gives no levels.
PRICES = {"flat": [], "TOU 1": [(8, 20, 1.25)], "TOU 2": [(10, 16, 0.7), (17, 22, 1.5)]}
# Tables B.2 to B.4, each in the order of YIELDS and then of PRICES: the change in system cost (%),
# PV (kWp), battery (kWh), the change in passive charges (%) and the volumetric share (%).
APPENDIX = {
    "reference": (
        (-0.4, -0.7, -1.9, -0.4, -0.7, -1.9, -0.5, -1.2, -1.9),
        (0, 0, 0, 0, 0, 0, 0.9, 4.7, 0),
        (1.5, 1.5, 2.6, 1.5, 1.5, 2.6, 1.5, 1.4, 2.6),
        (3.8, 4.4, 2.6, 11.9, 13.2, 6.6, 15.2, 15.2, 13.1),
        (46.0, 42.2, 52.8, 11.4, 7.5, 36.3, 0.0, 0.0, 10.0),
    ),
    "low": (
        (-0.2, -0.5, -0.6, -0.2, -0.5, -0.6, -0.3, -0.9, -0.9),
        (0, 0, 0, 0, 0, 0, 0.6, 1.4, 0.74),
        (0.8, 0.8, 0.8, 0.8, 0.8, 0.8, 0.9, 1.1, 1.1),
        (4.4, 5.0, 4.4, 12.0, 13.3, 12.8, 15.5, 15.6, 15.3),
        (35.7, 43.9, 46.8, 4.3, 11.7, 14.2, 0.5, 0.5, 0.6),
    ),
    "high": (
        (-0.2, -0.2, -0.3, -0.2, -0.2, -0.3, -0.4, -0.8, -0.7),
        (0, 0, 0, 0, 0, 0.2, 1.7, 5, 2.9),
        (0.5, 0.5, 1.2, 0.5, 0.5, 1.2, 0.7, 0.8, 1.4),
        (5.2, 7.6, 6.4, 13.1, 15.4, 14.9, 14.8, 15.4, 15.6),
        (33.3, 30.8, 33.9, 2.3, 0.5, 2.7, 0.0, 0.0, 0.2),
    ),
}


def tables(options: Options) -> None:
    results = {key: linotariff.design(two_days(*key), **options) for key in TABLES_3_AND_4}
    print_table(
        "Table 1: baseline bills, EUR a year",
        ["Consumer", "Energy", "Network charges", "Other charges", "Total"],
        baseline_bills(results[1, 1]),
    )
    print_table(
        "Tables 3 and 4: the least-cost tariff",
        ["WF", "Sunk share", "System cost, %", "Passive charges, %", "Battery, kWh", *TARIFF],
        (
            [*key, *beside(headline(result), TABLES_3_AND_4[key]), *tariff(result)]
            for key, result in results.items()
        ),
    )


def baseline_bills(result: xr.Dataset) -> Iterator[list[str]]:
    hours = result.attrs["annual_weight"] * result.attrs["step_hours"]
    for name, published in TABLE_1.items():
        own = result.sel(consumer=name)
        energy = hours * (own.demand * own.buy_price).sum()
        bill = [float(part) for part in (energy, own.baseline_network_charges, own.other_charges)]
        yield [name, *beside([f"{part:.1f}" for part in (*bill, sum(bill))], published)]


def ignored_proxy(options: Options) -> None:
    def row(sunk_share: float) -> list[Any]:
        result = regulator_who_ignores_proxy(two_days(0.75, sunk_share), options)
        cost, rise, battery = headline(result)
        figures = beside([cost, rise], IGNORED_PROXY[sunk_share])
        return [sunk_share, *figures, battery, *tariff(result)]

    print_table(
        "The working paper's Table 4: a regulator who ignores WF = 0.75",
        ["Sunk share", "System cost, %", "Passive charges, %", "Battery, kWh", *TARIFF],
        map(row, SUNK_SHARES),
    )


def regulator_who_ignores_proxy(case: linotariff.Case, options: Options) -> xr.Dataset:
    """Charge the whole cost per kW, and recover what is still missing with the fixed charge."""
    grid = case.settings.grid
    todays_peak = float(linotariff.respond(case, **options).baseline_coincident_peak)
    charges = {"capacity": (1 - grid.sunk_share) * grid.cost / todays_peak}
    unbalanced = linotariff.respond(case, charges, **options)
    charges["fixed"] = float(unbalanced.grid_cost - unbalanced.revenue)
    return linotariff.respond(case, charges, **options)


def frontiers(options: Options) -> None:
    results = {key: linotariff.frontier(two_days(*key), points=5, **options) for key in FRONTIERS}
    print_table(
        "Figures 4 and 5: the ends of each frontier",
        ["WF", "Sunk share", "Lowest cap, %", "Lowest cap that costs nothing, %", "The paper"],
        (
            [*key, percent(result.lowest_feasible_cap), percent(result.cap[-1]), FRONTIERS[key]]
            for key, result in results.items()
        ),
    )
    print_table(
        "Figures 4 and 5: our points",
        ["WF", "Sunk share", "Cap, %", "System cost, %", *TARIFF],
        (
            [*key, percent(cap), headline(result.sel(cap=cap))[0], *tariff(result.sel(cap=cap))]
            for key, result in results.items()
            for cap in result.cap.values
        ),
    )


def appendix(options: Options) -> None:
    def row(demand: str, pv_yield: int, prices: str, published: Sequence[float]) -> list[Any]:
        result = linotariff.design(appendix_case(demand, pv_yield, prices), **options)
        cost, rise, battery = headline(result)
        pv = f"{float(result.pv.sel(consumer='active')):z.2f}"
        ours = [cost, pv, battery, rise, f"{100 * volumetric_share(result):z.1f}"]
        return [pv_yield, prices, *beside(ours, published), status(result)]

    figures = ["System cost, %", "PV, kWp", "Battery, kWh", "Passive charges, %"]
    for number, (demand, published) in enumerate(APPENDIX.items(), start=2):
        runs = zip(product(YIELDS, PRICES), zip(*published, strict=True), strict=True)
        print_table(
            f"Table B.{number}: {demand} demand, on profiles that are not the paper's",
            ["PV yield", "Prices", *figures, "Volumetric share, %", "Status"],
            (row(demand, *run, theirs) for run, theirs in runs),
        )


def appendix_case(demand: str, pv_yield: int, prices: str) -> linotariff.Case:
    """One run of Appendix B. Both consumers have one shape, in the ratio of 3 to 2."""
    case = linotariff.example("fortnight")
    annual, peak = DEMANDS[demand]
    household = case.profiles["demand"].sel(consumer="active").values.ravel()
    average = reshaped(household, annual / 8760, peak)
    hour, price = np.arange(len(average)) % 24, np.ones(len(average))
    for start, end, level in PRICES[prices]:
        price[(start <= hour) & (hour < end)] = level
    price *= 0.08 / np.average(price, weights=average)
    changes = {
        "consumers.active.demand": 1.2 * average,
        "consumers.passive.demand": 0.8 * average,
        "pv.yield.annual": pv_yield,
        "prices.buy": price,
        "prices.sell": 0.9 * price,
        # The paper does not say how grid cost follows demand; this keeps Table 1's rate per kWh.
        "grid.cost": 404 * annual / 6500,
        "grid.proxy_accuracy": 0.75,
        "design.tie_break": "fairest",
    }
    return linotariff.load_case(case, EXACT | changes)


def reshaped(profile: np.ndarray, mean: float, peak: float) -> np.ndarray:
    """The profile to the power that gives this mean and peak. The hours keep their ranking."""
    relative = profile / profile.max()
    return peak * relative ** brentq(lambda power: (relative**power).mean() - mean / peak, 0.1, 10)


def two_days(proxy_accuracy: float, sunk_share: float) -> linotariff.Case:
    grid = {"grid.proxy_accuracy": proxy_accuracy, "grid.sunk_share": sunk_share}
    return linotariff.load_case(linotariff.example("two-days"), EXACT | grid)


def headline(result: xr.Dataset) -> list[str]:
    """The change in system cost and in the passive consumer's charges, and the battery."""
    passive = result.sel(consumer="passive")
    return [
        percent(result.system_cost / result.baseline_system_cost - 1),
        percent(passive.network_charges / passive.baseline_network_charges - 1),
        f"{float(result.battery.sel(consumer='active')):z.2f}",
    ]


def volumetric_share(result: xr.Dataset) -> float:
    """The share of revenue that comes from the charge per kWh."""
    return float(result.volumetric * 8760 * result.withdrawal.mean() / result.revenue)


def tariff(result: xr.Dataset) -> list[str]:
    charges = (("volumetric", 4), ("capacity", 2), ("fixed", 1))
    return [*(f"{float(result[name]):z.{places}f}" for name, places in charges), status(result)]


def status(result: xr.Dataset) -> str:
    """The status, and what the result leaves unproven."""
    words = [str(result.status.item())]
    if words == ["feasible"]:
        words.append(f"gap {float(result.gap):.3%}")
    if any("not proven" in warning for warning in json.loads(result.attrs["warnings"])):
        words.append("fairness unproven")
    return ", ".join(words)


def percent(share: Any) -> str:
    return f"{100 * float(share):+z.2f}".replace("+0.00", "0.00")


def beside(ours: Sequence[str], published: Sequence[Any]) -> list[str]:
    return [f"{our} ({their})" for our, their in zip(ours, published, strict=True)]


def print_table(title: str, headers: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
    """Each row appears as soon as it is solved."""
    print(f"\n### {title}\n\n| {' | '.join(headers)} |\n|{'---|' * len(headers)}")
    for row in rows:
        print(f"| {' | '.join(map(str, row))} |", flush=True)


PARTS = {
    "tables": tables,
    "ignored-proxy": ignored_proxy,
    "frontiers": frontiers,
    "appendix": appendix,
}


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("parts", nargs="*", metavar="PART", help=f"any of {', '.join(PARTS)}")
    parser.add_argument("--time-limit", type=float, default=60, help="seconds for each run")
    parser.add_argument("--jobs", type=int, help="cores to use; default: all")
    chosen = parser.parse_args(arguments)
    if unknown := [part for part in chosen.parts if part not in PARTS]:
        parser.error(f"there is no part {unknown[0]!r}; choose from {', '.join(PARTS)}")
    print("Changes are against the baseline. Published figures are in brackets.")
    try:
        for part in chosen.parts or PARTS:
            PARTS[part]({"time_limit": chosen.time_limit, "jobs": chosen.jobs})
    except linotariff.InputError as error:
        parser.error(str(error))


if __name__ == "__main__":
    main()
