"""The keys of a consumer's `car` and `heat_pump`."""

from linotariff.schema.tables import BelowOne, NonNegative, Positive, SettingsTable
from linotariff.series.keys import Series, SessionsFile


class CarTable(SessionsFile):
    max_power: Positive
    sessions: tuple[tuple[float, ...], ...] | None = None
    """In place of a file: plug-in and plug-out in hours from the start, and kWh."""


class HeatPumpTable(SettingsTable):
    heat: Series
    cop: Series
    max_power: Positive
    storage: NonNegative = 0.0
    leakage: BelowOne = 0.0
