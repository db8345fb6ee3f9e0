"""The regulator's problem: the tariff that recovers grid cost at the least system cost."""

from linotariff.least_cost.editable_mpec import Mpec
from linotariff.least_cost.study import design

__all__ = ["Mpec", "design"]
