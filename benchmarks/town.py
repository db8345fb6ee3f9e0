"""`respond` on a town of 200 measured homes, and how that grows with homes and with steps."""

from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

from measure import header, measured_case, peak_gigabytes, row, timed

from linotariff import respond

RATES = {
    "tariff.volumetric": {"peak": 0.03, "night": 0, "other": 0.015},
    "tariff.capacity": {"peak": 0.1, "night": 0.05, "other": 0.05},
    "tariff.capacity_window": "day",
    "results.schedules": False,
}
# The table names the measured homes, not their synthetic copies.
COPIES: dict[str, Any] = {"consumers.homes.table": None}
RUNS: list[tuple[str, str, dict[str, Any]]] = [
    ("Cars", "town-cars", {}),
    ("Cars, quarter hours", "town-cars", {"time.step_hours": 0.25}),
    ("Cars, 1,000 homes", "town-cars", COPIES | {"consumers.homes.synthetic.number": 1_000}),
    ("Cars, 10,000 homes", "town-cars", COPIES | {"consumers.homes.synthetic.number": 10_000}),
    ("Cars and investment", "town-full", {}),
    (
        "The same, 20 homes",
        "town-full",
        {"consumers.homes.demand.columns": ["h00?", "h01?", "h020"]},
    ),
]


def run(name: str, changes: dict[str, Any]) -> tuple[str, float, float] | None:
    case = measured_case(name, RATES | changes)
    if case is None:
        return None
    respond(measured_case(name, RATES | {"consumers.homes.demand.columns": ["h002"]}))  # compiles
    result, seconds = timed(lambda: respond(case))
    return (
        f"{float(result.system_cost - result.baseline_system_cost):.3f}",
        seconds,
        peak_gigabytes(),
    )


def main() -> None:
    header("Town", "Change", "Seconds", "Peak memory, GB")
    for title, name, changes in RUNS:
        # A process for each, so that the memory is its own.
        with ProcessPoolExecutor(1, get_context("spawn")) as process:
            if figures := process.submit(run, name, changes).result():
                row(title, *figures)


if __name__ == "__main__":
    main()
