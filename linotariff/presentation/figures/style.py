"""What all figures share. They are made without pyplot, so they need no display."""

import io
import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
COLOURS = ("#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#000000", "#999999")
BLUE, *_, RED, BLACK, GREY = COLOURS
SCALE = "viridis"
MOST_NAMED = 20
_DASHES = ("-", "--", "-.", ":")


def canvas(
    title: str, rows: int = 1, columns: int = 1, height: float = 3.6, **options: Any
) -> tuple[Figure, list[Axes]]:
    figure = Figure(figsize=(7.5, height), layout="constrained")
    figure.suptitle(title, x=0.01, ha="left", fontweight="bold")
    panels = list(figure.subplots(rows, columns, squeeze=False, **options).ravel())
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e4e4e4", linewidth=0.6)
        axes.set_axisbelow(True)
        axes.ticklabel_format(useOffset=False)
    return figure, panels


def label(name: object, longest: int = 28) -> str:
    """A user's text, which Matplotlib must neither typeset as maths nor hide from a legend."""
    text = " ".join(str(name).split())
    text = text if len(text) <= longest else text[: longest - 1] + "…"
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")


def units(array: xr.DataArray) -> str:
    return label(array.attrs["units"])


def line_style(number: int) -> dict[str, Any]:
    dashes = _DASHES[(number + number // len(COLOURS)) % len(_DASHES)]
    return {"color": COLOURS[number % len(COLOURS)], "linestyle": dashes}


def legend(figure: Figure, axes: Axes, columns: int = 4) -> None:
    handles, names = axes.get_legend_handles_labels()
    if handles:
        figure.legend(handles, names, loc="outside lower center", ncols=columns, frameon=False)


def stacked_bars(axes: Axes, names: Sequence[object], parts: Mapping[str, Iterable[float]]) -> None:
    """A bar for each name. Negative parts stack to the left."""
    right, left = np.zeros(len(names)), np.zeros(len(names))
    for colour, (part, given) in zip(COLOURS, parts.items(), strict=False):
        values = np.nan_to_num(np.array(given, dtype=float))
        start = np.where(values < 0, left, right)
        axes.barh(
            range(len(names)), values, 0.7, start, color=colour, label=part, edgecolor="white"
        )
        right, left = right + values.clip(0), left + values.clip(max=0)
    axes.use_sticky_edges = False
    name_rows(axes, names)


def name_rows(axes: Axes, names: Sequence[object]) -> None:
    axes.set_yticks(range(len(names)), [label(name) for name in names])
    axes.set_ylim(len(names) - 0.5, -0.5)
    axes.grid(axis="y", visible=False)


def at_row_end(axes: Axes, row: int, text: str) -> None:
    place = ("axes fraction", "data")
    axes.annotate(text, (1, row), (4, 0), xycoords=place, textcoords="offset points", va="center")


def rows_height(rows: int) -> float:
    return 1.7 + 0.3 * rows


def image(figure: Figure, form: str) -> bytes:
    data = io.BytesIO()
    with warnings.catch_warnings():
        # A name in a script that the font lacks shows as boxes; the tables have it whole.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(
            data, format=form, dpi=160, metadata={"Software": None} if form == "png" else None
        )
    return data.getvalue()
