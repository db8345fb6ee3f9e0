"""What a tariff changes in system cost and in bills, which is too little to see in their totals."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from linotariff.presentation.digits import decimals_for, rounded
from linotariff.presentation.figures import BillSpread, style


def cost_changes(
    changes: Mapping[str, Mapping[str, float]],
    title: str,
    measure: str,
    bound: float | None = None,
) -> Figure | None:
    """`changes` is by row and part. `bound` is the lowest that a total can be."""
    if not changes:
        return None
    table = pd.DataFrame(changes).T
    totals, rows = table.sum(axis=1), range(len(table))
    figure, (axes,) = style.canvas(style.label(title, 75), height=style.rows_height(len(table)))
    shown = table.loc[:, table.abs().max() > 1e-3 * table.abs().max(axis=None)]
    axes.use_sticky_edges = False
    style.stacked_bars(axes, list(table.index), {str(part): shown[part] for part in shown})
    axes.scatter(totals, rows, 36, style.BLACK, marker="D", zorder=3, label="In all")
    decimals = min(decimals_for(totals.abs().max(), 4), 6)
    for row, total in enumerate(totals):
        style.at_row_end(axes, row, rounded(total, decimals, signed=True))
    if bound is not None:
        axes.axvline(bound, color=style.BLACK, linestyle="--", label="Planner's bound")
    axes.axvline(0, color=style.BLACK, linewidth=0.8)
    axes.set_xlabel(style.label(measure, 90))
    style.legend(figure, axes, 5)
    return figure


def bill_changes(spreads: Sequence[BillSpread], measure: str) -> Figure | None:
    if not spreads:
        return None
    title, rows = "The spread of changes in network charges", np.arange(len(spreads))
    figure, (axes,) = style.canvas(title, height=style.rows_height(len(spreads)))
    each, axes.use_sticky_edges = pd.DataFrame(spreads), False
    axes.hlines(rows, each["lowest"], each["highest"], style.GREY, label="Lowest to highest")
    widths = each["ninetieth"] - each["tenth"]
    axes.barh(rows, widths, 0.6, each["tenth"], color="#9ccbe8", zorder=2, label="Middle 80%")
    axes.scatter(each["median"], rows, 170, style.BLUE, marker="|", zorder=3, label="Median")
    axes.scatter(each["mean"], rows, 24, style.BLACK, marker="D", zorder=4, label="Mean")
    axes.axvline(0, color=style.BLACK, linewidth=0.8)
    style.name_rows(axes, list(each["name"]))
    axes.set_xlabel(style.label(measure, 90))
    style.legend(figure, axes)
    return figure
