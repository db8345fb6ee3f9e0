"""The keys of `[prices]`: what energy costs, apart from the network."""

from linotariff.schema.tables import BelowOne, SettingsTable
from linotariff.tariff.keys import Rate


class PricesTable(SettingsTable):
    buy: Rate
    sell: Rate = 0.0
    tax: float = 0.0
    vat: BelowOne = 0.0
    other_charges: float = 0.0
    currency: str = "EUR"
