"""Who pays what: the make-up of tariffs, winners and losers, the frontier."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.figure import Figure
from matplotlib.tri import Triangulation

from linotariff.presentation.figures import style
from linotariff.presentation.figures.style import canvas, legend, rows_height, stacked_bars, units


def _runs(result: xr.Dataset, names: list[str], baseline: dict[str, str]) -> xr.Dataset:
    """The figures on one dimension `run`: regimes, or the baseline and this result."""
    chosen = result[[name for name in names if name in result]]
    if "regime" in result.dims:
        return chosen.rename(regime="run").dropna("run", how="all")
    before = {
        name: result[baseline[name]].item() if name in baseline else 0.0
        for name in map(str, chosen)
    }
    return xr.Dataset(
        {name: ("run", [value, chosen[name].item()]) for name, value in before.items()},
        {"run": ["baseline", "this tariff"]},
    )


def tariff_make_up(result: xr.Dataset) -> Figure | None:
    if "volumetric_revenue" not in result or result["revenue"].isnull().all():
        return None
    rest = "fixed_revenue" if "fixed_revenue" in result else "fixed"
    parts = {"volumetric_revenue": "Volumetric", "capacity_revenue": "Capacity", rest: "Fixed"}
    if "tariff_table" in result:
        parts = dict(zip(parts, ("On kWh", "On kW", "Fixed, and minimum bills"), strict=True))
    runs = _runs(result, list(parts), {"volumetric_revenue": "baseline_grid_cost"})
    figure, (axes,) = canvas(
        "Where the grid's revenue comes from", height=rows_height(runs.sizes["run"])
    )
    stacked_bars(
        axes, list(runs["run"].values), {text: runs[name].values for name, text in parts.items()}
    )
    axes.set_xlabel(f"Network charges per consumer, {units(result['revenue'])}")
    legend(figure, axes)
    return figure


def winners_and_losers(result: xr.Dataset) -> Figure | None:
    change = result["network_charges_change"]
    if change.isnull().all():
        return None
    against = result.attrs.get("against", "baseline")
    against = "the baseline" if against == "baseline" else f"the regime {style.label(against)}"
    title, measure = (
        "Who pays more, and who less",
        f"Network charges against {against}, {units(change)}",
    )
    if "regime" in change.dims:
        change = change.dropna("regime", how="all").transpose("regime", "consumer")
        figure, (axes,) = canvas(title, height=rows_height(len(change)))
        few = change.sizes["consumer"] <= 6
        rows = np.arange(len(change))
        for one, marker, colour in zip(
            change.T if few else (), "osD^vP", style.COLOURS, strict=False
        ):
            axes.scatter(
                one, rows, marker=marker, color=colour, label=style.label(one["consumer"].item())
            )
        if not few:
            spread = np.linspace(-0.3, 0.3, change.sizes["consumer"])
            axes.scatter(
                change,
                rows[:, None] + spread,
                9,
                style.BLUE,
                alpha=0.6,
                linewidths=0,
                label="One consumer",
                rasterized=True,
            )
        style.name_rows(axes, list(change["regime"].values))
        legend(figure, axes)
    elif len(change) <= style.MOST_NAMED:
        change = change.sortby(-change)
        figure, (axes,) = canvas(title, height=rows_height(len(change)) - 0.4)
        axes.barh(
            range(len(change)), change, 0.7, color=np.where(change > 0, style.RED, style.BLUE)
        )
        style.name_rows(axes, list(change["consumer"].values))
    else:
        order = np.argsort(change.values)
        edges = (
            100 * np.r_[0, result["count"].values[order].cumsum()] / result["count"].sum().item()
        )
        figure, (axes,) = canvas(title)
        for part, colour in ((change.clip(0), style.RED), (change.clip(max=0), style.BLUE)):
            axes.stairs(
                part.values[order], edges, orientation="horizontal", fill=True, color=colour
            )
        axes.set_ylabel("Consumers, ranked, %")
    axes.axvline(0, color=style.BLACK, linewidth=0.8)
    axes.set_xlabel(measure)
    return figure


def frontier(result: xr.Dataset) -> Figure | None:
    names = ["system_cost", "lower_bound", "volumetric_revenue", "capacity_revenue", "fixed"]
    points = result[names].dropna("cap", subset=["system_cost"])
    points = points.isel(cap=np.isfinite(points["cap"].values))
    if not points.sizes["cap"]:
        return None
    figure, (cost, make_up) = canvas("What fairness costs", 2, height=5.6, sharex=True)
    caps = 100 * points["cap"].values
    cost.plot(caps, points["system_cost"], "o-", color=style.BLUE, label="Best tariff")
    cost.plot(caps, points["lower_bound"], "x", color=style.BLACK, label="Lower bound")
    cost.axhline(
        result["baseline_system_cost"].max().item(),
        color=style.GREY,
        linestyle="--",
        label="Baseline",
    )
    cost.set_ylabel(f"System cost per\nconsumer, {units(result['system_cost'])}")
    for number, name in enumerate(names[2:]):
        make_up.plot(
            caps,
            points[name],
            marker=".",
            label=name.split("_")[0].title(),
            **style.line_style(number),
        )
    make_up.set(
        xlabel="Cap on the rise in network charges, %",
        ylabel=f"Revenue per\nconsumer, {units(result['revenue'])}",
    )
    for axes in (cost, make_up):
        axes.legend(frameon=False, loc="center left", bbox_to_anchor=(1, 0.5))
    return figure


def tariff_plane(result: xr.Dataset) -> Figure | None:
    if result.sizes.get("tried", 0) < 3 or result["volumetric"].ndim or result["capacity"].ndim:
        return None
    levels = np.array([result["tried_volumetric"], result["tried_capacity"]])
    cost, span = result["tried_system_cost"].values, np.ptp(levels, axis=1)
    names = [f"{name.title()} charge, {units(result[name])}" for name in ("volumetric", "capacity")]
    best = [result[name].item() for name in ("volumetric", "capacity")]
    measure = f"System cost per consumer, {units(result['system_cost'])}"
    chosen = "Optimum" if result["status"] == "optimal" else "Best tariff found"
    star: dict[str, Any] = {
        "marker": "*",
        "s": 260,
        "color": style.RED,
        "edgecolors": "white",
        "zorder": 3,
        "clip_on": False,
        "label": chosen,
    }
    figure, (axes,) = canvas("System cost over the tariffs that the search tried", height=4.8)
    tried = "Tried, whether or not it meets the conditions"
    if span.min() == 0:
        free = int(span.argmax())
        axes.plot(levels[free], cost, ".", color=style.BLUE, label=tried)
        axes.scatter(best[free], result["system_cost"], **star)
        axes.set(xlabel=names[free], ylabel=measure)
    else:
        scaled = levels / span[:, None]
        colours: dict[str, Any] = {"cmap": style.SCALE, "vmin": cost.min(), "vmax": cost.max()}
        if np.linalg.matrix_rank(scaled - scaled[:, :1], 1e-6) == 2 and np.ptp(cost) > 0:
            mesh = Triangulation(levels[0], levels[1], Triangulation(*scaled).triangles)
            axes.tricontourf(mesh, cost, 24, **colours)
        dots = axes.scatter(
            levels[0],
            levels[1],
            s=10,
            c=cost,
            edgecolors="white",
            linewidths=0.4,
            label=tried,
            **colours,
        )
        figure.colorbar(dots, label=f"{measure}\n(interpolated between the dots)")
        axes.scatter(best[0], best[1], **star)
        axes.set(xlabel=names[0], ylabel=names[1])
    legend(figure, axes)
    return figure
