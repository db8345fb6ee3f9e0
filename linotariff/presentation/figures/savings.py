"""What each designed form of tariff saves, which is too little to see in the bars of its cost."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from linotariff.presentation.digits import known, percent
from linotariff.presentation.figures import style
from linotariff.presentation.figures.money import cost_breakdown

_FIRM = {
    "system_cost": ("Firm tariff", "o", style.BLACK),
    "worst_system_cost": ("Firm, a rate 1% off", "x", style.RED),
}


def costs_and_savings(result: xr.Dataset, forms: Mapping[str, Mapping[str, Any]]) -> Figure:
    """`forms` holds the JSON of each designed regime."""
    figure = cost_breakdown(result, rows_below=len(forms))
    costs, axes = figure.axes
    runs, rows = list(forms.values()), range(len(forms))
    best = [run["baseline_system_cost"] - run["system_cost"] for run in runs]
    axes.barh(rows, best, 0.7, color="#c8c8c8", label="Best tariff found")
    firm = [run["firm"] or {} for run in runs]
    for name, (label, marker, colour) in _FIRM.items():
        before, after = (
            np.array([each.get(key) for each in firm], float)
            for key in ("baseline_system_cost", name)
        )
        if np.isfinite(after).any():
            axes.scatter(before - after, rows, marker=marker, color=colour, label=label, zorder=3)
    if bounds := [run["planner_bound"] for run in runs if known(run["planner_bound"])]:
        most = runs[0]["baseline_system_cost"] - max(bounds)
        axes.axvline(most, color=style.BLACK, linestyle="--", label="Planner, at most")
    for row, run in enumerate(runs):
        style.at_row_end(axes, row, percent(run["share_of_possible_saving"], 0))
    axes.use_sticky_edges = False
    axes.axvline(0, color=style.BLACK, linewidth=0.8)
    style.name_rows(axes, list(forms))
    axes.set_xlabel(
        f"Saving over the tariff's own baseline, {style.units(result['system_cost'])}\n"
        "At the right: the best tariff's share of the possible saving"
    )
    figure.legends.clear()
    for panel in (costs, axes):
        panel.legend(
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=5,
            frameon=False,
            fontsize="small",
            columnspacing=1,
            handletextpad=0.4,
            borderaxespad=0,
        )
    return figure
