"""The operator's accounts. Money and bases are per average consumer; fees are in the order
volumetric, capacity, fixed.
"""

import numpy as np

from linotariff.horizon import Floats

FEES = ("volumetric", "capacity", "fixed")
# A base that has shrunk to this share of its first size is gone.
_GONE = 1e-6
# A shortfall below this share of the cost is rounding, which the printed rule would blow up.
_ROUNDING = 1e-9


class Ledger:
    def __init__(
        self, cost: float, shares: Floats | None, first_bases: Floats, as_printed: bool
    ) -> None:
        """Without `shares`, the three fees are one level, of a tariff that is scaled as a whole.

        `as_printed` follows the paper, where each period's cost is the last one's revenue.
        With steady use, its revenue[n+1] = 2 revenue[n-1] - revenue[n], so that
        shortfall[n+1] = -2 shortfall[n]: it is unstable.
        """
        self.unstable = False
        """Whether the printed rule has met a shortfall or a surplus to amplify."""
        self.cost, self.balance = cost, 0.0
        """This period's cost, and all that is owed to the operator."""
        self._shares, self._as_printed = (
            None if shares is None else shares / shares.sum(),
            as_printed,
        )
        self._first_bases = self._bases = first_bases
        self._wanted = cost

    def vanished(self) -> list[str]:
        """The fees that should bring in revenue, but have nothing left to bill."""
        if self._shares is None:
            return ["network"] * bool(self._bases.sum() <= _GONE * abs(self._first_bases.sum()))
        gone = (self._shares > 0) & (self._bases <= _GONE * np.abs(self._first_bases))
        return [fee for fee, is_gone in zip(FEES, gone, strict=True) if is_gone]

    def fees(self) -> Floats:
        """Each brings in its share, if use stays as it was last observed. None is negative."""
        if self._shares is None:
            return np.full(len(FEES), max(self._wanted, 0.0) / self._bases.sum())
        bases = np.where(self._shares > 0, self._bases, 1.0)
        return self._shares * max(self._wanted, 0.0) / bases

    def close(self, bases: Floats) -> float:
        """End a period in which these quantities were billed, and return its revenue."""
        revenue = float(self.fees() @ bases)
        shortfall = self.cost - revenue
        if self._as_printed and abs(shortfall) <= _ROUNDING * self.cost:
            revenue, shortfall = self.cost, 0.0
        self.unstable |= self._as_printed and shortfall != 0
        self.balance += shortfall
        self._bases, self._wanted = (
            bases,
            self.cost + (shortfall if self._as_printed else self.balance),
        )
        if self._as_printed:
            self.cost = revenue
        return revenue


class FrozenLedger(Ledger):
    """The tariff stays as it is written, whatever is owed."""

    def __init__(self, cost: float) -> None:
        super().__init__(cost, None, np.ones(len(FEES)), as_printed=False)

    def vanished(self) -> list[str]:
        return []

    def fees(self) -> Floats:
        return np.ones(len(FEES))
