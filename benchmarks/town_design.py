"""Design for towns, beside differential evolution on the same household engine, in the same time.

After the folder of the cases, name the rows to run; by default, all.
"""

import sys
from contextlib import suppress
from typing import Any

import numpy as np
from measure import header, measured_case, row, timed
from scipy.optimize import differential_evolution

from linotariff import Case, design, load_case, respond
from linotariff.errors import OutOfTimeError
from linotariff.least_cost.local.workbench import Workbench
from linotariff.least_cost.problem import posed

BY_PERIOD = {"tariff.capacity_window": "day", "design.by_period": ["volumetric", "capacity"]}
RUNS: dict[str, tuple[str, dict[str, Any], float]] = {
    "cars-yearly": ("town-cars", {}, 60),
    "cars-monthly": ("town-cars", {"tariff.capacity_window": "month"}, 60),
    "cars-daily": ("town-cars", {"tariff.capacity_window": "day"}, 60),
    "cars-by-period": ("town-cars", BY_PERIOD, 60),
    "twenty-homes": ("twenty-homes", {}, 20),
    "town": ("town", {}, 120),
    "full-daily": ("town-full", {"design.by_period": []}, 120),
    "full-by-period": ("town-full", {}, 480),
}
# The cars are all among the first homes, so the halves are the odd and the even ones.
HALVES = [f"h??{digit}" for digit in "13579"], [f"h??{digit}" for digit in "02468"]


def by_evolution(case: Case, seconds: float) -> float:
    """The least system cost that it finds, between zero and the rates that recover cost alone."""
    costs = [np.nan]
    with posed(case, seconds, None) as problem, Workbench(case, problem) as bench:
        trials, space = bench.trials(case.settings.design.by_period, cooperative=False)
        goal = space.adapted(problem.goal)

        def merit(rates: np.ndarray) -> float:
            verdict = goal.judge(trials.at(rates))
            costs.append(verdict.system_cost if goal.accepts(verdict) else np.nan)
            return verdict.system_cost + 3 * verdict.violation

        with suppress(OutOfTimeError):
            bounds = [(0, most) for most in space.scale]
            differential_evolution(merit, bounds, popsize=5, tol=0, polish=False, rng=0)
    return float(np.fmin.reduce(costs))


def run(title: str, case: Case, limit: float) -> None:
    stages: dict[str, float] = {}
    result, seconds = timed(
        lambda: design(
            case, time_limit=limit, progress=lambda p: stages.update({p.stage: p.seconds})
        )
    )
    baseline, searched = float(result.baseline_system_cost), stages["least cost"]
    costs = [result[f"{name}system_cost"] for name in ("", "firm_", "firm_worst_")]
    costs += [by_evolution(case, searched), result.planner_bound]
    rates = (result[f"firm_{name}"].values.tolist() for name in ("volumetric", "capacity"))
    row(title, *(f"{float(cost) - baseline:.3f}" for cost in costs), searched, seconds, *rates)


def held_out() -> None:
    """Design on each half of the homes, and try both tariffs on both."""
    halves = [
        measured_case("town-cars", BY_PERIOD | {"consumers.homes.demand.columns": half})
        for half in HALVES
    ]
    if None in halves:
        return
    header("Designed on", "Odd homes", "Even homes")
    for title, half in zip(("Odd homes", "Even homes"), halves, strict=True):
        result = design(half, time_limit=60)
        tried = (respond(other, result, firm=True) for other in halves)
        row(title, *(f"{float(r.system_cost - r.baseline_system_cost):.3f}" for r in tried))


def main() -> None:
    chosen = sys.argv[2:] or [*RUNS, "held-out"]
    design(load_case("two-days", {"solver.household": "interior", "design.method": "local"}))
    design("two-days")  # both engines are compiled now
    changes = ("Change", "Firm", "Its worst", "Evolution", "Planner")
    header("Case", *changes, "Search, s", "All, s", "Firm per kWh", "Firm per kW")
    for title in (each for each in chosen if each in RUNS):
        name, overrides, limit = RUNS[title]
        if case := measured_case(name, overrides):
            run(title, case, limit)
    if "held-out" in chosen:
        held_out()


if __name__ == "__main__":
    main()
