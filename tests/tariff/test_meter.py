"""What the meter counts, in which windows."""

import numpy as np
import pytest
from tariff_cases import bill, case_with, stamped

from linotariff.horizon import Horizon
from linotariff.tariff import Meter, Tariff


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
    assert bill(case).capacity == pytest.approx(80 * 6)


@pytest.mark.parametrize(("window", "windows"), [("year", 1), ("month", 12), ("day", 366)])
def test_leap_year(window, windows):
    tariff = {"volumetric": 1, "capacity": 1, "fixed": 9, "capacity_window": window}
    assert bill(case_with(stamped("2024-01-01", 8784), tariff)) == pytest.approx((8784, windows, 9))


def test_part_of_a_window_is_charged_pro_rata():
    case = case_with([2.0] * 24 + [4.0] * 6, {"capacity": 1, "capacity_window": "day"})
    assert bill(case).capacity == pytest.approx((2 + 4 / 4) * 8760 / 30)


@pytest.mark.parametrize(("window", "capacity"), [("year", 4), ("day", 365 * 1.75)])
def test_scenarios_weight_daily_peaks_and_share_the_yearly_one(window, capacity):
    tariff = {"volumetric": 1, "capacity": 1, "capacity_window": window}
    case = case_with([[4] * 24, [1] * 24], tariff, scenarios={"cold": 0.25, "mild": 0.75})
    assert bill(case) == pytest.approx((8760 * 1.75, capacity, 0))


@pytest.mark.parametrize(
    ("start", "days"),
    [("2023-02-01", 28), ("2023-07-01", 31), ("2023-12-20", 20), ("2024-02-10", 500)],
)
@pytest.mark.parametrize(("window", "charge"), [("month", 240), ("year", 20)])
def test_a_flat_load_pays_for_twelve_months_or_one_year(start, days, window, charge):
    demand, tariff = (
        stamped(start, days * 24, value=2.0),
        {"capacity": 10, "capacity_window": window},
    )
    case = case_with(demand, tariff, scenarios={"dry": 0.3, "wet": 0.7})
    assert bill(case).capacity == pytest.approx(charge)


@pytest.mark.parametrize(
    ("start", "hours", "charge"),
    [
        ("2022-01-01", 2 * 8760, 300),
        ("2023-01-01", 8760 + 8784, 300),
        ("2022-01-01 01:00", 2 * 8760, 300),  # two UTC years
        ("2021-12-31 19:00", 2 * 8760, 300),
        ("2022-01-01", 8760 + 4380, 50 * (10 + 2 / 2) / 1.5),
        ("2023-07-01", 8784, 500),
        ("2023-12-31", 48, 500),
    ],
)
def test_a_yearly_peak_is_taken_in_each_calendar_year_of_a_longer_series(start, hours, charge):
    demand = stamped(start, hours, value=2.0)
    demand.iloc[2] = 10
    assert bill(case_with(demand, {"capacity": 50})).capacity == pytest.approx(charge)


def test_years_without_stamps_have_8760_hours():
    assert bill(case_with([10] + [2] * 17519, {"capacity": 50})).capacity == pytest.approx(300)


def test_a_part_of_a_year_does_not_dilute_the_peak_of_a_season_that_it_misses():
    tariff = {"capacity": {"summer": 50, "other": 0}, "periods": {"summer": {"months": [7]}}}
    assert bill(case_with(stamped("2022-01-01", 10_000), tariff)).capacity == pytest.approx(50)
