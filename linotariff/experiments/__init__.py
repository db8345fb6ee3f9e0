"""Many runs of a study, gathered in one Dataset."""

from linotariff.experiments.comparison import compare
from linotariff.experiments.fairness import frontier
from linotariff.experiments.sweeping import sweep

__all__ = ["compare", "frontier", "sweep"]
