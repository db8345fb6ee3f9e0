"""The central planner on measured towns: its plan, its bound, and the time to each."""

import time
from functools import partial
from typing import Any

from measure import header, measured_case, row, timed

from linotariff import planner
from linotariff.runtime.progress import Progress

RUNS: list[tuple[str, str, dict[str, Any]]] = [
    ("`town-cars`", "town-cars", {}),
    ("`twenty-homes`", "twenty-homes", {}),
    (
        "The same, buying at 0.20 and selling at 0.05, ten peak hours",
        "twenty-homes",
        {"prices.buy": 0.2, "prices.sell": 0.05, "grid.peak_hours": 10},
    ),
    ("`town`", "town", {}),
    ("`town-full`", "town-full", {}),
]


def main() -> None:
    planner("two-days")  # compiles
    header("Case", "Plan", "Bound", "Seconds to a gap of 1", "Seconds in all", "CPU seconds")
    for title, name, changes in RUNS:
        if (case := measured_case(name, changes)) is None:
            continue
        states, cpu = list[Progress](), time.process_time()
        result, seconds = timed(partial(planner, case, time_limit=120, progress=states.append))
        baseline = float(result.baseline_system_cost)
        near = next((state.seconds for state in states if state.gap * baseline <= 1), "-")
        changes_in_cost = (
            float(result[key]) - baseline for key in ("system_cost", "planner_bound")
        )
        row(title, *(f"{x:.3f}" for x in changes_in_cost), near, seconds, time.process_time() - cpu)


if __name__ == "__main__":
    main()
