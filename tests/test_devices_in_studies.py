"""Cars, heat pumps and own PV yields in each study, on cases worked by hand."""

import numpy as np
import pytest

from linotariff import (
    InputError,
    Mpec,
    allocate,
    compare,
    design,
    design_off_peak,
    frontier,
    load_case,
    respond,
    simulate,
)
from linotariff.case.representative import representative_days

COOPERATIVE = {"behaviour.ties": "cooperative"}
ALONE = COOPERATIVE | {"design.method": "mpec", "design.start_from_search": False}
# The car needs 4 kWh in two hours. At once, it makes the home's load 5, 1; spread, it is 3, 3.
CAR = {"sessions": [[0, 2, 4]], "max_power": 4}
STREET = {
    "time": {"step_hours": 1},
    "prices": {"buy": 0.1},
    "grid": {"cost": 500, "sunk_share": 0},
    "consumers": {"home": {"demand": [1, 1], "car": CAR}},
}
ENERGY = 0.1 * 3 * 8760


def test_a_capacity_charge_spreads_a_car_that_would_charge_at_once():
    result = design(STREET, time_limit=None)
    assert result.status == "optimal"
    assert result.system_cost == pytest.approx(ENERGY + 300)
    assert result.car.values.ravel() == pytest.approx([2, 2], abs=1e-4)
    assert respond(STREET, result).system_cost == pytest.approx(result.system_cost.item())


def test_a_volumetric_charge_gets_no_credit_for_a_cars_ties():
    case = load_case(STREET, {"design.components": ["volumetric"]})
    result = design(case, time_limit=None)
    assert result.status == "feasible" and "cooperative ties" in result.warnings
    assert result.volumetric == pytest.approx(500 / (3 * 8760))
    assert result.system_cost == pytest.approx(ENERGY + 500)
    assert result.knife_edge_cost == pytest.approx(ENERGY + 500)
    assert result.lower_bound <= ENERGY + 300 + 1e-3


def test_compare_recovers_cost_on_the_rules_plans():
    regimes = {"kwh": {"shares": {"volumetric": 1}}, "kw": {"shares": {"capacity": 1}}}
    result = compare(load_case(STREET, {"regimes": regimes}), ["kwh", "kw"], jobs=1)
    assert result.volumetric.sel(regime="kwh") == pytest.approx(500 / (3 * 8760))
    assert result.capacity.sel(regime="kw") == pytest.approx(100, rel=1e-5)


@pytest.mark.slow
def test_each_tariff_of_a_frontier_is_what_respond_gives():
    case = load_case(STREET, {"consumers.other": {"demand": [2, 0]}})
    result = frontier(case, [-0.05, 0.2], time_limit=None)
    for cap in result.cap.values:
        point = result.sel(cap=cap)
        again = respond(
            case, {key: point[key].item() for key in ("volumetric", "capacity", "fixed")}
        )
        assert again.system_cost == pytest.approx(point.system_cost.item())
        assert again.network_charges.values == pytest.approx(point.network_charges.values)


def test_the_mpec_refuses_the_rule_and_names_the_key():
    for pose in (Mpec, lambda case: design(load_case(case, {"design.method": "mpec"}))):
        with pytest.raises(InputError, match=r'behaviour\.ties.*expresses only "cooperative"'):
            pose(STREET)


def test_the_mpec_values_leaking_heat_above_any_price():
    """The last hour makes 4 of its 5.5 kWh of heat. The rest takes 3 the hour before, since half
    leaks. So a kWh of heat is worth twice what any hour's power makes it cost.
    """
    pump = {"heat": [0, 0, 5.5], "cop": 4, "max_power": 1, "storage": 8, "leakage": 0.5}
    home = {"demand": [1, 1, 1], "heat_pump": pump}
    case = load_case(
        STREET | {"consumers": {"home": home}}, ALONE | {"design.components": ["fixed"]}
    )
    result = design(case, time_limit=None)
    assert result.status == "optimal"
    assert result.heat_pump.values.ravel() == pytest.approx([0, 0.75, 1], abs=1e-6)


def random_street(seed):
    random = np.random.default_rng(seed)
    pump = {
        "heat": random.uniform(0, 3, 4),
        "cop": random.uniform(2, 4, 4),
        "max_power": 1.5,
        "storage": [4, 0, 2][seed % 3],
        "leakage": [0.3, 0][seed % 2],
    }
    car = {"sessions": [[0.5, 3, random.uniform(1, 6)]], "max_power": 3}
    sunny = {"existing_pv": 2, "pv_yield": random.uniform(0, 1, 4)}
    devices = {"a": {"heat_pump": pump}, "b": {"car": car, **sunny}, "c": {"max_increase": 0.1}}
    return STREET | {
        "prices": {"buy": random.choice([-0.02, 0.1, 0.12], 4), "sell": -0.03},
        "grid": {"cost": 2000, "sunk_share": 0.3},
        "consumers": {
            name: {"demand": random.uniform(0.5, 3, 4), **own} for name, own in devices.items()
        },
        "design": {"tolerance": 1e-6, "max_volumetric": 0.3, "max_capacity": 1500},
    }


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_search_and_mpec_agree_on_devices(seed):
    search, mpec = (
        design(load_case(random_street(seed), changes), time_limit=None)
        for changes in (COOPERATIVE, ALONE)
    )
    assert mpec.status == search.status == "optimal"
    assert mpec.system_cost == pytest.approx(search.system_cost.item(), rel=3e-6)


