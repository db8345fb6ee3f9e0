"""A study names the keys that were set and that it does not use."""

import json

import pytest

from linotariff import Mpec, compare, design, frontier, load_case, respond, sweep
from linotariff.case.examples import example_names, study_of
from linotariff.case.unused_keys import UNUSED, unused_keys

CASE = {
    "prices": {"buy": 0.1},
    "grid": {"cost": 100, "sunk_share": 0.5},
    "consumers": {"home": {"demand": [1, 3]}, "flat": {"demand": [2, 1]}},
}
BY_PERIOD = {"tariff.periods": {"day": {"hours": [0, 1]}}}
RATES = {"day": 1, "other": 2}


def named(warnings):
    if not isinstance(warnings, list):
        warnings = json.loads(warnings.attrs["warnings"])
    return [each.partition(": ")[2][:-1] for each in warnings if each.startswith(UNUSED)]


@pytest.mark.parametrize(
    ("study", "changes", "names"),
    [
        ("respond", {"consumers.home.bus": "a", "consumers.flat.bus": "b"}, "consumers.*.bus"),
        ("respond", {"battery.cost": 1, "battery.leakage": 0}, "[battery]"),
        ("respond", {"design.method": "search"}, "design.method"),
        ("respond", {"regimes.mine": {"fixed": 1, "capacity": 2}}, "regimes.mine"),
        ("respond", BY_PERIOD, "tariff.periods"),
        ("respond", BY_PERIOD | {"tariff.volumetric": RATES}, None),
        ("design", BY_PERIOD | {"prices.buy": RATES}, None),
        ("design", {"tariff.fixed": 1, "tariff.capacity": 1}, "tariff.capacity, tariff.fixed"),
        ("design", {"design.start_from_search": False}, "design.start_from_search"),
        ("design", {"design.start_from_search": False, "design.method": "mpec"}, None),
        ("compare", {"tariff.fixed": 1}, "tariff.fixed"),
        ("compare", {"tariff.fixed": 1, "regimes.today": {"recover_cost": True}}, None),
        ("off-peak", {"tariff.fixed": 1}, "grid.cost, grid.sunk_share, tariff.fixed"),
        ("simulate", BY_PERIOD, "grid.sunk_share"),
    ],
)
def test_what_is_named(study, changes, names):
    assert named(unused_keys(load_case(CASE, changes), study)) == ([names] if names else [])


def test_respond_names_a_contracted_capacity():
    result = respond(load_case(CASE, {"consumers.home.contracted_capacity": 9.2}))
    assert json.loads(result.warnings) == [
        "Set, but not used by respond: consumers.home.contracted_capacity."
    ]


@pytest.mark.slow
@pytest.mark.parametrize("name", example_names())
def test_an_example_sets_only_what_its_study_uses(name):
    for each in (case := load_case(name), load_case(case.to_dataset(), {"time.join": "stamps"})):
        assert unused_keys(each, study_of(name)) == []


@pytest.mark.slow
def test_a_study_does_not_blame_the_user_for_its_own_overrides():
    designed = design(CASE)
    assert named(designed) == named(design(respond(CASE, designed))) == []
    assert named(design(respond(CASE, {"fixed": 1}))) == ["tariff.fixed"]
    assert named(respond(Mpec(CASE).solve())) == []


def test_a_result_keeps_the_rules_that_came_with_its_tariff():
    designed = design(load_case(CASE, {"tariff.capacity_basis": "withdrawal"}))
    assert load_case(respond(CASE, designed)).settings.tariff.capacity_basis == "withdrawal"


def test_frontier_names_the_keys_of_the_mpec():
    case = load_case(CASE, {"design.method": "mpec", "design.big_m": 10})
    assert named(frontier(case, [0.1])) == ["design.method, design.big_m"]


def test_compare_speaks_once_for_the_regimes_that_it_runs():
    case = load_case(CASE, {"regimes.mine.fixed": 1, "design.tie_break": "fairest"})
    result = compare(case, ["baseline", {"new": {"fixed": 2}}], jobs=1)
    assert named(result) == ["regimes.mine, design.tie_break"]
    assert UNUSED not in str(result["run_warnings"].values)


def test_sweep_names_a_varied_key_that_changes_nothing():
    result = sweep(CASE, "respond", {"grid.losses": [0, 0.1], "tariff.fixed": [1]}, jobs=1)
    assert named(result) == ["grid.losses"]


def test_export_names_what_only_a_solve_would_use(run, write):
    write(
        "[prices]\nbuy = 1\n[grid]\ncost = 1\nsunk_share = 1\n[consumers.a]\ndemand = [1]", "a.toml"
    )
    ran = run("export", "a.toml", "a.lp", "--set", "design.tolerance=0.1")
    assert "not used by export: design.tolerance." in ran.out + ran.err
