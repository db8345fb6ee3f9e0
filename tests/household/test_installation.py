"""Sizing with fixed costs of installing, against the MILP that specifies it."""

import dataclasses

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_cases import random_case

from linotariff import load_case
from linotariff.algebra.milp import solve_milp
from linotariff.case.settings import Solver
from linotariff.household.installation import best_installation, installation_model
from linotariff.household.problem import households
from linotariff.tariff import Tariff


@pytest.mark.slow
@settings(max_examples=4)
@given(st.integers(0, 10**6))
def test_sizing_equals_the_milp_with_installation_binaries(seed):
    case = load_case(random_case(seed), {"consumers.home0.invests_in": ["pv", "battery"]})
    household, meter, rng = households(case)[0], case.tariff.meter, np.random.default_rng(seed)
    prices = household.prices(Tariff(meter, 0.08, 60 / meter.window_weight.sum()))
    free = best_installation(household, meter, prices, Solver())
    # Fixed costs around the whole gain make every one of the four choices likely.
    pv, battery = (
        option._replace(installation=share * (free.cost_without - free.cost))
        for option, share in zip((household.pv, household.battery), rng.random(2) ** 2, strict=True)
    )
    household = dataclasses.replace(household, pv=pv, battery=battery)
    exact = solve_milp(installation_model(household, meter, prices), "highs", {}, 60, 1e-7)
    assert best_installation(household, meter, prices, Solver()).cost == pytest.approx(
        exact.objective, abs=1e-5
    )
