"""A sweep's main figure: lines over one setting, or a heat map over two."""

from itertools import islice

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from linotariff.presentation.figures import style
from linotariff.presentation.figures.style import canvas, label, legend, units

_MOST_LINES, _MOST_MAPS = 16, 6


def sweep(result: xr.Dataset, name: str, values: xr.DataArray) -> Figure | None:
    if values.isnull().all():
        return None
    varied = [str(dim) for dim in result["error"].dims]
    wide = [dim for dim in varied if values.sizes[dim] > 1] or varied
    measure = f"{name}, {units(values)}"
    return (
        _heat_maps(values, wide[:2], name, measure)
        if len(wide) > 1
        else _lines(values, wide[0], name, measure)
    )


def _slices(
    values: xr.DataArray, kept: list[str], most: int
) -> tuple[dict[str, xr.DataArray], str]:
    """One for each label of the other dimensions, and a note if some are left out."""
    others = [dim for dim in values.dims if dim not in kept]
    shape = [values.sizes[dim] for dim in others]
    parts = [
        values.isel(dict(zip(others, at, strict=True))) for at in islice(np.ndindex(*shape), most)
    ]
    named = {
        ", ".join(label(part[dim].item()) for dim in others): part.transpose(*kept)
        for part in parts
    }
    return named, f" (first {most} of {np.prod(shape)})" if np.prod(shape) > most else ""


def _lines(values: xr.DataArray, key: str, name: str, measure: str) -> Figure:
    lines, note = _slices(values, [key], _MOST_LINES)
    figure, (axes,) = canvas(f"{name} by {label(key, 50)}{note}", height=4.2)
    numeric = values[key].dtype.kind in "iuf"
    for number, (text, line) in enumerate(lines.items()):
        line = line.sortby(key) if numeric else line
        look = style.line_style(number)
        if not numeric:
            look["linestyle"] = ""
        axes.plot(
            line[key] if numeric else range(len(line)),
            line,
            marker="osD^"[number % 4],
            label=text or None,
            **look,
        )
    if not numeric:
        axes.set_xticks(
            range(values.sizes[key]), map(label, values[key].values), rotation=20, ha="right"
        )
    axes.set(xlabel=f"{label(key, 60)}, as set in the case", ylabel=measure)
    legend(figure, axes)
    return figure


def _heat_maps(values: xr.DataArray, keys: list[str], name: str, measure: str) -> Figure:
    maps, note = _slices(values, keys, _MOST_MAPS)
    figure, panels = canvas(
        f"{name}; blank where there is no answer{note}", len(maps), height=1.2 + 3 * len(maps)
    )
    low, high = values.min().item(), values.max().item()
    for axes, (text, part) in zip(panels, maps.items(), strict=True):
        cells = axes.imshow(part.T, style.SCALE, vmin=low, vmax=high, origin="lower", aspect="auto")
        for axis, key in zip((axes.xaxis, axes.yaxis), keys, strict=True):
            ticks = range(0, part.sizes[key], 1 + part.sizes[key] // 11)
            axis.set_ticks(ticks, [label(part[key].values[at], 14) for at in ticks])
            axis.set_label_text(label(key, 40))
        for at in np.ndindex(part.shape) if max(part.shape) <= 8 else ():
            if np.isfinite(value := part.values[at]):
                axes.text(
                    at[0],
                    at[1],
                    f"{value:,.5g}",
                    ha="center",
                    va="center",
                    fontsize=8,
                    color="black" if value - low > 0.45 * (high - low) else "white",
                )
        axes.set_title(text, fontsize=10)
        axes.grid(visible=False)
    figure.colorbar(cells, ax=panels, label=measure)
    return figure
