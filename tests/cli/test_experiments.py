"""The commands that run a study many times."""

import json
from importlib import import_module

import pytest
import xarray as xr

from linotariff.errors import SolveError


def test_compare_gives_each_regime_the_json_of_a_design(run):
    status, out, _ = run(
        "compare",
        "two-days",
        "--regimes",
        "least-cost,net-metering,planner",
        "--json",
        "--jobs",
        "1",
    )
    regimes, alone = json.loads(out)["regimes"], json.loads(run("design", "two-days", "--json").out)
    assert (status, list(regimes)) == (0, ["least-cost", "net-metering", "planner"])
    assert set(regimes["net-metering"]) == set(alone)
    assert regimes["least-cost"]["consumers"] == alone["consumers"]
    assert regimes["net-metering"]["tariff"]["volumetric"] == pytest.approx(0.11222, abs=1e-5)
    assert regimes["planner"]["tariff"]["fixed"] is None


def test_compare_reads_well_in_a_terminal(run):
    out = run("compare", "two-days", "--jobs", "1").out
    assert max(map(len, out.splitlines())) <= 80
    assert any("net-metering" in line and "+44.25" in line for line in out.splitlines())


def test_sweep_lists_its_runs_with_their_settings(run, tmp_path):
    vary = ("--vary", "consumers.passive.count=1,3,-1", "--vary", "tariff.metering=net-metering")
    status, out, _ = run(
        "sweep", "two-days", "--study", "respond", *vary, "--json", "--jobs", "1", "-o", "s.nc"
    )
    runs = json.loads(out)["runs"]
    assert status == 1
    assert runs[1]["settings"] == {"consumers.passive.count": 3, "tariff.metering": "net-metering"}
    assert runs[1]["consumers"]["passive"]["count"] == 3
    assert runs[1]["system_cost"] == pytest.approx(0.08 * (7800 + 3 * 5200) / 4 + 404 + 231)
    assert (runs[2]["status"], runs[2]["system_cost"]) == ("failed", None)
    assert len(list((tmp_path / "s.runs").iterdir())) == 2
    with xr.open_dataset(tmp_path / "s.nc") as stored:
        assert stored.status.sel({"consumers.passive.count": -1}).item() == "failed"


@pytest.mark.parametrize(("study", "inner"), [("compare", "regimes"), ("frontier", "points")])
@pytest.mark.slow
def test_an_experiment_can_be_swept(run, study, inner):
    arguments = (
        "sweep",
        "two-days",
        "--study",
        study,
        "--vary",
        "grid.sunk_share=0,1",
        "--max-evaluations",
        "10",
        "--jobs",
        "1",
    )
    runs = json.loads(run(*arguments, "--json").out)["runs"]
    assert all(0 < len(each[inner]) <= 11 for each in runs)
    assert "2 runs over grid.sunk_share" in run(*arguments).out


def test_a_sweep_of_lists_with_nothing_feasible_exits_with_3(run):
    cap, vary = (
        "consumers.passive.max_increase=-0.9",
        'design.components=["fixed"],["capacity","fixed"]',
    )
    status, out, _ = run("sweep", "two-days", "--set", cap, "--vary", vary, "--json", "--jobs", "1")
    assert status == 3
    assert json.loads(out)["runs"][1]["settings"] == {"design.components": ["capacity", "fixed"]}


@pytest.mark.parametrize(
    "arguments",
    [
        ("sweep", "--vary", "grid.cost"),
        ("sweep", "--vary", "grid.cots=1,2"),
        ("compare", "--regimes", "x"),
        ("compare", "--scheduler", "nonsense://"),
    ],
)
def test_bad_arguments_exit_with_2(run, arguments):
    status, out, err = run(arguments[0], "two-days", *arguments[1:])
    assert (status, out) == (2, "")
    assert "Traceback" not in err


def test_each_point_of_a_frontier_is_like_a_design(run, small):
    status, out, _ = run("frontier", small, "--caps", "0.5,-0.9", "--json", "--jobs", "1")
    answer = json.loads(out)
    tight, loose = answer["points"]
    assert (status, answer["status"]) == (0, "optimal")
    assert (tight["cap"], tight["status"], tight["system_cost"]) == (-0.9, "infeasible", None)
    assert -0.9 < answer["lowest_feasible_cap"] < 0.5
    cap = ("--set", "consumers.passive.max_increase=0.5")
    alone = json.loads(run("design", small, "--json", "--jobs", "1", *cap).out)
    assert set(loose) == {"cap", *alone}
    assert loose["tariff"] == pytest.approx(alone["tariff"])
    assert loose["lowest_feasible_cap"] is None


