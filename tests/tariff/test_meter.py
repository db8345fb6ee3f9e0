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
    assert bill(case).capacity == pytest.approx(80 * 365 / 59)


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
