"""`respond` takes a result's tariff to another case."""

import json

import numpy as np
import pandas as pd
import pytest

from linotariff import InputError, compare, design, load_case, respond, sweep
from linotariff.presentation.views import summarise

PERIODS = {"evening": {"hours": [18, 22]}}
BASE = {"prices": {"buy": 0.1}, "grid": {"cost": 400, "sunk_share": 0.25}}
CAR = {"sessions": [[18, 24, 6]], "max_power": 4}
STREET = BASE | {
    "consumers": {"a": {"demand": [1] * 18 + [3] * 4 + [1] * 2, "car": CAR}},
    "tariff": {"periods": PERIODS, "capacity_window": "day", "capacity_basis": "withdrawal"},
    "design": {"by_period": ["volumetric", "capacity"], "max_evaluations": 60},
}
STAMPS = pd.date_range("2023-07-01", periods=48, freq="h", tz="Europe/Oslo")
ELSEWHERE = BASE | {
    "consumers": {"b": {"demand": pd.Series(2.0, STAMPS)}},
    "time": {"timezone": "Europe/Oslo"},
}


@pytest.fixture(scope="module")
def designed():
    return design(STREET, jobs=1)


@pytest.fixture(scope="module")
def by_hand(designed):
    """Rates that tell every period and both tariffs apart."""

    def rates(evening, other):
        return designed.capacity.copy(data=[evening, other])

    return designed.assign(
        volumetric_by_period=rates(0.05, 0.01),
        capacity=rates(0.3, 0.1),
        fixed=10.0,
        firm_volumetric=rates(0.04, 0.02),
        firm_capacity=rates(0.2, 0.0),
        firm_fixed=20.0,
    )


def warnings_of(result):
    return " ".join(json.loads(result.attrs["warnings"]))


def test_both_of_a_designs_costs_are_reproduced(designed, tmp_path):
    designed.to_netcdf(path := tmp_path / "design.nc")
    own, firm = respond(STREET, path), respond(STREET, str(path), firm=True)
    assert own.system_cost.item() == pytest.approx(designed.system_cost.item())
    assert firm.system_cost.item() == pytest.approx(designed.firm_system_cost.item())
    assert firm.surplus.item() == pytest.approx(0, abs=0.01)
    summary = summarise(designed)
    for tariff in (summary["tariff"], summary["firm"]["tariff"]):
        assert list(tariff["volumetric"]) == list(tariff["capacity"]) == ["evening", "other"]


@pytest.mark.parametrize(
    ("firm", "a_day", "fixed"),
    [(False, 4 * 0.05 + 20 * 0.01 + 0.3 + 0.1, 10), (True, 4 * 0.04 + 20 * 0.02 + 0.2, 20)],
)
def test_another_population_pays_on_its_own_clock(by_hand, firm, a_day, fixed):
    case = ELSEWHERE | {"tariff": {"periods": {"evening": {"hours": [1, 2]}}, "capacity": 99}}
    result = respond(case, by_hand, firm=firm)
    assert result.revenue.item() == pytest.approx(365 * 2 * a_day + fixed)
    assert np.flatnonzero(result.volumetric > 0.03)[:5].tolist() == [18, 19, 20, 21, 42]
    assert load_case(result).settings.tariff.capacity_basis == "withdrawal"
    assert respond(result).revenue == result.revenue


def test_the_firm_tariff_brings_its_ties_unless_the_case_sets_them(by_hand):
    assert load_case(respond(ELSEWHERE, by_hand, firm=True)).ties == "earliest"
    assert load_case(respond(ELSEWHERE, by_hand)).ties == "cooperative"
    kept = respond(ELSEWHERE | {"behaviour": {"ties": "cooperative"}}, by_hand, firm=True)
    assert load_case(kept).ties == "cooperative"
    assert "firm tariff was chosen under" in warnings_of(kept)


def test_a_design_that_is_only_the_case_is_warned_of(designed):
    assert "not the designed ones" in warnings_of(respond(designed))
    assert "not the designed ones" not in warnings_of(respond(designed, designed))


def test_what_cannot_be_taken_is_refused(by_hand):
    with pytest.raises(InputError, match="no firm tariff"):
        respond(ELSEWHERE, by_hand.assign(firm_fixed=np.nan), firm=True)
    with pytest.raises(InputError, match="comes from a result"):
        respond(ELSEWHERE, {"capacity": 1}, firm=True)
    with pytest.raises(InputError, match="no rate for the period 'other'"):
        respond(ELSEWHERE, by_hand.isel(tariff_period=[0]))
    by_period = {"prices": {"buy": {"peak": 0.2, "night": 0.1, "other": 0.1}}}
    with pytest.raises(InputError, match=r"prices\.buy is by period"):
        respond(ELSEWHERE | by_period, by_hand)


def test_a_regime_brings_its_own_rules_and_rates():
    daily = {"capacity_window": "day", "capacity": {"peak": 0.2, "night": 0, "other": 0.1}}
    regimes = compare(ELSEWHERE, ["time-of-use", {"daily": daily}], jobs=1)
    with pytest.raises(InputError, match="each regime: time-of-use, daily"):
        respond(ELSEWHERE, regimes)
    for name in ("time-of-use", "daily"):
        again = respond(ELSEWHERE, regime := regimes.sel(regime=name))
        assert again.revenue.item() == pytest.approx(regime.revenue.item())
        assert again.volumetric.max() == pytest.approx(
            regime.volumetric_by_step.fillna(0).max().item()
        )


def test_a_run_of_a_sweep_brings_the_rules_that_were_varied():
    case = ELSEWHERE | {"tariff": {"capacity": 1}}
    runs = sweep(case, "respond", {"tariff.capacity_window": ["year", "day"]}, jobs=1)
    daily = respond(ELSEWHERE, runs.sel({"tariff.capacity_window": "day"}))
    assert daily.revenue.item() == pytest.approx(2 * 365)
