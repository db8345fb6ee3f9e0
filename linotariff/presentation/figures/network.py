"""A network by its loading, and its users' payments by method."""

import json

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from scipy import sparse
from scipy.sparse import csgraph

from linotariff.presentation.figures import style
from linotariff.presentation.figures.style import canvas, label, legend, units

_MOST_NAMED_BUSES = 40


def network(result: xr.Dataset) -> Figure:
    settings = json.loads(result.attrs["settings"])["network"]
    buses = pd.Index(list(settings["buses"]))
    ends = np.column_stack(
        [buses.get_indexer(result[name].values) for name in ("element_from", "element_to")]
    )
    joined = buses.get_indexer(np.ravel(settings["joined"]).astype(str)).reshape(-1, 2)
    places = _tree_layout(
        len(buses), np.vstack([ends, joined]), buses.get_indexer(np.atleast_1d(settings["slack"]))
    )
    small, loading = len(buses) <= _MOST_NAMED_BUSES, 100 * result["loading"].values
    figure, (axes,) = canvas("The network by loading; thick elements pass the threshold", height=5)
    order = np.argsort(loading)
    widths = np.where(result["congested_hours"].values[order] > 0, 3, 1) * (2 if small else 0.7)
    lines = LineCollection(
        list(places[ends[order]]),
        array=loading[order],
        cmap=style.SCALE,
        linewidths=widths,
        clim=(0, max(100, loading.max())),
    )
    axes.add_collection(lines)
    axes.add_collection(LineCollection(list(places[joined]), colors=style.GREY, linewidths=0.7))
    figure.colorbar(lines, label="Highest flow, % of rating")
    if small:
        axes.scatter(places[:, 0], places[:, 1], s=18, color=style.BLACK, zorder=3)
        for name, place in zip(buses, places, strict=True):
            axes.annotate(label(name, 14), place, (5, 5), textcoords="offset points", fontsize=8)
    axes.autoscale()
    axes.set_axis_off()
    return figure


def _tree_layout(count: int, edges: np.ndarray, roots: np.ndarray) -> np.ndarray:
    """Each bus lies under the one that feeds it, and above the middle of those that it feeds."""
    edges = np.vstack([edges, [(count, root) for root in roots]])
    graph = sparse.coo_array((np.ones(len(edges)), tuple(edges.T)), (count + 1, count + 1)).tocsr()
    tree = csgraph.breadth_first_tree(graph, count, directed=False)
    order, parent = csgraph.depth_first_order(tree, count, directed=False)
    leaves, first, depth = np.zeros(count + 1), np.zeros(count + 1), np.zeros(count + 1)
    for bus in order[:0:-1]:
        leaves[bus] = max(leaves[bus], 1)
        leaves[parent[bus]] += leaves[bus]
    free = np.zeros(count + 1)
    for bus in order[1:]:
        first[bus] = free[bus] = free[parent[bus]]
        free[parent[bus]] += leaves[bus]
        depth[bus] = depth[parent[bus]] + 1
    return np.column_stack([first + leaves / 2, -depth])[:count]


def payments(result: xr.Dataset) -> Figure:
    return _by_method(result["payments"], "Payments by method", "Payment")


def payment_changes(result: xr.Dataset) -> Figure | None:
    if "payment_change" not in result:
        return None
    return _by_method(
        result["payment_change"],
        "Who saves after the additions, and who pays for it",
        "Change in payment",
    )


def _by_method(money: xr.DataArray, title: str, measure: str) -> Figure:
    users = money.sizes["user"]
    few = users <= style.MOST_NAMED
    figure, (axes,) = canvas(title, height=1.7 + 0.36 * users if few else 4)
    for number, one in enumerate(money.transpose("regime", "user")):
        name = str(one["regime"].item()).title()
        if few:
            axes.barh(
                np.arange(users) + 0.27 * (number - 1),
                one,
                0.27,
                color=style.COLOURS[number],
                label=name,
            )
        else:
            axes.plot(
                np.sort(one), np.linspace(0, 100, users), label=name, **style.line_style(number)
            )
    if few:
        style.name_rows(axes, list(money["user"].values))
    else:
        axes.set_ylabel("Users who pay this or less, %")
    sizes = np.abs(money.values)
    typical = np.median(sizes)
    wide = typical > 0 and sizes.max() > 30 * typical
    if wide:
        axes.set_xscale("symlog", linthresh=10 ** np.floor(np.log10(typical)))
    axes.set_xlabel(
        f"{measure}, {units(money)}" + " (logarithmic beyond the first ticks)" * bool(wide)
    )
    legend(figure, axes)
    return figure
