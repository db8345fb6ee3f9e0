"""A network's cost allocated to its users by three methods."""

from linotariff.allocation.allocating import allocate
from linotariff.allocation.handover import charges_of

__all__ = ["allocate", "charges_of"]
