"""The compiled daily response against the linopy model."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_cases import random_case

from linotariff import load_case
from linotariff.case.settings import Solver
from linotariff.household.response import Responder
from linotariff.off_peak.daily_response import DailyResponder
from linotariff.off_peak.local_grid import LocalGrid, OffPeakTariff


@settings(max_examples=12)
@given(st.integers(0, 10**6))
def test_the_daily_response_is_each_consumers_optimum(seed):
    document, rng = random_case(seed, flexible=True), np.random.default_rng(seed)
    home = document["consumers"]["home0"]
    home |= {"invests_in": [], "existing_pv": rng.choice([0, 3, 20])}
    document["grid"] |= {"capacity": 3, "lost_load_cost": 2, "losses": 0.05}
    grid = LocalGrid.of(load_case(document, {"tariff.capacity_window": "day"}))
    hours, household, daily = (
        rng.random(grid.no_off_peak.shape) < 0.3,
        grid.households[0],
        DailyResponder(grid),
    )
    responder = Responder(
        household, grid.on_meter(OffPeakTariff(0, 0, hours)).meter, Solver(household="linopy")
    )
    for volumetric, capacity in itertools.product([0, 0.04], [0, 0.02, 0.3, 3]):
        tariff = OffPeakTariff(volumetric, capacity, hours)
        prices, net = household.prices(grid.on_meter(tariff)), daily.respond(tariff).state.net[0]
        plan = type(household.idle_plan())(0, 0, net.reshape(household.demand.shape), *[0] * 5)
        assert responder.cost(plan, prices) == pytest.approx(
            responder.respond(prices).bound, rel=1e-7, abs=1e-5
        )
