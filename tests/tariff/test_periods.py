"""Time-of-use periods on the local clock."""

import numpy as np
import pytest
from tariff_cases import bill, case_with, stamped

from linotariff import InputError

OVERLAPPING = {"a": {"hours": [22, 6]}, "b": {"hours": [5, 9]}}


@pytest.mark.parametrize(("day", "hours", "night"), [("2024-03-31", 23, 7), ("2024-10-27", 25, 9)])
def test_days_of_23_and_25_hours(day, hours, night):
    rates = {"peak": 100, "night": 1, "other": 0}
    tariff = {"volumetric": rates, "capacity": 2, "capacity_window": "day"}
    charges = bill(case_with(stamped(day, hours), tariff))
    assert np.array(charges) * hours / 8760 == pytest.approx((500 + night, 2, 0))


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
        ({"volumetric": {"peak": 1, "night": 1}}, "no rate for the period 'other'"),
        ({"capacity": {"peek": 1}}, "unknown period 'peek'. Did you mean 'peak'"),
        ({"periods": OVERLAPPING, "volumetric": {"a": 1, "b": 2, "other": 3}}, "overlap at 05:00"),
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
