"""`respond` for many consumers: its baseline, its ties, and results without schedules."""

import json
import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

from linotariff import InputError, compare, design_off_peak, figures, load_case, report, respond
from linotariff.case.devices.kinds import Car, HeatPump
from linotariff.household.problem import SCHEDULES
from linotariff.household.response import Responder
from linotariff.runtime import memory
from linotariff.runtime.budget import Budget
from linotariff.runtime.threads import Threads
from linotariff.series.files.netcdf import write
from linotariff.system.baseline import regulator_of
from linotariff.system.town import Town

LEAN = {"results.schedules": False}
FLEXIBLE = {
    "time": {"step_hours": 6},
    "prices": {"buy": 0.1},
    "grid": {"cost": 400, "sunk_share": 0.5},
    "tariff": {"volumetric": 0.01},
    "consumers": {
        "a": {"demand": [1, 1, 1, 1], "flexible": {"daily_energy": 12, "max_power": 2}},
        "b": {"demand": [3, 1, 3, 1]},
    },
}


def town(number=100, **changes):
    given = {"consumers.passive.synthetic.number": number, "tariff.capacity": 50}
    return load_case("two-days", given | changes)


def with_car(case, consumer="b"):
    return replace(case, cars={consumer: Car(*np.array([[6.0], [24.0], [18.0]]), 2.0)})


def test_the_numbers_are_the_same_on_any_number_of_threads():
    one, three = (respond(town(), jobs=jobs).drop_vars("solve_seconds") for jobs in (1, 3))
    assert one.identical(three)


def test_progress_counts_the_consumers():
    told = []
    respond(town(), progress=told.append)
    assert told[0].stage == "baseline, 3 of 101 consumers"
    assert told[-1].stage == "responses, 101 of 101 consumers"


def test_a_result_without_schedules_lacks_nothing_else(tmp_path):
    full, lean = respond(town()), respond(town(**LEAN))
    assert set(full) - set(lean) == {"withdrawal", "injection", *SCHEDULES}
    xr.testing.assert_allclose(
        lean.drop_vars("solve_seconds"), full[list(lean)].drop_vars("solve_seconds"), atol=1e-4
    )
    for result, flow in (
        (full.withdrawal - full.injection, "mean"),
        (full.demand, "baseline_mean"),
    ):
        mean = result.weighted(full["count"]).mean("consumer")
        np.testing.assert_allclose(lean[f"{flow}_flow"], mean, atol=1e-12)

    write(lean, tmp_path / "lean.nc")
    assert respond(tmp_path / "lean.nc").system_cost == lean.system_cost
    with pytest.raises(InputError, match=r"results\.schedules=true"):
        figures(lean, consumer="active")


@pytest.mark.slow
def test_results_without_schedules_keep_their_figures(tmp_path):
    for study, case in (
        (respond, town(2)),
        (lambda case: compare(case, ["baseline", "planner"], jobs=1), town(2)),
        (design_off_peak, load_case("off-peak-day", {"design.max_evaluations": 20})),
    ):
        lean = study(load_case(case, LEAN))
        by_step = [name for name in lean if {"consumer", "time"} <= set(lean[name].dims)]
        assert by_step == ["demand"]
        assert set(figures(lean)) == set(figures(study(case)))
        assert report(lean, tmp_path / "report.html").exists()


def test_without_schedules_no_plan_is_held():
    demand = np.random.default_rng(0).random((200, 2400))
    consumers = {f"c{i}": {"demand": row, "existing_pv": 1} for i, row in enumerate(demand)}
    keys = {"prices": {"buy": 0.1}, "pv": {"yield": 0.5}, "consumers": consumers}
    case = load_case(keys, LEAN)
    tracemalloc.start()
    respond(case, jobs=1)
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert most < 3.2 * demand.nbytes


def test_a_case_may_fit_only_without_schedules(monkeypatch):
    full, lean = town(), town(**LEAN)
    monkeypatch.setattr(memory, "memory_limit", lambda: 5 * full.profiles["demand"].nbytes)
    assert respond(lean).status == "optimal"
    with pytest.raises(InputError, match=r"results\.schedules = false"):
        respond(full)


