"""What a network tariff is, and the bill it gives."""

from linotariff.tariff.bill import Bill, Tariff
from linotariff.tariff.keys import CapacityBasis, Metering
from linotariff.tariff.meter import Meter, Use, split
from linotariff.tariff.quantities import Payer

__all__ = ["Bill", "CapacityBasis", "Meter", "Metering", "Payer", "Tariff", "Use", "split"]
