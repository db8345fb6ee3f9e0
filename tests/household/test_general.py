"""Responses to charges that are not linear, against the bill, hand-solved cases and each other."""

from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from random_tariffs import case_of, charges, loads, tariffs
from urdb_records import case_with, random_record

from linotariff import InputError, load_case, respond
from linotariff.case.settings import Solver
from linotariff.household import general
from linotariff.household.audit import audit_plan
from linotariff.household.export_premium import regret, true_response
from linotariff.household.problem import Option, households
from linotariff.household.response import Responder

BATTERY = {"cost": 100, "lifetime": 10, "charge_rate": 10, "discharge_rate": 10}


def home(demand, tariff, step="6h", start="2025-01-01", consumer=None, **tables):
    stamps = pd.date_range(start, periods=len(demand), freq=step, tz="UTC")
    own = {"demand": pd.Series(demand, stamps, dtype=float), "invests_in": ["battery"]}
    document = {"prices": {"buy": 0.1}, "time": {"timezone": "UTC"}, "battery": BATTERY}
    consumers = {"home": own | (consumer or {})}
    return load_case(document | {"tariff": tariff, "consumers": consumers} | tables)


def on_peak(**keys):
    return {"charges": {"power": {"on": "peak"} | keys}}


def solved(household, tariff, engine="auto"):
    responder = Responder(household, tariff.meter, Solver(household=engine))
    prices = household.prices(tariff)
    response = true_response(responder, prices)
    audit_plan(household, response.plan, tariff, responder.cost(response.plan, prices))
    return response, responder.cost(response.plan, prices), regret(responder, response, prices)


# Shaving 1 kW off the six-hour peak takes 6 kWh of battery, so 60 a year. The peak cannot go below
# the mean, which is 3 kW.
@pytest.mark.parametrize(
    ("charge", "peak", "charges"),
    [
        ({"rate": 10, "floor": 4.5}, 4.5, 540),
        ({"blocks": [[0, 1], [5, 10]]}, 5, 60),
        ({"steps": [[0, 10], [4, 14], [5, 30]]}, 5, 168),
        ({"steps": [[0, 10], [4, 16], [5, 30]]}, 4, 120),
        ({"steps": [[0, 10], [2, 16], [5, 20]]}, 6, 240),
        ({"blocks": [[0, 12], [4, 2]]}, 3, 432),
        ({"blocks": [[0, 10], [4, 2]]}, 6, 528),
    ],
)
def test_a_battery_against_one_peak(charge, peak, charges):
    result = respond(home([2, 2, 2, 6], on_peak(**charge)))
    assert result.attrs["status"] == "optimal"
    assert result.withdrawal.max().item() == pytest.approx(peak, abs=1e-4)
    assert result.battery.item() == pytest.approx(6 * (6 - peak), abs=1e-3)
    assert result.network_charges.item() == pytest.approx(charges, abs=1e-3)


@pytest.mark.parametrize("during", [{}, {"during": "peak", "per_day": True, "on": "two-way-peak"}])
def test_one_peak_with_a_floor_is_solved_without_the_model(during):
    demand = np.random.default_rng(1).lognormal(0.3, 0.6, 72)
    own = {"flexible": {"daily_energy": 12, "max_power": 3}, "existing_pv": 2}
    tariff = on_peak(rate=4, floor=2.5, **during) | {"volumetric": 0.02}
    case = home(demand, tariff, "1h", "2025-01-30", own, pv={"yield": np.roll(demand, 5) / 9})
    household = households(case)[0]
    assert household.prices(case.tariff).remainder.one_peak is not None
    ours, theirs = (solved(household, case.tariff, engine) for engine in ("auto", "linopy"))
    assert ours[1:] == (pytest.approx(theirs[1], abs=1e-3), 0)


def test_the_mean_of_two_peaks_rewards_shaving_both_days():
    """One battery serves both days, so a kW off the mean costs 60 and saves 12 * 6."""
    result = respond(home([2, 2, 2, 6, 1, 1, 1, 5], on_peak(rate=6, highest=2)))
    assert result.battery.item() == pytest.approx(18)
    assert result.network_charges.item() == pytest.approx(72 * 2.5)


def test_a_ratchet_makes_one_peak_worth_shaving():
    """January's peak is billed for half the year, 48 a kW. With February's it is 96."""
    demand, tariff = [2, 2, 2, 6, 1, 1, 1, 1], on_peak(rate=8)
    rules = {"tariff.charges.power.ratchet": {"share": 1, "windows": 1}}
    case = home(demand, tariff, start="2025-01-31")
    assert respond(case).battery.item() == pytest.approx(0, abs=1e-6)
    assert respond(load_case(case, rules)).battery.item() == pytest.approx(18)


def test_nobody_invests_to_get_below_the_minimum_bill():
    case = home([2, 2, 2, 6], on_peak(rate=10) | {"minimum_bill": 50})
    result = respond(case)
    assert result.withdrawal.max().item() == pytest.approx(5, abs=0.05)
    assert result.network_charges.item() == pytest.approx(600, rel=0.02)


