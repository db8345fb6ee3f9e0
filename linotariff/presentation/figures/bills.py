"""Bills, by month and by consumer. `amounts` has a column for each charge."""

import numpy as np
import pandas as pd
import xarray as xr
from matplotlib.figure import Figure

from linotariff.presentation.digits import cents
from linotariff.presentation.figures import style
from linotariff.presentation.figures.style import canvas, label, legend, rows_height, units


def by_month(result: xr.Dataset, amounts: pd.DataFrame, whose: str | None) -> Figure:
    title = "The mean bill" if whose is None else f"The bill of {label(whose)}"
    return _bars(result, f"{title}, by month", amounts)


def by_consumer(result: xr.Dataset, amounts: pd.DataFrame) -> Figure | None:
    if len(amounts) == 1:
        return None
    title, totals = "What each consumer pays", amounts.sum(axis=1).to_numpy()
    if len(amounts) <= style.MOST_NAMED:
        return _bars(result, title, amounts)
    order = np.argsort(totals)
    counts = result["count"].values[order]
    figure, (axes,) = canvas(title)
    edges = 100 * np.r_[0, counts.cumsum()] / counts.sum()
    axes.stairs(totals[order], edges, fill=True, color=style.BLUE)
    axes.axhline(np.average(totals[order], weights=counts), color=style.RED, label="Mean")
    axes.set(xlabel="Consumers, ranked, %", ylabel=_measure(result), xlim=(0, 100))
    legend(figure, axes)
    return figure


def _bars(result: xr.Dataset, title: str, amounts: pd.DataFrame) -> Figure:
    parts = {label(name, 60): column for name, column in amounts.items()}
    if len(parts) > len(style.COLOURS):
        names = sorted(parts, key=lambda name: -parts[name].abs().sum())
        smallest = [parts.pop(name) for name in names[len(style.COLOURS) - 1 :]]
        parts[f"{len(smallest)} smaller charges"] = pd.concat(smallest, axis=1).sum(axis=1)
    figure, (axes,) = canvas(title, height=rows_height(len(amounts)))
    style.stacked_bars(axes, list(amounts.index), parts)
    for row, total in enumerate(amounts.sum(axis=1)):
        style.at_row_end(axes, row, cents(total))
    axes.set_xlabel(_measure(result))
    legend(figure, axes)
    return figure


def _measure(result: xr.Dataset) -> str:
    return f"Network charges without VAT, {units(result['bill'])}"
