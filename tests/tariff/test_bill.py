"""Bills, against sums done by hand."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tariff_cases import bill, case_with, stamped

from linotariff import InputError


def test_each_period_has_its_own_peak():
    tariff = {"capacity": {"peak": 100, "night": 1, "other": 10}}
    case = case_with(np.arange(24.0), tariff)
    assert bill(case).capacity == 100 * 21 + 1 * 23 + 10 * 22
    names = [case.period_names[at] for at in case.tariff.meter.window_period]
    assert dict(zip(names, case.tariff.capacity, strict=True)) == tariff["capacity"]


def test_flat_charges_are_numbers():
    case = case_with([1, 2], {"volumetric": 1, "capacity": 2})
    assert (case.tariff.volumetric, case.tariff.capacity, case.period_names) == (1.0, 2.0, ())
    assert case.tariff.scaled(2, 3).bill(np.ones((1, 2))) == (2 * 8760, 6, 0)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.lists(st.floats(-9, 9), min_size=1, max_size=60),
    st.sampled_from(["net-purchase", "net-metering", "bidirectional"]),
    st.sampled_from(["year", "day"]),
)
def test_quarter_hours_give_the_same_bill(net, metering, window):
    rates = {"peak": 3, "night": 1, "other": 2}
    tariff = {"volumetric": rates, "capacity": rates, "metering": metering}
    tariff["capacity_window"] = window
    hourly = case_with(np.ones(len(net)), tariff).tariff
    fine = case_with(np.ones(4 * len(net)), tariff, time={"step_hours": 0.25}).tariff
    expected = hourly.bill(np.array([net]))
    assert fine.bill(np.repeat([net], 4, axis=1)) == pytest.approx(expected, abs=1e-6)


def test_blocks_given_as_a_rate_are_named():
    with pytest.raises(InputError, match="Name it `blocks` or `steps`"):
        case_with([1] * 24, {"charges": {"a": {"on": "net", "rate": [[0, 1], [2, 3]]}}})


def test_a_charge_whose_season_the_series_miss_is_said_to_bill_nothing():
    charge = {"on": "peak", "rate": 3, "months": [7]}
    case = case_with(stamped("2024-01-01", 48), {"charges": {"summer": charge}})
    assert "charges summer: the series miss their time" in case.warnings[0]


def test_a_two_way_peak_averages_each_direction_alone():
    charge = {"on": "two-way-peak", "window": "day", "interval": 60, "rate": 1}
    load = stamped("2024-01-01", 96, "15min", [4, 4, -6, -6] + [0] * 92)
    assert bill(case_with(load, {"charges": {"both": charge}})).capacity == pytest.approx(3 * 365)
