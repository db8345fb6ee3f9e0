"""The steps that make up the coincident peak, and whether a saving rests on too few of them."""

from math import prod

import numpy as np
import xarray as xr

from linotariff.case import Case
from linotariff.system.accounts import Accounts
from linotariff.system.peak import CoincidentPeak
from linotariff.system.regulator import Regulator

_BROAD_HOURS = 10.0
# In a shorter horizon the highest ten hours are no peak, but a large part of the load.
_LEAST_HORIZON_HOURS = 10 * _BROAD_HOURS
_NO_SAVING = 1e-6


def peak_steps(
    case: Case, regulator: Regulator, accounts: Accounts | None
) -> dict[str, xr.Variable]:
    """From the highest down. Of steps that tie, those that were highest in the baseline."""
    if accounts is None:
        return {}
    horizon, shares = case.horizon, regulator.peak.by_rank
    flow, before = (each.flows["net"].ravel() for each in (accounts, regulator.baseline))
    height = np.round(np.abs(flow) / (np.abs(flow).max() or 1.0), 9)
    highest = np.lexsort((-np.abs(before), -height))[: len(shares)]
    scenarios, steps = np.unravel_index(highest, horizon.shape)
    # Text, because the runs of a sweep need not share a clock.
    if horizon.stamps is None:
        times = [f"{step * horizon.step_hours:.12g}" for step in steps]
    else:
        times = [start.isoformat() for start in horizon.clock[steps]]
    columns = {
        "peak_rank": (np.arange(len(shares)) + 1, "1", "rank of a step in the coincident peak"),
        "peak_time": (np.array(times, object), "1", "its start on the local clock, or in hours"),
        "peak_flow": (flow[highest], "kW", "its net withdrawal per average consumer"),
        "peak_baseline_flow": (before[highest], "kW", "the same step's in the baseline"),
        "peak_share": (shares.copy(), "1", "its weight in the coincident peak"),
    }
    if horizon.scenarios:
        names = np.array(list(horizon.scenarios), object)
        columns["peak_scenario"] = (names[scenarios], "1", "its scenario")
    ties = max(np.count_nonzero(regulator.peak.shares(flow)) - len(shares), 0)
    about_ties = {"units": "1", "long_name": "further steps as high as the last in the peak"}
    return {"peak_ties": xr.Variable((), ties, about_ties)} | {
        name: xr.Variable("peak_rank", values, {"units": units, "long_name": meaning})
        for name, (values, units, meaning) in columns.items()
    }


def narrow_peak_warnings(case: Case, regulator: Regulator, accounts: Accounts | None) -> list[str]:
    """Value the same flows as the case would with `grid.peak_hours = 10`."""
    step_hours, baseline = case.horizon.step_hours, regulator.baseline
    broad = CoincidentPeak(round(_BROAD_HOURS / step_hours, 9))
    if (
        accounts is None
        or broad.steps <= regulator.peak.steps
        or prod(case.horizon.shape) * step_hours < _LEAST_HORIZON_HOURS
        or not regulator.peak_cost
    ):
        return []
    own_cost = accounts.energy_cost + accounts.investment_cost
    cost = regulator.system_cost(own_cost, accounts.coincident_peak)
    saving = regulator.baseline_system_cost - cost
    # Today's peak costs the same in all, however it is measured.
    prospective = regulator.peak_cost * baseline.coincident_peak
    left = broad.of(accounts.flows["net"]) / broad.of(baseline.flows["net"])
    broad_saving = saving - prospective * (
        left - accounts.coincident_peak / baseline.coincident_peak
    )
    if saving <= regulator.tolerance(_NO_SAVING) or broad_saving >= saving / 2:
        return []
    money = case.settings.prices.currency
    rest = f"it would be {broad_saving:z.4g} {money}" + ", a loss" * bool(broad_saving < 0)
    before = np.abs(baseline.flows["net"])
    highest = case.horizon.describe(*divmod(int(before.argmax()), case.horizon.steps))
    return [
        f"Most of the saving rests on a few hours. It is {saving:.4g} {money} a year per consumer "
        f"against the baseline; if the coincident peak were the mean of the ten highest hours, "
        f"{rest}. The baseline peaks in {highest}. Try grid.peak_hours = {_BROAD_HOURS:g}."
    ]
