"""Show how one series is read, without a case."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from linotariff.errors import InputError
from linotariff.schema.validation import validate
from linotariff.series.conversion import kilowatts, unit_of
from linotariff.series.keys import SeriesFile, StepHours, Time
from linotariff.series.sources import Source, Sources
from linotariff.series.timing import describe_gaps, filled, own_zone, timed
from linotariff.series.units import power_factor, price_unit

_NAME = "the series"
_SPELLINGS = {unit.lower(): unit for unit in ("W", "kW", "MW", "Wh", "kWh", "MWh")}


class ProfileKeys(SeriesFile):
    step_hours: StepHours | None = None
    """The length of a step, for a series without time stamps."""


def read_profile(
    path: Any, column: str | None = None, *, step_hours: float | None = None, **settings: Any
) -> xr.Dataset:
    """Read a series as a case would, but keep its gaps as NaN unless `fill` is given.

    `path` is a file, or a pandas or xarray object. `settings` are the keys of a series, such as
    `unit`, `timezone` and `where`. `profile` in the result holds the values in their own unit.
    """
    for key in ("columns", "split", "annual"):
        if settings.get(key) is not None:
            raise InputError(f"`{key}` is for a case. Choose one series with `column` or `where`.")
    sources, warnings = Sources(Path(), {}), list[str]()
    given = {"file": path, "column": column, "step_hours": step_hours, **settings}
    given = {key: value for key, value in given.items() if value is not None}
    keys = validate(ProfileKeys, sources.hold_values(_NAME, given))
    if keys.columns is not None:
        raise InputError("The series has several columns. Choose one with `column`.")
    source = Source(_NAME, keys, sources.read(keys))
    time = Time() if keys.step_hours is None else Time(step_hours=keys.step_hours)
    series = timed(source, time, own_zone(source), warnings)
    missing = int(np.isnan(series.values).sum())
    if missing == series.values.size:
        raise InputError(f"{source.place} has no values. Check `column` and `where`.")
    if source.setting.fill is not None:
        series = filled(series, warnings)
    elif missing:
        warnings.append(f"There is no value at {describe_gaps(series)}. A case needs `fill`.")
    horizon, values = series.horizon, series.values
    unit = source.setting.unit or source.raw.unit
    figures: dict[str, tuple[Any, str, str]] = {}
    if unit and power_factor(unit, 1, per_kwp=True) is None and price_unit(unit, ""):
        unit = str(unit_of(source, lambda name: price_unit(name, ""), warnings)).replace("€", "EUR")
        figures |= {"total": (np.nan, "kWh", "energy"), "peak": (np.nan, "kW", "highest power")}
    else:
        power = values * kilowatts(series, True, warnings)
        unit = _SPELLINGS.get((unit or "kW").lower(), str(unit))
        total = np.nansum(power) * horizon.step_hours / len(values)
        figures |= {
            "total": (total, "kWh", "energy"),
            "peak": (np.nanmax(power), "kW", "highest power"),
        }
    figures |= {
        "steps": (horizon.steps, "1", "steps from the first to the last"),
        "step_minutes": (60 * horizon.step_hours, "min", "length of a step"),
        "missing": (missing, "1", "values that the source lacks"),
        "mean": (np.nanmean(values), unit, "mean of the values"),
    }
    about = {"units": unit, "long_name": source.raw.name}
    if horizon.stamps is not None and horizon.utc_offsets is None:
        about["timezone"] = horizon.timezone
    profile = xr.DataArray(
        values, {"time": horizon.coords["time"]}, ("scenario", "time"), attrs=about
    )
    names = source.raw.scenarios
    result = xr.Dataset(
        {
            name: ((), value, {"units": units, "long_name": text})
            for name, (value, units, text) in figures.items()
        },
        attrs={"unit": unit, "warnings": "\n".join(warnings)},
    )
    result["profile"] = (
        profile.assign_coords(scenario=list(names))
        if names
        else profile.squeeze("scenario")
        if len(values) == 1
        else profile
    )
    if horizon.stamps is not None:
        first, last = horizon.clock[[0, -1]]
        result.attrs |= {
            "first": f"{first:%Y-%m-%d %H:%M}",
            "last": f"{last:%Y-%m-%d %H:%M}",
            "timezone": about.get("timezone", "local time"),
        }
    return result
