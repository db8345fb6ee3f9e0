"""Each key of a charge, and holidays, on bills worked out by hand."""

import tomllib

import numpy as np
import pandas as pd
import pytest
from tariff_cases import bill, by_month, case_with, load_with, stamped

from linotariff import load_case
from linotariff.case.regimes import under

APRIL = load_with("2024-04-01", 30, {"04-02 18:00": 9, "04-02 19:00": 8, "04-03 03:00": 6})
QUARTER = load_with("2024-01-01", 91, {"01-10 12:00": 10, "02-10 12:00": 2}).iloc[:-1]
WEEKDAYS = {"volumetric": {"work": 1, "other": 0}, "periods": {"work": {"days": "weekdays"}}}


def months(load, **charge):
    return by_month(case_with(load, {"charges": {"x": charge}}))[:, 0].tolist()


@pytest.mark.parametrize(
    ("charge", "expected"),
    [
        ({"on": "withdrawal", "rate": 2}, 2 * 740),
        ({"on": "withdrawal", "during": "night", "rate": 1}, 30 * 8 + 5),
        ({"on": "withdrawal", "during": "other", "rate": 1}, 30 * 11),
        ({"on": "withdrawal", "blocks": [[0, 1], [700, 10]]}, 700 + 400),
        ({"on": "withdrawal", "blocks": [[0, 0], [24, 1]], "per_day": True}, 20),
        ({"on": "withdrawal", "blocks": [[0, 0], [80, 1]], "per_kw": True}, 740 - 80 * 9),
        ({"on": "withdrawal", "floor": 800, "rate": 1}, 800),
        ({"on": "injection", "rate": 1}, 0),
        ({"on": "peak", "rate": 1, "per_day": True}, 9 * 30),
        ({"on": "peak", "rate": 1, "window": "day"}, 9 + 6 + 28),
        ({"on": "peak", "rate": 1, "window": "year"}, 9 / 12),
        ({"on": "peak", "rate": 3, "highest": 3}, 9 + 6 + 1),  # 8 shares a day with 9
        ({"on": "peak", "rate": 1, "weights": {"peak": 0.5}}, 6),
        ({"on": "peak", "rate": 1, "interval": 120}, 8.5),
        ({"on": "peak", "steps": [[0, 1], [9, 50], [9.01, 70]]}, 50),
        ({"on": "connection", "window": "day", "rate": 1}, 30),
    ],
)
def test_a_month(charge, expected):
    """1 kW, but for 9 and 8 kW on one evening and 6 kW on the next night: 740 kWh."""
    assert months(APRIL, **charge) == pytest.approx([expected])


def test_a_part_of_a_month_is_pro_rata():
    half = APRIL.iloc[:360]
    assert months(half, on="peak", floor=10, rate=1) == pytest.approx([5])
    assert months(half, on="withdrawal", blocks=[[0, 0], [700, 1]]) == pytest.approx([380 - 350])
    assert months(half, on="withdrawal", steps=[[0, 2], [750, 8]]) == pytest.approx([4])
    assert by_month(case_with(half, {"minimum_bill": 40})).item() == pytest.approx(20)


def test_a_ratchet_looks_back_on_peaks_and_not_on_what_was_billed():
    assert months(QUARTER, on="peak", ratchet={"share": 0.8, "windows": 1}, rate=1) == [10, 8, 1.6]
    assert months(QUARTER, on="peak", ratchet={"share": 0.8, "windows": 2}, rate=1) == [10, 8, 8]


def test_months_limit_a_floor_to_a_season():
    assert months(QUARTER, on="peak", floor=3, months=[1, 2], rate=1) == [10, 3, 0]


def test_highest_takes_the_days_that_there_are():
    periods = {"some": {"days": ["tue", "wed"]}}
    charge = {"on": "peak", "during": "some", "highest": 3, "rate": 30 / 7}
    case = case_with(APRIL.iloc[: 7 * 24], {"periods": periods, "charges": {"x": charge}})
    assert by_month(case).item() == pytest.approx((9 + 6) / 2)


def test_a_surplus_rolls_over_until_new_year():
    load = stamped("2023-10-31 23:00", 1 + 24 * 61 + 1, value=0.0)
    load.iloc[[0, 1, -2, -1]] = -5, 7, -9, 4
    assert months(load, on="net", rollover=True, rate=1) == [0, 2, 0, 4]
    assert months(load, on="net", blocks=[[0, 1], [9e9, 2]]) == [-5, 7, -9, 4]


def test_years_beyond_the_first_have_their_own_windows():
    load = load_with("2022-01-01", 730, {"03-01 12:00": 13})
    assert months(load, on="peak", window="year", rate=12) == pytest.approx([13] * 12 + [1] * 12)
    charge = {"on": "peak", "window": "year", "rate": 12}
    assert bill(case_with(load, {"charges": {"x": charge}})).total == pytest.approx(12 * 7)


