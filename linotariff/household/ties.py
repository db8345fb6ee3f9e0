"""The rule `earliest`: which of its cheapest plans a consumer takes."""

from collections.abc import Mapping

import numpy as np

from linotariff.horizon import Floats, Horizon
from linotariff.household.problem import Household, YearlyPrices
from linotariff.household.stores import DEVICES

Aim = Mapping[str, Floats | float]
"""A cost of each of some of the model's variables: one number, or one for each step."""

_LEVELS = ("stored", *(f"{name}_level" for name in DEVICES))
HELD: Aim = dict.fromkeys(_LEVELS, -1.0)


def aims(household: Household) -> list[Aim]:
    """In turn: the least annuities, the most kWh in store, and the last word."""
    annuities = {"pv": household.pv.annuity, "battery": household.battery.annuity}
    return [annuities, HELD, last_word(household.horizon)]


def last_word(horizon: Horizon) -> Aim:
    """The least cycling and curtailment, with weights on the stores that never repeat."""
    phase = np.broadcast_to(np.arange(horizon.steps) * np.sqrt(2), horizon.shape)
    weights = {name: 0.2 * (k + np.sin(phase + k)) for k, name in enumerate(_LEVELS)}
    return dict.fromkeys(("charge", "discharge", "curtailed"), 1.0) | weights


def needs_last_word(household: Household, prices: YearlyPrices) -> bool:
    """With one kind of session and no tie in the rest, the most kWh in store leave little open."""
    shares_power = len(household.devices) > 1 or household.heat_pump is not None
    return shares_power or has_tied_schedules(household, prices)


def has_tied_schedules(household: Household, prices: YearlyPrices) -> bool:
    """Of its battery and PV. Where energy has a value and leaks, timing has a cost."""
    has_battery = household.battery.largest > 0
    if has_battery and household.storage.leakage == 0:
        return True
    return (has_battery or household.curtails) and not prices.injection.min() > 0
