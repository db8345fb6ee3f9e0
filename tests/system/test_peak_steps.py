"""The steps of the coincident peak, and the warning that a saving rests on few of them."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from made_up_results import shown

from linotariff import load_case, respond, sweep
from linotariff.presentation.views import summarise

GRID = {"cost": 400, "sunk_share": 0.5}


def case_of(demand, **grid):
    return {"prices": {"buy": 0.1}, "grid": GRID | grid, "consumers": {"a": {"demand": demand}}}


def spiked(hours=240, spikes=(100,), **grid):
    """1 kW, with spikes of 2 kW that a lossless battery at 10 a kWh and year removes."""
    demand = np.ones(hours)
    demand[list(spikes)] = 2
    case = case_of(demand.tolist(), **grid)
    case["consumers"]["a"]["invests_in"] = ["battery"]
    lossless = {"charge_efficiency": 1, "discharge_efficiency": 1}
    battery = {"cost": 100, "lifetime": 10, "discount_rate": 0, **lossless}
    return case | {"battery": battery, "tariff": {"capacity": 50}}


def about_few_hours(result):
    return [each for each in json.loads(result.attrs["warnings"]) if "few hours" in each]


@settings(max_examples=10, deadline=None, derandomize=True)
@given(st.lists(st.integers(1, 6), min_size=4, max_size=8), st.sampled_from([1, 2, 2.5, 4]))
def test_the_steps_add_up_to_the_peak(demand, hours):
    summary = summarise(respond(case_of(demand, peak_hours=hours)))
    steps = summary["peak_steps"]
    assert [step["flow"] for step in steps] == sorted(demand)[::-1][: int(np.ceil(hours))]
    assert all(step["flow"] == demand[int(step["time"])] for step in steps)
    assert sum(s["share"] * s["flow"] for s in steps) == pytest.approx(summary["coincident_peak"])
    assert len(steps) + summary["peak_ties"] == sum(each >= steps[-1]["flow"] for each in demand)


def test_steps_are_on_the_local_clock():
    stamps = pd.date_range("2023-07-01", periods=4, freq="h", tz="Europe/Oslo")
    case = case_of(pd.Series([1.0, 1, 3, 1], stamps)) | {"time": {"timezone": "Europe/Oslo"}}
    result = respond(case)
    step = {"time": "2023-07-01T02:00:00", "flow": 3, "baseline_flow": 3, "share": 1}
    assert summarise(result)["peak_steps"] == [step]
    assert "2023-07-01 02:00" in shown(result)


def test_each_run_of_a_sweep_keeps_its_own_steps():
    swept = sweep(case_of([1, 4, 2, 3]), "respond", {"grid.peak_hours": [1, 3]}, jobs=1)
    times = [[step["time"] for step in run["peak_steps"]] for run in summarise(swept)["runs"]]
    assert times == [[1], [1, 3, 2]]


def test_a_saving_from_one_hour_is_named_with_what_ten_hours_would_leave():
    narrow, broad = respond(spiked()), respond(spiked(peak_hours=10))
    (warning,) = about_few_hours(narrow)
    saving, rest = (float(r.baseline_system_cost - r.system_cost) for r in (narrow, broad))
    assert rest < saving / 2
    assert f"is {saving:.4g} EUR" in warning
    assert f"be {rest:.4g} EUR" in warning
    assert "(hour 100)" in warning
    assert not about_few_hours(broad)


@pytest.mark.parametrize(
    "case",
    [
        spiked(spikes=range(20, 240, 20)),
        spiked(hours=48, spikes=(40,)),
        spiked(sunk_share=1),
        spiked(sunk_share=0.99),
    ],
    ids=["broad saving", "two days", "peak costs nothing", "no saving"],
)
def test_other_savings_get_no_warning(case):
    assert not about_few_hours(respond(load_case(case)))
