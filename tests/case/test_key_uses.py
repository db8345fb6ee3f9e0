"""The table of uses covers every key, and agrees with what each study does with it."""

from typing import get_args, get_origin

import numpy as np
import pandas as pd
import pytest

from linotariff import load_case
from linotariff.case.key_uses import USES, StudyOfCase
from linotariff.case.settings import Settings
from linotariff.case.unused_keys import line_of, unused_keys
from linotariff.experiments.sweep import STUDIES
from linotariff.schema.tables import SettingsTable

PLAIN = {
    "time": {"step_hours": 6},
    "prices": {"buy": [0.1, 0.2, 0.3, 0.1], "sell": 0.05},
    "consumers": {"a": {"demand": [1, 2, 4, 1]}, "b": {"demand": [1, 1, 2, 3]}},
    "pv": {"yield": [0, 0.5, 0.2, 0], "cost": 1000, "lifetime": 20, "max_size": 5},
    "battery": {"cost": 100, "lifetime": 10, "max_size": 5},
    "grid": {"cost": 400, "sunk_share": 0.5},
}
INVESTS = {"consumers.a.invests_in": ["pv", "battery"]}
LINE = {"from": "x", "to": "y", "rating": 5, "reactance": 1, "annual_cost": 100}
NETWORK = {"levels": ["LV"], "slack": "x", "buses": {"x": "LV", "y": "LV"}, "elements": {"l": LINE}}
BUSES = {
    "network": NETWORK,
    "consumers.a.bus": "y",
    "consumers.b.bus": "x",
    "allocation.periods": {"peak": {"hours": [12, 24]}, "night": {"hours": [0, 6]}},
}
RUNS = [
    ("respond", {"tariff.capacity": 30}),
    ("respond", INVESTS | {"tariff.capacity": 30}),
    ("bill", INVESTS | {"tariff.capacity": 30}),
    ("bill", {"tariff.capacity": 30, "consumers.a.flexible": {"daily_energy": 6, "max_power": 2}}),
    ("design", INVESTS),
    ("planner", INVESTS),
    ("frontier", INVESTS),
    ("compare", INVESTS),
    ("simulate", INVESTS | {"adoption.periods": 2, "adoption.strategies": ["EVEN"]}),
    (
        "off-peak",
        {
            "consumers.a.flexible": {"daily_energy": 12, "max_power": 2},
            "grid": {"capacity": 5, "lost_load_cost": 3},
            "tariff.capacity_window": "day",
            "design.max_evaluations": 50,
        },
    ),
    ("allocate", BUSES),
    ("allocate", BUSES | {"allocation.additions.a.battery": 2}),
]
# For each line that some study does not use, a value that would show if it did.
CHANGES = {
    "prices.buy": 0.4,
    "prices.sell": 0.01,
    "prices.tax": 0.1,
    "prices.vat": 0.2,
    "prices.other_charges": 50,
    "grid.cost": 300,
    "grid.sunk_share": 0.2,
    "grid.proxy_accuracy": 0.3,
    "grid.peak_hours": 3,
    "grid.capacity": 3,
    "grid.capacity_annuity": 1,
    "grid.losses": 0.1,
    "grid.lost_load_cost": 1,
    "tariff.metering": "bidirectional",
    "tariff.volumetric": 0.3,
    "tariff.capacity": 70,
    "tariff.fixed": 20,
    "tariff.capacity_window": "day",
    "tariff.capacity_basis": "withdrawal",
    "tariff.periods": {"peak": {"hours": [6, 12]}, "night": {"hours": [18, 24]}},
    **{
        f"{technology}.{key}": value
        for technology in ("pv", "battery")
        for key, value in {
            "cost": 20,
            "lifetime": 3,
            "discount_rate": 0.3,
            "max_size": 0.1,
            "maintenance": 9,
            "installation_cost": 500,
        }.items()
    },
    "results.schedules": False,
    "pv.yield": 0.3,
    "pv.curtailment": True,
    **{
        f"battery.{key}": 0.1
        for key in ("charge_efficiency", "discharge_efficiency", "leakage", "initial_charge")
    },
    **{f"battery.{key}": 0.2 for key in ("c_rate", "charge_rate", "discharge_rate")},
    "consumers.b.invests_in": ["pv"],
    "consumers.b.pv_yield": 0.3,
    "consumers.b.max_increase": -0.5,
    "consumers.b.bus": "y",
    "consumers.b.contracted_capacity": 9,
    "regimes.mine": {"shares": {"fixed": 1}},
    "design.components": ["volumetric", "capacity"],
    "design.max_volumetric": 0.001,
    "design.max_capacity": 0.1,
    "design.max_evaluations": 1,
    "design.start_from_search": False,
    "design.complementarity": "sos1",
    "design.tie_break": "fairest",
    "design.tolerance": 0.5,
    "off_peak.max_blocks": 0,
    "off_peak.keep_peak_day": True,
    "adoption.alpha": 0.1,
    "network": NETWORK,
    "generators.g": {"bus": "y", "output": 1},
    "allocation.threshold": 0.1,
    "solver.household": "linopy",
}


