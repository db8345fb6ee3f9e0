"""A tariff's rates as maps of hour against month."""

import calendar
from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from linotariff.horizon import Horizon
from linotariff.presentation.digits import significant
from linotariff.presentation.figures import RateLayer, style

_MOST_LAYERS, _MOST_LABELLED = 4, 6


def rate_map(layers: Sequence[RateLayer], horizon: Horizon) -> Figure | None:
    """Of the layers that vary, if any do. Weekends have a map of their own where they differ."""
    if not layers:
        return None
    layers = ([each for each in layers if np.ptp(each.rates) > 1e-12] or layers)[:_MOST_LAYERS]
    clock, is_dated = horizon.clock, horizon.stamps is not None
    hour, month = clock.hour + clock.minute / 60, np.asarray(clock.month) * is_dated
    is_weekend = np.asarray(clock.day_of_week >= 5) & is_dated

    def typical(layer: RateLayer, days: np.ndarray) -> pd.DataFrame:
        # The median keeps a holiday from blurring its month.
        rates = pd.Series(layer.rates.round(12))[days]
        return rates.groupby([month[days], hour[days]]).median().unstack()

    kinds = {"": np.ones(len(clock), bool)}
    if is_weekend.any() and not is_weekend.all():
        apart = (typical(each, is_weekend) - typical(each, ~is_weekend) for each in layers)
        if any((each.abs() > 0).any(axis=None) for each in apart):
            kinds = {", weekdays": ~is_weekend, ", weekends": is_weekend}
    months = np.unique(month)
    height = 0.7 + len(layers) * (0.9 + 0.14 * len(months))
    title = "Rates by hour" + " and month" * is_dated
    figure, panels = style.canvas(title, len(layers), len(kinds), height, sharex=True, sharey=True)
    for layer, row in zip(layers, np.reshape(np.array(panels), (len(layers), -1)), strict=True):
        maps = [typical(layer, days).reindex(months) for days in kinds.values()]
        values = np.concatenate([each.to_numpy().ravel() for each in maps])
        scale = Normalize(min(np.nanmin(values), 0.0), max(np.nanmax(values), 0.0))
        for axes, kind, rates in zip(row, kinds, maps, strict=True):
            _draw(axes, rates, scale, horizon.step_hours)
            axes.set_title(style.label(layer.name, 40) + kind, fontsize=10, loc="left")
        bar = figure.colorbar(ScalarMappable(scale, style.SCALE), ax=row, aspect=12)
        bar.set_label(style.label(layer.unit))
    for axes in panels[-len(kinds) :]:
        axes.set_xlabel("Hour on the local clock")
    return figure


def _draw(axes: Axes, rates: pd.DataFrame, scale: Normalize, step_hours: float) -> None:
    edges = np.r_[rates.columns, min(rates.columns[-1] + step_hours, 24)]
    axes.grid(visible=False)
    axes.pcolormesh(edges, np.arange(len(rates) + 1), rates, norm=scale, cmap=style.SCALE)
    names = [calendar.month_abbr[month] or "Every day" for month in rates.index]
    axes.set_yticks(np.arange(len(rates)) + 0.5, names, fontsize=8)
    axes.set(xlim=(0, 24), ylim=(len(rates), 0), xticks=range(0, 25, 3))
    # Colours cannot be read to four digits, so a few rates are written on their widest stretch.
    values = rates.to_numpy()
    distinct = np.unique(values[~np.isnan(values)])
    for rate in distinct if len(distinct) <= _MOST_LABELLED else ():
        rows = np.flatnonzero((values == rate).any(axis=1))
        row = rows[len(rows) // 2]
        runs = np.flatnonzero(np.diff(np.r_[0, values[row] == rate, 0])).reshape(-1, 2)
        start, end = edges[runs[np.diff(runs).argmax()]]
        colour = "black" if scale(rate) > 0.6 else "white"
        look = {"ha": "center", "va": "center", "color": colour, "fontsize": 8}
        if end - start >= 3:
            axes.text((start + end) / 2, row + 0.5, significant(rate, 4), look)
