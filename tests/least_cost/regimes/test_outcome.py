"""Regimes whose charges `compare` designs, or that have periods of their own."""

import json

import numpy as np
import pytest

from linotariff import InputError, compare, design, load_case, respond, sweep
from linotariff.case.unused_keys import unused_keys
from linotariff.series.files import netcdf

LATE, EARLY = {"late": {"hours": [18, 24]}}, {"early": {"hours": [0, 6]}}
CAR = {"sessions": [[12, 24, 12]], "max_power": 2}
STREET = {
    "time": {"step_hours": 6},
    "prices": {"buy": 0.1},
    "grid": {"cost": 400, "sunk_share": 0},
    "consumers": {"home": {"demand": [1, 1, 2, 0], "car": CAR}},
    "design": {"method": "local"},
}
"""Today the car charges from noon, for a peak of 4 kW at 100 a kW. After 18:00 it leaves 2 kW."""
BY_PERIOD = {"by_period": ["volumetric"], "components": ["volumetric", "fixed"]}
FORMS = {
    "flat": {"design": {"components": ["volumetric", "fixed"]}},
    "late": {"design": BY_PERIOD, "periods": LATE},
    "early": {"design": BY_PERIOD, "periods": EARLY},
    "peaks": {"design": {"by_period": ["capacity"]}, "periods": LATE, "capacity_window": "day"},
    "given": {"volumetric": {"late": 0.01, "other": 0.02}, "periods": LATE},
}


def said(result):
    return " ".join(json.loads(result.attrs["warnings"]))


@pytest.fixture(scope="module")
def forms():
    return compare(load_case(STREET, {"regimes": FORMS}), list(FORMS), jobs=1)


def test_each_form_saves_what_it_can(forms):
    change = forms.system_cost - forms.baseline_system_cost
    assert change.values == pytest.approx([0, -200, 0, -200, -200], abs=1e-4)
    designs = forms.drop_sel(regime="given")
    assert designs.firm_system_cost.values == pytest.approx(designs.system_cost.values)
    assert (designs.planner_bound - designs.baseline_system_cost).values == pytest.approx(-200)
    assert list(designs.status.values) == ["feasible", "optimal", "feasible", "optimal"]
    assert said(forms) == ""


def test_rates_by_different_periods_stack(forms, tmp_path):
    netcdf.write(forms, tmp_path / "forms.nc")
    for name in ("volumetric", "capacity", "firm_volumetric", "firm_capacity"):
        assert forms[name].dims == ("regime",)
    rates = forms.firm_volumetric_by_period.to_pandas()
    assert rates.loc["late", "late"] < rates.loc["late", "other"]
    assert rates.notna().sum(axis=1).tolist() == [0, 2, 2, 0, 0]
    assert np.isnan(rates.loc["late", "early"])
    assert forms.capacity.attrs["units"] == "EUR/kW/window"
    again = compare(tmp_path / "forms.nc", ["late"], jobs=1)
    assert again.system_cost.item() == pytest.approx(forms.system_cost.sel(regime="late").item())


def test_schedules_that_nobody_has_take_no_memory(forms):
    assert (forms.charge == 0).all() and forms.charge.dims == forms.car.dims
    assert forms.charge.values.strides[1:] == (0, 0)


@pytest.mark.slow
def test_designed_regimes_can_be_swept():
    case = load_case(STREET, {"regimes": FORMS})
    result = sweep(case, "compare", {"grid.cost": [200, 400]}, jobs=1).sel(regime="late")
    change = result.firm_system_cost - result.baseline_system_cost
    assert change.values == pytest.approx([-100, -200])
    assert result.firm_volumetric_by_period.sel(tariff_period="late").notnull().all()


def test_only_the_keys_that_a_regime_sets_replace_those_of_the_case():
    own = {"mine": {"design": {"decimals": {"volumetric": 1}}}}
    keys = {"max_capacity": 7.6, "components": ["capacity", "fixed"], "decimals": {"capacity": 0}}
    case = load_case(STREET, {"design": keys | {"method": "local"}, "regimes": own})
    run = compare(case, ["mine", {"new": {"fixed": 1}}], jobs=1).sel(regime="mine")
    assert (run.max_capacity, run.volumetric, run.method) == (7.6, 0, "local")
    assert run.firm_capacity in range(1, 8)


