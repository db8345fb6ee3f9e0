"""The variants and their consequences as a Dataset."""

from typing import Any

import numpy as np
import xarray as xr

from linotariff.case import Case
from linotariff.case.representative import total_generation
from linotariff.case.storage.results import with_results
from linotariff.horizon import Floats
from linotariff.household.stores import DEVICES
from linotariff.off_peak.local_grid import Costs, LocalGrid
from linotariff.off_peak.replay import Replay
from linotariff.off_peak.search import Incumbent, VariantSearch
from linotariff.off_peak.variants import FLAT, GIVEN, PER_SCENARIO, PLANNER, SHARED
from linotariff.runtime.budget import Budget
from linotariff.system.groups import GROUP, GROUP_VARIABLES, Groups
from linotariff.tariff import split
from linotariff.wording import listing

_VARIABLES = {
    "variant": ("1", "who decides, and how freely off-peak hours are chosen"),
    "hour": ("h", "hour of the day, on the local clock"),
    "day_type": ("1", "representative day"),
    "day_type_weight": ("1", "share of all days that it stands for"),
    "status": ("1", "optimal or feasible"),
    "system_cost": ("{money}/year", "total system cost"),
    "energy_cost": ("{money}/year", "energy cost with tax and VAT, less what is sold"),
    "losses_cost": ("{money}/year", "cost of grid losses"),
    "curtailment_cost": ("{money}/year", "cost of curtailed load"),
    "grid_investment_cost": ("{money}/year", "annuity of new grid capacity"),
    "curtailment": ("kWh/year", "flow above the connection's capacity"),
    "new_capacity": ("kW", "new grid capacity"),
    "coincident_peak": ("kW", "highest flow asked of the connection"),
    "lower_bound": ("{money}/year", "system cost that no tariff of the variant can beat"),
    "gap": ("1", "system cost minus lower bound, as a share of system cost"),
    "worst_tie_cost": ("{money}/year", "system cost if consumers' ties go against the operator"),
    "volumetric": ("{money}/kWh", "volumetric charge"),
    "capacity": ("{money}/kW/day", "capacity charge"),
    "fixed": ("{money}/year", "fixed charge"),
    "off_peak": ("1", "1 where the capacity charge does not count"),
    "network_charges": ("{money}/year", "network charges of one such consumer, with VAT"),
    "withdrawal": ("kW", "power taken from the grid"),
    "injection": ("kW", "power fed into the grid"),
    "flexible": ("kW", "flexible load"),
    "car": ("kW", "power into the car"),
    "heat_pump": ("kW", "power into the heat pump"),
    "curtailed": ("kW", "PV output turned down"),
    "mean_flow": ("kW", "net withdrawal per average consumer"),
    "max_volumetric": ("{money}/kWh", "limit of the search"),
    "max_capacity": ("{money}/kW/day", "limit of the search"),
}
_VARIABLES |= {
    f"replay_{key}": (
        _VARIABLES[key][0],
        f"{_VARIABLES[key][1]}, when the tariff runs on every day",
    )
    for key in Costs._fields
}
_VARIABLES |= GROUP_VARIABLES
_SCHEDULE = ("variant", "consumer", "scenario", "time")


