"""Bills under URDB records, against PySAM, and by plain sums where PySAM departs from a record."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from urdb_records import (
    HOURS,
    by_pysam,
    case_with,
    grid,
    homes,
    monthly,
    random_record,
    rates,
    tiers,
)

from linotariff import load_case
from linotariff.case.tariff_files.reading import read_tariff, tariff_as_toml

FLAT = rates("energy", [tiers([0.1])])
DEMAND = {"flatdemandstructure": [tiers([10])], "flatdemandmonths": [0] * 12}
SUMMER_PEAK = grid({0: 0}, {0: 1, 10: 2, 19: 1})
BILLING = {"dgrules": "Net Billing Instantaneous"}
AS_PYSAM = {
    "a summer's two surpluses meet in autumn": rates(
        "energy", [tiers([0.1]), tiers([0.08]), tiers([0.3])], SUMMER_PEAK, grid({0: 0}, {0: 1})
    ),
    "a baseline allowance over two periods": rates(
        "energy",
        [tiers(each, [9], unit="kWh daily") for each in ([0.2, 0.3], [0.3, 0.45])],
        grid({0: 0, 16: 1, 21: 0}),
    ),
    "net billing": BILLING
    | rates("energy", [tiers([0.1], sell=0.03), tiers([0.2], sell=0.05)], grid({0: 0, 12: 1})),
    "net billing in tiers": BILLING | rates("energy", [tiers([0.1, 0.2], [300], sell=0.02)]),
}


def by_month(values, how):
    return pd.DataFrame(values.T, HOURS).resample("MS").agg(how).values.T


@pytest.mark.parametrize("name", AS_PYSAM)
def test_each_month_matches_pysam(name, tmp_path):
    record = AS_PYSAM[name]
    assert monthly(case_with(record, tmp_path)) == pytest.approx(by_pysam(record, homes()))


@pytest.mark.parametrize(
    "seed", [0, *(pytest.param(n, marks=pytest.mark.slow) for n in range(1, 30))]
)
def test_random_records_match_pysam(seed, tmp_path):
    record = random_record(seed)
    assert monthly(case_with(record, tmp_path)) == pytest.approx(by_pysam(record, homes()))


@pytest.mark.parametrize("seed", range(20))
def test_the_printed_translation_reads_back_the_same(seed, tmp_path):
    text = pd.Series(random_record(seed) | {"name": 'A "b" \\ é\n\x7f'}).to_json()
    (tmp_path / "rate.json").write_text(text)
    printed, _ = tariff_as_toml("rate.json", tmp_path)
    assert tomllib.loads(printed) == read_tariff("rate.json", tmp_path).keys


def test_a_yearly_minimum_tops_up_the_year(tmp_path):
    record = FLAT | {"mincharge": 500, "minchargeunits": "$/year"}
    case, expected = case_with(record, tmp_path), by_pysam(record, homes()).sum(axis=1)
    assert expected[0] > 500 == pytest.approx(expected[2])
    assert monthly(case).sum(axis=1) == pytest.approx(expected)
    assert [case.tariff.bill(net).total for net in homes()] == pytest.approx(expected)


def test_amounts_per_day_follow_the_length_of_the_month(tmp_path):
    days = by_month(np.ones((3, 8760)), "sum") / 24
    record = DEMAND | {"flatdemandunit": "kW daily", "fixedchargefirstmeter": 2}
    record |= {"fixedchargeunits": "$/day", "mincharge": 70, "minchargeunits": "$/day"}
    expected = days * np.maximum(2 + 10 * by_month(homes(), "max"), 70)
    assert monthly(case_with(record, tmp_path)) == pytest.approx(expected)


def test_a_lookback_range_matches_sam_once_the_month_itself_counts_in_full(tmp_path):
    record = FLAT | DEMAND | {"lookbackpercent": 0.9, "lookbackrange": 3}
    changes = {
        "ur_billing_demand_lookback_percentages": [[90, 1]] * 12,
        "ur_yearzero_usage_peaks": [0] * 12,
    }
    expected = by_pysam(record, homes(), **changes)
    assert monthly(case_with(record, tmp_path)) == pytest.approx(expected)


def test_only_the_peaks_of_lookback_months_set_the_ratchet(tmp_path):
    record = DEMAND | {"lookbackPercent": 1, "lookbackMonths": [m == 2 for m in range(12)]}
    peaks = by_month(homes(), "max").copy()
    peaks[:, 3:] = np.maximum(peaks[:, 3:], peaks[:, [2]])
    assert monthly(case_with(record, tmp_path)) == pytest.approx(10 * peaks)


def test_fuel_adjustments_are_paid_on_each_months_kwh(tmp_path):
    fuel = np.arange(-2, 10) // 2 / 100
    record = FLAT | BILLING | {"fueladjustmentsmonthly": fuel.tolist()}
    expected = (0.1 + fuel) * by_month(homes().clip(0), "sum")
    assert monthly(case_with(record, tmp_path)) == pytest.approx(expected)


def test_a_surplus_is_kept_in_a_period_that_sam_overlooks(tmp_path):
    record = rates("energy", [tiers([0]), tiers([1])], grid({0: 0, 12: 1, 16: 0}))
    net = by_month(homes() * np.isin(HOURS.hour, range(12, 16)), "sum")
    expected = np.maximum.accumulate(net.cumsum(axis=1).clip(0), axis=1)
    assert monthly(case_with(record, tmp_path)).cumsum(axis=1) == pytest.approx(expected)


def test_tiers_that_differ_by_period_count_their_own_kwh(tmp_path):
    record = BILLING | rates("energy", [tiers([0, 1], [100]), tiers([0])], grid({0: 0, 12: 1}))
    case, morning = case_with(record, tmp_path), homes().clip(0) * (HOURS.hour < 12)
    assert monthly(case) == pytest.approx((by_month(morning, "sum") - 100).clip(0))
    assert any("different limits" in warning for warning in case.warnings)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("label", "dropped", "totals"),
    [
        ("618940545457a35a1c4097ec", 0, [527.90, 794.05, 1116.11, 178.16, 544.90, 436.36]),
        ("539f6a23ec4f024411ec8beb", 0, [677.72, 1102.39, 1177.33, 468.97, 880.83, 888.29]),
        ("55fc81d7682bea28da64f9ae", 259.2, [981.91, 1423.84, 1811.04, 572.91, 1109.73, 1227.34]),
    ],
)
def test_real_records_on_measured_homes(label, dropped, totals, measured_cases):
    """PySAM's totals, without and with 4 kWp. It drops the old key fixedmonthlycharge."""
    file = f"../../data/urdb/{label}.json"
    case = load_case(measured_cases / "bills" / "homes-2018.toml", {"tariff.file": file})
    demand, pv = case.profiles["demand"].values, case.profiles["pv_yield"].values
    found = [case.tariff.bill(net).total for net in (*demand, *(demand - 4 * pv))]
    assert found == pytest.approx(np.add(totals, 12 * dropped), abs=0.006)
