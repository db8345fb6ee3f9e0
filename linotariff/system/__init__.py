"""All consumers together: their responses, the baseline, the coincident peak and who pays."""

from linotariff.system.planning.study import planner
from linotariff.system.responses import respond

__all__ = ["planner", "respond"]
