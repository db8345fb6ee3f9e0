"""Year-by-year uptake of PV and batteries, against an operator who resets its fees."""

from linotariff.adoption.study import simulate

__all__ = ["simulate"]