def test_own_metering_leaves_the_baseline_alone():
    solar = {"pv.yield": [0, 1, 0, 0], "consumers.home.existing_pv": 3}
    case = load_case(STREET, solar)
    run = compare(case, {"mine": {"design": {}, "metering": "net-metering"}}, jobs=1).squeeze()
    # 30 kWh a day are withdrawn, and 12 injected.
    assert run.baseline_volumetric == pytest.approx(400 / 365 / 30)
    alone = design(load_case(case, {"tariff.metering": "net-metering"}), jobs=1)
    assert alone.baseline_volumetric == pytest.approx(400 / 365 / 18)
    assert (run.metering, run.system_cost) == ("net-metering", pytest.approx(alone.system_cost))


def test_own_periods_serve_the_rates_of_the_case():
    tariff = {"volumetric": {"late": 0.01, "other": 0.02}, "periods": LATE}
    case = load_case(STREET, {"tariff": tariff})
    run = compare(case, {"mine": {"periods": {"late": {"hours": [12, 18]}}}}, jobs=1)
    assert run.volumetric_by_step.values.ravel() == pytest.approx([0.02, 0.02, 0.01, 0.02])


@pytest.mark.parametrize(
    ("regime", "keys", "unused"),
    [
        ({"design": {}}, {"design.tie_break": "fairest", "consumers.home.max_increase": 1}, ""),
        ({"design": {"by_period": ["volumetric"]}}, {"tariff.periods": LATE}, ""),
        ({"design": BY_PERIOD, "periods": LATE}, {"tariff.periods": EARLY}, "tariff.periods."),
        ({"design": {}, "periods": LATE}, {}, "regimes.mine.periods."),
        ({"design": {}}, {"tariff.fixed": 3}, "tariff.fixed."),
        ({"design": {"max_capacity": 1}}, {"design.max_capacity": 2}, "design.max_capacity."),
        ({"design": {"start_from_search": False}}, {}, "regimes.mine.design.start_from_search."),
    ],
)
def test_unused_keys_are_named(regime, keys, unused):
    case = load_case(STREET, keys | {"regimes.mine": regime})
    expected = [f"Set, but not used by compare: {unused}"] if unused else []
    assert unused_keys(case, "compare", ["mine"]) == expected


def test_a_regime_without_keys_is_named_where_it_does_not_run():
    assert "regimes.mine." in said(respond(load_case(STREET, {"regimes.mine.design": {}})))


@pytest.mark.parametrize(
    ("regime", "message"),
    [
        ({"design": {}, "fixed": 0}, "does not go with fixed"),
        ({"design": {}, "shares": {"fixed": 1}}, "does not go with shares"),
        ({"design": {}, "recover_cost": True}, "does not go with recover_cost"),
        ({"design": {"components": []}}, "design.components must name"),
        ({"design": {"by_period": ["capacity"], "method": "mpec"}}, "needs the local method"),
        ({"periods": LATE | {"all": {}}, "design": {"by_period": ["capacity"]}}, "all overlap"),
    ],
)
def test_bad_regimes_are_refused(regime, message):
    with pytest.raises(InputError, match=rf"regimes\.mine: .*{message}"):
        load_case(STREET, {"regimes.mine": regime})


@pytest.mark.slow
def test_on_a_town_regimes_take_turns_and_share_the_planner(monkeypatch):
    monkeypatch.setattr("linotariff.experiments.compare._FEWEST_STEPS", 1)
    homes = {f"home{k}": STREET["consumers"]["home"] for k in range(8)}
    case, stages = load_case(STREET | {"consumers": homes}, {"regimes": FORMS}), []
    result = compare(case, ["flat", "late"], jobs=2, progress=lambda now: stages.append(now.stage))
    assert (result.planner_bound - result.baseline_system_cost).values == pytest.approx(-200)
    assert "late: least cost" in stages and not any("planner's" in stage for stage in stages)
