"""A series as its source has it, before units and time zones are applied."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypedDict

from linotariff.horizon import Floats, Integers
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
    reading: Mapping[str, Any] = field(default_factory=dict)
    """The keys that read it so, with nothing left to detection."""
    assumed: Mapping[str, str] = field(default_factory=dict)
    """For each of those keys that neither the user nor the file settled, why it was chosen."""


class Columns(TypedDict):
    """What `columns` can choose among in a file, in a form that JSON can hold."""

    names: list[Any]
    variable: str | None
    dimension: str | None
    """If the names are labels of a NetCDF variable's dimension."""


@dataclass(frozen=True, eq=False)
class RawSessions:
    """Charging sessions as their file has them, one for each row."""

    names: tuple[str, ...] | None
    """The consumers, if the file has a column of them."""
    owner: Integers
    """Indexes `names`."""
    times: Floats
    """(plug-in and plug-out, row): seconds since 1970 as written, or hours. NaN where missing."""
    dated: bool
    offsets: Floats | None
    """Hours that the times are ahead of UTC, where the file says so."""
    written_in: str | None
    energy: Floats
    unit: str | None
    lines: Integers
    notes: tuple[str, ...] = ()


Held = RawSeries | RawSessions
"""What a case keeps of its files."""
