"""The limits on a step's flow hold for the linopy model's optimum."""

import numpy as np
import pytest
from random_cases import random_case

from linotariff import load_case
from linotariff.case.settings import Solver
from linotariff.household.kernel.arrays import household_arrays
from linotariff.household.kernel.flow_limits import KnownRanges, least_flows
from linotariff.household.problem import households
from linotariff.household.response import Responder
from linotariff.tariff import Tariff


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.slow
def test_limits_hold_with_net_readings_and_an_inverters_draw(seed):
    document = random_case(seed, steps=24)
    sun = document["pv"]["yield"]
    document["pv"] |= {"yield": np.where(sun > 0, sun, -0.05), "cost": 200}
    document["consumers"]["home0"]["demand"] -= 0.5
    case = load_case(document)
    household, meter = households(case)[0], case.tariff.meter
    prices = household.prices(Tariff(meter, 0.02, 0.1))
    exact = Responder(household, meter, Solver(household="linopy")).respond(prices)
    kernel = Responder(household, meter, Solver(household="kernel")).respond(prices)
    assert kernel.cuts is not None
    assert kernel.bound == pytest.approx(exact.bound)

    sizes, net = exact.plan.sizes(meter), exact.plan.net.ravel()
    per_rate = (1 + household.vat) * meter.yearly_hours
    known = KnownRanges(0.9 * sizes, 1.1 * sizes, 0.01, 0.03, per_rate, meter.injection_credit, 24)
    arrays = household_arrays(household, meter, household.prices(Tariff(meter)))
    for sign in (1, -1):
        limits = least_flows(arrays, known, np.arange(net.size), np.full(net.size, sign))
        if sign > 0 or meter.bills_injection_peak:
            limits = np.minimum(limits, meter.read(exact.plan.net).peaks[meter.window.ravel()])
        assert (sign * net >= limits - 1e-6).all()
