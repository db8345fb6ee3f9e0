"""The keys of `[grid]`: what the grid costs and can carry."""

from linotariff.schema.tables import BelowOne, NonNegative, Positive, SettingsTable, Share


class GridTable(SettingsTable):
    cost: Positive | None = None
    sunk_share: Share | None = None
    proxy_accuracy: Share = 1.0
    peak_hours: Positive | None = None
    capacity: NonNegative | None = None
    capacity_annuity: NonNegative | None = None
    losses: BelowOne = 0.0
    lost_load_cost: NonNegative | None = None
