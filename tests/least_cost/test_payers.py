"""Caps on groups, against caps on consumers, the other method and the bills themselves."""

from dataclasses import replace

import numpy as np
import pytest

from linotariff import compare, design, frontier, load_case, respond
from linotariff.errors import SolveError
from linotariff.least_cost.goal import audit_conditions
from linotariff.least_cost.problem import posed
from linotariff.presentation.views import summarise

PEAKY, FLAT, BASE = [1, 1, 4, 1], [2, 2, 2, 2], [1, 2, 3, 1]
METHODS = ["search", pytest.param("mpec", marks=pytest.mark.slow)]


def town(cap=None, **overrides):
    """A capacity charge makes the battery lower the peak, and costs the peaky consumer dear."""
    case = {
        "prices": {"buy": 0.1},
        "grid": {"cost": 400, "sunk_share": 0},
        "battery": {"cost": 300, "lifetime": 10, "max_size": 3},
        "design": {"components": ["volumetric", "capacity"]},
        "consumers": {
            "active": {"demand": BASE, "invests_in": ["battery"], "count": 2},
            "peaky": {"demand": PEAKY, "group": "tenants", "count": 3},
            "flat": {"demand": FLAT, "group": "tenants"},
        },
        "groups": {"tenants": {"max_increase": cap}},
    }
    return load_case(case, overrides)


def rise(result):
    paid, before = (
        3 * result[name].sel(consumer="peaky") + result[name].sel(consumer="flat")
        for name in ("network_charges", "baseline_network_charges")
    )
    return paid / before - 1


def test_groups_are_means_by_count():
    result = respond(town(**{"tariff.capacity": 150}))
    # Against 400 / 1.7917 a kW of mean demand in the baseline.
    today = 400 / ((5 * 1.75 + 2) / 6)
    tenants = summarise(result)["groups"]["tenants"]
    assert tenants == pytest.approx(
        {
            "count": 4,
            "network_charges": (3 * 600 + 300) / 4,
            "network_charges_change": 525 - today * (3 * 1.75 + 2) / 4,
            "losers": 0.75,
        }
    )
    assert result.group.values.tolist() == ["active", "tenants", "tenants"]


def test_each_regime_has_its_groups():
    regimes = summarise(compare(town(), ["baseline", "planner"], jobs=1))["regimes"]
    assert regimes["baseline"]["groups"]["tenants"]["losers"] == 0
    assert regimes["planner"]["groups"]["tenants"] == {
        "count": 4,
        **dict.fromkeys(("network_charges", "network_charges_change", "losers")),
    }


@pytest.mark.parametrize("method", METHODS)
def test_a_group_of_one_is_capped_as_its_consumer_is(method):
    both = {"design.method": method, "consumers.flat.group": "other"}
    for cap in (0.02, -0.5):
        as_group = design(town(cap, **both))
        alone = design(town(**both, **{"consumers.peaky.max_increase": cap}))
        assert as_group.status == alone.status
        for name in ("system_cost", "lowest_feasible_cap"):
            assert as_group[name].item() == pytest.approx(alone[name].item(), 1e-4, nan_ok=True)


@pytest.mark.parametrize("method", METHODS)
def test_a_cap_on_the_mean_can_forbid_the_saving(method):
    """The battery saves 10 a year, but only at a capacity charge that costs the tenants more."""
    settings = {"design.method": method, "battery.cost": 900}
    free, capped = (design(town(cap, **settings)) for cap in (None, 0.002))
    assert free.status == capped.status == "optimal"
    baseline = free.baseline_system_cost.item()
    assert free.system_cost.item() == pytest.approx(baseline - 10, abs=0.1)
    assert capped.system_cost.item() == pytest.approx(baseline, abs=0.1)
    assert rise(capped) <= 0.002 + 1e-7


@pytest.mark.parametrize("method", METHODS)
def test_the_lowest_cap_of_a_group_can_be_met_and_no_lower(method):
    def under(cap):
        return design(town(cap, **{"design.method": method}))

    lowest = under(-0.9).lowest_feasible_cap.item()
    assert rise(under(lowest)) == pytest.approx(lowest, abs=1e-3)
    assert under(lowest - 0.002).status == "infeasible"


def test_the_frontier_keeps_a_groups_cap():
    cap = design(town(-0.9)).lowest_feasible_cap.item() + 0.002
    assert (rise(frontier(town(cap), [0.5, 1.0])) <= cap + 1e-7).all()


def test_the_audit_names_a_group_over_its_cap():
    with posed(town(0.1), None, 1) as problem:
        baseline = problem.regulator.baseline
        audit_conditions(problem.goal, baseline)
        pairs = zip(baseline.by_consumer, baseline.network_charges + np.r_[-90, 60, 0], strict=True)
        shifted = replace(baseline, by_consumer=[a._replace(network_charges=c) for a, c in pairs])
        with pytest.raises(SolveError, match="the group 'tenants'"):
            audit_conditions(problem.goal, shifted)
