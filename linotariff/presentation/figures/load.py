"""Power over time: schedules, duration curves, and off-peak hours."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from linotariff.errors import InputError
from linotariff.presentation.figures import style
from linotariff.presentation.figures.style import canvas, label, legend
from linotariff.wording import suggestion

_MOST_SCENARIOS = 4
_DEVICES = {"flexible": "Flexible load", "car": "Car", "heat_pump": "Heat pump"}


def _by_scenario(array: xr.DataArray) -> xr.DataArray:
    array = array if "scenario" in array.dims else array.expand_dims(scenario=[""])
    return array.transpose(..., "scenario", "time")


def _total(result: xr.Dataset, power: xr.DataArray) -> xr.DataArray:
    return _by_scenario(xr.dot(power, result["count"], dim="consumer"))


def _total_flow(result: xr.Dataset) -> xr.DataArray:
    if "mean_flow" in result:
        return _by_scenario(result["mean_flow"] * result["count"].sum("consumer"))
    # Results of format 1 have schedules, but no mean.
    return _total(result, result["withdrawal"] - result["injection"])


def _clock(result: xr.Dataset) -> tuple[np.ndarray, np.ndarray]:
    """Each step's day, in words, and its hour on the local clock."""
    time = result.indexes["time"]
    if time.dtype.kind != "M":
        return np.array([f"day {day + 1:.0f}" for day in time // 24]), time.to_numpy() % 24
    if "utc_offset" in result:
        time = time + (3600 * result["utc_offset"].values).astype("timedelta64[s]")
    else:
        time = time.tz_localize("UTC").tz_convert(result.attrs["timezone"])
    return np.array(time.strftime("%d %b %Y")), np.array(time.hour + time.minute / 60)


def load_duration(result: xr.Dataset) -> Figure | None:
    net = _total_flow(result)
    dim = next((name for name in ("regime", "variant") if name in net.dims), None)
    curves = {"Demand alone": _total(result, result["demand"])}
    curves |= (
        {"Net withdrawal": net} if dim is None else {label(one[dim].item()): one for one in net}
    )
    weights = np.repeat(np.atleast_1d(result["scenario_weight"]), result.sizes["time"])
    hours = weights * result.attrs["step_hours"] * result.attrs["annual_weight"]
    figure, (axes,) = canvas("Load duration of all consumers together", height=4.2)
    for number, (name, curve) in enumerate(curves.items()):
        if not curve.isnull().any():
            order = np.argsort(-curve.values.ravel())
            look = style.line_style(number - 1) if number else {"color": style.GREY, "linewidth": 3}
            axes.plot(
                np.r_[0, hours[order].cumsum()],
                curve.values.ravel()[np.r_[order[0], order]],
                drawstyle="steps-pre",
                label=name,
                **look,
            )
    axes.set(xlabel="Time at or above this load, hours a year", ylabel="Load, kW")
    legend(figure, axes)
    return figure


def _own_lines(result: xr.Dataset, consumer: str | None) -> tuple[str, dict[str, xr.DataArray]]:
    if consumer is None:
        reaction = abs(result["withdrawal"] - result["injection"] - result["demand"])
        consumer = str(_by_scenario(reaction).sum(["scenario", "time"]).idxmax().item())
    if consumer not in result["consumer"]:
        raise InputError(
            f"There is no consumer {consumer!r}. {suggestion(consumer, result['consumer'].values)}"
        )
    own = result.sel(consumer=consumer)
    return label(consumer), {
        "Demand": own["demand"],
        "Net withdrawal": own["withdrawal"] - own["injection"],
        "Battery, net charging": own["charge"] - own["discharge"],
        **{text: own[name] for name, text in _DEVICES.items() if name in own},
    }


def _mean_lines(result: xr.Dataset, consumer: str | None) -> tuple[str, dict[str, xr.DataArray]]:
    if consumer is not None:
        raise InputError(
            f"This result has no schedule of {consumer!r}, since it was made with "
            "results.schedules = false. Run it again with --set results.schedules=true."
        )
    return "The average consumer", {
        "Demand": _total(result, result["demand"]) / result["count"].sum(),
        "Net withdrawal": result["mean_flow"],
        "Net withdrawal, baseline": result["baseline_mean_flow"],
        **{text: result[f"mean_{name}"] for name, text in _DEVICES.items()},
    }


def schedule(result: xr.Dataset, consumer: str | None) -> Figure | None:
    """On the days of the grid's highest and lowest load.

    By default it is of whoever reacts most, or of the average consumer if no schedules were kept.
    """
    who, lines = (_own_lines if "withdrawal" in result else _mean_lines)(result, consumer)
    total, (days, hours) = _total_flow(result), _clock(result)
    figure, panels = canvas(f"{who} on the grid's peak days", 1, 2, sharey=True)
    for axes, name, flat in zip(
        panels, ("Highest", "Lowest"), (total.values.argmax(), total.values.argmin()), strict=True
    ):
        scenario, step = np.unravel_index(flat, total.shape)
        day = np.flatnonzero(days == days[step])
        edges = hours[day[0]] + result.attrs["step_hours"] * np.arange(len(day) + 1)
        axes.axvspan(
            *edges[step - day[0] : step - day[0] + 2], color="#eeeeee", label="Step of that load"
        )
        for number, (text, power) in enumerate(lines.items()):
            if power.any():
                values = _by_scenario(power).values[scenario, day]
                axes.stairs(
                    values,
                    edges,
                    baseline=None,
                    label=text,
                    linewidth=1.6,
                    # The fifth style is too like that of demand.
                    **style.line_style(number + (number >= 4)),
                )
        axes.set_title(
            f"{name} load: {days[step]} {label(total['scenario'].values[scenario], 12)}",
            fontsize=10,
        )
        axes.set(xlabel="Hour of the day, h", xticks=range(0, 25, 6))
    panels[0].set_ylabel("Power, kW")
    legend(figure, panels[0], 3)
    return figure


def off_peak_hours(result: xr.Dataset) -> Figure | None:
    names = [name for name in result["variant"].values if name not in ("planner", "flat")]
    load, (_, hours) = _total_flow(result), _clock(result)
    masks, step = result["off_peak"], result.attrs["step_hours"]
    if "day_type" in masks.dims:
        # The load is that of every day, so only hours that all days share can lie over it.
        names.remove("per_scenario")
    names = [name for name in names if load.sel(variant=name).notnull().all()]
    if not names:
        return None
    scenarios = np.argsort(-load.sel(variant="flat").max("time").values)[:_MOST_SCENARIOS]
    figure, panels = canvas(
        "Off-peak hours over the load",
        len(scenarios),
        len(names),
        1.6 + 1.9 * len(scenarios),
        sharex=True,
        sharey=True,
    )
    for axes, (scenario, name) in zip(
        panels, ((at, name) for at in scenarios for name in names), strict=True
    ):
        by_scenario = np.atleast_2d(masks.sel(variant=name))
        mask = by_scenario[scenario if "scenario" in masks.dims else 0]
        starts = result["hour"].values
        axes.bar(
            starts[mask > 0],
            1,
            step,
            align="edge",
            color="#cfe6f5",
            transform=axes.get_xaxis_transform(),
            label="Off-peak" if mask.any() else None,
        )
        for variant, text, look in (
            ("flat", "Without off-peak hours", style.line_style(1)),
            (name, "With them", style.line_style(0)),
        ):
            power = load.sel(variant=variant).values[scenario]
            highest = [power[np.isclose(hours, hour)].max(initial=-np.inf) for hour in starts]
            axes.stairs(
                highest,
                np.r_[starts, starts[-1] + step],
                baseline=None,
                linewidth=1.6,
                label=text,
                **look,
            )
        axes.set_title(f"{name} {label(load['scenario'].values[scenario])}", fontsize=10)
        axes.set(xlabel="Hour of the day, h", ylabel="Highest load, kW", xticks=range(0, 25, 6))
        axes.label_outer()
    legend(figure, max(panels, key=lambda axes: len(axes.get_legend_handles_labels()[0])))
    return figure
