"""The keys of `[behaviour]`."""

from typing import Literal

from linotariff.schema.tables import SettingsTable


class Behaviour(SettingsTable):
    ties: Literal["cooperative", "earliest"] | None = None
    """Left unset, it depends on the consumers' devices: see `Case.ties`."""
