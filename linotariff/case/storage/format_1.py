"""Format 1 did not record which keys the user set. A value equal to its default was not set."""

from collections.abc import Iterator, Mapping
from typing import Any

from linotariff.case.settings.defaults import Key

_INVESTMENT = {"discount_rate": 0, "maintenance": 0, "installation_cost": 0}
_PERIOD = {"hours": [0, 24], "more_hours": []}
# As they were then, whatever they are now. A star stands for any name.
_DEFAULTS: Mapping[str, Mapping[str, Any]] = {
    "": {"scenarios": {}, "regimes": {}, "generators": {}},
    "time": {"join": "stamps"},
    "prices": {"sell": 0, "tax": 0, "vat": 0, "other_charges": 0, "currency": "EUR"},
    "grid": {"proxy_accuracy": 1, "losses": 0},
    "tariff": {
        "metering": "net-purchase",
        "volumetric": 0,
        "capacity": 0,
        "fixed": 0,
        "capacity_window": "year",
        "capacity_basis": "both",
    },
    "tariff.periods.*": _PERIOD,
    "pv": {**_INVESTMENT, "yield": 0, "curtailment": False},
    "battery": {
        **_INVESTMENT,
        "charge_efficiency": 1,
        "discharge_efficiency": 1,
        "leakage": 0,
        "c_rate": 1,
        "initial_charge": 0,
    },
    "consumers.*": {"demand": 0, "count": 1, "invests_in": [], "existing_pv": 0},
    "consumers.*.synthetic": {"seed": 0, "shift_hours": 2, "shift_weeks": 2, "spread": 0.25},
    "regimes.*": {"recover_cost": False},
    "design": {
        "components": ["volumetric", "capacity", "fixed"],
        "method": "search",
        "start_from_search": True,
        "form": "exact",
        "complementarity": "big-m",
        "tie_break": "cost-reflective",
        "tolerance": 1e-4,
    },
    "off_peak": {"keep_peak_day": False},
    "adoption": {
        "periods": 10,
        "strategies": [],
        "seeds": [0],
        "alpha": 1,
        "cost_factor": 1,
        "cost_decline": 0,
        "ledger": "balanced",
        "schedules": False,
    },
    "network": {"joined": []},
    "network.elements.*": {
        "reinforcement_annuity": 0,
        "phase_shift": 0,
        "open": False,
        "in_service": True,
    },
    "generators.*": {"output": 0},
    "allocation": {
        "threshold": 0.6,
        "capacity_shares": {},
        "peak_hours": 8,
        "periods": {
            "peak": {"hours": [8, 13], "more_hours": [[17, 21]]},
            "night": {"hours": [0, 7], "more_hours": []},
        },
        "off_peak_periods": ["night"],  # in the earliest files
        "additions": {},
    },
    "allocation.periods.*": _PERIOD,
    "allocation.additions.*": {"pv": 0, "battery": 0},
    "solver": {"name": "highs", "options": {}, "household": "auto"},
}


def filled_in_format_1(document: Mapping[str, Any]) -> list[Key]:
    return [
        (*path, name)
        for pattern, defaults in _DEFAULTS.items()
        for path, table in _tables(document, pattern.split(".") if pattern else [])
        for name, default in defaults.items()
        if name in table and table[name] == default
    ]


def _tables(table: Any, pattern: list[str], path: Key = ()) -> Iterator[tuple[Key, Mapping]]:
    if not isinstance(table, Mapping):
        return
    if not pattern:
        yield path, table
        return
    for name in table if pattern[0] == "*" else pattern[:1]:
        yield from _tables(table.get(name), pattern[1:], (*path, name))
