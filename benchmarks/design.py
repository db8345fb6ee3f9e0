"""Least-cost design at each size, with time also counted in year-long solves on HiGHS."""

import subprocess
import sys

from measure import header, measured_case, peak_gigabytes, row, timed

from linotariff import Case, design, example
from linotariff.case.settings import Solver
from linotariff.household.problem import households
from linotariff.household.response import Responder
from linotariff.runtime.progress import Progress
from linotariff.tariff import Tariff

SAME_SHAPE = {"consumers.passive.demand.column": "home08", "grid.proxy_accuracy": 0.75}


def one_highs_solve() -> float:
    case = example("year")
    household, meter = households(case)[0], case.tariff.meter
    responder = Responder(household, meter, Solver(household="linopy"))
    return timed(lambda: responder.respond(household.prices(Tariff(meter, 0.03, 30.0))))[1]


def run(name: str, case: Case, known: float | None, seconds: float, unit: float) -> None:
    """`known` is the best change in system cost that an independent search found."""
    updates: list[Progress] = []
    result = design(case, time_limit=seconds, progress=updates.append)
    baseline, spent = float(result.baseline_system_cost), float(result.solve_seconds)
    target = float(result.system_cost) if known is None else baseline + known
    reached = next((u.seconds for u in updates if u.system_cost <= target + 0.01), "never")
    change, gap = f"{float(result.system_cost) - baseline:.3f}", f"{float(result.gap):.3%}"
    row(name, result.status.item(), change, known or "", reached, gap, spent, spent / unit)


def start_up(*arguments: str) -> float:
    command = [sys.executable, *arguments]
    return min(timed(lambda: subprocess.run(command, capture_output=True))[1] for _ in range(5))


def main() -> None:
    unit = one_highs_solve()
    header(
        "Case",
        "Status",
        "Change",
        "Best known",
        "Reached after, s",
        "Gap",
        "Time, s",
        "In HiGHS solves",
    )
    for name, case, known, seconds in [
        ("two-days", example("two-days"), -16.119, 60),
        ("fortnight (example)", example("fortnight"), None, 60),
        ("year (example)", example("year"), None, 60),
        ("measured fortnight", measured_case("fortnight"), -13.433, 60),
        ("measured year, same shape", measured_case("year", SAME_SHAPE), -3.617, 60),
        ("measured year", measured_case("year"), -10.753, 60),
    ]:
        if case is not None:
            run(name, case, known, seconds, unit)
    print(f"\nOne HiGHS solve: {unit:.1f} s. Peak memory: {peak_gigabytes():.2f} GB.")
    usage, bare = start_up("-m", "linotariff", "--help"), start_up("-c", "pass")
    print(f"--help: {usage:.2f} s, {usage / bare:.0f} times a bare interpreter.")


if __name__ == "__main__":
    main()