def test_a_frontier_shows_a_row_for_each_cap_and_warns_once(run, small):
    status, out, _ = run("frontier", small, "--points", "3", "--jobs", "1")
    assert (status, out.count(" optimal "), out.count("Warning")) == (0, 3, 1)
    assert "knife edge" in " ".join(out.split())
    assert "Lowest feasible cap" in out


@pytest.mark.parametrize(
    "cause",
    [["--caps", "-0.9,-0.8"], ["--set", 'design={components = ["capacity"], max_capacity = 1}']],
)
@pytest.mark.parametrize("form", [[], ["--json"]])
def test_a_frontier_with_no_feasible_point_exits_3(run, small, cause, form):
    status, out, _ = run("frontier", small, "--jobs", "1", *cause, *form)
    assert status == 3
    assert json.loads(out)["status"] == "infeasible" if form else "Infeasible" in out


def failing(monkeypatch, module, name, when):
    """Make a function fail on the calls with these numbers. Returns the list of its calls."""
    module = import_module(f"linotariff.experiments.{module}")
    real, calls = getattr(module, name), []

    def function(*arguments):
        calls.append(arguments)
        if len(calls) in when:
            raise when[len(calls)]
        return real(*arguments)

    monkeypatch.setattr(module, name, function)
    return calls


@pytest.mark.parametrize("trouble", [SolveError("no"), KeyboardInterrupt()])
@pytest.mark.parametrize(
    ("work", "arguments"),
    [
        ("_run_combination", ("sweep", "--study", "respond", "--vary", "tariff.fixed=1,2,3")),
        ("_run_regime", ("compare", "--regimes", "fixed,baseline,net-purchase")),
    ],
)
def test_a_rerun_makes_only_what_is_missing(run, monkeypatch, tmp_path, work, arguments, trouble):
    command = (arguments[0], "two-days", *arguments[1:], "--jobs", "1", "-o")
    calls = failing(monkeypatch, arguments[0], work, {3: trouble})
    assert [run(*command, "resumed.nc")[0] for _ in range(2)] == [1, 0]
    assert len(calls) == 4
    assert [path.name for path in tmp_path.iterdir()] == ["resumed.nc"]
    run(*command, "whole.nc")
    xr.testing.assert_identical(
        *(
            xr.load_dataset(name).drop_vars("solve_seconds", errors="ignore")
            for name in ("resumed.nc", "whole.nc")
        )
    )


def test_finishing_leaves_the_runs_of_a_stopped_sweep(run, monkeypatch, tmp_path):
    calls = failing(monkeypatch, "sweep", "_run_combination", {3: KeyboardInterrupt()})
    sweep = ("sweep", "two-days", "--study", "respond", "--jobs", "1", "-o", "s.nc", "--vary")
    run(*sweep, "tariff.fixed=1,2,3")
    stopped = set((tmp_path / "s.runs").iterdir())
    assert run(*sweep, "tariff.fixed=2,4")[0] == run("respond", "two-days", "-o", "s.nc")[0] == 0
    assert (len(calls), len(stopped)) == (4, 2)
    assert set((tmp_path / "s.runs").iterdir()) == stopped


def test_a_failed_regime_within_a_sweep_is_not_kept(run, monkeypatch, tmp_path):
    failing(monkeypatch, "compare", "_run_regime", {1: SolveError("no")})
    sweep = ("sweep", "two-days", "--study", "compare", "--vary", "grid.cost=404", "--jobs", "1")
    assert run(*sweep, "-o", "s.nc")[0] == 1
    assert not (tmp_path / "s.runs").exists()


@pytest.mark.parametrize("trouble", [SolveError("no"), KeyboardInterrupt()])
def test_a_frontier_keeps_the_points_that_passed(run, small, monkeypatch, trouble):
    failing(monkeypatch, "frontier", "audited_result", {2: trouble, 4: trouble})
    command = ("frontier", small, "--caps", "0.5,0.6", "--jobs", "1")
    status, out, _ = run(*command, "--json")
    assert (status, [p["status"] for p in json.loads(out)["points"]]) == (1, ["optimal", "failed"])
    assert "failed" in run(*command).out
