"""The keys of `[results]`."""

from linotariff.schema.tables import SettingsTable


class ResultsTable(SettingsTable):
    schedules: bool = True
