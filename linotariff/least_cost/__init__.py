"""The regulator's problem: the tariff that recovers grid cost at the least system cost."""

from linotariff.least_cost.mpec.editable import Mpec
from linotariff.least_cost.study import design

__all__ = ["Mpec", "design"]
