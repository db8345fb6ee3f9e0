"""Cost allocation: examples worked by hand, and accounts that always close."""

import json

import numpy as np
import pytest
import xarray as xr
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from linotariff import InputError, allocate, charges_of, load_case, respond, sweep
from linotariff.presentation.views import summarise
from linotariff.series.files import netcdf


def element(start, end, cost=0, rating=1e6, annuity=0, reactance=1):
    ends = {"from": start, "to": end, "reactance": reactance}
    return ends | {"rating": rating, "annual_cost": cost, "reinforcement_annuity": annuity}


def three_levels(high, medium, low):
    """Costs of 1,000, 600 and 400."""
    elements = {
        "line": element("source", "hv", 1000),
        "upper": element("hv", "mv", 600),
        "lower": element("lv", "mv", 400),
    }
    buses = {"source": "HV", "hv": "HV", "mv": "MV", "lv": "LV"}
    return {
        "network": {
            "levels": ["HV", "MV", "LV"],
            "slack": "source",
            "buses": buses,
            "elements": elements,
        },
        "consumers": {
            bus: {"bus": bus, "demand": demand}
            for bus, demand in zip(("hv", "mv", "lv"), (high, medium, low), strict=True)
        },
    }


def one_line(cost=1000):
    return {
        "network": {
            "levels": ["LV"],
            "slack": "a",
            "buses": {"a": "LV", "b": "LV"},
            "elements": {"line": element("a", "b", cost, 10, 120)},
        },
        "consumers": {
            "A": {"bus": "b", "demand": [4, 9, 2]},
            "B": {"bus": "b", "demand": [4, 0, 1]},
        },
        "generators": {"G": {"bus": "b", "output": [0, 2, 0]}},
    }


def test_the_cascade_by_hand():
    result = allocate(three_levels(*(np.full(24, energy / 8760) for energy in (50e3, 30e3, 20e3))))
    assert result.volumetric_rate.values == pytest.approx([0.010, 0.022, 0.042])
    np.testing.assert_allclose(result.payments, [[500, 660, 840]] * 3)


def test_peak_coincident_charges_by_hand():
    result = allocate(one_line())
    assert result.peak_coincident_payment.values == pytest.approx([107.14, 30, -17.14], abs=0.005)
    assert result.fixed_charge.values == pytest.approx([880 * 9 / 13, 880 * 4 / 13, 0])
    assert result.driver_payment.values == pytest.approx(result.peak_coincident_payment.values)
    assert 2920 * result.element_rate.values[0] == pytest.approx([60 / 8, 60 / 7, 0])
    assert result.congested_hours.item() == 2 * 2920


def test_the_spanish_tariff_by_hand():
    """LV's eight highest hours are six of peak and two of night, so its 400 splits 300 to 100.

    With nobody above, LV bears all 2,000 in those shares. Capacity takes 1,000 + 450 + 300 of it.
    """
    demand = np.ones(24)
    demand[[8, 9, 10, 11, 12, 17]], demand[[1, 2]] = 5, 4
    result = allocate(three_levels(0, 0, demand)).sel(level="LV")
    assert result.spanish_capacity_rate.values == pytest.approx(
        [0.75 * 1750 / 5, 0.25 * 1750 / 4, 0]
    )
    assert 365 * result.spanish_energy_rate.values == pytest.approx(
        [0.75 * 250 / 33, 0.25 * 250 / 13, 0]
    )


def test_capacity_cascades_by_the_flows_in_the_peak_hour():
    """HV peaks when it takes 6 and passes 2 down; by energy it would keep 7 of 12."""
    shares = {"capacity_shares": {"MV": 1, "LV": 1}}
    result = allocate(three_levels([6, 1], 0, [2, 3]) | {"allocation": shares})
    assert result.payments.sel(regime="spanish").values == pytest.approx([750, 0, 1250])


def test_a_pool_with_nobody_below_goes_up():
    assert allocate(three_levels([1, 2], [1, 2], 0)).payments[0].values == pytest.approx(
        [500, 1500, 0]
    )


def test_peak_revenue_above_the_levels_cost_is_returned_and_reported():
    result = allocate(one_line(cost=100))
    assert result.fixed_charge.sum() == pytest.approx(-20)
    assert "At LV, peak-coincident charges bring in more" in result.warnings


def random_network(seed):
    """A tree with a few loops, over one to four levels, some of them empty."""
    rng = np.random.default_rng(seed)
    size, steps = int(rng.integers(2, 12)), int(rng.choice([3, 24, 30]))
    levels = np.sort(rng.integers(0, rng.integers(1, 5), size))
    links = [(int(rng.integers(bus)), bus) for bus in range(1, size)]
    links += [tuple(rng.choice(size, 2, replace=False).tolist()) for _ in range(rng.integers(3))]
    rating = rng.choice([2, 10, 1e6])

    def user(key):
        series = rng.exponential(3, steps) * (rng.random(steps) < rng.choice([0.2, 1]))
        return {"bus": int(rng.integers(size)), key: series}

    return {
        "network": {
            "levels": [f"L{level}" for level in range(levels.max() + 2)],
            "slack": 0,
            "buses": {bus: f"L{level}" for bus, level in enumerate(levels)},
            "elements": {
                k: element(
                    *ends, rng.uniform(0, 500), rating, rng.uniform(0, 400), rng.uniform(0.1, 2)
                )
                for k, ends in enumerate(links)
            },
        },
        "consumers": {f"c{k}": user("demand") for k in range(rng.integers(1, 5))},
        "generators": {f"g{k}": user("output") for k in range(rng.integers(4))},
    }


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_payments_sum_to_network_cost_and_splitting_changes_nothing(seed):
    case = random_network(seed)
    assume(any(each["demand"].any() for each in case["consumers"].values()))
    result = allocate(case)
    cost = sum(each["annual_cost"] for each in case["network"]["elements"].values())
    assert result.payments.sum("user").values == pytest.approx([cost] * 3, abs=1e-6)
    assert (result.payments[:2] >= 0).all() and not result.fixed_charge[
        len(case["consumers"]) :
    ].any()
    by_driver = np.bincount(result.driver_user, result.driver_payment, result.sizes["user"])
    assert by_driver == pytest.approx(result.peak_coincident_payment.values, abs=1e-5)

    whole = case["consumers"]["c0"]
    part = whole["demand"] * np.random.default_rng(seed).random(len(whole["demand"]))
    case["consumers"] |= {
        "c0": whole | {"demand": part},
        "twin": whole | {"demand": whole["demand"] - part},
    }
    halves = allocate(case).peak_coincident_payment.sel(user=["c0", "twin"]).sum()
    assert halves == pytest.approx(result.peak_coincident_payment[0].item(), abs=1e-6)


