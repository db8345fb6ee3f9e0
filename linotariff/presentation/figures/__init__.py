"""Matplotlib charts, from which each view chooses its own. This file does not load Matplotlib."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, NamedTuple

import xarray as xr

from linotariff.horizon import Floats

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawings = dict[str, Callable[[xr.Dataset], "Figure | None"]]
"""How to draw each figure of a result, by name. None means that there is nothing to draw."""


class RateLayer(NamedTuple):
    name: str
    unit: str
    rates: Floats
    """By step."""


class BillSpread(NamedTuple):
    """Of the changes in some consumers' charges."""

    name: str
    lowest: float
    tenth: float
    median: float
    ninetieth: float
    highest: float
    mean: float


class DayOfLoad(NamedTuple):
    """Per average consumer, under one tariff."""

    tariff: str
    date: str
    edges: Floats
    """Of its steps, in hours."""
    parts: Mapping[str, Floats]
    coincident_peak: float
