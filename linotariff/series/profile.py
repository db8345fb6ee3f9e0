"""Show how one series is read, without a case."""

import json
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from linotariff.errors import InputError
from linotariff.schema.validation import validate
from linotariff.series.case_text import case_text
from linotariff.series.conversion import kilowatts, unit_of
from linotariff.series.keys import ColumnChoice, SeriesFile, StepHours, Time
from linotariff.series.questions import AmbiguousFileError, Reply
from linotariff.series.sources import MEMORY, Source, Sources
from linotariff.series.timing import Timed, describe_gaps, filled, own_zone, stated_unit, timed
from linotariff.series.units import money_in, power_factor, price_unit, spelled

UNKNOWN_ZONE = "unknown"
_NAME = "the series"
_STEPS_SHOWN = 4
_ORDER = (
    *("sheet", "encoding", "separator", "decimal", "header", "rows", "time", "end", "time_format"),
    *(
        "date_order",
        "stamps",
        "timezone",
        "day_columns",
        "column",
        "where",
        "running_total",
        "unit",
    ),
)


class ProfileKeys(SeriesFile):
    step_hours: StepHours | None = None
    """The length of a step, for a series without time stamps."""


def read_profile(
    path: Any,
    column: ColumnChoice | list[str | int] | None = None,
    *,
    step_hours: float | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Read a series as a case would, but keep its gaps as NaN unless `fill` is given.

    `path` is a file, or a pandas or xarray object. `settings` are the keys of a series, such as
    `unit`, `timezone` and `where`. `profile` in the result holds the values in their own unit.
    The attributes `reading` and `assumed` say in JSON how they were read, and `toml` says so to a
    case.
    """
    for key in ("columns", "split", "annual"):
        if settings.get(key) is not None:
            raise InputError(f"`{key}` is for a case. Choose one series with `column` or `where`.")
    sources, warnings = Sources(Path(), {}, alone=True), list[str]()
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
    if keys.fill is not None:
        series = filled(series, warnings)
    elif missing:
        warnings.append(f"There is no value at {describe_gaps(series)}. A case needs `fill`.")
    unit, to_kw = _unit(series, warnings)
    result = _figures(series, unit, to_kw, missing)
    result["profile"] = _values(series, unit)
    reading, assumed = _reading(series, unit), _assumed(series, keys, to_kw is None)
    result.attrs = {
        "unit": unit,
        "warnings": "\n".join(warnings),
        **_period(series),
        "reading": json.dumps(reading),
        "assumed": json.dumps(assumed),
        "first_steps": json.dumps(_first_steps(series)),
    }
    if keys.file != MEMORY:
        per_kwp = power_factor(unit, 1) is None
        table = (
            "prices.buy" if to_kw is None else "pv.yield" if per_kwp else "consumers.home.demand"
        )
        result.attrs["toml"] = case_text(series, table, reading, assumed)
    return result


def _unit(series: Timed, warnings: list[str]) -> tuple[str, float | None]:
    """The unit, and what turns it into kW unless it is that of a price."""
    source = series.source
    unit, money = source.setting.unit or stated_unit(source), money_in(source.raw.name)
    if unit is None and money is not None and source.setting.file != MEMORY:
        unit = f"{money}/kWh"
    if unit and power_factor(unit, 1, per_kwp=True) is None and price_unit(unit, ""):
        unit_of(source, lambda name: price_unit(name, ""), warnings)
        return spelled(unit), None
    # A case knows whether it asked for a price. Here, that is one more thing left open.
    try:
        usual = "kWh" if source.setting.running_total else "kW"
        return spelled(unit or usual), kilowatts(series, True, warnings)
    except AmbiguousFileError as error:
        (question,) = error.questions
        prices = [Reply({"unit": f"per {per}"}, "a price") for per in ("kWh", "MWh")]
        replies = [*question.replies, *prices]
        raise AmbiguousFileError(error.place, [question._replace(replies=replies)]) from None
    except InputError as error:
        raise InputError(
            f'{error} For a price, give its money too, as in unit = "EUR/MWh" or "ct/kWh".'
        ) from None


def _figures(series: Timed, unit: str, to_kw: float | None, missing: int) -> xr.Dataset:
    horizon, values = series.horizon, series.values
    total = peak = np.nan
    if to_kw is not None:
        total = np.nansum(values * to_kw) * horizon.step_hours / len(values)
        peak = np.nanmax(values * to_kw)
    figures = {
        "total": (total, "kWh", "energy"),
        "peak": (peak, "kW", "highest power"),
        "steps": (horizon.steps, "1", "steps from the first to the last"),
        "step_minutes": (60 * horizon.step_hours, "min", "length of a step"),
        "missing": (missing, "1", "values that the source lacks"),
        "mean": (np.nanmean(values), unit, "mean of the values"),
    }
    return xr.Dataset(
        {
            name: ((), value, {"units": units, "long_name": text})
            for name, (value, units, text) in figures.items()
        }
    )


def _values(series: Timed, unit: str) -> xr.DataArray:
    horizon, raw = series.horizon, series.source.raw
    about = {"units": unit, "long_name": raw.name}
    if _zone_known(series) and horizon.utc_offsets is None:
        about["timezone"] = horizon.timezone
    values = xr.DataArray(
        series.values, {"time": horizon.coords["time"]}, ("scenario", "time"), attrs=about
    )
    if raw.scenarios:
        return values.assign_coords(scenario=list(raw.scenarios))
    return values.squeeze("scenario") if len(values) == 1 else values


def _zone_known(series: Timed) -> bool:
    stamps = series.source.raw.stamps
    return stamps is not None and (stamps.offsets is not None or bool(own_zone(series.source)))


def _period(series: Timed) -> dict[str, str]:
    horizon = series.horizon
    if horizon.stamps is None:
        return {}
    first, last = horizon.clock[[0, -1]]
    zone = horizon.timezone if horizon.utc_offsets is None else "local time"
    return {
        "first": f"{first:%Y-%m-%d %H:%M}",
        "last": f"{last:%Y-%m-%d %H:%M}",
        "timezone": zone if _zone_known(series) else UNKNOWN_ZONE,
    }


def _first_steps(series: Timed) -> list[dict[str, Any]]:
    horizon, values = series.horizon, series.values[0, :_STEPS_SHOWN]
    return [
        {
            "start": f"hour {step * horizon.step_hours:g}"
            if horizon.stamps is None
            else f"{horizon.clock[step]:%Y-%m-%d %H:%M}",
            "value": None if np.isnan(value) else float(value),
        }
        for step, value in enumerate(values)
    ]


def _reading(series: Timed, unit: str) -> dict[str, Any]:
    """Every key that reads the series so: the user's, and those that detection filled in."""
    setting, raw = series.source.setting, series.source.raw
    own = {"file", "step_hours", *(["column"] if setting.file == MEMORY else [])}
    given = setting.model_dump(exclude_none=True, exclude=own)
    keys = {**raw.reading, **given, "unit": unit}
    if "where" in raw.reading:
        keys["where"] = {**given.get("where", {}), **raw.reading["where"]}
    # A meter's reading belongs to a moment, which is at neither end of a step.
    if raw.stamps is not None and "end" not in keys and not setting.running_total:
        keys["stamps"] = raw.stamps.marks or setting.stamps or "start"
    keys = {key: value for key, value in keys.items() if value is not None}
    return {key: keys[key] for key in _ORDER if key in keys} | keys


def _assumed(series: Timed, keys: ProfileKeys, price: bool) -> dict[str, str]:
    """Why each key that neither the user nor the file settled was chosen."""
    raw, assumed = series.source.raw, dict(series.source.raw.assumed)
    if raw.stamps is None:
        if keys.step_hours is None and raw.hours is None:
            assumed["step_hours"] = "there are no time stamps"
    else:
        if not (raw.stamps.marks or keys.stamps or keys.running_total):
            assumed.setdefault("stamps", "the file does not say")
        if not _zone_known(series):
            assumed["timezone"] = "times are as written, with no change of clocks"
    if not (keys.unit or raw.unit):
        assumed["unit"] = "its name speaks of money" if price else "none is stated"
    return assumed
