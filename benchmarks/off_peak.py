"""Off-peak design on two measured scenarios, beside the plain KKT MILP; then a larger case.

The design and the plain MILP run side by side, each on one core.
"""

import os
from concurrent.futures import ThreadPoolExecutor

import numpy as np
from measure import header, measured_case, peak_gigabytes, row

from linotariff import Case, design_off_peak, load_case
from linotariff.algebra.milp import MilpAnswer, solve_milp
from linotariff.off_peak.local_grid import LocalGrid
from linotariff.off_peak.model import OperatorModel
from linotariff.off_peak.variants import PER_SCENARIO, variants
from linotariff.runtime.progress import Progress

BEST_KNOWN = {"flat": 27031.5, "per_scenario": 16908.7, "shared": 16930.4}
SECONDS = float(os.environ.get("SECONDS_EACH", 600))


def plain_milp(case: Case) -> MilpAnswer:
    grid = LocalGrid.of(case)
    return solve_milp(
        OperatorModel(grid, variants(grid)[PER_SCENARIO]).model, "highs", {}, SECONDS, 1.0
    )


def two_scenarios(case: Case) -> None:
    updates: list[Progress] = []
    with ThreadPoolExecutor(1) as pool:
        plain = pool.submit(plain_milp, case)
        result = design_off_peak(case, time_limit=SECONDS, jobs=1, progress=updates.append)
    header("Variant", "Cost", "Best known", "Reached after, s", "Gap", "Gap under 1 % after, s")
    for name, known in BEST_KNOWN.items():
        own = [
            u
            for u in updates
            if u.stage.startswith(name) or (name == PER_SCENARIO and "alone" in u.stage)
        ]
        reached = next((u.seconds for u in own if u.system_cost <= known), "never")
        closed = next((u.seconds for u in own if u.gap < 0.01), "never")
        variant = result.sel(variant=name)
        row(
            name,
            f"{variant.system_cost.item():.1f}",
            f"{known}",
            reached,
            f"{variant.gap.item():.2%}",
            closed,
        )
    answer = plain.result()
    gap = f"{1 - answer.bound / answer.objective:.2%}"
    row("per_scenario, plain MILP", f"{answer.objective:.1f}", "", "", gap, "")


def twelve_scenarios() -> None:
    """Five kinds of flats with PV and five car parks, on twelve days of the bundled year."""
    consumers = {}
    for size, kind in zip(np.linspace(0.6, 1.4, 5), "abcgl", strict=True):
        demand = {"file": "year.nc", "column": f"home_{kind}", "annual": 14000}
        consumers[f"flats_{kind}"] = {"demand": demand, "existing_pv": 10 * size}
        consumers[f"cars_{kind}"] = {"flexible": {"daily_energy": 40 * size, "max_power": 7 / size}}
    changes = {"consumers": consumers, "off_peak.representative_days": 12}
    result = design_off_peak(load_case("off-peak-year", changes))
    header("Variant", "Cost", "Gap")
    for name, variant in result.groupby("variant"):
        row(name, f"{variant.system_cost.item():.1f}", f"{variant.gap.item():.2%}")
    print(f"\n{result.solve_seconds.item():.0f} s and {peak_gigabytes():.2f} GB.")


if __name__ == "__main__":
    twelve_scenarios()
    if (measured := measured_case("off-peak-two-scenarios")) is not None:
        two_scenarios(measured)
