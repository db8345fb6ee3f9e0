"""The MPEC as a check on the search, and as a model that users change."""

import highspy
import numpy as np
import pytest
from random_cases import random_design

from linotariff import InputError, Mpec, design, load_case

ALONE = {"design.method": "mpec", "design.start_from_search": False}
# Demand 1, 5 and a lossless battery: it levels the peak once a kW costs more than 10.
SMALL = {
    "prices": {"buy": 0.1},
    "grid": {"cost": 100, "sunk_share": 0.4},
    "battery": {"cost": 100, "lifetime": 10},
    "consumers": {"home": {"demand": [1, 5], "invests_in": ["battery"]}},
    "design": {"tolerance": 1e-6},
}
# Between them: each metering rule, VAT, scenarios, caps on active and passive consumers, subsets
# of the charges, and an infeasible case. benchmarks/agreement.py tries many more, and larger.
SEEDS = [2, 5, *(pytest.param(seed, marks=pytest.mark.slow) for seed in (4, 23, 26))]


@pytest.mark.parametrize("peak_steps", [1, 2.5])
@pytest.mark.parametrize("seed", SEEDS)
def test_search_and_mpec_agree(seed, peak_steps):
    drawn = random_design(seed, most_steps=8, most_consumers=3)
    case = load_case(drawn, {"grid.peak_hours": peak_steps * drawn["time"]["step_hours"]})
    search = design(case, time_limit=None)
    limits = {f"design.{name}": search[name].item() for name in ("max_volumetric", "max_capacity")}
    mpec = design(load_case(case, ALONE | limits), time_limit=None)
    assert mpec.status == search.status
    assert mpec.status.item() in ("optimal", "infeasible")
    np.testing.assert_allclose(mpec.system_cost, search.system_cost, rtol=3e-6)
    np.testing.assert_allclose(mpec.lowest_feasible_cap, search.lowest_feasible_cap, atol=1e-5)


def test_a_users_limit_on_the_fixed_charge_is_met_and_reported():
    """Level demand costs the grid 40 + 12 * 3. With 10 fixed, 3 kW must bring in the other 66."""
    mpec = Mpec(load_case(SMALL, {"design.components": ["capacity", "fixed"]}))
    assert mpec.solve().fixed == pytest.approx(40)
    mpec.model.add_constraints(mpec.model["fixed"] <= 10, name="fixed_limit")
    result = mpec.solve()
    assert result.status == "optimal"
    assert (result.fixed, result.capacity) == pytest.approx((10, 22), abs=1e-5)
    assert "changed by hand (fixed_limit)" in result.warnings
    mpec.model.add_objective(1 * mpec.model["fixed"], overwrite=True)
    with pytest.raises(InputError, match="objective has been changed"):
        mpec.solve()


def test_exported_files_solve_to_the_same_cost(tmp_path):
    mpec = Mpec(SMALL)
    for name in ("model.lp", "model.mps"):
        mpec.export(tmp_path / name)
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(tmp_path / name))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(6 * 438 + 20 + 76)
    assert "storage_balance_dual" in (tmp_path / "model.lp").read_text()
    assert len(list(tmp_path.iterdir())) == 2


def test_an_inflated_peak_cannot_balance_the_books():
    """A charge of 30 a kW takes in 90, and the grid costs 76. It would cost 90 at a false peak."""
    mpec = Mpec(load_case(SMALL, {"design.components": ["capacity"], "design.max_capacity": 40}))
    mpec.model["capacity"].update(lower=30)
    assert mpec.solve().status == "infeasible"


@pytest.mark.parametrize(("hours", "todays_peak"), [(1.5, 11 / 3), (2, 3)])
@pytest.mark.slow
def test_nor_can_a_peak_over_several_steps_be_inflated(hours, todays_peak):
    """The battery levels the flow at 3 kW, so only a third of the cost, per kW, recovers it."""
    changes = {"design.components": ["capacity"], "design.max_capacity": 40}
    case = load_case(SMALL, ALONE | changes | {"grid.peak_hours": hours})
    recovering = (40 + 60 * 3 / todays_peak) / 3
    assert design(case).capacity == pytest.approx(recovering)
    mpec = Mpec(case)
    mpec.model["capacity"].update(lower=recovering + 1)
    assert mpec.solve().status == "infeasible"


def test_sos1_on_scip_gives_the_same_design():
    scip = {"solver.name": "scip", "design.complementarity": "sos1"}
    result = design(load_case(SMALL, ALONE | scip))
    assert result.status == "optimal"
    assert result.system_cost == pytest.approx(6 * 438 + 20 + 76)


def test_the_papers_form_lands_on_its_grid_and_in_its_band():
    paper = {"design.form": "paper", "design.components": ["capacity"]}
    result = design(load_case(SMALL, ALONE | paper))
    assert 100 * result.capacity.item() == pytest.approx(round(100 * result.capacity.item()))
    assert result.revenue == pytest.approx(76, rel=1.001e-3)
    assert "paper's form" in result.warnings


@pytest.mark.parametrize("big_m", [1, 1e4])
@pytest.mark.slow
def test_a_guessed_big_m_proves_nothing(big_m):
    result = design(load_case(SMALL, ALONE | {"design.big_m": big_m}))
    assert result.status == ("unknown" if big_m == 1 else "feasible")
    assert np.isnan(result.lower_bound)


def test_a_time_limit_with_no_solution_is_unknown():
    result = design(load_case(SMALL, ALONE), time_limit=1e-3)
    assert result.status == "unknown"
    assert np.isnan(result.system_cost)


def test_a_free_battery_has_no_big_m():
    with pytest.raises(InputError, match=r"battery\.max_size: no limit can be proven"):
        Mpec(load_case(SMALL, {"battery.cost": 0}))


def priced_in(money, **solver):
    return {
        "prices": {"buy": 0.1 * money},
        "grid": {"cost": 400 * money, "sunk_share": 0.5},
        "battery": {"cost": 200 * money, "lifetime": 10, "charge_efficiency": 0.9},
        "consumers": {
            "a": {"demand": [1, 2, 5, 2, 1, 3], "invests_in": ["battery"]},
            "p": {"demand": [1, 1, 3, 1, 2, 1], "max_increase": 0.1},
        },
        "design": {"method": "mpec", "start_from_search": False},
        "solver": solver,
    }


@pytest.mark.slow
@pytest.mark.parametrize(
    ("money", "solver"),
    [(1e7, {}), (1e-5, {}), (1e7, {"name": "scip"}), (1, {"options": {"threads": 3}})],
)
def test_any_unit_of_money_and_number_of_threads_give_the_same_design(money, solver):
    result = design(priced_in(money, **solver))
    assert (result.status, result.system_cost) == ("optimal", pytest.approx(2065.2222 * money))
