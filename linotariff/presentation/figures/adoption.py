"""Adoption and fees, period by period."""

import xarray as xr
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from linotariff.presentation.figures.style import canvas, label, legend, line_style, units

_LAYOUTS = {3: (1, 3, 3.4), 4: (2, 2, 5.4), 6: (3, 2, 7.4)}
_UNITS = {"adopters": "households", "tariff_level": "times those written"}


def adoption(result: xr.Dataset) -> Figure:
    panels = {"adopters": "Adopters", "total_pv": "PV", "total_battery": "Batteries"}
    return _by_period(result, "Adoption", panels)


def fees(result: xr.Dataset) -> Figure:
    panels = {
        "volumetric": "Volumetric",
        "capacity": "Capacity",
        "fixed": "Fixed",
        "tariff_level": "Given charges",
        "balance": "Owed to the operator",
        "consumer_cost": "Non-adopter's cost",
    }
    if "tariff_table" not in result:
        del panels["tariff_level"], panels["balance"]
    elif result[list(panels)[:3]].to_dataarray().isnull().all():
        panels = dict(list(panels.items())[3:])
    return _by_period(result, "Fees", panels)


def _by_period(result: xr.Dataset, title: str, names: dict[str, str]) -> Figure:
    seeds = result.sizes["seed"]
    title += f" by period: mean and range of {seeds} seeds" if seeds > 1 else " by period"
    figure, panels = canvas(title, *_LAYOUTS[len(names)], sharex=True)
    for axes, (name, text) in zip(panels, names.items(), strict=True):
        for number, strategy in enumerate(result["strategy"].values):
            run, look = result.sel(strategy=strategy), line_style(number)
            axes.plot(run["period"], run[name], marker=".", label=label(strategy), **look)
            axes.fill_between(
                run["period"],
                run[f"{name}_low"],
                run[f"{name}_high"],
                color=look["color"],
                alpha=0.15,
                linewidth=0,
            )
        unit = _UNITS.get(name) or units(result[name])
        axes.set(xlabel="Period, year", ylabel=f"{text},\n{unit}")
        axes.xaxis.set_major_locator(MaxNLocator(5, integer=True))
    legend(figure, panels[0])
    return figure
