"""Measure the regimes of a comparison from one of them."""

import json

import numpy as np
import xarray as xr

from linotariff.case import Case
from linotariff.case.regimes import BASELINE
from linotariff.system.groups import GROUP, Groups
from linotariff.system.incidence import SAME


def measured_against(case: Case, result: xr.Dataset, against: str) -> xr.Dataset:
    """Winners, losers and changes from that regime. All are NaN if it has no answer."""
    result = result.assign_attrs(against=against)
    if "system_cost" not in result:  # every regime failed
        return result
    cost, is_baseline = result["system_cost"], against == BASELINE
    before = result["baseline_system_cost"] if is_baseline else cost.sel(regime=against, drop=True)
    whose = "the baseline" if is_baseline else f"the regime {against}"
    result["system_cost_change"] = (cost - before).assign_attrs(
        units=cost.attrs["units"], long_name=f"system cost minus that of {whose}"
    )
    if is_baseline:
        return result

    paid = result["network_charges"].transpose("regime", "consumer")
    change = (paid - paid.sel(regime=against, drop=True)).values
    typical = abs(result["baseline_energy_cost"]) + result["baseline_grid_cost"]
    same, shares = SAME * float(typical.max() or 1.0), Groups.of(case).shares
    wins, loses = (np.where(np.isnan(change), np.nan, sign * change > same) for sign in (-1, 1))
    for name, dims, values, meaning in (
        ("network_charges_change", ["consumer"], change, "network charges minus those under"),
        ("winners", [], wins @ case.weights, "share of consumers who pay less than under"),
        ("losers", [], loses @ case.weights, "share of consumers who pay more than under"),
        ("group_network_charges_change", [GROUP], change @ shares.T, "that mean, minus that under"),
        ("group_losers", [GROUP], loses @ shares.T, "share of the group that pays more than under"),
    ):
        attrs = result[name].attrs | {"long_name": f"{meaning} {whose}"}
        result[name] = xr.Variable(("regime", *dims), values, attrs)
    if np.isnan(before):
        status = result["status"].sel(regime=against).item()
        warning = (
            f"Changes are measured from {whose}, which has no answer ({status}). So there are no "
            "winners, losers or changes. Mend that regime, or measure from another."
        )
        result.attrs["warnings"] = json.dumps([*json.loads(result.attrs["warnings"]), warning])
    return result
