"""Which method designs a case."""

from collections.abc import Collection

import numpy as np

from linotariff.case import Case
from linotariff.least_cost.problem import Problem

# The exact search can prove a few households that suit the kernel, or so many household-steps.
_FEW_HOUSEHOLDS, _FEW_STEPS = 3, 2000


def method_for(case: Case, problem: Problem, by_period: Collection[str] | None = None) -> str:
    """The method that the case names, or else the exact search where that can prove its answer."""
    settings, population = case.settings.design, problem.population
    if settings.by_period if by_period is None else by_period:
        return "local"
    if settings.chosen_method != "auto":
        return settings.chosen_method
    count = len(population.responsive)
    suits_kernel = (
        count <= _FEW_HOUSEHOLDS and population.all_on_kernel and not problem.follows_rule
    )
    return (
        "search" if suits_kernel or count * np.prod(case.horizon.shape) <= _FEW_STEPS else "local"
    )
