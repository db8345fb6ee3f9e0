"""Random tariffs, against a plain reading of the rules and against their own invariants."""

import numpy as np
import pandas as pd
import plain_bill
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st
from random_tariffs import CONTRACT, PERIODS, ZONES, case_of, chances, loads, seeded_loads, tariffs

SHORT = loads(days=(2, 6))


def seeded(examples):
    # Shrinking a failure would take minutes.
    return settings(max_examples=examples, derandomize=True, deadline=None, phases=[Phase.generate])


def near(expected):
    return pytest.approx(np.asarray(expected), rel=1e-9, abs=1e-7)


def billed(tariff, loads):
    """The first consumer's bill by month and charge, and by charge for a year."""
    case, net = case_of(tariff, loads), np.array(loads)
    by_month = case.tariff.itemised(net[None], case.payers[:1])[0]
    return by_month, np.array(case.tariff.by_charge(net, case.payers[0]))


def agree_with_plain_reading(tariff, loads):
    case, own = case_of(tariff, loads), {"homes": loads, "shops": [-load for load in loads]}
    nets = np.array(list(own.values()))
    itemised = case.tariff.itemised(nets, case.payers)
    for at, group in enumerate(own):
        monthly, yearly = plain_bill.bills(tariff, own[group], chances(loads), CONTRACT, group)
        assert case.tariff.names == list(monthly)
        assert itemised[at] == near(monthly)
        assert np.array(case.tariff.by_charge(nets[at], case.payers[at])) == near(yearly)
        assert case.tariff.bill(nets[at], case.payers[at]).total == near(yearly.sum())


@seeded(6)
@given(tariffs(), SHORT)
def test_bills_agree_with_a_plain_reading(tariff, loads):
    agree_with_plain_reading(tariff, loads)


@pytest.mark.slow
@seeded(35)
@given(tariffs(), loads())
def test_many_bills_agree_with_a_plain_reading(tariff, loads):
    agree_with_plain_reading(tariff, loads)


@pytest.mark.slow
@seeded(12)
@given(tariffs(), st.sampled_from([2023, 2024]), st.sampled_from(ZONES), st.integers(1, 2))
def test_a_calendar_years_bill_is_the_sum_of_its_months(tariff, year, zone, scenarios):
    stamps = pd.date_range(str(year), str(year + 1), freq="h", tz=zone, inclusive="left")
    by_month, yearly = billed(tariff, seeded_loads(stamps, scenarios, year))
    assert len(by_month) == 12
    assert by_month.sum(axis=0) == near(yearly)


@pytest.mark.slow
@pytest.mark.parametrize("start", ["2024-01-01", "2023-07-15"])
def test_a_year_agrees_with_a_plain_reading(start):
    charges = {
        "net": {"on": "net", "rollover": True, "blocks": [[0, 0.1], [300, 0.2]]},
        "yearly": {"on": "withdrawal", "window": "year", "blocks": [[0, 0.1], [5000, 0.3]]},
        "ratchet": {"on": "peak", "ratchet": {"share": 0.9, "windows": 3}, "rate": 2},
        "winter": {"on": "peak", "window": "year", "during": "winter", "highest": 4, "rate": 30},
    }
    stamps = pd.date_range(start, periods=8784, freq="h", tz="Europe/Oslo")
    tariff = {"periods": PERIODS, "charges": charges, "minimum_bill": 100}
    agree_with_plain_reading(tariff, seeded_loads(stamps, 2, 0))


@seeded(6)
@given(tariffs(), SHORT, st.sampled_from([0.0, 0.3, 7.0]))
def test_scaling_a_tariff_as_a_whole_scales_its_bill(tariff, loads, level):
    case, net = case_of(tariff, loads), np.array(loads)
    expected = level * np.array(case.tariff.bill(net, case.payers[0]))
    assert np.array(case.tariff.scaled(*[level] * 3).bill(net, case.payers[0])) == near(expected)


@seeded(6)
@given(tariffs(), SHORT.filter(lambda loads: loads[0].index.freq.nanos >= 30 * 60e9))
def test_halving_the_steps_changes_nothing(tariff, loads):
    stamps = loads[0].index
    fine = pd.date_range(stamps[0], periods=2 * len(stamps), freq=(stamps[1] - stamps[0]) / 2)
    halved = [pd.Series(np.repeat(load.to_numpy(), 2), fine) for load in loads]
    for found, expected in zip(billed(tariff, halved), billed(tariff, loads), strict=True):
        assert found == near(expected)


@pytest.mark.parametrize(
    ("metering", "credit", "basis", "on", "window"),
    [
        ("net-purchase", 0, "both", "two-way-peak", "year"),
        ("net-metering", 1, "withdrawal", "peak", "month"),
        ("bidirectional", -1, "both", "two-way-peak", "day"),
    ],
)
def test_each_short_form_equals_its_long_form(metering, credit, basis, on, window):
    stamps = pd.date_range("2023-12-28 05:00", periods=400, freq="30min", tz="Europe/Oslo")
    loads, rates = seeded_loads(stamps, 2, 1), {"night": 1.0, "working": 3.0, "other": 2.0}
    rules = {"metering": metering, "capacity_basis": basis, "capacity_window": window}
    periods = {"periods": {name: PERIODS[name] for name in ("night", "working")}, "holidays": "NO"}
    short = rules | {"volumetric": rates, "capacity": rates, "fixed": 120}
    long = {
        "volumetric": {"on": "withdrawal", "rate": rates},
        "credit": {"on": "injection", "rate": {name: -credit * rates[name] for name in rates}},
        **{
            name: {"on": on, "window": window, "during": name, "rate": rates[name]}
            for name in rates
        },
        "fixed": {"on": "connection", "window": "year", "rate": 120},
    }
    pairs = zip(
        billed(periods | short, loads), billed(periods | {"charges": long}, loads), strict=True
    )
    for expected, found in pairs:
        assert np.add.reduceat(found, [0, 2, 5], axis=-1) == near(expected)
