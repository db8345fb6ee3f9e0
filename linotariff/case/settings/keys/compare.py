"""The keys of `[compare]`: what it does when it is told nothing else."""

from linotariff.schema.tables import Names, SettingsTable


class Comparison(SettingsTable):
    regimes: Names | None = None
    against: str | None = None
