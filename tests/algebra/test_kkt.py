"""The KKT blocks, on LPs that have nothing to do with tariffs."""

import linopy
import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from linotariff import InputError
from linotariff.algebra.kkt import Kkt
from linotariff.algebra.milp import solve_milp

PLANTS = pd.Index(["north", "south"], name="plant")
MARKETS = pd.Index(["a", "b", "c"], name="market")


def transport(seed, sense="min"):
    """Shipping with every kind of row and bound, and one masked route. Its optimum is unique."""
    rng = np.random.default_rng(seed)

    def draw(low, high, *coords):
        return xr.DataArray(rng.uniform(low, high, [len(c) for c in coords]), coords=coords)

    model = linopy.Model()
    open_route = xr.DataArray([[1, 1, 1], [1, 0, 1]], coords=[PLANTS, MARKETS]).astype(bool)
    ship = model.add_variables(
        draw(0, 1, PLANTS, MARKETS), draw(6, 9, PLANTS, MARKETS), name="ship", mask=open_route
    )
    total = model.add_variables(name="total")
    shipped = ship.fillna(0)
    model.add_constraints(shipped.sum("market") <= draw(8, 12, PLANTS), name="supply")
    model.add_constraints(shipped.sum("plant") >= draw(3, 5, MARKETS), name="demand")
    model.add_constraints(total - shipped.sum() == 0.5, name="count")
    cost = (shipped * draw(-1, 3, PLANTS, MARKETS)).sum() + 0.1 * total
    model.add_objective(cost if sense == "min" else -cost, sense=sense)
    return model


def solve(model, solver="highs", seconds=60):
    return solve_milp(model, solver, {}, seconds, gap=1e-9)


def with_kkt(model, solver="highs"):
    kkt = Kkt(model)
    kkt.add_duals()
    optimum = kkt.add_dual_objective()
    if solver == "scip":
        kkt.add_sos1()
    else:
        kkt.restrict({f"{name}_dual": (-50, 50) for name in ("supply", "demand", "count")})
        kkt.add_big_m()
    # Any point that meets the conditions must be the optimum, so ask for the worst.
    model.add_objective(-1 * optimum, overwrite=True, sense="min")
    return solve(model, solver).values


@pytest.mark.parametrize("solver", ["highs", "scip"])
@settings(max_examples=3)
@given(seed=st.integers(0, 10**6))
def test_conditions_give_the_optimum_and_the_duals_of_highs(solver, seed):
    plain = transport(seed)
    plain.solve("highs", output_flag=False, progress=False)
    values = with_kkt(transport(seed), solver)
    assert values["dual_objective"] == pytest.approx(plain.objective.value)
    np.testing.assert_allclose(values["ship"], plain["ship"].solution, atol=1e-7)
    for name in ("supply", "demand", "count"):
        np.testing.assert_allclose(values[f"{name}_dual"], plain.constraints[name].dual, atol=1e-7)


def test_a_follower_may_maximise():
    least, most = with_kkt(transport(1)), with_kkt(transport(1, "max"))
    assert most["dual_objective"] == pytest.approx(-least["dual_objective"])
    np.testing.assert_allclose(most["ship"], least["ship"], atol=1e-7)


def toll_road():
    """One driver takes a toll road (cost 2 + toll) or a free one (cost 5). The best toll is 3."""
    model = linopy.Model()
    roads = pd.Index(["tolled", "free"], name="road")
    flow = model.add_variables(0, coords=[roads], name="flow")
    model.add_constraints(flow.sum() == 1, name="trip")
    driving = (flow * xr.DataArray([2, 5], coords=[roads])).sum()
    model.add_objective(driving)
    kkt = Kkt(model)
    toll = model.add_variables(0, 10, name="toll")
    kkt.add_duals({"flow": toll * xr.DataArray([1, 0], coords=[roads])})
    revenue = kkt.add_dual_objective() - driving
    model.add_objective(-revenue, overwrite=True)
    return model, kkt


def test_a_leader_prices_up_to_the_followers_alternative():
    model, kkt = toll_road()
    kkt.restrict({"flow": (0, 1), "trip_dual": (0, 5)})
    kkt.add_big_m()
    answer = solve(model)
    assert (answer.values["toll"], answer.objective, answer.bound) == pytest.approx((3, -3, -3))
    assert model.constraints["flow_stationarity"].coord_dims == ("road",)


def test_a_missing_bound_is_an_error_that_names_the_block():
    with pytest.raises(InputError, match="No big-M can be derived for the slack of flow_lower"):
        toll_road()[1].add_big_m()


def test_sos1_needs_a_solver_that_has_it():
    model, kkt = toll_road()
    kkt.add_sos1()
    assert solve(model, "scip").objective == pytest.approx(-3)
    with pytest.raises(InputError, match="HiGHS has no SOS1"):
        solve(model)


def test_no_time_gives_no_solution_and_no_bound():
    model, kkt = toll_road()
    kkt.add_big_m(guess=10)
    answer = solve(model, seconds=0)
    assert (answer.values, answer.bound) == (None, -np.inf)
