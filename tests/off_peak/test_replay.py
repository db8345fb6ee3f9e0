"""Designs on representative days, against the same days run one by one."""

import numpy as np
import pytest

from linotariff import design_off_peak, load_case
from linotariff.off_peak.annealing import Annealer
from linotariff.off_peak.daily_response import DailyResponder
from linotariff.off_peak.local_grid import LocalGrid, OffPeakTariff
from linotariff.off_peak.ties import TieBreaker

pytest.importorskip("tsam")

WIDEST_FIRST = ["per_scenario", "shared", "flat"]


def some_days(days, representative=None, seed=0):
    random = np.random.default_rng(seed)
    return {
        "prices": {"buy": random.uniform(0.02, 0.2, 24 * days), "sell": 0.01},
        "grid": {"capacity": 10, "losses": 0.06, "lost_load_cost": 3},
        "tariff": {"capacity_window": "day"},
        "design": {"max_evaluations": 100},
        "off_peak": {"representative_days": representative},
        "consumers": {
            "homes": {"demand": random.uniform(2, 9, 24 * days)},
            "cars": {"flexible": {"daily_energy": 50, "max_power": 6}},
        },
    }


def replays(result):
    return result.replay_system_cost.sel(variant=WIDEST_FIRST).values


@pytest.mark.parametrize("seed", [0, pytest.param(1, marks=pytest.mark.slow)])
def test_no_variant_loses_to_a_narrower_one_over_all_days(seed):
    case = some_days(12, 2, seed)
    case["grid"]["capacity_annuity"] = 2000 if seed else None
    result = design_off_peak(case)
    assert (np.diff(replays(result)) >= -1e-6).all()
    assert (result.status.sel(variant=WIDEST_FIRST) == "feasible").all()
    assert (result.lower_bound <= result.system_cost).all()
    # The consumers' own LPs, on all twelve days, give the cost that is reported.
    shared = result.sel(variant="shared")
    tariff = OffPeakTariff(0.0, shared.capacity.item(), shared.off_peak.values[:1] > 0)
    costs = TieBreaker(LocalGrid.of(load_case(case))).best(tariff).costs
    assert shared.replay_system_cost == pytest.approx(costs.system_cost, rel=1e-6)
    assert shared.replay_new_capacity == pytest.approx(costs.new_capacity, abs=1e-5)


@pytest.mark.slow
def test_off_peak_hours_beat_flat_over_the_bundled_year():
    result = design_off_peak(load_case("off-peak-year", {"design.max_evaluations": 400}))
    per_scenario, shared, flat = replays(result)
    assert per_scenario <= shared < flat <= 9770.01


@pytest.mark.parametrize("representative", [None, 2])
@pytest.mark.slow
def test_a_generator_counts_as_pv_that_cannot_be_turned_down(representative):
    case, output = some_days(4, representative), np.random.default_rng(3).uniform(0, 1, 96)
    case |= {"pv": {"yield": output}, "design": {"max_evaluations": 8}}
    farm = design_off_peak(case | {"generators": {"farm": {"output": 30 * output}}})
    roof = design_off_peak(case | {"consumers": case["consumers"] | {"roof": {"existing_pv": 30}}})
    names = ["system_cost", "energy_cost", "curtailment", "coincident_peak"]
    assert farm.coincident_peak.min() > 10
    for name in names + ["replay_system_cost"] * bool(representative):
        np.testing.assert_allclose(farm[name], roof[name], rtol=1e-6)


def test_synthetic_households_are_made_once():
    cases = [some_days(2, representative) for representative in (2, None)]
    for case in cases:
        case["consumers"]["homes"]["synthetic"] = {"number": 3, "shift_weeks": 0}
    on_days, whole = map(design_off_peak, cases)
    assert on_days.sizes["consumer"] == 4
    assert on_days.system_cost[0] == pytest.approx(whole.system_cost[0].item())
    np.testing.assert_allclose(on_days.replay_system_cost[1:], on_days.system_cost[1:], rtol=1e-6)


@pytest.mark.parametrize(("representative", "days"), [(None, 3), (2, 2), (2, 3)])
@pytest.mark.slow
def test_ctrl_c_keeps_what_the_annealing_had_found(representative, days, monkeypatch):
    """It comes while `days` days are searched: the representative ones, or all three."""
    run, found = Annealer.run, []

    def interrupted(self, *arguments):
        run(self, *arguments)
        if len(self.best.state.energy_cost) == days:
            found.append(self.best.system_cost)
            raise KeyboardInterrupt

    case = load_case(some_days(3, representative))
    monkeypatch.setattr(Annealer, "run", interrupted)
    result = design_off_peak(case, jobs=1)
    grid = LocalGrid.of(case)
    free = DailyResponder(grid).respond(OffPeakTariff(0.0, 0.0, grid.no_off_peak)).system_cost
    costs = replays(result) if representative else result.system_cost.values[1:]
    assert "interrupted" in result.warnings and len(found) == 1
    assert costs.max() < free
    assert days == 2 or costs.max() <= found[0] * (1 + 1e-9)


def test_compiled_plans_split_into_flexible_load_and_curtailed_pv():
    case = some_days(2) | {"pv": {"yield": np.tile(np.hanning(24), 2), "curtailment": True}}
    case["consumers"]["cars"]["existing_pv"] = 20
    grid = LocalGrid.of(load_case(case))
    daily = DailyResponder(grid)
    response = daily.respond(OffPeakTariff(0.0, 2.0, grid.no_off_peak))
    _, (plan,), costs = daily.operation(response)
    output = 20 * case["pv"]["yield"]
    assert costs.system_cost == pytest.approx(response.system_cost)
    assert plan.flexible.reshape(2, 24).sum(1) == pytest.approx(50)
    assert plan.flexible.max() <= 6 + 1e-9 and plan.curtailed.max() > 1
    assert (plan.curtailed >= -1e-9).all() and (plan.curtailed <= output + 1e-9).all()
    np.testing.assert_allclose(plan.net, plan.flexible + plan.curtailed - output, atol=1e-9)


def test_exports_above_the_connection_are_named():
    case = {
        "prices": {"buy": [0.1, 0.2]},
        "grid": {"capacity": 12, "lost_load_cost": 3},
        "tariff": {"capacity_window": "day"},
        "consumers": {"ev": {"flexible": {"daily_energy": 12, "max_power": 2}}},
        "generators": {"farm": {"output": 100}},
        "design": {"max_evaluations": 5},
    }
    assert "which is above grid.capacity" in design_off_peak(case).warnings
