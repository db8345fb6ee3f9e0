"""Cases: validated settings and profiles, from TOML, NetCDF or Python."""

from linotariff.case.case import Case
from linotariff.case.loading import CaseSource, example, load_case

__all__ = ["Case", "CaseSource", "example", "load_case"]
