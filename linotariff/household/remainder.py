"""What is left of a bill once its kWh are priced by step, as all engines can price them."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from linotariff.horizon import Floats
from linotariff.tariff import Meter, Payer, Tariff
from linotariff.tariff.charge import Charge
from linotariff.tariff.quantities import Energy, Peak
from linotariff.tariff.windows import Windows


@dataclass(frozen=True, eq=False)
class Remainder:
    """remainder = bill - fixed charge - prices by step * flows - the meter's peaks, with VAT"""

    tariff: Tariff
    payer: Payer
    with_vat: float

    @cached_property
    def charges(self) -> list[Charge]:
        """Those that it pays, and that are not zero throughout."""
        paid = (charge for charge in self.tariff.charges if charge.is_paid_by(self.payer))
        return [each for each in paid if np.any(each.schedule[1:])]

    @cached_property
    def contract(self) -> Floats | None:
        return self.tariff.contract_of(self.payer)

    @cached_property
    def is_constant(self) -> bool:
        """Then the engines' prices say all that a consumer can act on."""
        return self._is_a_sum and all(
            charge not in self.tariff.further for charge in self._unpriced
        )

    @cached_property
    def one_peak(self) -> tuple[Meter, Floats] | None:
        """If it is a rate on one kind of peak, a meter for that and the price of each window."""
        if not self._is_a_sum or len(self._unpriced) != 1:
            return None
        charge, peak = self._unpriced[0], self._unpriced[0].quantity
        if not isinstance(peak, Peak) or charge.ratchet or not charge.schedule.is_linear:
            return None
        rates, counts = charge.schedule.slopes[:, 0], 1.0 if peak.weights is None else peak.weights
        is_plain = peak.highest == 1 and peak.sides.withdrawal and np.isin(counts, (0, 1)).all()
        if not is_plain or rates.min() < 0 or charge not in self.tariff.further:
            return None
        own, floor = peak.windows, 0.0 if charge.floor is None else float(charge.floor[0])
        # The steps that do not count have peaks of their own, which are free.
        is_free = np.broadcast_to(counts == 0, len(own.steps.of_item)).reshape(own.horizon.shape)
        windows = Windows.on(own.horizon, own.kind, True, is_free.astype(int))
        prices = (charge.times * rates)[own.steps.of_item[windows.steps.first]]
        meter = Meter(0.0, bool(peak.sides.injection), windows, floor)
        return meter, self.with_vat * prices * (windows.period == 0)

    @cached_property
    def by_step(self) -> tuple[Floats, Floats]:
        """What the prices hold of the yearly charge on a withdrawn kW, and on an injected kW.

        It is the least that these can cost, so that no remainder falls when both flows rise.
        """
        shape = self.tariff.meter.yearly_hours.shape
        found = np.zeros((2, np.prod(shape)))
        for charge in self.charges:
            if isinstance(energy := charge.quantity, Energy):
                slope = charge.schedule.slopes.min(axis=1)
                if charge.floor is not None or charge.rollover:
                    slope = np.minimum(slope, 0.0)
                per_kw = (charge.times * slope)[energy.windows.steps.of_item] * energy.weights
                found += self.with_vat * np.outer(energy.sides, per_kw)
        if self.tariff.minimum_bill is not None:
            found *= found.sum(axis=0) < 0
        return found[0].reshape(shape), found[1].reshape(shape)

    @cached_property
    def peak(self) -> Floats:
        """What the prices hold of the charge on each of the meter's peaks."""
        return self.with_vat * self.tariff.peak_price * self.is_constant

    def cost(self, net: Floats) -> float:
        tariff, (withdrawal, injection) = self.tariff, self.by_step
        priced = (np.where(net > 0, withdrawal, -injection) * net).sum()
        priced += self.peak @ tariff.meter.read(net).peaks
        return self.with_vat * (tariff.bill(net, self.payer).total - tariff.fixed) - float(priced)

    @cached_property
    def typical(self) -> float:
        """A yearly sum of money of its size, for a steady kW."""
        steady = np.ones(self.tariff.meter.yearly_hours.shape)
        return abs(self.cost(steady) - self.cost(0 * steady)) / 10 + abs(self.cost(0 * steady)) / 10

    @property
    def _is_a_sum(self) -> bool:
        """Whether it is its charges and no more."""
        return self.tariff.minimum_bill is None and self.contract is None

    @cached_property
    def _unpriced(self) -> list[Charge]:
        """The charges that depend on the plan, and that prices by step do not express."""
        return [
            charge
            for charge in self.charges
            if isinstance(charge.quantity, Peak)
            or (isinstance(charge.quantity, Energy) and not charge.is_linear)
        ]
