"""Results that are built by hand, so that views are tested without a solver."""

import json

import numpy as np
import xarray as xr
from rich.console import Console

from linotariff.presentation.renderers.terminal import render
from linotariff.presentation.views import view_of

MONEY = {
    "system_cost": 1138.88,
    "lower_bound": 1138.88,
    "knife_edge_cost": 1139.5,
    "baseline_system_cost": 1155.0,
    "grid_cost": 344.66,
    "baseline_grid_cost": 404.0,
    "energy_cost": 528.72,
    "baseline_energy_cost": 520.0,
    "investment_cost": 34.5,
    "other_charges": 231.0,
    "revenue": 344.66,
    "baseline_volumetric": 0.06215,
    "volumetric": 0.0,
    "capacity": 50.5,
    "fixed": 202.0,
    "max_volumetric": 0.2,
    "max_capacity": 150.0,
}


def make_result(names=("active", "passive"), scale=1.0, study="design", warnings=()):
    ones = np.ones(len(names))
    by_consumer = {
        "count": ones,
        "pv": 0 * ones,
        "battery": 2.664 * ones,
        "peak": 2.45 * ones,
        "cost": scale * 1267.2 * ones,
        "network_charges": scale * np.linspace(300, 500, len(names)),
        "baseline_network_charges": scale * 400 * ones,
    }
    return xr.Dataset(
        {
            "status": "optimal",
            "gap": 0.0,
            "coincident_peak": 2.825,
            "baseline_coincident_peak": 4.0,
            "solve_seconds": 0.5,
            "evaluations": 40,
            "lowest_feasible_cap": np.nan,
            **{name: scale * value for name, value in MONEY.items()},
            **{name: ("consumer", values) for name, values in by_consumer.items()},
        },
        coords={"consumer": list(names)},
        attrs={
            "study": study,
            "case": "sample",
            "currency": "EUR",
            "warnings": json.dumps(list(warnings)),
            "settings": "{}",
        },
    )


def shown(result):
    console = Console(width=80, color_system=None)
    with console.capture() as capture:
        console.print(render(view_of(result).page()))
    return capture.get()
