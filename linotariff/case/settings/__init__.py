"""The settings of a case: their keys, their checks and their overrides."""

from linotariff.case.settings.keys.adoption import Adoption, Passive
from linotariff.case.settings.keys.allocation import Addition, Allocation
from linotariff.case.settings.keys.case import Settings
from linotariff.case.settings.keys.consumers import ConsumerTable, Flexible, Synthetic
from linotariff.case.settings.keys.design import Design
from linotariff.case.settings.keys.grid import GridTable
from linotariff.case.settings.keys.network import Element, Generator, NetworkTable
from linotariff.case.settings.keys.off_peak import OffPeak
from linotariff.case.settings.keys.prices import PricesTable
from linotariff.case.settings.keys.regimes import Regime
from linotariff.case.settings.keys.solver import Solver
from linotariff.case.settings.keys.technologies import Battery, Investment, Pv

__all__ = [
    "Addition",
    "Adoption",
    "Allocation",
    "Battery",
    "ConsumerTable",
    "Design",
    "Element",
    "Flexible",
    "Generator",
    "GridTable",
    "Investment",
    "NetworkTable",
    "OffPeak",
    "Passive",
    "PricesTable",
    "Pv",
    "Regime",
    "Settings",
    "Solver",
    "Synthetic",
]
