"""Settle the unit of a series, from its keys and its file, and convert it to kW."""

from collections.abc import Callable
from functools import partial

from linotariff.errors import InputError
from linotariff.series.sources import MEMORY, Source
from linotariff.series.timing import Timed
from linotariff.series.units import power_factor


def unit_of(source: Source, convert: Callable[[str], object], warnings: list[str]) -> str | None:
    given, found = source.setting.unit, source.raw.unit
    if given and found and convert(found) not in (None, convert(given)):
        warnings.append(f"{source.place} was read in {given}, as `unit` says, not in {found}.")
    return given or found


def kilowatts(series: Timed, per_kwp: bool, warnings: list[str]) -> float:
    """What turns a series' values into kW."""
    source, hours = series.source, series.horizon.step_hours
    convert = partial(power_factor, step_hours=hours, per_kwp=per_kwp)
    unit = unit_of(source, convert, warnings)
    factor = convert(unit or "kW")
    if factor is None:
        raise InputError(
            f"{source.place}: {unit!r} is not a known unit of power or energy. "
            'Set `unit` to "kW", "W" or "MW", or to "kWh", "Wh" or "MWh" for energy per step.'
        )
    if source.setting.annual is None:
        if unit is None and hours != 1 and source.setting.file != MEMORY:
            raise InputError(
                f"{source.place} has steps of {60 * hours:g} minutes and no unit, so it could be "
                'power or energy. Set unit = "kW", or unit = "kWh" if it is energy per step.'
            )
        if source.setting.unit is None and unit == "w":
            warnings.append(
                f"{source.place} was read as watts, from its name. Set `unit` to be sure."
            )
    return factor
