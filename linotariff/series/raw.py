"""A series as its source has it, before units and time zones are applied."""

from dataclasses import dataclass
from typing import Any, TypedDict

from linotariff.horizon import Floats
from linotariff.series.clocks.stamps import Stamps


@dataclass(frozen=True, eq=False)
class RawSeries:
    """Values, and what their source says about them."""

    values: Floats
    """(scenario, time), with one row if the source has no scenarios. NaN where missing."""
    name: str
    scenarios: tuple[str, ...] | None = None
    stamps: Stamps | None = None
    unit: str | None = None
    hours: tuple[float, float] | None = None
    """The first value and the step of a count of hours, where that stands in for stamps."""
    notes: tuple[str, ...] = ()
    """What the reader dropped or took for granted."""
    gap: str | None = None
    """The place of the first empty cell."""


class Columns(TypedDict):
    """What `columns` can choose among in a file, in a form that JSON can hold."""

    names: list[Any]
    variable: str | None
    dimension: str | None
    """If the names are labels of a NetCDF variable's dimension."""
