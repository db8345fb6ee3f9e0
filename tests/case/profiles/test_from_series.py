"""Series of other steps and years, laid on a case's horizon."""

import numpy as np
import pytest
from series_samples import case_of, stamped

from linotariff import InputError, load_case


def test_steps_are_resampled_keeping_energy(write):
    demand = {"file": write(stamped("2024-01-01", "30min", [1, 2, 3, 4], "time,x (kWh)"))}
    prices = {
        "buy": {"file": write(stamped("2024-01-01", "h", [100, 200], "time,p [€/MWh]"), "p.csv")}
    }
    fine = case_of(demand, prices=prices)
    assert fine.profiles["buy_price"].values.ravel().tolist() == [0.1, 0.1, 0.2, 0.2]
    assert fine.profiles["demand"].values.ravel().tolist() == [2, 4, 6, 8]
    coarse = load_case(fine.to_dataset(), {"time.step_hours": 1})
    assert coarse.profiles["demand"].values.ravel().tolist() == [3, 7]
    assert "resampled" in coarse.warnings[0]


def test_years_are_joined_only_on_request(write):
    demand = {"file": write(stamped("2024-02-28", "D", [1, 1, 1]))}
    prices = {"buy": {"file": write(stamped("2023-02-27", "D", [1, 2, 3], "time,p"), "p.csv")}}
    with pytest.raises(InputError, match=r"time\.join"):
        case_of(demand, prices=prices)
    for join, expected in (("position", [1, 2, 3]), ("calendar", [2, 2, 3])):
        case = case_of(demand, prices=prices, time={"join": join})
        assert case.profiles["buy_price"].values.ravel().tolist() == expected


def test_a_running_total_is_noticed():
    assert "running total" in case_of(np.arange(48) + 12000).warnings[0]