def test_simulate_bills_each_homes_own_devices_and_sun():
    """With a fee on it, the peak is 3 kW with the car and 1 without, so a kW pays 1,000 / 4."""
    sunny = {"demand": [2, 1], "existing_pv": 1, "pv_yield": [1, 0]}
    adoption = {"periods": 1, "strategies": ["CAP"], "schedules": True}
    case = load_case(STREET, {"consumers.other": sunny, "adoption": adoption})
    run = simulate(case).sel(strategy="CAP")
    assert run.network_charges.values.ravel() == pytest.approx([750, 250], rel=1e-5)
    assert run.car.values.ravel() == pytest.approx([2, 2, 0, 0], abs=1e-4)
    assert "no regulator chooses" in simulate(load_case(case, COOPERATIVE)).warnings


# Over midnight, 48 kWh in two steps of 12 h. The connection carries 3 kW.
NIGHT = {
    "time": {"step_hours": 12},
    "prices": {"buy": 0.1},
    "grid": {"capacity": 3, "lost_load_cost": 1},
    "tariff": {"capacity_window": "day"},
    "consumers": {
        "home": {"demand": [1, 1, 1, 1], "car": {"sessions": [[12, 36, 48]], "max_power": 4}}
    },
    "design": {"max_evaluations": 40},
}


@pytest.mark.parametrize(("ties", "lost"), [("cooperative", 0), ("earliest", 2 * 12 * 365 / 2)])
def test_off_peak_with_a_car_that_waits_over_midnight(ties, lost):
    """A kW costs the same on either day, so under any flat charge the car may charge at once."""
    result = design_off_peak(load_case(NIGHT, {"behaviour.ties": ties}), time_limit=None)
    assert result.system_cost.sel(variant="planner") == pytest.approx(0.1 * 2 * 8760)
    flat = result.sel(variant="flat")
    assert flat.curtailment == pytest.approx(lost, abs=0.1)
    assert flat.car.values.ravel() == pytest.approx(
        [0, 4, 0, 0] if lost else [0, 2, 2, 0], abs=1e-4
    )
    assert flat.status == ("feasible" if lost else "optimal")


@pytest.mark.slow
@pytest.mark.parametrize("ties", ["cooperative", "earliest"])
def test_off_peak_proves_the_charge_that_makes_a_heat_pump_use_its_store(ties):
    """Heat for the second half of the day, at 4 kW. A fifth of what is made earlier is lost."""
    pump = {"heat": [0, 4], "cop": 1, "max_power": 4, "storage": 48, "leakage": 0.2 / 12}
    home = {"demand": [0, 0], "heat_pump": pump}
    case = NIGHT | {
        "consumers": {"home": home},
        "design": {},
        "grid": {"capacity": 4 / 1.8, "lost_load_cost": 1},
    }
    result = design_off_peak(load_case(case, {"behaviour.ties": ties}), time_limit=10)
    assert (result.status == "optimal").all()
    assert result.system_cost.values == pytest.approx(0.1 * 8760 * 4 / 1.8, rel=1e-4)


def test_representative_days_refuse_a_car_and_keep_own_yields():
    pytest.importorskip("tsam")
    with pytest.raises(InputError, match=r"representative_days: cars.*Remove the key"):
        design_off_peak(load_case(NIGHT, {"off_peak.representative_days": 1}))
    home = {"demand": [1, 1, 1, 1], "existing_pv": 1, "pv_yield": [0.1, 0.2, 0.3, 0.4]}
    days = representative_days(load_case(NIGHT | {"consumers": {"home": home}}), 2, False)
    assert days.case.own_pv_yields["home"].tolist() == [[0.1, 0.2], [0.3, 0.4]]


@pytest.mark.parametrize(("capacity", "flow"), [(0, [4, 1]), (10, [2.5, 2.5])])
def test_allocate_runs_a_car_under_the_cases_tariff(capacity, flow):
    line = {"from": "x", "to": "y", "rating": 9, "reactance": 1, "annual_cost": 100}
    buses = {"x": "LV", "y": "LV"}
    changes = {
        "network": {"levels": ["LV"], "slack": "x", "buses": buses, "elements": {"l": line}},
        "allocation.periods": {"peak": {"hours": [0, 1]}},
        "tariff.capacity": capacity,
        "consumers.home.bus": "y",
        "consumers.home.existing_pv": 1,
        "consumers.home.pv_yield": [1, 0],
    }
    result = allocate(load_case(STREET, changes))
    assert result.flow.values.ravel() == pytest.approx(flow, abs=1e-4)
    assert "do not react to the allocated charges" in result.warnings
    assert "tariff.capacity" not in result.warnings
