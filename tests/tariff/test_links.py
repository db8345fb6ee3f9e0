"""Charges that depend on each other's kWh, solved by hand."""

import numpy as np
import pandas as pd
import pytest

from linotariff import InputError, load_case

NET = {"on": "net", "window": "day", "rollover": True}
PERIODS = {"week": {"days": "weekdays"}, "end": {"days": "weekends"}}


def bill(kwh_by_day, **charges):
    """From a Friday on, by charge."""
    days = pd.date_range("2024-03-01", periods=len(kwh_by_day), freq="D")
    case = load_case(
        {
            "time": {"timezone": "UTC"},
            "prices": {"buy": 0},
            "consumers": {"home": {"demand": pd.Series(np.divide(kwh_by_day, 24), days)}},
            "tariff": {"periods": PERIODS, "charges": charges},
        }
    )
    return case.tariff.itemised(case.profiles["demand"].values, case.payers).sum(axis=(0, 1))


def test_a_surplus_that_is_handed_over_is_used_once():
    """Friday's 5 kWh go to the weekend. Were they kept too, Monday would pay for 2, not 7."""
    week = NET | {"during": "week", "rate": 1, "surplus_to": "end"}
    found = bill([-5, 3, 6, 7], week=week, end=NET | {"during": "end", "rate": 1})
    assert found == pytest.approx([7, 4])


def test_a_pool_shares_the_free_kwh_in_proportion():
    """Of 40 kWh, 20 are free: half of each period's. Apart, the weekend would pay nothing."""
    pooled = {"on": "withdrawal", "pool": "all", "per_day": True}
    week = pooled | {"during": "week", "blocks": [[0, 0], [5, 1]]}
    end = pooled | {"during": "end", "blocks": [[0, 0], [5, 2]]}
    assert bill([15, 5, 5, 15], week=week, end=end) == pytest.approx([15, 10])


@pytest.mark.parametrize(
    ("one", "other", "message"),
    [
        ({"surplus_to": "c"}, {}, "there is no charge 'c'"),
        ({"surplus_to": "b"}, {"rollover": False}, "surplus_to needs rollover"),
        ({"surplus_to": "b"}, {"surplus_to": "a"}, "leads back"),
        ({"pool": "p", "rollover": False}, {}, "a pool shares out"),
        ({"pool": "p"}, {"pool": "p", "window": "month"}, "b is in its pool"),
    ],
)
def test_links_that_make_no_sense_are_refused(one, other, message):
    with pytest.raises(InputError, match=message):
        bill([1, 1], a=NET | {"rate": 1} | one, b=NET | {"rate": 1} | other)
