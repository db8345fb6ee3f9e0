"""A network's cost allocated to its users by three methods."""

from linotariff.allocation.study import allocate
from linotariff.allocation.user_charges import charges_of

__all__ = ["allocate", "charges_of"]
