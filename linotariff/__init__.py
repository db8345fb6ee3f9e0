"""Design electricity distribution network tariffs that anticipate how consumers react."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from linotariff.errors import InputError, LinotariffError, SolveError
from linotariff.version import __version__ as __version__

if TYPE_CHECKING:
    from linotariff.adoption import simulate
    from linotariff.allocation import allocate, charges_of
    from linotariff.billing import bill
    from linotariff.case import Case, example, load_case
    from linotariff.experiments.compare import compare
    from linotariff.experiments.frontier import frontier
    from linotariff.experiments.sweep import sweep
    from linotariff.least_cost import Mpec, design
    from linotariff.off_peak import design_off_peak
    from linotariff.presentation.report import figures, report, tables
    from linotariff.series.profile import read_profile
    from linotariff.system import planner, respond

__all__ = [
    "Case",
    "InputError",
    "LinotariffError",
    "Mpec",
    "SolveError",
    "allocate",
    "bill",
    "charges_of",
    "compare",
    "design",
    "design_off_peak",
    "example",
    "figures",
    "frontier",
    "load_case",
    "planner",
    "read_profile",
    "report",
    "respond",
    "simulate",
    "sweep",
    "tables",
]

# xarray, numba and linopy take seconds to import, so each name is loaded on first use.
_HOMES = {
    "Case": "case",
    "example": "case",
    "load_case": "case",
    "report": "presentation.report",
    "figures": "presentation.report",
    "tables": "presentation.report",
    "read_profile": "series.profile",
    "design": "least_cost",
    "respond": "system",
    "planner": "system",
    "allocate": "allocation",
    "charges_of": "allocation",
    "bill": "billing",
    "simulate": "adoption",
    "design_off_peak": "off_peak",
    "Mpec": "least_cost",
    "frontier": "experiments.frontier",
    "compare": "experiments.compare",
    "sweep": "experiments.sweep",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'linotariff' has no attribute {name!r}")
    return getattr(import_module(f"linotariff.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
