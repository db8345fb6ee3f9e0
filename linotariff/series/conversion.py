"""Settle the unit of a series, from its keys and its file, and convert it to kW."""

from collections.abc import Callable
from functools import partial

import numpy as np

from linotariff.errors import InputError
from linotariff.series.questions import AmbiguousFileError, Question, Reply
from linotariff.series.sources import MEMORY, Source
from linotariff.series.timing import Timed, stated_unit
from linotariff.series.units import money_in, power_factor


def unit_of(source: Source, convert: Callable[[str], object], warnings: list[str]) -> str | None:
    given, found = source.setting.unit, stated_unit(source)
    if given and found and convert(found) not in (None, convert(given)):
        warnings.append(f"{source.place} was read in {given}, as `unit` says, not in {found}.")
    if not (given or found) and source.setting.file != MEMORY:
        money = money_in(source.raw.name)
        if money and convert("/kWh") is not None:
            warnings.append(
                f"{source.place} names {money} but no energy, and was read as a price per kWh. "
                f'Set unit = "{money}/kWh" or unit = "{money}/MWh" to be sure.'
            )
    return given or found


def kilowatts(series: Timed, per_kwp: bool, warnings: list[str]) -> float:
    """What turns a series' values into kW."""
    source, hours = series.source, series.horizon.step_hours
    convert = partial(power_factor, step_hours=hours, per_kwp=per_kwp)
    unit = unit_of(source, convert, warnings)
    factor = convert(unit or "kW")
    if factor is None:
        raise InputError(
            f"{source.place}: {unit!r} is not a known unit of power or energy. If the values are "
            'active power, set unit = "kW", "W" or "MW"; if they are active energy per step, '
            'unit = "kWh", "Wh" or "MWh". Otherwise choose another `column`.'
        )
    if unit is None and series.uneven:
        raise AmbiguousFileError(source.place, [_which_unit(series)])
    if source.setting.annual is None:
        if unit is None and hours != 1 and source.setting.file != MEMORY:
            raise AmbiguousFileError(source.place, [_which_unit(series)])
        if source.setting.unit is None and unit == "w":
            warnings.append(
                f'{source.place} was read as watts, from its name. Set unit = "W" to be sure.'
            )
    return factor


def _which_unit(series: Timed) -> Question:
    """With the mean power that each reply would give, which the user can often judge."""
    hours, mean = series.horizon.step_hours, np.nanmean(series.values)
    steps = "rows of several lengths" if series.uneven else f"steps of {60 * hours:g} minutes"
    replies = [
        Reply(
            {"unit": unit},
            "energy per row"
            if series.uneven and unit.endswith("h")
            else f"{'energy per step' if unit.endswith('h') else 'power'}: "
            f"a mean of {mean * (power_factor(unit, hours) or 0):.4g} kW",
        )
        for unit in ("kWh", "kW", "Wh", "W", "MWh", "MW")
        if unit.endswith("h") or not series.source.setting.running_total
    ]
    return Question(
        f"It has {steps} and no unit, so it could be power or energy. Which unit is it in?",
        replies,
    )
