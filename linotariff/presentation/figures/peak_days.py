"""The peak days before and after, with the load stacked by device."""

from collections.abc import Sequence

import numpy as np
from matplotlib.figure import Figure

from linotariff.presentation.figures import DayOfLoad, style

_COLOURS = {
    "Demand": "#c8c8c8",
    "Cars": style.BLUE,
    "Heat pumps": style.RED,
    "Flexible load": "#CC79A7",
    "Batteries": "#009E73",
    "PV": "#E69F00",
}


def peak_days(days: Sequence[Sequence[DayOfLoad]]) -> Figure | None:
    """A row for each day, and a column for each tariff."""
    if not days:
        return None
    title, height = "The peak days, by device", 1.3 + 2.1 * len(days)
    figure, panels = style.canvas(title, len(days), len(days[0]), height, sharex=True, sharey=True)
    for axes, day in zip(panels, (day for row in days for day in row), strict=True):
        above, below = np.zeros((2, len(day.edges) - 1))
        for name, part in day.parts.items():
            start = np.where(part < 0, below, above)
            end, colour = start + part, _COLOURS[name]
            axes.stairs(end, day.edges, baseline=start, fill=True, color=colour, lw=0, label=name)
            above, below = above + part.clip(0), below + part.clip(max=0)
        net = above + below
        axes.stairs(net, day.edges, baseline=None, color=style.BLACK, lw=1.3, label="Net load")
        peak = np.copysign(day.coincident_peak, net[np.abs(net).argmax()])
        axes.axhline(peak, color=style.BLACK, linestyle=":", lw=1, label="Coincident peak")
        axes.set_title(f"{style.label(day.tariff, 22)}: {style.label(day.date)}", fontsize=10)
        axes.set(xlabel="Hour of the day", ylabel="kW per consumer", xticks=range(0, 25, 6))
        axes.use_sticky_edges = False
        axes.label_outer()
    style.legend(figure, panels[0], 5)
    return figure
