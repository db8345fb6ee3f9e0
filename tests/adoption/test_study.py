"""Adoption over the years: a case worked by hand, and the ledger's identities."""

import json

import numpy as np
import pytest
import xarray as xr
from distributed import Client
from hypothesis import given, settings
from hypothesis import strategies as st
from random_cases import random_case

from linotariff import InputError, design, load_case, simulate, sweep
from linotariff.presentation.views import summarise
from linotariff.series.files import netcdf

# Each kWp saves 4,380 kWh a year, up to the home's daytime demand, and costs 600 a year.
THREE_HOMES = {
    "prices": {"buy": 0.1},
    "grid": {"cost": 876, "sunk_share": 1},
    "pv": {"yield": [1, 0], "cost": 6000, "installation_cost": 3000, "lifetime": 10},
    "consumers": {
        "large": {"demand": [3, 0], "invests_in": ["pv"]},
        "small": {"demand": [1, 0], "invests_in": ["pv"]},
        "night": {"demand": [0, 2], "invests_in": ["pv"]},
    },
    "adoption": {"periods": 4, "strategies": ["VOL"], "alpha": 0},
}


def test_three_households_by_hand():
    """The operator needs 2,628 from 6 x 4,380 kWh, so the first fee is 0.1, and a kWp saves 876.

    1. `large` gains 3 x 276 - 300 and invests; `small` would lose 24. Revenue is 1,314.
    2. The fee is (2,628 + 1,314) / (3 x 4,380) = 0.3. `small` invests. Revenue is 2,628.
    3. The fee is (2,628 + 1,314) / (2 x 4,380) = 0.45. `night` gains nothing. The debt is paid.
    4. The fee settles at 0.3.
    """
    run = simulate(THREE_HOMES).sel(strategy="VOL")
    assert run.volumetric.values == pytest.approx([0.1, 0.3, 0.45, 0.3])
    assert 3 * run.revenue.values == pytest.approx([1314, 2628, 3942, 2628])
    assert 3 * run.balance.values == pytest.approx([1314, 1314, 0, 0], abs=1e-6)
    np.testing.assert_allclose(run.pv, [[3, 0, 0], [3, 1, 0], [3, 1, 0], [3, 1, 0]], atol=1e-9)
    assert run.adopters.values.tolist() == [1, 2, 2, 2]
    assert run.levelised_value[0, 0] == pytest.approx((3 * 600 + 300) / (3 * 4380))
    assert run.cost_ratio[0].values == pytest.approx([2100 / 2628, 1, 1])
    assert run.prosumer_cost[1] == pytest.approx((2100 + 900) / 2)


def test_the_printed_rule_lets_cost_drift():
    """Its second fee is the same, but it then takes the 1,314 of revenue for its cost."""
    run = simulate(load_case(THREE_HOMES, {"adoption.ledger": "paper"})).sel(strategy="VOL")
    assert 3 * run.cost.values[:3] == pytest.approx([2628, 1314, 2628])
    assert run.volumetric.values[:3] == pytest.approx([0.1, 0.3, 0])


def test_the_printed_rule_doubles_each_imbalance_and_says_so():
    """Only `large` invests, in the first period, and takes 3 of 300 kW out of the base."""
    changes = {"consumers.small": None, "consumers.night.demand": [0, 297], "grid.cost": 65700}
    changes |= {"adoption.ledger": "paper", "adoption.periods": 6}
    result = simulate(load_case(THREE_HOMES, changes | {"adoption.strategies": ["VOL", "FIX"]}))
    shortfall = (result.cost - result.revenue).values
    assert shortfall[0] == pytest.approx(657 * (-2.0) ** np.arange(6))
    assert not shortfall[1].any()
    assert result.status.values.tolist() == ["unknown", "optimal"]
    assert "is unstable: under VOL, each" in result.warnings


@pytest.mark.parametrize(("basis", "peak"), [(None, 1), ("withdrawal", 1), ("both", 4)])
def test_the_capacity_fee_is_on_withdrawal_unless_the_case_says_otherwise(basis, peak):
    case = THREE_HOMES | {"consumers": {"home": {"demand": [1, 1], "existing_pv": 5}}}
    case = load_case(case | {"tariff": {"capacity_basis": basis}})
    result = simulate(load_case(case, {"adoption.strategies": ["CAP"]}))
    assert result.capacity.values == pytest.approx(876 / peak)


