"""Lay series on the horizon, in kW and money per kWh."""

from functools import partial
from math import isclose
from pathlib import Path

import numpy as np

from linotariff.case.profiles.resampling import resampled
from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon
from linotariff.series.conversion import kilowatts, unit_of
from linotariff.series.sources import Source
from linotariff.series.timing import Timed
from linotariff.series.units import price_unit
from linotariff.wording import listing

# No panel gives this much, so the series is in other units or is not per kWp.
_IMPLAUSIBLE_YIELD = 2.0
# An idle inverter draws far less than this share of the plant's highest output.
_MOST_STANDBY = 0.1
_DAY_OF_READINGS = 24


def power_profile(series: Timed, horizon: Horizon, join: str, warnings: list[str]) -> Floats:
    """A demand in kW, or a yield in kW per kWp."""
    source, annual = series.source, series.source.setting.annual
    per_kwp = source.key.endswith(("pv.yield", ".pv_yield"))
    factor = kilowatts(series, per_kwp, warnings)
    too_low = series.values < -_MOST_STANDBY * max(series.values.max(), 0.0)
    if too_low.any() and (per_kwp or not source.key.startswith("consumers.")):
        row, step = np.argwhere(too_low)[0]
        scenario = f", scenario {source.raw.scenarios[row]}" if source.raw.scenarios else ""
        raise InputError(
            f"{source.place} is negative at {series.horizon.describe(None, step)}{scenario}: "
            f"{series.values[row, step]:g}. That is more than an idle plant draws "
            f"({_MOST_STANDBY:.0%} of its highest output). Give output as positive numbers."
        )
    rises = np.diff(series.values)
    unsaid = source.setting.running_total is None and rises.size >= _DAY_OF_READINGS
    if unsaid and (rises >= 0).all() and (rises > 0).mean() > 0.5:
        warnings.append(
            f"{source.place} never falls. If it is a meter's running total, set "
            "running_total = true; if not, false."
        )
    values = _laid(series, horizon, join, warnings)
    if annual is not None:
        total = (values * horizon.yearly_hours).sum()
        if total <= 0:
            raise InputError(
                f"{source.place} sums to zero or less, so it cannot be scaled to "
                f"annual = {annual:g}. Check the column, or remove `annual`."
            )
        factor = annual / total
    if per_kwp and factor * values.max() > _IMPLAUSIBLE_YIELD:
        warnings.append(
            f"{source.place} reaches {factor * values.max():.4g} kW per kWp, where about 1 is "
            "the most that panels give. Check `unit` and `annual`."
        )
    return values * factor


def price_profile(
    series: Timed, horizon: Horizon, join: str, currency: str, warnings: list[str]
) -> Floats:
    """A price or charge per kWh."""
    source = series.source
    if source.setting.annual is not None:
        raise InputError(f"{source.key}.annual: a price has no yearly total. Remove `annual`.")
    convert = partial(price_unit, currency=currency)
    unit = unit_of(source, convert, warnings)
    price = convert(unit or "/kWh")
    if price is None:
        raise InputError(
            f"{source.place}: {unit!r} is not a known unit of price. "
            f'Set `unit` to "{currency}/kWh" or "{currency}/MWh".'
        )
    if price.currency not in (None, currency.upper()):
        warnings.append(
            f"{source.place} is in {price.currency} and prices.currency is {currency}; "
            "it was not converted."
        )
    return _laid(series, horizon, join, warnings) * price.factor


def _laid(series: Timed, horizon: Horizon, join: str, warnings: list[str]) -> Floats:
    own, hours = series.horizon.step_hours, horizon.step_hours
    if not isclose(own, hours, rel_tol=1e-6):
        how = "averaged, which lowers peaks" if own < hours else "held level within each step"
        file = Path(series.source.setting.file).name
        warnings.append(
            f"{series.source.key} ({file}) was resampled from {60 * own:g} to {60 * hours:g} "
            f"minutes: {how}."
        )
    return by_scenario(resampled(series.values, series, horizon, join), series.source, horizon)


def by_scenario(values: Floats, source: Source, horizon: Horizon) -> Floats:
    """The values with one row for each scenario of the case, in its order."""
    names, wanted = source.raw.scenarios, list(horizon.scenarios)
    chosen = any(name.lower() == "scenario" for name in source.setting.where or {})
    if len(values) == 1 and (names is None or chosen or not wanted):
        return np.broadcast_to(values, horizon.shape)
    if names is None and len(values) == len(wanted):
        return values
    if names is not None and sorted(names) == sorted(wanted):
        return values[[names.index(name) for name in wanted]]
    found = f"{len(values)} rows of scenarios" if names is None else f"scenarios {listing(names)}"
    raise InputError(
        f"{source.place} has {found}, but [scenarios] has {listing(wanted) or 'none'}. "
        "Give each scenario a weight there, as NAME = WEIGHT."
    )
