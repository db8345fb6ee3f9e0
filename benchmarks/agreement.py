"""The search against the MPEC on seeded random cases, each with a cap that binds or cannot be met.

They disagree if either finds a tariff below the other's bound. The arguments are the first seed,
the last, and the most steps that the coincident peak may span.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
import xarray as xr

from linotariff import Case, InputError, design, load_case

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from random_cases import random_design


def with_tight_cap(seed: int, peak_steps: float) -> Case:
    """Caps one consumer somewhat below the rise it has in the uncapped optimum."""
    rng = np.random.default_rng(seed)
    case = load_case(random_design(seed, most_steps=(8, 12, 24)[seed % 3]))
    if peak_steps > 1:
        steps = rng.choice(np.arange(1.5, peak_steps + 0.25, 0.5))
        case = load_case(case, {"grid.peak_hours": float(steps * case.horizon.step_hours)})
    free = design(case, time_limit=10, jobs=1)
    rises = (free.network_charges - free.baseline_network_charges) / abs(
        free.baseline_network_charges
    )
    if free.status != "optimal":
        return case
    name = rises.idxmax().item()
    cap = rises.max().item() - rng.uniform(0, 0.3) * (rises.max().item() + 0.1)
    return load_case(case, {f"consumers.{name}.max_increase": cap})


def floor(result: xr.Dataset) -> float:
    return np.inf if result.status == "infeasible" else result.lower_bound.item()


def verdict(seed: int, peak_steps: float) -> str:
    case = with_tight_cap(seed, peak_steps)
    search = design(case, time_limit=15, jobs=1)
    changes = {f"design.{name}": search[name].item() for name in ("max_volumetric", "max_capacity")}
    changes |= {"design.method": "mpec", "design.start_from_search": False}
    mpec = design(load_case(case, changes), time_limit=15, jobs=1)
    slack = 3e-6 * abs(search.baseline_system_cost.item())
    if search.system_cost < floor(mpec) - slack or mpec.system_cost < floor(search) - slack:
        return "DISAGREE"
    return f"search {search.status.item()}, MPEC {mpec.status.item()}"


def main(first: int = 0, last: int = 60, peak_steps: int = 1) -> None:
    verdicts: Counter[str] = Counter()
    for seed in range(first, last):
        try:
            outcome = verdict(seed, peak_steps)
        except InputError:  # for example, no baseline under net metering
            outcome = "refused"
        verdicts[outcome] += 1
        print(seed, outcome, file=sys.stderr, flush=True)
    for outcome, count in verdicts.most_common():
        print(f"{count:3} {outcome}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