def test_a_contract_by_period():
    charge = {"on": "contract", "rate": 1}
    charges = {"night": charge | {"during": "night"}, "any": charge}
    contract = {"consumers.home.contracted_capacity": {"night": 3, "other": 10}}
    case = load_case(case_with(APRIL, {}), contract | {"tariff.charges": charges})
    assert by_month(case).tolist() == [[3, 10]]


@pytest.mark.parametrize(
    ("holidays", "free"),
    [
        ("NO", ["04-17", "04-18", "04-21", "05-01", "05-29", "06-09"]),
        ("DE", ["04-18", "04-21", "05-01", "05-29", "06-09"]),
        ("DE-BY", ["04-18", "04-21", "05-01", "05-29", "06-09", "06-19"]),
        (["2025-04-02"], ["04-02"]),
        (tomllib.loads("days = [2025-04-02, 2025-06-03]")["days"], ["04-02", "06-03"]),
        (["de", "2025-04-02"], ["04-02", "04-18", "04-21", "05-01", "05-29", "06-09"]),
    ],
)
def test_holidays_are_no_weekdays(holidays, free):
    load = stamped("2025-04-01", 24 * 91)
    case = case_with(load, WEEKDAYS | {"holidays": holidays})
    cheap = load.index[(case.tariff.volumetric[0] == 0) & (load.index.day_of_week < 5)]
    assert cheap.strftime("%m-%d").value_counts().to_dict() == dict.fromkeys(free, 24)
    assert not case.warnings


def test_a_holiday_is_a_sunday_even_on_a_saturday():
    periods = {"sat": {"days": ["sat"]}, "sun": {"days": ["sun"]}}
    tariff = {"periods": periods, "volumetric": {"sat": 1, "sun": 2}, "holidays": "NO"}
    assert (case_with(stamped("2025-05-17", 24), tariff).tariff.volumetric == 2).all()


EVERY_KEY = {
    "holidays": ["NO", "2024-04-03"],
    "minimum_bill": 9000,
    "periods": {"work": {"hours": [[2, 4], [18, 20]], "days": ["mon", "tue", "wed"]}},
    "charges": {
        "peak": {"on": "peak", "highest": 2, "weights": {"work": 0.5}, "interval": 120, "floor": 1}
        | {"ratchet": {"share": 0.5, "windows": 2}, "per_day": True, "steps": [[0, 1], [3, 3]]},
        "net": {"on": "net", "rollover": True, "per_kw": True, "blocks": [[0, 1], [9, 2]]},
        "some": {"on": "withdrawal", "during": "work", "months": [4], "groups": "home", "rate": 1},
        "table": {"on": "withdrawal", "window": "day", "rate": {"work": 2, "other": 1}},
        "series": {"on": "withdrawal", "rate": pd.Series(np.arange(720) / 720, APRIL.index)},
        "array": {"on": "withdrawal", "rate": np.full(720, 0.5)},
    },
}


def test_every_key_is_stored_and_can_be_overridden(tmp_path):
    case = case_with(APRIL, EVERY_KEY, regimes={"same": EVERY_KEY})
    case.to_dataset().to_netcdf(tmp_path / "case.nc")
    stored = load_case(tmp_path / "case.nc")
    assert by_month(case)[0, 4:6] == pytest.approx([APRIL @ np.arange(720) / 720, 370])
    assert np.array_equal(by_month(stored), by_month(case))
    assert np.array_equal(by_month(under(stored, stored.settings.regimes["same"])), by_month(case))
    for key, value, line in [
        ("holidays", None, 3),
        ("minimum_bill", 8000, 6),
        ("periods.work.days", ["fri"], 2),
        ("charges.peak.steps", [[0, 7]], 0),
        ("charges.peak.weights.work", 0, 0),
        ("charges.net.per_kw", False, 1),
        ("charges.some.months", [5], 2),
        ("charges.table.rate.work", 5, 3),
        ("charges.series.rate", 2, 4),
        ("charges.array.rate", np.ones(720), 5),
    ]:
        changed = load_case(stored, {f"tariff.{key}": value, f"regimes.same.{key}": value})
        assert by_month(changed)[0, line] != by_month(case)[0, line], key
        regime = under(changed, changed.settings.regimes["same"])
        assert np.array_equal(by_month(regime), by_month(changed)), key


def test_set_takes_charges_and_dates(run, tmp_path):
    case_with(APRIL, WEEKDAYS).to_dataset().to_netcdf(tmp_path / "case.nc")
    keys = 'charges={x = {on = "peak", rate = 1}}', "charges.x.rate=2", "holidays=[2024-04-02]"
    flags = [word for key in keys for word in ("--set", f"tariff.{key}")]
    assert (
        run("pack", str(tmp_path / "case.nc"), *flags, "-o", str(tmp_path / "set.nc")).status == 0
    )
    assert by_month(load_case(tmp_path / "set.nc")).tolist() == [[21 * 24 + 5, 18]]
