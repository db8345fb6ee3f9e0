"""Matplotlib charts, from which each view chooses its own. This file does not load Matplotlib."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import xarray as xr

if TYPE_CHECKING:
    from matplotlib.figure import Figure

Drawings = dict[str, Callable[[xr.Dataset], "Figure | None"]]
"""How to draw each figure of a result, by name. None means that there is nothing to draw."""
