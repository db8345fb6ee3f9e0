"""Regimes side by side: levels that recover cost, shares, death spirals and who pays."""

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from random_cases import random_case

from linotariff import InputError, compare, load_case, respond
from linotariff.series.files import netcdf

OWN = {
    "half": {"shares": {"capacity": 0.5, "fixed": 0.5}},
    "three-part": {"shares": {"volumetric": 0.4, "capacity": 0.4, "fixed": 0.2}},
    "scaled": {"volumetric": 0.01, "capacity": 10, "fixed": 50, "recover_cost": True},
    "given": {"capacity": {"peak": 30, "night": 1, "other": 5}, "fixed": 100},
}


@pytest.fixture(scope="module")
def result():
    return compare(load_case("two-days", {"regimes": OWN}), jobs=1)


@pytest.mark.parametrize(
    ("regime", "rate", "change", "pv", "rise"),
    [("net-metering", 0.11222, 44.253, 5, 0.806), ("net-purchase", 0.07051, 16.913, 2.220, 0.135)],
)
def test_volumetric_regimes(result, regime, rate, change, pv, rise):
    run = result.sel(regime=regime)
    assert run.volumetric == pytest.approx(rate, abs=1e-5)
    passive = run.network_charges_change[1] / run.baseline_network_charges[1]
    assert (run.system_cost - 1155, run.pv[0], passive) == pytest.approx(
        (change, pv, rise), abs=1e-3
    )


def test_every_level_recovers_cost_and_none_beats_the_planner(result):
    solved = result.drop_sel(regime=["planner", "given"])
    assert (result.status == "optimal").all()
    np.testing.assert_allclose(solved.revenue, solved.grid_cost, atol=1e-4)
    assert (solved.surplus == 0).all()
    assert result.surplus.sel(regime="given") < -100
    assert result.system_cost.sel(regime="planner") - 1155 == pytest.approx(-26.865, abs=1e-3)
    assert result.system_cost.idxmin() == "planner"
    assert solved.system_cost.min() == pytest.approx(1155 - 16.119, abs=1e-3)


def test_shares_hold_after_consumers_react(result):
    run = result.sel(regime="three-part")
    assert run.battery[0] > 0 and run.pv[0] > 0
    volume, peak = 182.5 * run.withdrawal.sum("time").mean(), run.peak.mean()
    revenues = np.array([run.volumetric * volume, run.capacity * peak, run.fixed])
    assert revenues / run.grid_cost.item() == pytest.approx([0.4, 0.4, 0.2], abs=1e-5)


def test_shapes_are_kept(result):
    scaled, by_step = (
        result.sel(regime="scaled"),
        result.volumetric_by_step.sel(regime="time-of-use"),
    )
    assert (scaled.capacity / scaled.volumetric, scaled.fixed / scaled.capacity) == pytest.approx(
        (1000, 5)
    )
    assert (by_step[[17, 23, 7]] / by_step[12]).values == pytest.approx([1.5, 0.5, 1])
    assert result.capacity_by_period.sel(regime="given", tariff_period="peak") == 30


@pytest.mark.parametrize(
    ("periods", "shape", "warning"),
    [
        ({"peak": (6, 12), "night": (12, 18)}, [1, 1.5, 0.5, 1], ""),
        ({"peak": (6, 12), "lunch": (12, 18)}, [1, 1.5, 1, 1], "treats them as other"),
        ({"lunch": (12, 18)}, [6 / 12, 11 / 12, 13 / 12, 15 / 12], "uses its built-in hours"),
    ],
)
def test_time_of_use_follows_the_periods_of_the_case(periods, shape, warning):
    case = {
        "time": {"step_hours": 6},
        "prices": {"buy": 0.1},
        "grid": {"cost": 400, "sunk_share": 1},
        "tariff": {"periods": {name: {"hours": hours} for name, hours in periods.items()}},
        "consumers": {"home": {"demand": [1, 2, 3, 4]}},
    }
    result = compare(case, ["time-of-use"], jobs=1)
    level = 400 / (365 * 6 * np.dot(shape, [1, 2, 3, 4]))
    assert result.volumetric_by_step.values.ravel() == pytest.approx(level * np.array(shape))
    said = str(result.attrs["warnings"])
    assert warning in said and ("tariff.periods" in said) == bool(warning)