def test_a_network_from_tables_is_stored_whole(tmp_path):
    (tmp_path / "buses.csv").write_text("Name;Level\na;LV\nb;LV\n")
    (tmp_path / "lines.csv").write_text(
        "name;from;to;rating (kW);reactance;annual_cost;reinforcement_annuity;in_service\n"
        "line;a;b;10;0,5;1000;120;yes\nspare;a;b;10;0,5;77;0;no\n"
    )
    files = {
        "network.buses": str(tmp_path / "buses.csv"),
        "network.elements": str(tmp_path / "lines.csv"),
    }
    result = allocate(load_case(one_line(), files | {"network.elements.line.annual_cost": 500}))
    xr.testing.assert_allclose(result.payments, allocate(one_line(500)).payments)
    netcdf.write(result, tmp_path / "result.nc")
    (tmp_path / "lines.csv").unlink()
    xr.testing.assert_allclose(allocate(tmp_path / "result.nc").payments, result.payments)
    assert all({"units", "long_name"} <= set(each.attrs) for each in result.variables.values())


def test_phase_shifts_are_read_from_a_table(tmp_path):
    (tmp_path / "lines.csv").write_text(
        "name,from,to,rating,reactance,annual_cost,reinforcement_annuity,Phase_shift (deg)\n"
        "line,a,b,10,1,1000,120,0\ntwin,a,b,10,1,1000,120,30\n"
    )
    case = load_case(one_line(), {"network.elements": str(tmp_path / "lines.csv")})
    assert case.settings.network.elements["twin"].phase_shift == 30
    with pytest.raises(InputError, match="phase shifts"):
        allocate(case)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"network.elements.line.rating": 0},
            r"network\.elements\.line\.rating must be more than 0",
        ),
        ({"network.elements.line.to": "c"}, r"network\.elements\.line: there is no bus 'c'"),
        ({"consumers.A.bus": "bb"}, r"consumers\.A\.bus: there is no bus 'bb'"),
        ({"network.elements.line.open": True}, r"consumers\.A\.bus.*on an island \(buses b\)"),
        (
            {
                "network.buses.c": "LV",
                "network.buses.d": "LV",
                "network.elements.far": element("c", "d"),
            },
            r"elements\.far: on an island",
        ),
        ({"network.elements.twin": element("a", "b") | {"phase_shift": 30}}, "phase shifts"),
        ({"network.buses.b": "MV"}, "level 'MV' of bus 'b'"),
        ({"consumers.B.bus": None}, r"consumers\.B\.bus is missing"),
    ],
)
def test_a_faulty_network_names_the_element(changes, message):
    with pytest.raises(InputError, match=message):
        allocate(load_case(one_line(), changes))


@pytest.fixture(scope="module")
def example():
    return allocate("three-level-grid")


def test_savings_from_pv_are_paid_by_the_others(example):
    saving = -example.payment_change.sel(user="C6").values
    assert saving[0] > saving[1] > 0 and saving[0] > saving[2] > 0
    assert example.payment_change.sum("user").values == pytest.approx(0, abs=1e-8)
    assert (example.reinforcement_avoided == 0).all()


def test_a_battery_that_ends_congestion_avoids_its_reinforcement():
    """Only the second hour is charged, so 2 kWh take it from 7 kW to 5, below the threshold."""
    changes = {
        "consumers.A.demand": [1, 7, 1],
        "consumers.B": None,
        "generators": {},
        "allocation.additions": {"A": {"battery": 2}},
    }
    result = allocate(
        load_case(one_line(), changes | {"prices.buy": 0.1, "battery.charge_efficiency": 0.99})
    )
    assert result.reinforcement_avoided.values.tolist() == [0, 120, 120]


@pytest.mark.parametrize("method", ["volumetric", "spanish", "efficient"])
def test_a_users_charges_give_the_same_bill_in_respond(example, method):
    bill = respond("three-level-grid", charges_of(example, "C9", method)).network_charges.sel(
        consumer="C9"
    )
    assert bill == pytest.approx(example.payments.sel(regime=method, user="C9").item(), rel=1e-6)


def test_the_command_and_a_sweep(run):
    answer = json.loads(run("allocate", "three-level-grid", "--json").out)
    assert sum(answer["payments"]["spanish"].values()) == pytest.approx(answer["network_cost"])
    assert "Reinforcement avoided" in run("allocate", "three-level-grid").out
    runs = summarise(
        sweep("three-level-grid", "allocate", {"allocation.threshold": [0.6, 1]}, jobs=1)
    )["runs"]
    assert runs[0]["payments"] == answer["payments"] and runs[1]["congested_hours"] == {}