def variants_dataset(
    case: Case,
    grid: LocalGrid,
    search: VariantSearch,
    budget: Budget,
    replay: Replay | None,
) -> xr.Dataset:
    """`grid` is the case's own, or that of its representative days if there is a replay."""
    names = [
        name for name in (PLANNER, FLAT, PER_SCENARIO, SHARED, GIVEN) if name in search.incumbents
    ]
    incumbents, limits = [search.incumbents[name] for name in names], search.rules[FLAT].limits
    rows = [_figures(grid, incumbent, search.tolerance) for incumbent in incumbents]
    days = "scenario" if replay is None else "day_type"
    dims = {"off_peak": (days, "hour"), "network_charges": ("consumer",)}
    variables: dict[str, Any] = {
        "variant": ("variant", names),
        "hour": ("hour", grid.hours.labels),
        **{
            key: (("variant", *dims.get(key, ())), np.array([row[key] for row in rows]))
            for key in rows[0]
        },
        "max_volumetric": ((), limits.volumetric),
        "max_capacity": ((), limits.capacity),
    }
    groups = Groups.of(case)
    by_group = np.array([groups.shares @ row["network_charges"] for row in rows])
    variables |= groups.variables({}) | {"group_network_charges": (("variant", GROUP), by_group)}
    if replay is None:
        plans = [grid.everyone(incumbent.operation.plans) for incumbent in incumbents]
        nets = np.array([[plan.net for plan in each] for each in plans])
        for key in (*DEVICES, "curtailed"):
            variables[key] = (
                _SCHEDULE,
                np.array([[getattr(plan, key) for plan in each] for each in plans]),
            )
    else:
        replays = replay.operations()
        nets = np.full((len(names), *case.profiles["demand"].shape), np.nan)
        for name, (_, replayed_plans, costs) in replays.items():
            place = names.index(name)
            nets[place] = [plan.net for plan in replay.grid.everyone(replayed_plans)]
            # A bound for a few days proves nothing about the others.
            if (
                not replay.is_exact
                or costs.system_cost - incumbents[place].bound > search.tolerance
            ):
                rows[place]["status"] = "feasible"
        variables["status"] = "variant", np.array([row["status"] for row in rows])
        for key in Costs._fields:
            replayed = [
                getattr(replays[name].costs, key) if name in replays else np.nan for name in names
            ]
            variables[f"replay_{key}"] = "variant", np.array(replayed)
        variables["day_type"] = "day_type", list(grid.horizon.scenarios)
        variables["day_type_weight"] = "day_type", grid.horizon.scenario_weights
    mean_flow = np.einsum("c,vcst->vst", case.weights, nets)
    variables["mean_flow"] = ("variant", "scenario", "time"), mean_flow
    variables |= {
        key: (_SCHEDULE, flow)
        for key, flow in zip(("withdrawal", "injection"), split(nets), strict=True)
    }
    warnings = _warnings(case, search, names, budget) + _about_exports(case, grid, nets)
    if replay is not None and not replay.is_exact and case.ties == "cooperative":
        warnings.append(
            "The replay lets indifferent consumers choose as the operator likes. Their worst "
            "ties were sought on the representative days only."
        )
    return with_results(case, "off-peak", variables, _VARIABLES, warnings, budget)


def _about_exports(case: Case, grid: LocalGrid, nets: Floats) -> list[str]:
    """`nets` are by variant, consumer, scenario and step."""
    export = total_generation(case) - np.einsum("c,vcst->vst", grid.counts, nets)
    if grid.connection.annuity < np.inf or not (export > 1.000001 * grid.connection.capacity).any():
        return []
    return [
        f"Exports reach {np.nanmax(export):,.4g} kW, which is above grid.capacity. The excess is "
        "priced at grid.lost_load_cost, as curtailed load is."
    ]


def _figures(grid: LocalGrid, incumbent: Incumbent, tolerance: float) -> dict[str, Any]:
    (tariff, plans, costs), charges = incumbent.operation, np.full(len(grid.counts), np.nan)
    gap = costs.system_cost - incumbent.bound
    if tariff is not None:
        pairs = zip(grid.households, grid.everyone(plans), strict=True)
        charges = np.array(
            [household.network_charges(plan, grid.on_meter(tariff)) for household, plan in pairs]
        )
    return {
        "status": "optimal" if gap <= tolerance else "feasible",
        **dict(zip(Costs._fields, costs, strict=True)),
        "lower_bound": incumbent.bound,
        "gap": gap / (abs(costs.system_cost) or 1.0),
        "worst_tie_cost": incumbent.worst_cost,
        "volumetric": tariff.volumetric if tariff else np.nan,
        "capacity": tariff.capacity if tariff else np.nan,
        "fixed": 0.0 if tariff else np.nan,
        "off_peak": (tariff.off_peak if tariff else grid.no_off_peak).astype(np.int8),
        "network_charges": charges,
    }


def _warnings(case: Case, search: VariantSearch, names: list[str], budget: Budget) -> list[str]:
    warnings, currency = [], case.settings.prices.currency
    days = " on the representative days" if case.settings.off_peak.representative_days else ""
    for name in names[1:]:
        incumbent, limits = search.incumbents[name], search.rules[name].limits
        cost, tariff = incumbent.operation.costs.system_cost, incumbent.operation.tariff
        if incumbent.worst_cost - cost > max(search.tolerance, 1e-4 * abs(cost)):
            warnings.append(
                f"{name} is on a knife edge: if indifferent consumers choose against the operator, "
                f"system cost{days} is up to {incumbent.worst_cost - cost:,.0f} {currency} a year "
                "higher."
            )
        if tariff is not None and 0 < limits.capacity * (1 - 1e-6) <= tariff.capacity:
            warnings.append(
                f"{name}: the capacity charge is at its limit. Raise design.max_capacity."
            )
    if unchecked := [name for name in names[1:] if np.isnan(search.incumbents[name].worst_cost)]:
        warnings.append(
            f"No time was left to look for knife edges in {listing(unchecked)}, so the cost if "
            "indifferent consumers choose against the operator is unknown."
        )
    if case.settings.grid.losses and case.profiles["buy_price"].min() < 0:
        warnings.append("Where the price is negative, losses are taken to cost nothing.")
    if budget.interrupted:
        warnings.append("The search was interrupted; this is what it had found.")
    return warnings
