"""The regulator's problem: the tariff that recovers grid cost at the least system cost."""

from linotariff.least_cost.designing import design
from linotariff.least_cost.mpec import Mpec
from linotariff.least_cost.planning import planner
from linotariff.least_cost.responding import respond

__all__ = ["Mpec", "design", "planner", "respond"]
