"""A daily capacity charge with off-peak hours, for an operator with a limited connection."""

from linotariff.off_peak.study import design_off_peak

__all__ = ["design_off_peak"]
