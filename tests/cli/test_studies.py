"""The commands that run a study, used as a person or a script would use them."""

import json
from pathlib import Path

import pytest
import xarray as xr

from linotariff.presentation.views import summarise


def test_design_prints_the_contracted_json(run):
    status, out, _ = run("design", "two-days", "--json")
    answer = json.loads(out)
    assert (status, answer["status"]) == (0, "optimal")
    assert answer["baseline_system_cost"] == pytest.approx(1155)
    assert answer["system_cost"] == pytest.approx(1155 - 16.119, abs=0.01)
    assert answer["lower_bound"] == pytest.approx(answer["system_cost"], rel=2e-4)
    assert answer["revenue"] == pytest.approx(answer["grid_cost"])
    expected = {"volumetric": 0, "capacity": 50.5, "fixed": 202}
    assert answer["tariff"] == pytest.approx(expected, rel=1e-4)
    assert {"coincident_peak", "solve_seconds", "warnings"} <= set(answer)
    active = answer["consumers"]["active"]
    assert active["battery"] == pytest.approx(2.664, abs=1e-3)
    assert {"pv", "peak", "cost", "network_charges", "baseline_network_charges"} <= set(active)
    with xr.open_dataset("outputs/two-days-design.nc") as saved:
        assert saved["system_cost"].item() == answer["system_cost"]


def test_design_prints_a_readable_summary(run):
    quick = ("--set", "design.tolerance=0.02", "--jobs", "1")
    status, out, err = run("design", "two-days", "-o", "answer.nc", *quick)
    assert status == 0
    assert "1.40% below the baseline" in out
    assert "50.5 EUR/kW a year" in out
    assert "Saved to answer.nc" in err
    assert not Path("outputs").exists()


def test_an_impossible_cap_exits_3_and_still_prints_json(run):
    cap = "consumers.passive.max_increase=0.05"
    status, out, err = run("design", "two-days", "--json", "--set", cap)
    answer = json.loads(out)
    assert (status, answer["status"], answer["system_cost"]) == (3, "infeasible", None)
    assert 0.05 < answer["lowest_feasible_cap"] < 0.10
    assert answer["warnings"][0] in err


def test_the_planner_has_costs_but_no_bills(run):
    status, out, _ = run("planner", "two-days", "--jobs", "1")
    assert status == 0
    assert "2.33% below the baseline" in out
    assert "Volumetric" not in out
    answer = json.loads(run("planner", "two-days", "--json", "--jobs", "1").out)
    assert answer["lower_bound"] == pytest.approx(1155 - 26.865, abs=0.01)
    assert answer["revenue"] is answer["tariff"]["fixed"] is None


@pytest.mark.parametrize("study", [["planner"], ["frontier", "--caps", "-0.9,0.5"]])
def test_result_files_describe_themselves_and_run_again(run, small, study):
    assert run(*study, small, "-o", "first.nc", "--jobs", "1").status == 0
    assert run(*study, "first.nc", "-o", "again.nc", "--jobs", "1").status == 0
    with xr.open_dataset("first.nc") as first, xr.open_dataset("again.nc") as again:
        assert all({"units", "long_name"} <= set(each.attrs) for each in first.variables.values())
        xr.testing.assert_allclose(first.system_cost, again.system_cost)
        assert summarise(first)["status"] == "optimal"


def test_respond_takes_the_tariff_of_a_result(run, small):
    designed = json.loads(run("design", small, "--json", "-o", "d.nc", "--jobs", "1").out)
    firm = json.loads(run("respond", small, "--tariff", "d.nc", "--firm", "--json").out)
    assert firm["tariff"] == designed["firm"]["tariff"]
    assert firm["system_cost"] == pytest.approx(designed["firm"]["system_cost"])
    assert "not the designed ones" in run("respond", "d.nc", "--json").out
    for arguments, reason in [
        (["--firm"], "Add --tariff"),
        (["--tariff", "d.nc", "-o", "d.nc"], "inputs"),
        (["--tariff", "d.nc", "--regime", "fixed"], "not a result of compare"),
        (["--tariff", "d.nc", "--set", "tariff.fixed=1"], "replaces"),
        (["--tariff", "absent.nc"], "absent.nc"),
    ]:
        status, _, err = run("respond", small, *arguments)
        assert status == 2
        assert reason in err


def test_respond_takes_one_regime_of_a_comparison(run, small):
    run("compare", small, "--regimes", "baseline,fixed", "-o", "c.nc", "--jobs", "1")
    command = ("respond", small, "--tariff", "c.nc", "--regime")
    answer = json.loads(run(*command, "fixed", "--json").out)
    assert answer["tariff"] == pytest.approx({"volumetric": 0, "capacity": 0, "fixed": 400})
    assert "no regime 'fix'" in run(*command, "fix").err
