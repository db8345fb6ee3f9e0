"""Each mistake in a case gets an error that names its cause."""

import re

import numpy as np
import pandas as pd
import pytest

from linotariff import InputError, load_case

BASE = {"prices": {"buy": 0.1}, "consumers": {"home": {"demand": [1.0] * 24}}}
DEMAND, FLEXIBLE = "consumers.home.demand", "consumers.home.flexible"


def stamped(start, steps=24, freq="h", zone=None):
    return pd.Series(1.0, pd.date_range(start, periods=steps, freq=freq, tz=zone))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"grid.sunk_shar": 1}, "unknown key grid.sunk_shar. Did you mean 'sunk_share'?"),
        ({"grid.sunk_shar": None}, "unknown key grid.sunk_shar"),
        ({"gird.cost": 1}, "Did you mean 'grid'?"),
        ({"grid.metering": "net-metering"}, "belongs under [tariff]"),
        ({"pv.yeild": 1}, "Did you mean 'yield'?"),
        ({"pv.yield_": 1}, "unknown key pv.yield_"),
        ({f"{DEMAND}.anual": 1}, "demand.anual. Did you mean 'annual'?"),
        ({"consumers.hom.count": 1}, "no consumer 'hom'. Did you mean 'home'?"),
        ({"prices.buy": None}, "prices.buy is missing"),
        ({"prices.buy": True}, "prices.buy must be a number, not true"),
        ({"prices.buy": float("nan")}, "prices.buy must be a finite number"),
        ({"prices.buy": "prices.csv"}, "For a series, write"),
        ({"prices.tax": "0.1"}, "no quotes"),
        ({"prices.vat": 21}, "for 21 %, write 0.21"),
        ({"battery.discount_rate": 1}, "for 1 %, write 0.01"),
        ({"battery.charge_efficiency": "90%"}, "as a fraction"),
        ({"pv.curtailment": 1}, "true or false"),
        ({"grid": 5}, "grid must be a table"),
        ({"tariff.metering": "net"}, "'net-purchase', 'net-metering' or 'bidirectional'"),
        ({"solver.options.a": [1]}, "solver.options.a must be"),
        ({"consumers.home.invests_in": "pv"}, "list in square brackets"),
        ({"consumers.home.count": 0}, "more than 0"),
        ({"consumers": {}}, "no consumers"),
        ({DEMAND: 1}, "no series"),
        ({DEMAND: []}, "empty"),
        ({DEMAND: [1, np.nan]}, "NaN or no row) at step 2"),
        ({DEMAND: np.array([1, np.inf])}, "step 2: inf"),
        ({DEMAND: np.ma.array([1, 2], mask=[0, 1])}, "NaN or no row) at step 2"),
        ({DEMAND: [1, True]}, "step 2: True"),
        ({DEMAND: [[1, 2], [1]]}, "every scenario as many steps"),
        ({DEMAND: [[1], [2]]}, "[scenarios] has none"),
        ({DEMAND: -1}, "demand is negative"),
        ({DEMAND: {"file": "absent.csv"}}, "absent.csv does not exist"),
        ({"pv.yield": [-1] * 24}, "pv.yield is negative"),
        (
            {"pv.yield": [1] * 23},
            "unequal lengths: 24 steps of 1 h in consumers.home.demand and 23",
        ),
        ({"pv.yield": stamped("2024", freq="30min")}, "or set time.step_hours"),
        ({"pv.yield": stamped("2024"), DEMAND: stamped("2023")}, "different time stamps"),
        ({DEMAND: stamped("2024"), "time.step_hours": 5}, "no whole number of steps"),
        ({f"{DEMAND}.stamps": "end"}, "has no time stamps"),
        ({"time.timezone": "Europe/Brusels"}, "Did you mean 'Europe/Brussels'?"),
        ({"scenarios": {"a": 50, "b": 50}}, "sum to 100"),
        ({"consumers.home.invests_in": ["battery"]}, "battery.cost is missing"),
        ({"consumers.home.invests_in": ["pv"], "pv.cost": 1}, "pv.lifetime is missing"),
        ({"consumers.home.invests_in": ["pv"], "pv": {"cost": 1, "lifetime": 1}}, "pv.yield is"),
        ({"consumers.home.existing_pv": 2}, "pv.yield is missing"),
        ({"grid.cost": 400}, "grid.sunk_share is missing"),
        ({FLEXIBLE: {"daily_energy": 25, "max_power": 1}}, "does not fit"),
        ({"battery.leakage": 0.5, "time.step_hours": 2}, "within a step"),
        ({"battery": {"leakage": 0.2, "c_rate": 0.1, "initial_charge": 1}}, "0.5 or less"),
        ({"design.components": []}, "design.components"),
        ({"design.components": ["fixed", "fixed"]}, "each once"),
    ],
)
def test_mistakes(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        load_case(BASE, changes)


def test_net_readings_are_named_with_their_lowest_value():
    case = load_case(BASE, {DEMAND: [1] * 23 + [-999]})
    assert any("home (down to -999 kW)" in warning for warning in case.warnings)


def test_flexible_energy_must_fit_the_shortest_day():
    load = {FLEXIBLE: {"daily_energy": 24, "max_power": 1}}
    load_case(BASE, {**load, DEMAND: [1] * 30})
    with pytest.raises(InputError, match="day of 23 hours"):
        load_case(BASE, {**load, DEMAND: stamped("2024-03-30", 30, zone="Europe/Brussels")})


def test_series_on_different_clocks_need_the_cases_zone():
    demand = stamped("2024", zone="Europe/Brussels")
    changes = {DEMAND: demand, "prices.buy": demand.tz_convert("Europe/London")}
    with pytest.raises(InputError, match="different local clocks"):
        load_case(BASE, changes)
    assert (
        load_case(BASE, {**changes, "time.timezone": "Europe/London"}).horizon.clock[0].hour == 23
    )
    case = load_case(BASE, {DEMAND: demand.tz_convert("UTC"), "prices.buy": demand})
    assert case.horizon.timezone == "Europe/Brussels"


@pytest.mark.parametrize(
    ("changes", "warning"),
    [({"consumers.home.max_increase": 10}, "1000 %"), ({"pv.yield": [800] * 24}, "kW per kWp")],
)
def test_unlikely_values_are_reported(changes, warning):
    (found,) = load_case(BASE, changes).warnings
    assert warning in found


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("demand = 0,5", "not valid TOML.*line 4"),
        ('demand = { file = "a.csv" }', "answer this:\n- Which `column`"),
        ('demand = { file = "a.csv", column = "zero", annual = 1 }', "sums to zero"),
        ('demand = { file = "a.csv", columns = ["one", "one"] }', "already a consumer named 'one'"),
        ('demand = { file = "a.csv", columns = ["one"] }\n[consumers.one]', "already a consumer"),
        ('demand = { file = "a.csv", columns = ["one"], column = "one" }', "either `column`"),
        ('[pv]\nyield = { file = "a.csv", columns = ["one"] }', "only a consumer's demand"),
        ('[tariff]\nvolumetric = { file = "a.csv", column = "one", annual = 1 }', "yearly total"),
        ('[tariff]\nvolumetric = { file = "a.csv", column = "one", unit = "kW" }', "unit of price"),
    ],
)
def test_errors_name_the_case_file(tmp_path, line, message):
    (tmp_path / "a.csv").write_text("zero,one\n0,1\n")
    (tmp_path / "mine.toml").write_text(f"[prices]\nbuy = 1\n[consumers.home]\n{line}\n")
    with pytest.raises(InputError, match=rf"mine\.toml.*{message}"):
        load_case(tmp_path / "mine.toml")


def test_a_missing_case(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        load_case(tmp_path / "absent.toml")
    with pytest.raises(InputError, match="is a folder"):
        load_case(tmp_path)