def test_a_car_charges_at_once_in_the_baseline_and_is_solved_once(monkeypatch):
    case, solves, solve = with_car(load_case(FLEXIBLE)), [], Responder.respond

    def counted(responder, *arguments, **keys):
        solves.append(responder.household.name)
        return solve(responder, *arguments, **keys)

    monkeypatch.setattr(Responder, "respond", counted)
    result = respond(case, jobs=1)
    assert solves == ["a", "b"] * 2
    # a draws 3, 1, 1, 1 and b draws 3, 3, 4, 1: 51 kWh a day each, on average.
    assert result.baseline_mean_flow.values == pytest.approx([3, 2, 2.5, 1], abs=1e-5)
    assert result.baseline_volumetric == pytest.approx(400 / (51 * 365))
    assert result.car.values == pytest.approx(np.array([[0, 0, 0, 0], [0, 2, 1, 0]]), abs=1e-5)
    assert result.mean_car.values == pytest.approx([0, 1, 0.5, 0], abs=1e-5)
    assert not any(result.heat_pump.values.strides)


@settings(max_examples=25, derandomize=True, deadline=None)
@given(
    st.integers(0, 999),
    st.sampled_from(["net-purchase", "net-metering", "bidirectional"]),
    st.lists(st.booleans(), min_size=4, max_size=4),
)
def test_every_plan_of_the_baseline_is_optimal_at_its_rate(seed, metering, switches):
    rng, (flat, has_pv, curtails, heats) = np.random.default_rng(seed), switches
    changes = {
        "prices.buy": 0.1 if flat else rng.uniform(0.05, 0.15, 4).tolist(),
        "prices.sell": 0.04,
        "tariff.metering": metering,
        "grid.cost": 2000,
        "pv": {"yield": [0, 0.2, 1, 0], "curtailment": curtails},
        "consumers.a.existing_pv": 3 * has_pv,
    }
    case = with_car(load_case(FLEXIBLE, changes))
    if heats:
        pump = HeatPump(np.ones((1, 4)), rng.uniform(2, 4, (1, 4)), 2, 20, 0.03)
        case = replace(case, heat_pumps={"a": pump})
    regulator = regulator_of(case, Threads(1))
    baseline = regulator.baseline
    assert regulator.revenue(baseline.network_charges) == pytest.approx(2000)
    for household, paid in zip(
        regulator.households, baseline.energy_cost + baseline.network_charges, strict=True
    ):
        responder = Responder(household, baseline.tariff.meter, case.settings.solver)
        assert paid == pytest.approx(responder.respond(household.prices(baseline.tariff)).bound)


@pytest.mark.parametrize(("ties", "peak"), [("cooperative", 2), ("earliest", 3)])
def test_ties_that_are_set_hold_in_the_response_and_the_baseline(ties, peak):
    result = respond(load_case(FLEXIBLE, {"behaviour.ties": ties}))
    assert result.coincident_peak == pytest.approx(peak, abs=1e-5)
    assert result.baseline_coincident_peak == pytest.approx(peak, abs=1e-5)


def test_cooperative_ties_that_cannot_be_had_are_named():
    result = respond(load_case(FLEXIBLE, {"behaviour.ties": "cooperative", "prices.sell": 0.5}))
    assert any("behaviour.ties" in warning for warning in json.loads(result.attrs["warnings"]))


def test_a_resident_stays_warm_for_a_meter_that_is_alike():
    case = load_case(FLEXIBLE)
    other = load_case(FLEXIBLE, {"tariff.capacity_basis": "withdrawal"}).tariff.meter
    homes = Town(case, Threads(1))

    def responder(meter):
        return homes.map(lambda home, *_: (home.responder(meter), {}), None, Budget()).values[0]

    first = responder(case.tariff.meter)
    assert responder(pickle.loads(pickle.dumps(case.tariff.meter))) is first
    assert responder(other) is not first
