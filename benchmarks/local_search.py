"""How often the local method reaches the exact search's proven optimum, on small random cases."""

import sys
from collections import Counter
from pathlib import Path

from linotariff import InputError, design, load_case

sys.path.append(str(Path(__file__).parents[1] / "tests"))
from random_cases import random_design


def verdict(seed: int) -> str:
    try:
        case = load_case(random_design(seed, most_steps=12, most_consumers=3))
        exact = design(load_case(case, {"design.method": "search"}), time_limit=5, jobs=1)
    except InputError:
        return "refused"
    if exact.status not in ("optimal", "infeasible"):
        return "not settled by the search"
    local = design(load_case(case, {"design.method": "local"}), time_limit=20, jobs=1)
    if exact.status == "infeasible":
        return "none exists, none found" if local.status == "unknown" else "WRONG"
    excess = float((local.system_cost - exact.lower_bound) / abs(exact.baseline_system_cost))
    if excess < -1e-7:
        return "WRONG"
    if local.status == "unknown":
        return "none found"
    return "within 0.01 %" if excess <= 1e-4 else "within 1 %" if excess <= 1e-2 else "further"


def main() -> None:
    first, last = map(int, sys.argv[1:] or (0, 80))
    verdicts = {seed: verdict(seed) for seed in range(first, last)}
    for words, count in Counter(verdicts.values()).most_common():
        seeds = [seed for seed, found in verdicts.items() if found == words]
        print(f"{words}: {count}", seeds if count < 12 else "")


if __name__ == "__main__":
    main()
