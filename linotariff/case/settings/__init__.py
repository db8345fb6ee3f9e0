"""The keys of a case: their schema, their checks and their overrides."""

from linotariff.case.settings.schema import (
    Battery,
    Design,
    Element,
    Flexible,
    Investment,
    NetworkTable,
    Regime,
    Solver,
)

__all__ = [
    "Battery",
    "Design",
    "Element",
    "Flexible",
    "Investment",
    "NetworkTable",
    "Regime",
    "Solver",
]
