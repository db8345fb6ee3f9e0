"""Many runs of a study, gathered in one Dataset."""

from linotariff.experiments.fairness import frontier

__all__ = ["frontier"]