@pytest.mark.parametrize(
    ("periods", "weighted_hours", "warns"),
    [
        (None, 24 + 5 / 2 - 8 / 2, False),
        ({"peak": {"hours": [8, 20]}}, 24 + 12 / 2, False),
        ({"night": {"hours": [0, 4]}, "noon": {"hours": [11, 13]}}, 24 - 4 / 2, True),
        ({"noon": {"hours": [11, 13]}}, 24 + 5 / 2 - 8 / 2, True),
    ],
)
def test_time_of_use_follows_the_cases_periods(periods, weighted_hours, warns):
    case = {"prices": {"buy": 0.1}, "grid": {"cost": 365}, "tariff": {"periods": periods}}
    case |= {"consumers": {"home": {"demand": [1] * 24}}, "adoption": {"strategies": ["TOU"]}}
    result = simulate(case)
    assert result.volumetric.values == pytest.approx(1 / weighted_hours)
    assert ("not for noon" in result.warnings) == warns


@pytest.mark.parametrize(("rate", "worth"), [(None, 1.8), (0, 2), (0.6, 1.625)])
def test_a_battery_is_discounted_at_its_own_rate_or_else_at_that_of_pv(rate, worth):
    """The home stores 12 kWh a day from 1 kWp, and then buys nothing."""
    case = THREE_HOMES | {
        "pv": {"yield": [1, 0], "cost": 18, "lifetime": 2, "discount_rate": 0.25},
        "battery": {"cost": 10, "lifetime": 2, "discount_rate": rate},
        "time": {"step_hours": 12},
        "consumers": {"home": {"demand": [0, 1], "invests_in": ["pv", "battery"]}},
    }
    value = simulate(load_case(case, {"adoption.periods": 1})).levelised_value.item()
    assert 4380 * value == pytest.approx(18 / 1.8 + 120 / worth)


def test_a_sweep_passes_through_the_defaults():
    case = THREE_HOMES | {"grid": {"cost": 876}, "adoption": {"alpha": 0.8}}
    result = sweep(case, "simulate", {"adoption.alpha": [1]}, jobs=1)
    assert (result.status == "optimal").all()


def test_runs_that_the_time_limit_leaves_no_room_for_are_marked():
    result = simulate(load_case(THREE_HOMES, {"adoption.seeds": [1, 2]}), time_limit=1e-9)
    assert result.attrs["status"] == "unknown" and result.adopters.isnull().all()
    assert "seed 2: The run was stopped after 0 of 4 periods" in result.warnings


def test_discounting_replacement_maintenance_and_falling_costs():
    """Over two years at 25 %, one a year is worth 1.8. A life of one year means buying twice."""
    changes = {"adoption.years": 2, "adoption.discount_rate": 0.25, "adoption.cost_decline": 0.1}
    changes |= {"pv.lifetime": 1, "pv.cost": 90, "pv.installation_cost": 36, "pv.maintenance": 7}
    run = simulate(load_case(THREE_HOMES, changes | {"adoption.alpha": 99})).sel(strategy="VOL")
    yearly = np.array([1, 0.9, 0.8, 0.7]) * (2 * 90 + 36) / 1.8 + 7
    assert run.levelised_value.sel(consumer="small").values == pytest.approx(yearly / 4380)
    assert (run.adopters == 0).all()


def test_the_chance_of_investing_is_one_minus_alpha_times_the_ratio():
    many = {"consumers.large.count": 20000, "consumers.small": None, "consumers.night": None}
    changes = many | {
        "grid.cost": 1314,
        "adoption.alpha": 0.8,
        "adoption.periods": 1,
        "adoption.seeds": [1, 2, 3],
    }
    run = simulate(load_case(THREE_HOMES, changes)).squeeze()
    assert run.adopted == pytest.approx(1 - 0.8 * 2100 / 2628, abs=0.006)
    assert run.adopters_low < run.adopters < run.adopters_high


def test_passive_consumers_as_an_aggregate_equal_their_profiles():
    profiled = {"consumers.rest": {"demand": [4, 2], "count": 5}}
    aggregate = {"adoption.passive": {"count": 5, "annual_demand": 6 * 4380, "peak": 4}}
    first, second = (
        simulate(load_case(THREE_HOMES, {"adoption.strategies": ["EVEN", "TOU"]} | changes))
        for changes in (profiled, aggregate)
    )
    fees = ["volumetric", "capacity", "fixed", "revenue", "adopters"]
    xr.testing.assert_allclose(first[fees], second[fees])
    usual = simulate(
        load_case(
            THREE_HOMES, aggregate | {"adoption.strategies": ["CAP"], "adoption.passive.peak": None}
        )
    )
    assert usual.capacity[0, 0] == pytest.approx(8 * 876 / (6 + 5 * 6))


