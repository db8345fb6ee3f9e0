"""Bills worked out by hand, in pandas, by PySAM, and by a network operator."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from linotariff import SolveError, bill, load_case, respond

# home01, home02 and home08, and the same with 4 kWp.
TOTALS = {
    "flanders": [125.87, 190.57, 180.40, 124.06, 190.57, 172.62],
    "norway": [2160.00, 3216.00, 2536.00, 2000.00, 3216.00, 2536.00],
    "sweden": [2586.73, 3102.80, 4036.83, 2424.41, 2960.37, 3848.02],
    "spain": [294.26, 271.53, 385.02, 267.23, 249.65, 328.78],
    "two-way": [528.68, 476.58, 751.61, 485.43, 422.18, 660.13],
    "blocks": [512.20, 1116.93, 1607.23, 277.31, 855.00, 844.36],
    "ratchet": [991.15, 1643.37, 1833.01, 743.62, 1432.41, 1325.00],
    "minimum": [692.20, 1111.64, 1456.34, 480.00, 823.62, 865.16],
    "rollover": [752.20, 1171.64, 1516.34, 120.00, 416.31, 658.77],
}
DAY = {
    "time": {"step_hours": 6},
    "prices": {"buy": 0},
    "consumers": {"a": {"demand": [1, 2, 4, 1]}},
    "tariff": {"volumetric": 0.1},
}


def dated(values, start, timezone="UTC"):
    return pd.Series(
        values, pd.date_range(start, periods=len(values), freq="h", tz=timezone), float
    )


def case_of(tariff, timezone="UTC", **consumers):
    keys = {"prices": {"buy": 0}, "time": {"timezone": timezone}}
    return keys | {"tariff": tariff, "consumers": consumers}


def warnings(result):
    return " ".join(json.loads(result.attrs["warnings"]))


@pytest.mark.parametrize("pv", [0, 4])
def test_measured_homes_under_nine_tariffs(measured_cases, pv):
    case = load_case(measured_cases / "bills/homes.toml", {"consumers.homes.existing_pv": pv})
    for name, totals in TOTALS.items():
        billed = bill(load_case(case, {"tariff.file": f"{name}.toml"}))
        expected = totals[3:] if pv else totals[:3]
        assert billed["total"].values == pytest.approx(expected, abs=0.00501), name


def test_a_real_invoice(measured_cases):
    """Its rates are known to five decimals, which leaves a cent open on each line of kWh."""
    case = load_case(measured_cases / "bills/invoice.toml")
    april = bill(case)["bill"].sel(consumer="home", month="2026-04")
    assert april.sum() == pytest.approx(573.14, abs=0.02)
    assert april.sel(charge="step") == 250
    for rates, line in (((0.35963, 0), 223.26), ((0, 0.13125), 99.88)):
        alone = load_case(case, {"tariff.volumetric": {"day": rates[0], "other": rates[1]}})
        found = bill(alone)["bill"].sel(month="2026-04", charge="volumetric").item()
        assert found == pytest.approx(line, abs=0.01)


def test_months_follow_the_local_clock_and_parts_are_pro_rata():
    """A day of January at 1 kW, then February at 2 kW. In UTC, an hour would change month."""
    tariff = {"volumetric": 0.1, "capacity": 31, "capacity_window": "month", "fixed": 372}
    demand = dated([1] * 24 + [2] * 672, "2013-01-31", "Europe/Oslo")
    result = bill(case_of(tariff, "Europe/Oslo", a={"demand": demand}))
    assert list(result["month"].values) == ["2013-01", "2013-02"]
    assert list(result["charge"].values) == ["volumetric", "capacity", "fixed"]
    np.testing.assert_allclose(result["bill"][0], [[2.4, 1, 1], [134.4, 62, 31]])
    np.testing.assert_allclose(result["month_coverage"], [1 / 31, 1])
    assert "only a part of 2013-01." in warnings(result)


def test_series_without_dates_are_one_period():
    result = bill(DAY, {"volumetric": 0.1, "fixed": 365, "capacity": 73})
    assert list(result["month"].values) == ["undated"]
    np.testing.assert_allclose(result["bill"][0, 0], [4.8, 4 * 73 / 365, 1])
    assert "no dates" in warnings(result)


def test_scenarios_are_billed_apart_and_count_by_weight():
    """24 and 72 kWh, of which 48 are free. The mean demand would pay 12."""
    charge = {"on": "withdrawal", "window": "day", "blocks": [[0, 0], [48, 1]]}
    demand = pd.DataFrame({"low": [1.0] * 4, "high": [3.0] * 4}).to_xarray().to_array("scenario")
    changes = {
        "scenarios": {"low": 0.25, "high": 0.75},
        "consumers.a.demand": demand.rename(index="time").drop_vars("time"),
        "tariff": {"charges": {"energy": charge}},
    }
    assert bill(load_case(DAY, changes))["total"].item() == pytest.approx(18)


def test_existing_pv_counts_and_nobody_invests_or_curtails():
    """a's net is 1, -2, 4, 1 and b's is 1, 2, 3, 1. Curtailing would spare a 1.2."""
    changes = {
        "pv": {"yield": [0, 1, 0, 0], "curtailment": True, "cost": 1, "lifetime": 20},
        "consumers.a.existing_pv": 4,
        "consumers.a.invests_in": ["pv"],
        "consumers.b": {"demand": [1, 2, 4, 1], "existing_pv": 1, "pv_yield": [0, 0, 1, 0]},
        "tariff.metering": "bidirectional",
        "prices.vat": 0.25,
    }
    case = load_case(DAY, changes)
    result = bill(case)
    np.testing.assert_allclose(result["total"], [4.8, 4.2])
    assert all(key in warnings(result) for key in ("pv.curtailment", "invests_in", "prices.vat"))
    np.testing.assert_array_equal(case.profiles["demand"][0, 0], [1, 2, 4, 1])


@pytest.mark.parametrize(("buy", "peak"), [(0, 4), ([2, 2, 1, 2], 6)])
def test_a_car_follows_energy_prices_and_not_the_tariff(buy, peak):
    changes = {
        "prices.buy": buy,
        "consumers.a.car": {"sessions": [[0, 24, 12]], "max_power": 2},
        "tariff.capacity": 10,
        "tariff.capacity_window": "day",
    }
    result = bill(load_case(DAY, changes))
    np.testing.assert_allclose(result["bill"][0, 0], [6, 10 * peak])
    assert "with no network charge" in warnings(result)


def test_groups_and_totals_count_each_consumer():
    others = {
        "consumers.a.group": "flats",
        "consumers.b": {"demand": 1, "count": 3, "group": "flats"},
        "consumers.c": {"demand": 5},
    }
    result = bill(load_case(DAY, others))
    assert result["group_total"].to_series().to_dict() == pytest.approx({"flats": 3, "c": 12})
    np.testing.assert_allclose(result["group_bill"].values.ravel(), [3, 12])
    assert (result["total_billed"], result["mean_total"]) == pytest.approx((24, 4.8))


def test_only_those_who_pay_for_a_contract_are_held_to_it():
    charge = {"on": "contract", "window": "day", "rate": 1, "groups": ["a", "b"]}
    changes = {"tariff.charges.contract": charge, "consumers.a.contracted_capacity": 3}
    changes["consumers.b"] = {"demand": 3, "contracted_capacity": 3}
    changes["consumers.c"] = {"demand": 9, "contracted_capacity": 3}
    result = bill(load_case(DAY, changes))
    np.testing.assert_allclose(result["bill"].sel(charge="contract").values.ravel(), [3, 3, 0])
    assert "contracted_capacity of a. At worst, a takes 4 kW on a contract of 3" in warnings(result)


def test_a_tariff_without_charges_is_named():
    result = bill(DAY, {})
    assert (result["total"].item(), result.sizes["charge"]) == (0, 0)
    assert "no charges" in warnings(result)


def test_no_bill_is_given_in_part():
    with pytest.raises(SolveError, match="time limit"):
        bill(DAY, time_limit=1e-9)


@settings(max_examples=5)
@given(st.integers(0, 2**16), st.integers(1, 200))
def test_batches_and_threads_change_nothing(seed, batch):
    random = np.random.default_rng(seed)
    homes = {f"h{at}": {"demand": dated(random.random(48), "2013-01-31")} for at in range(5)}
    peak = {"on": "peak", "highest": 2, "rate": 3, "groups": ["h1", "h4"]}
    case = load_case(case_of({"volumetric": 1, "charges": {"peak": peak}}, **homes))
    whole = bill(case, jobs=1)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("linotariff.billing.flows._BATCH", batch)
        np.testing.assert_array_equal(bill(case, jobs=2)["bill"], whole["bill"])


def test_a_bill_scaled_to_a_year_is_what_respond_charges():
    case = load_case(DAY, {"grid": {"cost": 100, "sunk_share": 1}, "tariff.capacity": 20})
    assert 365 * bill(case)["total"].item() == pytest.approx(respond(case)["revenue"].item())
