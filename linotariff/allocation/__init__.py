"""A network's cost allocated to its users by three methods."""

from linotariff.allocation.handover import charges_of
from linotariff.allocation.study import allocate

__all__ = ["allocate", "charges_of"]
