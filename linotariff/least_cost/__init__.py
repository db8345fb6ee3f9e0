"""The regulator's problem: the tariff that recovers grid cost at the least system cost."""

from linotariff.least_cost.designing import design
from linotariff.least_cost.responding import respond

__all__ = ["design", "respond"]
