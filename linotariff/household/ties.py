"""The rule `earliest`: which of its cheapest plans a consumer takes."""

from collections.abc import Mapping

from linotariff.household.problem import Household, YearlyPrices
from linotariff.household.stores import DEVICES

Aim = Mapping[str, float]
"""A cost of each of some of the model's variables."""

HELD: Aim = dict.fromkeys(("stored", *(f"{name}_level" for name in DEVICES)), -1.0)
WASTED: Aim = dict.fromkeys(("charge", "discharge", "curtailed"), 1.0)


def aims(household: Household) -> list[Aim]:
    """In turn: the least annuities, the most kWh in store, the least cycling and curtailment."""
    return [{"pv": household.pv.annuity, "battery": household.battery.annuity}, HELD, WASTED]


def has_tied_schedules(household: Household, prices: YearlyPrices) -> bool:
    """For a household without devices. Where energy has a value and leaks, timing has a cost."""
    has_battery = household.battery.largest > 0
    if has_battery and household.storage.leakage == 0:
        return True
    return (has_battery or household.curtails) and not prices.injection.min() > 0
