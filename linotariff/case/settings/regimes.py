"""The settings under which a regime's charges are designed."""

from typing import TypeVar

from linotariff.case.settings.keys.case import Settings
from linotariff.case.settings.keys.regimes import Regime
from linotariff.schema.tables import SettingsTable

Table = TypeVar("Table", bound=SettingsTable)
AS_WRITTEN = "tariff"
"""The regime with the charges in `[tariff]`, unless the case has its own of that name."""


def written_regimes(settings: Settings) -> dict[str, Regime]:
    return {AS_WRITTEN: Regime(), **settings.regimes}


def is_run_by_default(settings: Settings, name: str) -> bool:
    if settings.compare.regimes is not None:
        return name in (*settings.compare.regimes, settings.compare.against)
    return name != AS_WRITTEN or name in settings.regimes or settings.tariff.is_in_force


def designing(settings: Settings, regime: Regime) -> Settings:
    """The case's settings with the regime's tariff, and its design keys over `[design]`."""
    design = settings.design if regime.design is None else _over(settings.design, regime.design)
    tariff = settings.tariff.model_copy(update=regime.rules | regime.own_charges)
    return settings.model_copy(update={"design": design, "tariff": tariff})


def _over(table: Table, changes: Table) -> Table:
    """Only the keys that the user set replace the table's, at any depth."""
    update = {}
    for name in type(changes).model_fields:
        old, new = getattr(table, name), getattr(changes, name)
        if isinstance(old, SettingsTable) and isinstance(new, SettingsTable):
            update[name] = _over(old, new)
        elif name in changes.model_fields_set:
            update[name] = new
    return table.model_copy(update=update)