def test_a_discount_on_a_peak_is_proven_with_the_charge_that_it_lowers():
    tariff = on_peak(rate=10)
    tariff["charges"]["social"] = {"on": "peak", "rate": -6, "groups": ["home"]}
    result = respond(home([2, 2, 2, 6], tariff))
    assert (result.attrs["status"], result.network_charges.item()) == (
        "optimal",
        pytest.approx(288),
    )


def test_a_reward_on_a_peak_is_not_called_optimal():
    result = respond(home([2, 2, 2, 6], on_peak(rate=-1)))
    assert result.attrs["status"] == "feasible"
    assert "not proven the cheapest" in result.attrs["warnings"]


def test_a_capped_export_payment_is_proven():
    """Each day's first 6 kWh earn more than they cost, so a battery of 3 kWh cycles twice a day."""
    paid = {"on": "injection", "window": "day", "blocks": [[0, -0.2], [6, 0]]}
    result = respond(home([0, 0, 0, 0], {"charges": {"export": paid}}))
    assert result.attrs["status"] == "optimal"
    assert result.battery.item() == pytest.approx(3)
    assert result.cost.item() == pytest.approx(30 - 365 * 6 * 0.1)


CONTRACT = {"charges": {"contract": {"on": "contract", "window": "year", "rate": 25}}}


def test_a_contract_limits_withdrawal():
    result = respond(home([2, 2, 2, 6], CONTRACT, consumer={"contracted_capacity": 4}))
    assert result.battery.item() == pytest.approx(12)
    assert result.network_charges.item() == pytest.approx(100)


@pytest.mark.parametrize(
    ("consumer", "message"),
    [
        ({"contracted_capacity": 5, "invests_in": []}, "of 5 kW: it needs 6 kW in step 4"),
        ({"contracted_capacity": 2.5}, "of 2.5 kW: it needs 6 kW"),
        (
            {
                "contracted_capacity": 6,
                "invests_in": [],
                "flexible": {"daily_energy": 80, "max_power": 9},
            },
            "would not get enough energy",
        ),
    ],
)
def test_a_contract_that_cannot_be_kept_is_refused(consumer, message):
    with pytest.raises(InputError, match=message):
        respond(home([2, 2, 2, 6], CONTRACT, consumer=consumer))


@pytest.mark.parametrize(
    ("ties", "flexible"), [("earliest", [2, 0, 0, 0]), ("cooperative", [0, 1, 1, 0])]
)
def test_ties_below_a_floor(ties, flexible):
    own = {"invests_in": [], "flexible": {"daily_energy": 12, "max_power": 3}}
    tables = {"behaviour": {"ties": ties}, "grid": {"cost": 100, "sunk_share": 0}}
    result = respond(home([2, 1, 1, 2], on_peak(rate=5, floor=4), consumer=own, **tables))
    assert result.flexible.values.ravel() == pytest.approx(flexible, abs=1e-6)


def _costs_in_model_as_billed(table, flows, group):
    case = case_of(table, flows)
    net = np.minimum(np.stack(flows), 9.2)
    household = replace(households(case)[group], demand=net, vat=0.25)
    prices = household.prices(case.tariff)
    bound = general.WholeBill(household, prices.remainder, Solver()).respond(prices, False, np.inf)[
        1
    ]
    plan = household.idle_plan()
    paid = household.own_cost(plan) + household.network_charges(plan, case.tariff)
    assert bound == pytest.approx(paid, rel=1e-6, abs=1e-6 * household.typical_cost(prices))


@settings(max_examples=5)
@given(tariffs(), loads(days=(2, 6)), st.integers(0, 1))
def test_a_plan_costs_in_the_model_what_its_bill_says(table, flows, group):
    _costs_in_model_as_billed(table, flows, group)


@pytest.mark.slow
@settings(max_examples=25)
@given(tariffs(), loads(days=(2, 6, 12)), st.integers(0, 1))
def test_many_plans_cost_in_the_model_what_their_bills_say(table, flows, group):
    _costs_in_model_as_billed(table, flows, group)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_rate_records_cost_in_the_model_no_more_than_their_bills(tmp_path, seed):
    """They have pools, surpluses that change hands, and minimums by the day and the year."""
    case = case_with(random_record(seed), tmp_path)
    household = min(households(case), key=lambda each: each.idle_plan().net.sum())
    prices, plan = household.prices(case.tariff), household.idle_plan()
    if prices.remainder is None:
        pytest.skip("this record is three short forms")
    bound = general.WholeBill(household, prices.remainder, Solver()).respond(prices, False, np.inf)[
        1
    ]
    cost = Responder(household, case.tariff.meter, Solver()).cost(plan, prices)
    assert bound <= cost + 1e-4
    assert any(each.pool for each in case.tariff.further) or bound == pytest.approx(cost, abs=1e-2)


