"""Year-by-year uptake of PV and batteries, against an operator who resets its fees."""

from linotariff.adoption.simulating import simulate

__all__ = ["simulate"]
