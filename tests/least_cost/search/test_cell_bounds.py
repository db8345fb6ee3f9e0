"""What the search proves of a cell, against the responses inside it."""

import numpy as np
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from random_cases import random_case

from linotariff import InputError, load_case
from linotariff.least_cost.problem import Problem
from linotariff.least_cost.search.branch_and_bound import SearchMethod
from linotariff.least_cost.search.response_map import ResponseMap
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.system.master import total_cost


@settings(max_examples=24)
@given(st.integers(0, 10**6), st.sampled_from([0, 0, 0.1, 0.4, 1]))
def test_a_cells_bound_holds_for_every_tie_inside_it(seed, share_in_peak):
    """Follows one random branch down, and checks each cell against points in the smaller ones."""
    case = load_case(random_case(seed, consumers=2))
    if hours := share_in_peak * case.horizon.steps * case.horizon.step_hours:
        case = load_case(case, {"grid.peak_hours": hours})
    try:
        problem = Problem.of(case, Threads(), Budget())
    except InputError:
        assume(False)
    population, regulator, rng = problem.population, problem.regulator, np.random.default_rng(seed)
    method = SearchMethod(ResponseMap(population, problem.first_limits() / 2), regulator)
    cell = method.response_map.root
    lp = total_cost(population, regulator.peak_cost, regulator.typical_cost)
    for _ in range(12):
        bounds = method.bounder.bounds(cell)
        point = cell.corners[rng.integers(len(cell.corners))]
        outcome = population.outcome(point.levels, method.ties(point).minimise(lp).plans)
        own_cost, slack = outcome.own_cost[population.responsive], 1e-6 * regulator.typical_cost
        cost = (
            regulator.weights[population.responsive] @ own_cost
            + regulator.peak_cost * outcome.coincident_peak
        )
        assert bounds.least_cost <= cost + slack
        assert outcome.coincident_peak <= bounds.most_peak + 1e-6
        for ranges, value in zip(bounds.responsive, own_cost, strict=True):
            assert ranges.own_cost[0] - slack <= value <= ranges.own_cost[1] + slack
        if method.response_map.is_exact(cell):
            break
        cell = method.response_map.split(cell)[rng.integers(2)]
