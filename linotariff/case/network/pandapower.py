"""Take the buses, lines, transformers, generators and storage of a pandapower network."""

import copy
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from linotariff.errors import InputError, extra

_UNSUPPORTED = ("trafo3w", "impedance", "dcline", "tcsc", "vsc")
# Columns of pandapower's branch matrix.
_REACTANCE, _RATIO, _SHIFT = 3, 8, 9
# The sign of each table's `p_mw` as an output.
_PLANTS = {"sgen": 1, "gen": 1, "storage": -1}
# These move active power, or change the network during a run, and have no counterpart here.
_LEFT_OUT = (
    *("motor", "ward", "xward", "shunt", "asymmetric_load", "asymmetric_sgen", "controller"),
    *("vsc_stacked", "vsc_bipolar", "line_dc", "load_dc", "source_dc"),
)


def network_tables(source: Any) -> dict[str, Any]:
    """The keys of `[network]`, and `generators`, `loads`, `sizes` and `left_out` beside them.

    Buses are named by their index, and levels by their voltage. An element has costs only where
    its table has them. Its size, in km or kVA, is for working out the others.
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
    sizes: dict[str, Any] = {}
    for kind, ends, key in (
        ("line", ["from_bus", "to_bus"], "line_cost"),
        ("trafo", ["hv_bus", "lv_bus"], "transformer_cost"),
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
        opened = switch.element[(switch.et == kind[0]) & ~switch.closed]
        rows = pd.DataFrame(
            {
                "from": table[ends[0]].astype(str),
                "to": table[ends[1]].astype(str),
                "rating": rating,
                "open": table.index.isin(opened),
                **branches[kind].loc[table.index],
            }
        )
        elements |= rows.rename(index=f"{kind} {{}}".format).to_dict("index")
        sizes |= {f"{kind} {index}": [key, float(each)] for index, each in size.items()}
        for column in table.columns.intersection(["annual_cost", "reinforcement_annuity"]):
            for index, money in pd.to_numeric(table[column], errors="coerce").dropna().items():
                elements[f"{kind} {index}"][column] = money
    return {
        "levels": [f"{voltage:g} kV" for voltage in sorted(bus.vn_kv.unique(), reverse=True)],
        "buses": level.rename(index=str).to_dict(),
        "slack": list(map(str, feeders.bus.unique())),
        "joined": couplers[["bus", "element"]].astype(int).astype(str).to_numpy().tolist(),
        "elements": elements,
        "sizes": sizes,
        "generators": {
            name: {"bus": at, "output": sign * power + 0.0}
            for kind, sign in _PLANTS.items()
            for name, at, power in _supplied(net, kind)
        },
        "loads": {name: at for name, at, power in _supplied(net, "load") if power},
        "left_out": _left_out(net),
    }


def _supplied(net: Any, kind: str) -> list[tuple[str, str, float]]:
    """The name, bus and kW of each unit that is in service and has a path to the slack."""
    table = net[kind]
    table = table[table.in_service & table.bus.isin(net.res_bus.va_degree.dropna().index)]
    return [
        (f"{kind} {unit.Index}", str(unit.bus), 1e3 * float(unit.p_mw * unit.scaling))
        for unit in table.itertuples()
    ]


def _left_out(net: Any) -> list[str]:
    names = []
    for kind in _LEFT_OUT:
        if kind in net and len(table := net[kind]):
            counts = table.in_service.astype(bool)
            if kind == "shunt":
                counts &= table.p_mw != 0
            names += [f"{kind} {index}" for index in table.index[counts]]
    return names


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
