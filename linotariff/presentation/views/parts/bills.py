"""A result of `bill` as arrays, which its tables, its JSON and its figures share."""

from typing import NamedTuple

import numpy as np
import xarray as xr

from linotariff.horizon import Floats
from linotariff.presentation.views.parts.json_data import Summary, labels


def quantiles(values: Floats, counts: Floats, shares: list[float]) -> Floats:
    """The lowest value that at least each share of consumers does not exceed."""
    order = np.argsort(values)
    reached = counts[order].cumsum() / counts.sum()
    return values[order][np.searchsorted(reached, np.array(shares) - 1e-12)]


class Bills(NamedTuple):
    """Of consumers, or the means of groups."""

    names: list[str]
    counts: Floats
    months: list[str]
    charges: list[str]
    amounts: Floats
    """By name, month and charge."""

    @classmethod
    def of(cls, result: xr.Dataset, prefix: str = "") -> "Bills":
        """Without the names, months and charges that belong to other runs of a sweep."""
        totals, given = result[f"{prefix}total"], result[f"{prefix}bill"]
        (dim,), own = totals.dims, totals.notnull().values
        given = given.transpose(dim, "month", "charge").isel({dim: own})
        if given.notnull().any():
            given = given.dropna("charge", how="all").dropna("month", how="all")
        else:
            given = given.isel(charge=[])
        given, counts = given.sortby("month"), result[f"{prefix}count"].values[own]
        months, charges = labels(given["month"]), labels(given["charge"])
        return cls(labels(given[dim]), counts, months, charges, given.values)

    @property
    def totals(self) -> Floats:
        return self.amounts.sum(axis=(1, 2))

    @property
    def mean(self) -> Floats:
        """By month and charge, per average consumer."""
        return np.tensordot(self.counts / self.counts.sum(), self.amounts, 1)

    def quantiles(self, shares: list[float]) -> Floats:
        return quantiles(self.totals, self.counts, shares)

    def data(self) -> Summary:
        def lines(amounts: list[float]) -> Summary:
            return {
                "total": sum(amounts, 0.0),
                "charges": dict(zip(self.charges, amounts, strict=True)),
            }

        return {
            name: {
                "count": count,
                **lines(amounts.sum(axis=0).tolist()),
                "months": dict(zip(self.months, map(lines, amounts.tolist()), strict=True)),
            }
            for name, count, amounts in zip(
                self.names, self.counts.tolist(), self.amounts, strict=True
            )
        }