def schema_keys(kind=Settings, path=()):
    if isinstance(kind, type) and not get_origin(kind) and issubclass(kind, SettingsTable):
        for name, field in kind.model_fields.items():
            key = (*path, field.alias or name)
            yield from list(schema_keys(field.annotation, key)) or [key]
    elif get_origin(kind) is dict:
        yield from schema_keys(get_args(kind)[1], (*path, "any"))
    else:
        for inner in get_args(kind):
            yield from schema_keys(inner, path)


def is_used(line, study, case):
    return USES[line].holds(StudyOfCase(study, case.settings, case.consumers.values(), name="mine"))


def test_every_key_has_a_line_and_every_study_an_answer_for_it():
    lines = {".".join(key): line_of(key) for key in schema_keys()}
    assert [key for key, line in lines.items() if line is None] == [], "add these to USES"
    assert set(lines.values()) == set(USES)
    assert {study for study, _ in RUNS} == set(STUDIES)
    switches = [{}, {"design.method": "mpec"}, {"off_peak.representative_days": 1}]
    switches.append({"tariff.volumetric": {"peak": 2, "night": 1, "other": 1}})
    switches.append({"regimes.mine.design.by_period": ["volumetric"]})
    cases = [
        (study, load_case(PLAIN, base | switch)) for study, base in RUNS for switch in switches
    ]
    dated = pd.Series([1, 2, 4, 1], pd.date_range("2025-01-01", periods=4, freq="6h"))
    minimum = {"consumers.a.demand": dated, "tariff.minimum_bill": 5}
    cases.append(("bill", load_case(PLAIN, minimum)))
    used = {line for line in USES for study, case in cases if is_used(line, study, case)}
    assert used == set(USES)


def figures(study, case):
    result = STUDIES[study](case, jobs=1, **({"points": 2} if study == "frontier" else {}))
    skipped = {"solve_seconds", "capacity_window", *case.to_dataset().variables}
    return {name: result[name].values for name in result.data_vars if name not in skipped}


def differ(one, other):
    def same(a, b):
        if a.shape != b.shape or a.dtype.kind != "f":
            return np.array_equal(a, b)
        return np.allclose(a, b, rtol=1e-6, atol=1e-6, equal_nan=True)

    return [name for name in one if name not in other or not same(one[name], other[name])]


@pytest.mark.slow
@pytest.mark.parametrize(("study", "base"), RUNS)
def test_keys_that_are_named_change_nothing(study, base):
    case, unused = load_case(PLAIN, base), {}
    for key, value in CHANGES.items():
        path = (*key.split("."), "output") if key == "generators.g" else tuple(key.split("."))
        if not is_used(line_of(path), study, case):
            unused[key] = value
    if "grid.sunk_share" in unused:
        unused.setdefault("grid.cost", case.settings.grid.cost)
    changed = load_case(case, unused)
    assert unused_keys(changed, study)
    assert differ(figures(study, case), figures(study, changed)) == []


@pytest.mark.slow
@pytest.mark.parametrize(("study", "base"), RUNS)
def test_keys_that_are_not_named_are_read(study, base, monkeypatch):
    case, read = load_case(PLAIN, base), set()
    tables = {
        type(table): name
        for name in Settings.model_fields
        if isinstance(table := getattr(case.settings, name), SettingsTable)
    } | {type(case.consumers["a"]): "consumers.*"}

    def recording(table, name):
        if type(table) in tables:
            read.add(f"{tables[type(table)]}.{name}")
        return object.__getattribute__(table, name)

    # Storing the result reads every key, and so does the warning.
    monkeypatch.setattr("linotariff.case.storage.results.unused_keys", lambda *_: [])
    monkeypatch.setattr("linotariff.experiments.compare.unused_keys", lambda *_: [])
    monkeypatch.setattr("linotariff.case.storage.packing.filled_keys", lambda *_: [])
    with monkeypatch.context() as patch:
        patch.setattr(SettingsTable, "__getattribute__", recording)
        figures(study, case)
    laid_out_on_loading = {
        *("prices.buy", "prices.sell", "pv.yield", "consumers.*.demand", "consumers.*.synthetic"),
        *("tariff.about", "tariff.imported"),
        *(f"consumers.*.{key}" for key in ("table", "car", "heat_pump", "pv_yield")),
        *(line for line in USES if line.startswith("tariff.") and study in ("respond", "bill")),
    }
    claimed = {
        line
        for line in USES
        if line.rpartition(".")[0] in tables.values() and is_used(line, study, case)
    }
    # Where nobody has a choice no engine runs, and any engine would give the same.
    assert claimed - read - laid_out_on_loading <= (
        {"solver.household"} if base is RUNS[0][1] else set()
    )
