"""A peak over several steps in the search, against brute force."""

from itertools import permutations, product

import numpy as np
import pytest
from random_cases import random_case

from linotariff import design, load_case, respond
from linotariff.least_cost.problem import Problem
from linotariff.least_cost.search import peak_tree
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.system.master import OWN_COST, PEAK, total_cost
from linotariff.system.ties import tied_plans

CASES = [(0, 1), (1, 2), (2, 2.5), (3, 3), (4, 1.25), (5, 4.5)]


def indifferent_home(seed, steps):
    """A case, and the highest peak at any corner of its flexible load's plans."""
    rng = np.random.default_rng(seed)
    demand, sun = rng.uniform(0, 3, 6), rng.uniform(0, 2, 6) * (rng.random(6) < 0.4)
    case = {
        "time": {"step_hours": 4},
        "prices": {"buy": 0.1},
        "pv": {"yield": sun / 2},
        "grid": {"cost": 400, "sunk_share": 0, "peak_hours": 4 * steps},
        "design": {"components": ["fixed"]},
        "consumers": {
            "home": {"demand": demand, "flexible": {"daily_energy": 12, "max_power": 2}},
            "roof": {"demand": np.zeros(6), "existing_pv": 8},
        },
    }
    flows = (demand - 4 * sun + list(permutations([2, 1, 0, 0, 0, 0]))) / 2
    quarters = np.sort(np.repeat(abs(flows), 4, axis=1))[:, -int(4 * steps) :]
    return load_case(case), quarters.mean(axis=1).max()


def highest_peak(case):
    """The bound and the best plans' peak, where the LP wants the peak as high as it can be."""
    population = Problem.of(case, Threads(1), Budget()).population
    plans = [response.plan for response in population.best_responses(np.zeros(2))]
    ties, lp = tied_plans(population, np.zeros(2), plans), total_cost(population, -1.0, 100.0)
    lp.cost[OWN_COST:], lp.columns[1][PEAK] = 0.0, 50.0
    found = [0.0]

    def solve(ceiling):
        blend = ties.minimise(lp, ceiling=ceiling)
        if blend.plans is None:
            return blend.bound, blend.bound == np.inf
        found.append(population.peak.of(population.flow(blend.plans)))
        return blend.bound, found[-1] >= -blend.bound - 1e-9

    flow, most = population.flow(plans), np.full((2, 6), 50.0)
    tree = peak_tree.PeakTree(population.peak, flow, most, ties.most_flow)
    return -tree.bound(solve, -50.0, lambda: -max(found)), max(found)


@pytest.mark.parametrize(("seed", "steps"), CASES)
def test_the_branches_cover_every_true_peak_and_no_more(seed, steps):
    case, highest = indifferent_home(seed, steps)
    assert highest_peak(case) == pytest.approx((highest, highest), abs=1e-5)


def test_branches_that_are_not_tried_keep_a_true_bound(monkeypatch):
    monkeypatch.setattr(peak_tree, "_MOST_BRANCHES", -4)
    case, highest = indifferent_home(2, 2.5)
    assert highest_peak(case)[0] > highest + 1e-3


@pytest.mark.parametrize(("seed", "steps"), CASES[1:4])
def test_the_knife_edge_finds_the_worst_steps(seed, steps):
    case, highest = indifferent_home(seed, steps)
    result = design(case, jobs=1)
    dearer = 400 * (highest - result.coincident_peak) / result.baseline_coincident_peak
    assert result.knife_edge_cost.item() == pytest.approx((result.system_cost + dearer).item())


@pytest.mark.parametrize("method", ["search", pytest.param("mpec", marks=pytest.mark.slow)])
@pytest.mark.parametrize("beyond", [-0.002, 0.002])
@pytest.mark.parametrize(("seed", "steps"), [(4, 1.25), (4, 3)])
@pytest.mark.slow
def test_a_cap_that_needs_a_high_peak_is_met_only_by_a_true_one(seed, steps, beyond, method):
    """The roof is paid the rate, which recovers cost only if it rises in step with the peak."""
    case, highest = indifferent_home(seed, steps)
    rules = {"tariff.metering": "net-metering", "design.components": ["volumetric"]}
    today = respond(load_case(case, rules))
    assert today.baseline_network_charges.sel(consumer="roof") < 0
    rise = highest / today.baseline_coincident_peak.item() - 1 + beyond
    rules |= {"consumers.roof.max_increase": -rise, "design.max_volumetric": 5}
    rules |= {"design.method": method, "design.tolerance": 1e-6}
    if method == "mpec":
        rules["design.start_from_search"] = False
    result = design(load_case(case, rules), jobs=1)
    assert result.status == ("infeasible" if beyond > 0 else "optimal")
    if beyond < 0:
        dearer = result.system_cost - result.baseline_system_cost
        assert dearer.item() == pytest.approx(400 * rise, abs=0.01)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "steps"), [(1, 2), (3, 3.5), (7, 1.5), (10, 6)])
def test_no_tariff_on_a_grid_beats_the_design(seed, steps):
    drawn = random_case(seed, 12, 2)
    hours = steps * drawn["time"]["step_hours"]
    case = load_case(drawn, {"grid.peak_hours": hours, "grid.sunk_share": 0.25})
    result, costs = design(case, jobs=1), []
    assert result.status == "optimal"
    for rate, charge in product([0, 0.02, 0.1], [0, 0.01, 0.03, 0.1, 0.2, 0.4]):
        charges = {
            "volumetric": rate * result.max_volumetric.item(),
            "capacity": charge * result.max_capacity.item(),
        }
        tried = respond(case, charges, jobs=1)
        if tried.surplus <= 0:  # a fixed charge recovers the rest
            costs.append(tried.system_cost.item())
    assert result.lower_bound <= min(costs) + 1e-6
