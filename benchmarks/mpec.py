"""Building the MPEC at growing sizes, and the search against the paper's form on HiGHS."""

from functools import partial

import numpy as np
from measure import header, peak_gigabytes, row, timed

from linotariff import Mpec, design, example, load_case

# Sunk share, WF and the cap on the passive consumer.
ROWS = [
    (1, 1, None),
    (0.5, 1, None),
    (0, 1, None),
    (0.5, 0.75, None),
    (0, 0.75, None),
    (1, 1, 0.12),
    (1, 1, 0.1),
]
PAPER = {"design.method": "mpec", "design.form": "paper", "design.start_from_search": False}
PAPER_SECONDS = 30


def building() -> None:
    year = example("year")
    Mpec("two-days")  # imports linopy and loads the kernel
    header("Steps", "Variables", "Build, s", "Against 8,760 steps", "Peak memory, GB")
    first = None
    for pieces in (1, 2, 4):
        series = {
            f"consumers.{name}.demand": year.profiles.demand.sel(consumer=name)
            for name in year.consumers
        }
        series["pv.yield"] = year.profiles.pv_yield
        finer = {key: np.repeat(profile.values[0], pieces) for key, profile in series.items()}
        mpec, seconds = timed(
            partial(Mpec, load_case(year, finer | {"time.step_hours": 1 / pieces}))
        )
        first = first or seconds
        row(8760 * pieces, mpec.model.nvars, seconds, seconds / first, peak_gigabytes())


def solving() -> None:
    header(
        "Sunk share", "WF", "Cap", "Search, s", "Paper's form, s", "Its status", "Its excess cost"
    )
    totals = np.zeros(2)
    for sunk_share, accuracy, cap in ROWS:
        changes = {"grid.sunk_share": sunk_share, "grid.proxy_accuracy": accuracy}
        case = load_case("two-days", changes | {"consumers.passive.max_increase": cap})
        search, paper = design(case), design(load_case(case, PAPER), time_limit=PAPER_SECONDS)
        seconds = search.solve_seconds.item(), paper.solve_seconds.item()
        totals += seconds
        excess = (paper.system_cost - search.system_cost).item()
        row(sunk_share, accuracy, cap or "", *seconds, paper.status.item(), f"{excess:z.2f}")
    print(f"\nThe search is at least {totals[1] / totals[0]:.0f} times faster.")


if __name__ == "__main__":
    building()
    solving()
