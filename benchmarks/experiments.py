"""Comparisons, sweeps on one core and two, and `respond` as consumers grow in number."""

import tracemalloc
from functools import partial

import numpy as np
from measure import header, measured_case, row, timed

from linotariff import compare, example, load_case, respond, sweep

VARY = {"grid.sunk_share": np.linspace(0, 0.9, 10), "battery.cost": np.linspace(120, 300, 10)}


def scaling() -> None:
    year, tariff = example("year"), {"volumetric": 0.03, "capacity": 30}
    demand = year.profiles.demand.values[0, 0]
    respond("two-days", tariff)
    header(
        "Consumers",
        "Time, s",
        "Against the first, per consumer",
        "Memory, MB",
        "Against the first, per consumer",
    )
    first = None
    for count in (20, 60, 200):
        homes = {
            f"home{k}": {"demand": np.roll(demand, 24 * k), "invests_in": ["pv", "battery"]}
            for k in range(count)
        }
        work = partial(respond, load_case(year, {"consumers": homes}), tariff)
        tracemalloc.start()
        seconds, megabytes = timed(work)[1], tracemalloc.get_traced_memory()[1] / 2**20
        tracemalloc.stop()
        first = first or (seconds / count, megabytes / count)
        row(count, seconds, seconds / count / first[0], megabytes, megabytes / count / first[1])


def sweeping() -> None:
    two, one = (timed(partial(sweep, "two-days", "design", VARY, jobs=jobs))[1] for jobs in (2, 1))
    print(f"\n100 designs: {one:.1f} s on one core, {two:.1f} s on two; ratio {one / two:.2f}.")


def comparing() -> None:
    if (case := measured_case("twenty-homes")) is not None:
        result, seconds = timed(partial(compare, case))
        share = seconds / result.solve_seconds.sum().item()
        header("Regime", "Status", "Change", "Time, s")
        for name, run in result.groupby("regime"):
            change = (run.system_cost - run.baseline_system_cost).item()
            row(name, run.status.item(), f"{change:z.3f}", run.solve_seconds.item())
        print(f"\nAll regimes: {seconds:.0f} s, {share:.2f} of their sum.")


if __name__ == "__main__":
    scaling()
    sweeping()
    comparing()
