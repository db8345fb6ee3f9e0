"""The central planner, against one LP that holds every consumer and the coincident peak."""

import numpy as np
import pytest
import xarray as xr
from random_cases import random_case

from linotariff import design, load_case, planner
from linotariff.household.model import build_model, household_data, own_cost
from linotariff.household.problem import households
from linotariff.system.planning import central, pooled_lp, pools

EXACT = {"design.tolerance": 1e-6}


def joint_optimum(case, todays_peak):
    everyone, meter, grid = households(case), case.tariff.meter, case.settings.grid
    model, data = build_model(everyone, meter), household_data(everyone, meter)
    weights = xr.DataArray(case.weights, coords=[data.consumer])
    flow = ((model["withdrawal"] - model["injection"]) * weights).sum("consumer")
    peak = model.add_variables(0, name="coincident_peak")
    level = model.add_variables(name="level")
    excess = model.add_variables(0, coords=data.buy.coords, name="excess")
    model.add_constraints(flow - level - excess <= 0)
    model.add_constraints(flow + level + excess >= 0)
    step_hours = case.horizon.step_hours
    model.add_constraints(
        peak - level - excess.sum() * (step_hours / (grid.peak_hours or step_hours)) >= 0
    )
    per_kw = grid.proxy_accuracy * (1 - grid.sunk_share) * grid.cost / todays_peak
    model.add_objective((own_cost(model, data) * weights).sum() + per_kw * peak, overwrite=True)
    assert model.solve("highs", io_api="direct", output_flag=False) == ("ok", "optimal")
    return model.objective.value + grid.cost - per_kw * todays_peak


def test_two_days():
    result = planner(load_case("two-days", EXACT), jobs=1)
    assert result.status == "optimal"
    assert float(result.system_cost) - 1155 == pytest.approx(-26.865, abs=2e-3)
    for name in ("volumetric", "capacity", "fixed", "revenue", "network_charges", "cost"):
        assert result[name].isnull().all()


@pytest.mark.parametrize(
    ("seed", "scenarios", "flexible"),
    [(0, False, False), (10, True, False), pytest.param(32, True, True, marks=pytest.mark.slow)],
)
def test_it_matches_the_joint_lp_and_no_design_beats_it(seed, scenarios, flexible):
    drawn = random_case(seed, 6 if flexible else 12, 3, scenarios, flexible)
    case = load_case(drawn, EXACT | {"grid.sunk_share": 0.25})
    assert bool(case.horizon.scenarios) == scenarios
    assert any(consumer.flexible for consumer in case.consumers.values()) == flexible
    result = planner(case, jobs=1)
    optimum = joint_optimum(case, float(result.baseline_coincident_peak))
    assert result.status == "optimal"
    assert float(result.system_cost) == pytest.approx(optimum, abs=2e-3)
    assert result.lower_bound <= optimum + 1e-6
    # With flexible load, a search over both charges would be slow.
    charges = {"design.components": ["capacity", "fixed"]} if flexible else {}
    designed = design(load_case(case, {"design.tolerance": 0.01} | charges), jobs=1)
    assert designed.system_cost >= optimum - 1e-6


@pytest.mark.parametrize(("seed", "steps"), [(0, 3), (10, 2.5), (3, 1.2), (7, 12), (11, 17.5)])
def test_it_matches_the_joint_lp_over_several_peak_hours(seed, steps):
    drawn = random_case(seed, 30 if steps > 12 else 12, 3)
    hours = steps * drawn["time"]["step_hours"]
    case = load_case(drawn, EXACT | {"grid.sunk_share": 0.25, "grid.peak_hours": hours})
    result = planner(case, jobs=1)
    optimum = joint_optimum(case, float(result.baseline_coincident_peak))
    assert result.status == "optimal"
    assert float(result.system_cost) == pytest.approx(optimum, abs=2e-3)
    assert result.lower_bound <= optimum + 1e-6


def test_running_out_of_time_gives_no_figure():
    result = planner("two-days", time_limit=1e-9, jobs=1)
    assert result.status == "unknown"
    assert result.system_cost.isnull()


def town(seed, unlimited=False):
    """Five homes with whatever devices, under a peak of up to three steps."""
    drawn, rng = random_case(seed, 12, 5), np.random.default_rng([seed, 2])
    hours = drawn["time"]["step_hours"]
    drawn["grid"] |= {"sunk_share": 0.25, "peak_hours": hours * rng.choice([1, 2.5, 3])}
    for home in drawn["consumers"].values():
        home["existing_pv"] /= 2
        if rng.random() < 0.5:
            sessions = [[0.5 * hours, 4 * hours, 5 * hours], [6 * hours, 11.5 * hours, 3 * hours]]
            home["car"] = {"sessions": sessions, "max_power": 4}
        if rng.random() < 0.3:
            heat = rng.uniform(0, 3, home["demand"].shape)
            home["heat_pump"] = {"heat": heat, "cop": 3, "max_power": 2, "storage": 4}
    if unlimited:
        del drawn["battery"]["max_size"]
        drawn["prices"] |= {"buy": 0.1, "sell": 0.06}
    return load_case(drawn, EXACT)


def assert_closed(case, result):
    optimum = joint_optimum(case, float(result.baseline_coincident_peak))
    assert result.status == "optimal"
    assert float(result.system_cost) == pytest.approx(optimum, rel=2e-6)
    assert result.planner_bound == result.lower_bound <= optimum + 1e-6


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.slow
def test_without_any_pooling_the_lp_needs_no_further_round(seed, monkeypatch):
    monkeypatch.setattr(central, "_FEWEST_STEPS_TO_POOL", 0)
    case = load_case(town(seed), {"design.max_evaluations": 3})
    assert_closed(case, planner(case, jobs=1))


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(6, 12))
def test_rounds_of_prices_mend_what_pools_and_districts_overlook(seed, monkeypatch):
    monkeypatch.setattr(central, "_FEWEST_STEPS_TO_POOL", 0)
    monkeypatch.setattr(pools, "_MOST_POOLED_STEPS", 0)
    monkeypatch.setattr(pooled_lp, "_MOST_DEVICE_STEPS", 40)
    case = town(seed, unlimited=seed % 2)
    # Cut short, the pools' own plans must pass the audit.
    early = planner(load_case(case, {"design.max_evaluations": 2}), jobs=1)
    result = planner(case, jobs=1)
    assert_closed(case, result)
    assert not early.lower_bound > result.system_cost + 1e-6
    assert result.system_cost <= early.system_cost + 1e-6


def test_ctrl_c_keeps_the_best_so_far():
    def interrupt(state):
        if state.evaluations == 3:
            raise KeyboardInterrupt

    result = planner("two-days", jobs=1, progress=interrupt)
    assert result.status == "feasible"
    assert result.lower_bound < 1155 - 26.865 < result.system_cost


def test_without_choices_the_baseline_is_proven_best():
    case = {
        "prices": {"buy": 0.1},
        "grid": {"cost": 400, "sunk_share": 0},
        "time": {"step_hours": 1},
    }
    result = planner(case | {"consumers": {"home": {"demand": [1, 2]}}}, jobs=1)
    assert result.status == "optimal"
    assert result.planner_bound == pytest.approx(0.1 * 1.5 * 8760 + 400)


@pytest.mark.slow
def test_a_dask_cluster_gives_the_same_plan():
    distributed = pytest.importorskip("distributed")
    with distributed.Client(processes=False, n_workers=1, dashboard_address=None) as client:
        there = planner("two-days", client=client)
    here = planner("two-days", jobs=1)
    assert there.system_cost == here.system_cost and there.lower_bound == here.lower_bound
