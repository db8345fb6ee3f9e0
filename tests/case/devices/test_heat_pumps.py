"""Heat pumps and consumers' own yields, from their keys to a case."""

import numpy as np
import pandas as pd
import pytest

from linotariff import InputError, load_case, respond

PUMP = {"heat": [0, 0, 8, 0], "cop": 2, "max_power": 3, "storage": 4}


def case_with(pump, **overrides):
    home = {"heat_pump": PUMP | pump}
    return load_case({"prices": {"buy": 0.1}, "consumers": {"a": home}}, overrides)


def test_the_store_fills_when_it_is_cheap():
    case = case_with({"leakage": 0.5}, **{"prices.buy": [0.1, 0.1, 0.5, 0.1]})
    # Half of the 4 kWh stored is left an hour later, and the pump makes the other 6.
    result = respond(load_case(case.to_dataset()))
    np.testing.assert_allclose(result["withdrawal"][0], [0, 2, 3, 0], atol=1e-6)


def test_a_longer_step_keeps_heat_and_electricity():
    def half_hours(values):
        return pd.Series(values, pd.date_range("2024-01-01", periods=4, freq="30min"), float)

    pump = {"heat": half_hours([6, 4, 0, 0]), "cop": half_hours([2, 4, 2, 6])}
    laid = case_with(pump, time={"step_hours": 1}).heat_pumps["a"]
    np.testing.assert_allclose(laid.heat, [[5, 0]])
    np.testing.assert_allclose(laid.cop, [[5 / 2, 3]])


@pytest.mark.parametrize(
    ("pump", "message"),
    [
        ({"storage": 1}, r"step 3 \(hour 2\).*max_power to 3.5\d? kW, or raise storage"),
        ({"heat": [8, 0, 0, 0]}, r"step 1 .*starts empty.*max_power to 4 kW\.$"),
        ({"leakage": 0.6}, "cannot meet its heat"),
        ({"heat": [1, -1, 0, 0]}, "heat is -1 at step 2"),
        ({"cop": [1, 1, 0, 1]}, "cop is 0 at step 3"),
        ({"cop": {"file": [1, 1, 1, 1], "unit": "kW"}}, "plain ratio"),
    ],
)
def test_refusals(pump, message):
    with pytest.raises(InputError, match=message):
        case_with(pump)


def test_leakage_is_checked_against_the_step():
    with pytest.raises(InputError, match="empties the store within a step of 6 h"):
        case_with({"leakage": 0.2}, time={"step_hours": 6})


def test_consumers_share_one_pump():
    case = case_with({}, **{"consumers.a.demand": pd.DataFrame({"x": [1] * 4, "y": [2] * 4})})
    assert case.heat_pumps["x"] is case.heat_pumps["y"]


def test_an_own_yield_replaces_the_common_one():
    consumers = {"east": {"existing_pv": 2, "pv_yield": [0.5, 0]}, "south": {"existing_pv": 2}}
    case = {"prices": {"buy": 0.1}, "pv": {"yield": [0.25, 0.75]}, "consumers": consumers}
    result = respond(load_case(load_case(case).to_dataset()))
    assert result["injection"].values.tolist() == [[1, 0], [0.5, 1.5]]
    assert result["own_pv_yield"].values.tolist() == [[0.5, 0], [0.25, 0.75]]
    assert result["pv_yield"].values.tolist() == [0.25, 0.75]