def test_a_pool_whose_blocks_rise_alike_is_solved_exactly():
    """Moving the night's flexible kWh changes nothing in the pool, so only the rates count."""
    both = {"on": "withdrawal", "pool": "all"}
    tariff = {
        "periods": {"night": {"hours": [0, 6]}},
        "charges": {
            "night": both | {"during": "night", "blocks": [[0, 0.1], [310, 0.3]]},
            "day": both | {"during": "other", "blocks": [[0, 0.2], [310, 0.4]]},
        },
    }
    own = {"invests_in": [], "flexible": {"daily_energy": 12, "max_power": 3}}
    result = respond(home([1, 1, 1, 1], tariff, consumer=own))
    assert result.attrs["status"] == "optimal"
    assert result.network_charges.item() == pytest.approx(365 * (1.8 + 3.6 + 0.2 * 26))


def _never_falls(charge):
    """The same charge with no reward, so that the model is exact."""
    charge = {key: value for key, value in charge.items() if key != "per_kw"}
    if isinstance(rate := charge.get("rate"), dict):
        return charge | {"rate": {name: abs(each) for name, each in rate.items()}}
    if rate is not None:
        return charge | {"rate": abs(rate)}
    key = "blocks" if "blocks" in charge else "steps"
    starts, prices = np.abs(charge[key]).T
    return charge | {key: np.c_[starts, np.sort(prices) if key == "steps" else prices].tolist()}


@pytest.mark.slow
@settings(max_examples=8)
@given(tariffs(charges().map(_never_falls)), loads(days=(2,)))
def test_the_engines_agree_and_prove_their_plans(monkeypatch, table, flows):
    monkeypatch.setattr(general, "_FEWEST_STEPS_TO_SPLIT", 0)
    case = case_of(table, flows)
    household = replace(households(case)[0], demand=np.stack(flows), battery=Option(20.0, 6.0))
    (_, ours, gap), (_, theirs, _) = (solved(household, case.tariff, e) for e in ("auto", "linopy"))
    assert (ours, gap) == (pytest.approx(theirs, rel=1e-5, abs=1e-2), 0)


@pytest.mark.slow
def test_decomposition_finds_the_best_of_all_steps(monkeypatch):
    """Each choice of steps is a contract by month, which is an LP."""
    monkeypatch.setattr(general, "_FEWEST_STEPS_TO_SPLIT", 0)
    demand = np.random.default_rng(3).lognormal(0.5, 0.6, 16)
    steps, tables = [(0, 4), (2.5, 12), (4, 25)], {"start": "2025-01-30"}
    case = home(demand, on_peak(steps=steps), **tables)
    _, cost, gap = solved(households(case)[0], case.tariff)

    times, costs = case.tariff.further[0].times, []
    periods = {"january": {"months": [1]}}
    free = {"periods": periods, "charges": {"limit": {"on": "contract", "rate": 0}}}
    for choice in product(zip((2.5, 4, 99), (4, 12, 25), strict=True), repeat=2):
        limits, amounts = zip(*choice, strict=True)
        contract = {"contracted_capacity": dict(zip(("january", "other"), limits, strict=True))}
        limited = home(demand, free, consumer=contract, **tables)
        try:
            costs.append(solved(households(limited)[0], limited.tariff)[1] + times @ amounts)
        except InputError:
            continue
    assert len(set(np.round(costs))) >= 3
    assert (cost, gap) == (pytest.approx(min(costs), abs=1e-2), 0)


def test_another_solver_can_choose_the_steps():
    pytest.importorskip("pyscipopt")
    tariff = on_peak(steps=[[0, 10], [4, 14], [5, 30]])
    result = respond(home([2, 2, 2, 6], tariff, solver={"name": "scip"}))
    assert (result.attrs["status"], result.network_charges.item()) == (
        "optimal",
        pytest.approx(168),
    )


def test_a_search_that_is_cut_short_reports_its_gap(monkeypatch):
    monkeypatch.setattr(general, "_FEWEST_STEPS_TO_SPLIT", 0)
    case = home([2, 2, 2, 6], on_peak(steps=[[0, 10], [4, 16], [5, 30]]))
    best = solved(households(case)[0], case.tariff)[1]
    monkeypatch.setattr(general, "MOST_SECONDS", 0.0)
    response, cost, gap = solved(households(case)[0], case.tariff)
    assert response.bound < best <= cost + 1e-9
    assert gap == pytest.approx(cost - response.bound)


@pytest.mark.slow
def test_a_year_in_long_form_costs_what_the_reference_says(measured_cases):
    """expected.md has h002 with a car, rates by period and 2.5 a kW-month, from HiGHS."""
    changes = {
        "consumers.home.demand.columns": ["h002"],
        "consumers.home.heat_pump": None,
        "tariff.capacity": 0,
        "tariff.charges.power": {"on": "two-way-peak", "rate": 2.5},
    }
    result = respond(load_case(measured_cases / "one-home.toml", changes))
    assert result.cost.item() == pytest.approx(1156.920, abs=1e-3)
    assert (result.pv.item(), result.battery.item()) == pytest.approx((1.205, 0.435), abs=1e-3)
