"""Take the buses, lines and transformers of a pandapower network."""

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from linotariff.errors import InputError, extra

_UNSUPPORTED = ("trafo3w", "impedance", "dcline", "tcsc", "vsc")
# Columns of pandapower's branch matrix.
_REACTANCE, _RATIO, _SHIFT = 3, 8, 9
Rate = float | Mapping[str, float] | None


def network_tables(
    source: Any,
    line_cost: Rate = None,
    transformer_cost: Rate = None,
    reinforcement_share: Rate = None,
) -> dict[str, Any]:
    """The keys of `[network]`. Buses are named by their index, and levels by their voltage.

    Costs come from the columns `annual_cost` and `reinforcement_annuity` where there are any.
    Otherwise they are a year's cost for each km or kVA, and a share of that; each may be by level.
    """
    pandapower = extra("pandapower", "grid", "Reading a pandapower network")
    net = _load(pandapower, source)
    _refuse_unsupported(net)
    bus = net.bus[net.bus.in_service]
    level = bus.vn_kv.map("{:g} kV".format)
    switch = net.switch
    couplers = switch[
        (switch.et == "b")
        & switch.closed
        & switch.bus.isin(bus.index)
        & switch.element.isin(bus.index)
    ]
    feeders = net.ext_grid[net.ext_grid.in_service & net.ext_grid.bus.isin(bus.index)]
    if feeders.empty or feeders.va_degree.nunique() > 1:
        raise InputError(
            "the network needs an ext_grid in service, and several must have one angle."
        )

    branches = _branches(pandapower, net)
    elements: dict[str, Any] = {}
    for kind, ends, rate, key in (
        ("line", ["from_bus", "to_bus"], line_cost, "line_cost"),
        ("trafo", ["hv_bus", "lv_bus"], transformer_cost, "transformer_cost"),
    ):
        table = net[kind][net[kind].in_service & net[kind][ends].isin(bus.index).all(axis=1)]
        if table.empty:
            continue
        if kind == "line":
            size = table.length_km * table.parallel
            rating = (
                1e3
                * np.sqrt(3)
                * bus.vn_kv[table.from_bus].to_numpy()
                * table.max_i_ka
                * table.df
                * table.parallel
            )
        else:
            size = 1e3 * table.sn_mva * table.parallel
            rating = size * table.df
        levels = level[table[ends[1]]].set_axis(table.index)
        cost = _money(table, "annual_cost", size, rate, levels, key)
        opened = switch.element[(switch.et == kind[0]) & ~switch.closed]
        rows = pd.DataFrame(
            {
                "from": table[ends[0]].astype(str),
                "to": table[ends[1]].astype(str),
                "rating": rating,
                "annual_cost": cost,
                "reinforcement_annuity": _money(
                    table,
                    "reinforcement_annuity",
                    cost,
                    reinforcement_share,
                    levels,
                    "reinforcement_share",
                ),
                "open": table.index.isin(opened),
                **branches[kind].loc[table.index],
            }
        )
        elements |= rows.rename(index=f"{kind} {{}}".format).to_dict("index")
    return {
        "levels": [f"{voltage:g} kV" for voltage in sorted(bus.vn_kv.unique(), reverse=True)],
        "buses": level.rename(index=str).to_dict(),
        "slack": list(map(str, feeders.bus.unique())),
        "joined": couplers[["bus", "element"]].astype(int).astype(str).to_numpy().tolist(),
        "elements": elements,
    }


def _load(pandapower: Any, source: Any) -> Any:
    if isinstance(source, pandapower.pandapowerNet):
        return copy.deepcopy(source)
    if not isinstance(source, Path) or not source.is_file():
        raise InputError(
            f"{source} is neither a pandapower network nor its JSON file. Check the path."
        )
    try:
        net = pandapower.from_json(str(source))
    except Exception as error:  # its reader raises whatever it meets
        raise InputError(f"{source} is not a pandapower JSON file ({error}).") from None
    if not isinstance(net, pandapower.pandapowerNet):
        raise InputError(f"{source} is not a pandapower JSON file. Save one with to_json.")
    return net


def _refuse_unsupported(net: Any) -> None:
    found = [
        f"{kind} {net[kind].index[net[kind].in_service][0]}"
        for kind in _UNSUPPORTED
        if kind in net and net[kind].in_service.any()
    ]
    switch = net.switch
    found += [
        f"switch {index}"
        for index in switch.index[(switch.et == "b") & switch.closed & (switch.z_ohm > 0)]
    ]
    found += [f"gen {index}" for index in net.gen.index[net.gen.in_service & net.gen.slack]]
    if found:
        raise InputError(
            f"{found[0]} is not supported. Use lines, two-winding transformers, switches without "
            "impedance, and an ext_grid as the slack."
        )


def _branches(pandapower: Any, net: Any) -> dict[str, pd.DataFrame]:
    """Reactances and phase shifts as pandapower's own DC power flow has them, taps included."""
    try:
        pandapower.rundcpp(net)
    except Exception as error:
        raise InputError(
            f"pandapower cannot run a DC power flow on this network ({error})."
        ) from None
    matrix, spans = net._ppc["branch"].real, net._pd2ppc_lookups["branch"]
    return {
        kind: pd.DataFrame(
            {
                "reactance": rows[:, _REACTANCE]
                * np.where(rows[:, _RATIO] == 0, 1, rows[:, _RATIO]),
                "phase_shift": rows[:, _SHIFT],
            },
            index=net[kind].index,
        )
        for kind in ("line", "trafo")
        if kind in spans
        for rows in [matrix[slice(*spans[kind])]]
    }


def _money(
    table: pd.DataFrame, column: str, base: pd.Series, rate: Rate, levels: pd.Series, key: str
) -> pd.Series:
    rates = levels.map(rate) if isinstance(rate, Mapping) else pd.Series(rate, table.index)
    money = base * pd.to_numeric(rates, errors="coerce")
    if column in table:
        money = pd.to_numeric(table[column], errors="coerce").fillna(money)
    if money.isna().any():
        raise InputError(
            f"the element with index {money.isna().idxmax()} at {levels[money.isna().idxmax()]} "
            "has "
            f"no {column}. Add that column to its table, or give a number for network.{key}."
        )
    return money
