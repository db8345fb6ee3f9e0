"""Bills, against sums done by hand."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linotariff import InputError, load_case
from linotariff.horizon import Horizon
from linotariff.tariff import Meter, Tariff


def stamped(start, steps, freq="h", value=1.0):
    return pd.Series(value, pd.date_range(start, periods=steps, freq=freq, tz="Europe/Brussels"))


def case_with(demand, tariff, **tables):
    consumers = {"home": {"demand": demand}}
    return load_case({"prices": {"buy": 0.1}, "consumers": consumers, "tariff": tariff, **tables})


def bill(case):
    return case.tariff.bill(case.profiles["demand"].values[0])


@pytest.mark.parametrize(
    ("metering", "billed"), [("net-purchase", 2), ("net-metering", -1), ("bidirectional", 5)]
)
def test_metering_rules(metering, billed):
    """2 kWh in and 3 kWh out, 4,380 times a year. A negative bill is not floored."""
    tariff = Tariff(Meter.on(Horizon(2, 1.0), metering), volumetric=0.1, fixed=7)
    assert tariff.bill(np.array([[2.0, -3.0]])).total == pytest.approx(438 * billed + 7)


@pytest.mark.parametrize(("basis", "charge"), [("both", 30), ("withdrawal", 20)])
def test_capacity_bases(basis, charge):
    tariff = Tariff(Meter.on(Horizon(2, 1.0), basis=basis), capacity=10)
    assert tariff.bill(np.array([[2.0, -3.0]])).capacity == charge


def test_monthly_peaks_of_5_and_3_kw_cost_80_before_weighting():
    demand = stamped("2023-01-01", 59 * 24)
    demand["2023-01-31 23:00"], demand["2023-02-01 00:00"] = 5, 3
    case = case_with(demand, {"capacity": 10, "capacity_window": "month"})
    assert bill(case).capacity == pytest.approx(80 * 365 / 59)


@pytest.mark.parametrize(("window", "windows"), [("year", 1), ("month", 12), ("day", 366)])
def test_leap_year(window, windows):
    tariff = {"volumetric": 1, "capacity": 1, "fixed": 9, "capacity_window": window}
    assert bill(case_with(stamped("2024-01-01", 8784), tariff)) == pytest.approx((8784, windows, 9))


@pytest.mark.parametrize(("day", "hours", "night"), [("2024-03-31", 23, 7), ("2024-10-27", 25, 9)])
def test_days_of_23_and_25_hours(day, hours, night):
    rates = {"peak": 100, "night": 1, "other": 0}
    tariff = {"volumetric": rates, "capacity": 2, "capacity_window": "day"}
    charges = bill(case_with(stamped(day, hours), tariff))
    assert np.array(charges) * hours / 8760 == pytest.approx((500 + night, 2, 0))


def test_part_of_a_window_is_charged_pro_rata():
    case = case_with([2.0] * 24 + [4.0] * 6, {"capacity": 1, "capacity_window": "day"})
    assert bill(case).capacity == pytest.approx((2 + 4 / 4) * 8760 / 30)


@pytest.mark.parametrize(("window", "capacity"), [("year", 4), ("day", 365 * 1.75)])
def test_scenarios_weight_daily_peaks_and_share_the_yearly_one(window, capacity):
    tariff = {"volumetric": 1, "capacity": 1, "capacity_window": window}
    case = case_with([[4] * 24, [1] * 24], tariff, scenarios={"cold": 0.25, "mild": 0.75})
    assert bill(case) == pytest.approx((8760 * 1.75, capacity, 0))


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


def test_a_step_in_two_periods_gets_the_time_weighted_rate():
    periods = {"dear": {"hours": [0.75, 2]}}
    case = case_with([1, 1, 1], {"periods": periods, "volumetric": {"dear": 8, "other": 4}})
    assert case.tariff.volumetric.tolist() == [[5, 8, 4]]


def test_a_long_step_across_a_clock_change_is_weighted_by_real_time():
    """The first step runs from 00:00 to 05:00 and lasts four hours, two of them from 03:00."""
    tariff = {"periods": {"dear": {"hours": [3, 5]}}, "volumetric": {"dear": 1, "other": 0}}
    assert case_with(stamped("2024-03-31", 2, "4h"), tariff).tariff.volumetric.tolist() == [
        [0.5, 0]
    ]


def test_periods_by_day_and_month_also_set_prices():
    """Friday 31 May to Monday 3 June."""
    periods = {
        "spring": {"days": "weekdays", "months": [5]},
        "weekend": {"days": "weekends"},
    }
    prices = {"buy": {"spring": 3, "weekend": 2, "other": 1}}
    case = case_with(stamped("2024-05-31", 4, "24h"), {"periods": periods}, prices=prices)
    assert case.profiles["buy_price"].values.tolist() == [[3, 2, 2, 1]]


@pytest.mark.parametrize(
    ("tariff", "message"),
    [
        ({"volumetric": {"peak": 1, "other": 1}}, "no rate for the period 'night'"),
        ({"capacity": {"peek": 1}}, "unknown period 'peek'. Did you mean 'peak'"),
        ({"periods": {"a": {"hours": [22, 6]}, "b": {"hours": [5, 9]}}}, "overlap at 05:00"),
        ({"periods": {"a": {"hours": [0.5, 3]}}, "capacity": {"a": 1, "other": 1}}, "two periods"),
        ({"periods": {"a": {"hours": [3, 3]}}}, "covers no time"),
        ({"periods": {"a": {"hours": [3]}}}, "list of two numbers"),
        ({"periods": {"a": {"hours": [3, 4, 5]}}}, "list of two numbers"),
        ({"periods": {"a": {"days": "weekends"}}}, "need dates"),
        ({"periods": {"other": {"hours": [1, 2]}}}, "whatever no period covers"),
        ({"capacity_window": "month"}, "tariff.capacity_window: Monthly windows need dates"),
    ],
)
def test_bad_periods(tariff, message):
    with pytest.raises(InputError, match=message):
        case_with([1] * 24, tariff)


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
