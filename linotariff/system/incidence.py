"""Who pays: winners, losers and cross-subsidies under a tariff."""

import numpy as np
import xarray as xr

from linotariff.system.accounts import Accounts
from linotariff.system.groups import Groups
from linotariff.system.regulator import Regulator

# Sums of money that differ by less than this share are the same.
SAME = 1e-6


def group_incidence(
    groups: Groups, regulator: Regulator, accounts: Accounts | None
) -> dict[str, xr.Variable]:
    before = regulator.baseline.network_charges
    paid = np.nan * before if accounts is None else accounts.network_charges
    change = paid - before
    loses = np.where(np.isnan(change), np.nan, change > SAME * regulator.typical_cost)
    return groups.variables(
        {"network_charges": paid, "network_charges_change": change, "losers": loses}
    )


def incidence(regulator: Regulator, accounts: Accounts | None) -> dict[str, xr.Variable]:
    """A consumer's share of grid cost is the cost of its own flow at the coincident peak, plus
    an equal part of the rest. Its flow in each step counts by that step's share in the peak.
    """
    if accounts is None:
        unknown = xr.Variable("consumer", np.full(len(regulator.weights), np.nan))
        return {name: xr.Variable((), np.nan) for name in ("surplus", "winners", "losers")} | {
            name: unknown.copy() for name in ("network_charges_change", "cross_subsidy")
        }
    weights, peak, paid = regulator.weights, accounts.coincident_peak, accounts.network_charges
    shares = regulator.peak.shares(accounts.flows["net"]).ravel()
    steps = np.flatnonzero(shares)
    own_peak = np.array([shares[steps] @ np.take(net, steps) for net in accounts.nets])
    grid_cost = regulator.grid_cost(peak)
    caused = grid_cost + regulator.peak_cost * (own_peak - weights @ own_peak)

    change, same = paid - regulator.baseline.network_charges, SAME * regulator.typical_cost
    surplus = regulator.revenue(paid) - grid_cost
    # With no tariff there are no bills, and so no winners either.
    known = np.nan if np.isnan(surplus) else 1.0
    return {
        "surplus": xr.Variable((), 0.0 if abs(surplus) <= same / 10 else surplus),
        "winners": xr.Variable((), known * (weights @ (change < -same))),
        "losers": xr.Variable((), known * (weights @ (change > same))),
        "network_charges_change": xr.Variable("consumer", change),
        "cross_subsidy": xr.Variable("consumer", paid / regulator.with_vat - caused),
    }
