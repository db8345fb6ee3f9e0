"""Cases: validated settings and profiles, from TOML, NetCDF or Python."""

from linotariff.case.case import Case
from linotariff.case.examples import example
from linotariff.case.inspection import read_profile
from linotariff.case.loading import CaseSource, load_case

__all__ = ["Case", "CaseSource", "example", "load_case", "read_profile"]