def test_a_vanishing_base_ends_with_a_statement(run, tmp_path):
    result = simulate(
        load_case(THREE_HOMES, {"consumers.night": None, "adoption.strategies": ["VOL", "FIX"]})
    )
    assert result.status.values.tolist() == ["infeasible", "optimal"]
    assert "Death spiral: by period 3 the volumetric fee has nothing left" in result.warnings
    summary = json.loads(json.dumps(summarise(result), allow_nan=False))
    assert [len(each["periods"]) for each in summary["strategies"].values()] == [2, 4]
    netcdf.write(result, tmp_path / "spiral.nc")
    status, out, _ = run("simulate", "spiral.nc", "--set", 'adoption.strategies=["VOL"]')
    assert status == 3 and "Death spiral" in out


def town(seed):
    case = random_case(seed, steps=24, consumers=1)
    case["consumers"]["home0"] |= {"synthetic": {"number": 5, "seed": seed}, "existing_pv": 0}
    case["pv"]["installation_cost"], case["battery"]["installation_cost"] = 300, 100
    passive = {"count": 10, "annual_demand": 4000}
    return load_case(
        case | {"adoption": {"periods": 5, "alpha": 0.8, "cost_decline": 0.1, "passive": passive}}
    )


@settings(max_examples=6)
@given(st.integers(0, 10**6), st.sampled_from(["balanced", "paper"]))
def test_the_accounts_close_and_investments_stay(seed, ledger):
    result = simulate(
        load_case(town(seed), {"adoption.ledger": ledger, "consumers.home0.count": 1})
    )
    assert result.sizes["strategy"] == 8
    for _, run in result.groupby("strategy"):
        run = run.squeeze("strategy").dropna("period", subset=["balance"])
        assert run.revenue.sum() + run.balance[-1] == pytest.approx(run.cost.sum().item(), abs=1e-6)
        assert set(np.unique(run.adopted)) <= {0, 1} and (run.adopted.diff("period") >= 0).all()
        for size in (run.pv, run.battery):
            assert (size == run.adopted * size[-1]).all()
    assert result.fixed.sel(strategy="FIX").values == pytest.approx(400)


def test_workers_change_nothing():
    case = load_case(
        town(4),
        {
            "adoption.seeds": [1, 2],
            "adoption.strategies": ["EVEN", "VOL"],
            "adoption.schedules": True,
        },
    )
    one, two = (simulate(case, jobs=jobs).drop_vars("solve_seconds") for jobs in (1, 2))
    # A free port: with none given, Dask takes 8787 and warns if another cluster has it.
    with Client(processes=False, n_workers=2, dashboard_address="127.0.0.1:0") as client:
        on_dask = simulate(case, client=client).drop_vars("solve_seconds")
    assert one.adopters.max() > 0 and "withdrawal" in one
    xr.testing.assert_identical(one, two)
    xr.testing.assert_identical(one, on_dask)


def test_sensitivities_run_through_sweep():
    result = sweep(THREE_HOMES, "simulate", {"adoption.cost_factor": [1, 3]}, jobs=1)
    assert result.adopters.isel(period=-1).values.ravel().tolist() == [2, 0]
    assert summarise(result)["runs"][0]["periods"][0]["total_pv"] == pytest.approx(3)


def test_synthetic_households_are_labelled_seeded_and_stored(tmp_path):
    case = load_case("adoption")
    demand = case.profiles.demand.sum("time").values.ravel()
    assert len(set(demand.round(6))) == 40 and demand.mean() == pytest.approx(5525)
    assert "synthetic" in case.warnings[0] and case.to_dataset().synthetic.all()
    netcdf.write(case.to_dataset(), tmp_path / "case.nc")
    xr.testing.assert_identical(load_case(tmp_path / "case.nc").profiles, case.profiles)
    assert not load_case(case, {"consumers.homes.synthetic.seed": 1}).profiles.equals(case.profiles)


def test_bad_input():
    with pytest.raises(InputError, match="Did you mean 'VOL_CAP'"):
        simulate(load_case(THREE_HOMES, {"adoption.strategies": ["VOLCAP"]}))
    with pytest.raises(InputError, match="must be whole"):
        simulate(load_case(THREE_HOMES, {"consumers.small.count": 1.5}))
    with pytest.raises(InputError, match="only simulate takes a fixed cost"):
        design(THREE_HOMES)


def test_flexible_load_alone_moves_no_fee():
    """Spread evenly, it makes a peak of 2 kW."""
    home = {"demand": [1] * 24, "flexible": {"daily_energy": 24, "max_power": 5}}
    case = {"prices": {"buy": 0.2}, "grid": {"cost": 876}, "consumers": {"home": home}}
    result = simulate(case | {"adoption": {"periods": 3, "strategies": ["CAP"]}})
    assert result.capacity.values.ravel() == pytest.approx(438)
