"""Lay series on the horizon, in kW and money per kWh."""

from collections.abc import Callable
from functools import partial

import numpy as np

from linotariff.case.sources import MEMORY, Source
from linotariff.errors import InputError
from linotariff.horizon import Floats, Horizon
from linotariff.io.units import power_factor, price_unit
from linotariff.io.wording import listing

# No panel gives this much, so the series is in other units or is not per kWp.
_IMPLAUSIBLE_YIELD = 2.0


def power_profile(source: Source, horizon: Horizon, warnings: list[str]) -> Floats:
    """A demand in kW, or a yield in kW per kWp."""
    values, per_kwp = _by_scenario(source, horizon), source.key == "pv.yield"
    convert = partial(power_factor, step_hours=horizon.step_hours, per_kwp=per_kwp)
    unit, annual = _unit(source, convert, warnings), source.setting.annual
    factor = convert(unit or "kW")
    if factor is None:
        raise InputError(
            f"{source.place}: {unit!r} is not a known unit of power or energy. "
            'Set `unit` to "kW", "W" or "MW", or to "kWh", "Wh" or "MWh" for energy per step.'
        )
    if (values < 0).any():
        scenario, step = np.argwhere(values < 0)[0]
        raise InputError(
            f"{source.place} is negative at {horizon.describe(scenario, step)}: "
            f"{values[scenario, step]:g}. Give demand and PV yield apart, each as zero or more."
        )
    if annual is not None:
        total = (values * horizon.yearly_hours).sum()
        if total <= 0:
            raise InputError(
                f"{source.place} sums to zero, so it cannot be scaled to annual = {annual:g}. "
                "Check the column, or remove `annual`."
            )
        factor = annual / total
    elif unit is None and horizon.step_hours != 1 and source.setting.file != MEMORY:
        warnings.append(
            f"{source.place} has steps of {horizon.step_hours:g} hours and no unit; kW was "
            'assumed. Set unit = "kW", or unit = "kWh" if it is energy per step.'
        )
    elif source.setting.unit is None and unit == "w":
        warnings.append(f"{source.place} was read as watts, from its name. Set `unit` to be sure.")
    if per_kwp and factor * values.max() > _IMPLAUSIBLE_YIELD:
        warnings.append(
            f"{source.place} reaches {factor * values.max():.4g} kW per kWp, where about 1 is "
            "the most that panels give. Check `unit` and `annual`."
        )
    return values * factor


def price_profile(source: Source, horizon: Horizon, currency: str, warnings: list[str]) -> Floats:
    """A price or charge per kWh."""
    if source.setting.annual is not None:
        raise InputError(f"{source.key}.annual: a price has no yearly total. Remove `annual`.")
    convert = partial(price_unit, currency=currency)
    unit = _unit(source, convert, warnings)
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
    return _by_scenario(source, horizon) * price.factor


def _unit(source: Source, convert: Callable[[str], object], warnings: list[str]) -> str | None:
    given, found = source.setting.unit, source.raw.unit
    if given and found and convert(found) not in (None, convert(given)):
        warnings.append(f"{source.place} was read in {given}, as `unit` says, not in {found}.")
    return given or found


def _by_scenario(source: Source, horizon: Horizon) -> Floats:
    """The values with one row for each scenario of the case, in its order."""
    values, names, wanted = source.raw.values, source.raw.scenarios, list(horizon.scenarios)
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