def test_who_pays_under_a_fixed_charge(result):
    """Both pay 404. At 50.5 a kW, peaks of 4.8 and 3.2 cause 202 + 242.4 and 202 + 161.6."""
    run = result.sel(regime="fixed")
    assert run.cross_subsidy.values == pytest.approx([-40.4, 40.4], abs=1e-2)
    assert run.network_charges_change.values == pytest.approx([-80.8, 80.8])
    assert (run.winners, run.losers) == (0.5, 0.5)
    assert result.winners.sel(regime="baseline") == 0
    assert np.isnan(result.winners.sel(regime="planner"))


def test_a_comparison_is_stored_and_runs_again(result, tmp_path):
    netcdf.write(result, tmp_path / "compare.nc")
    again = compare(tmp_path / "compare.nc", ["half"])
    assert again.system_cost.item() == pytest.approx(result.system_cost.sel(regime="half").item())
    assert all({"units", "long_name"} <= set(variable.attrs) for variable in result.values())


def sunny_home(**pv):
    """8,760 kWh a year at 0.1. PV covers it at 0.12 a kWh, so it pays above a charge of 0.02."""
    return {
        "prices": {"buy": 0.1, "sell": 0.1},
        "grid": {"cost": 100, "sunk_share": 1},
        "pv": {"yield": [1, 1], "cost": 0.12 * 8760, "lifetime": 1, **pv},
        "consumers": {"home": {"demand": [1, 1], "invests_in": ["pv"]}},
    }


def test_the_lowest_of_several_levels_is_chosen():
    """100 is recovered on 8,760 kWh, at 0.02 on a blend, and on the last 876 kWh."""
    run = compare(sunny_home(max_size=0.9), ["net-purchase"]).squeeze("regime")
    assert (run.status, run.volumetric, run.pv[0]) == ("optimal", pytest.approx(100 / 8760), 0)


@pytest.mark.parametrize("pv", [{"max_size": 2}, {}])
def test_a_death_spiral_is_named(pv):
    case = load_case(sunny_home(**pv), {"grid.cost": 400})
    result = compare(case, ["net-metering", "fixed"], jobs=1)
    assert list(result.status.values) == ["infeasible", "optimal"]
    assert "Death spiral" in result.run_warnings.values[0]
    assert np.isnan(result.system_cost[0])


@pytest.mark.slow
@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_reported_levels_are_best_responses_that_recover_cost(seed):
    case = load_case(random_case(seed, steps=12, consumers=3))
    result = compare(case, ["planner", "net-purchase", "capacity", {"half": OWN["half"]}], jobs=1)
    assume("no baseline" not in result.error.values[0])
    assert set(result.status.values) <= {"optimal", "infeasible"}
    for name in result.regime.values[1:]:
        run = result.sel(regime=name)
        if run.status == "optimal":
            charges = {
                key: run[key].item() for key in ("volumetric", "capacity", "fixed", "metering")
            }
            np.testing.assert_allclose(respond(case, charges).cost, run.cost, rtol=1e-6, atol=1e-4)
            assert run.revenue == pytest.approx(run.grid_cost.item(), abs=1e-3)
            assert run.system_cost >= result.lower_bound.sel(regime="planner") - 1e-4
            assert (run.cross_subsidy * result["count"]).sum() == pytest.approx(0, abs=1e-2)


@pytest.mark.parametrize(
    ("regimes", "message"),
    [
        (["net-metring"], "Did you mean 'net-metering'"),
        ({"mine": {"shares": {"fixed": 0.5}}}, r"regimes\.mine: shares sum to 0\.5"),
        ({"mine": {"shares": {"capacity": 1}, "capacity": 30}}, "shares decide the levels"),
        ({"mine": {"volumetric": {"peek": 1}}}, "Did you mean 'peak'"),
        ({"fixed": {"fixed": 1}}, "name of a built-in regime"),
        ([], "regimes is empty"),
    ],
)
def test_bad_regimes_are_refused(regimes, message):
    with pytest.raises(InputError, match=message):
        compare("two-days", regimes)
