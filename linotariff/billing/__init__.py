"""What consumers pay under a tariff, for their demand as it is."""

from linotariff.billing.study import bill

__all__ = ["bill"]
