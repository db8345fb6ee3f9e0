"""The command line, used as a person or a script would use it."""

import json
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import highspy
import pytest
import xarray as xr

import linotariff
from linotariff.cli.progress import show_progress
from linotariff.presentation.views import summarise

CAPACITY_TARIFF = ("--set", "tariff.capacity=50.5", "--set", "tariff.fixed=202")
SMALL_CASE = """
prices.buy = 0.1
grid = { cost = 400, sunk_share = 1 }
battery = { cost = 200, lifetime = 10, charge_efficiency = 0.95 }
design.components = ["capacity", "fixed"]
consumers.active = { demand = [1, 2, 3, 4], invests_in = ["battery"] }
consumers.passive = { demand = [0.5, 1, 1.5, 2] }
"""


@pytest.fixture
def small(tmp_path):
    (tmp_path / "small.toml").write_text(SMALL_CASE)
    return "small.toml"


@pytest.fixture
def design_raises(monkeypatch):
    def arrange(error):
        def design(*_, **__):
            raise error

        monkeypatch.setitem(vars(linotariff), "design", design)

    return arrange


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


def test_no_answer_in_time_exits_1_and_still_prints_json(run, monkeypatch):
    result = linotariff.respond("two-days").assign(status="unknown")
    monkeypatch.setitem(vars(linotariff), "respond", lambda *_, **__: result)
    status, out, _ = run("respond", "two-days", "--json")
    assert (status, json.loads(out)["status"]) == (1, "unknown")


def test_a_result_runs_again_as_a_case_and_is_kept(run):
    first = json.loads(run("respond", "two-days", "--json", *CAPACITY_TARIFF).out)
    assert first["system_cost"] == pytest.approx(1155 - 16.119, abs=0.01)
    assert "lower_bound" not in first
    saved = Path("outputs/two-days-respond.nc")
    before = saved.read_bytes()
    again = json.loads(run("respond", str(saved), "--json").out)
    assert again["system_cost"] == pytest.approx(first["system_cost"])
    assert saved.read_bytes() == before
    assert len(list(saved.parent.iterdir())) == 2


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


def test_an_exported_model_solves_to_the_designed_cost(run, small):
    file, change = "model.lp", ("--set", "grid.sunk_share=0.5")
    assert run("export", small, file, *change)[:2] == (0, f"Saved to {file}\n")
    designed = json.loads(run("design", small, "--json", "--jobs", "1", *change).out)
    solver = highspy.Highs()
    solver.silent()
    solver.readModel(file)
    solver.run()
    assert solver.getObjectiveValue() == pytest.approx(designed["system_cost"], rel=2e-4)


def test_new_check_and_pack(run):
    assert run("new", "fortnight", "study").status == 0
    assert "7,800" in run("check", "study/fortnight.toml").out
    change = ("--set", "consumers.passive.count=3")
    expected = json.loads(run("check", "study/fortnight.toml", "--json", *change).out)
    assert run("pack", "study/fortnight.toml", "-o", "packed.nc", *change).status == 0
    Path("study/fortnight.nc").unlink()
    packed = json.loads(run("check", "packed.nc", "--json").out)
    assert packed["consumers"] == expected["consumers"]
    assert (packed["steps"], packed["consumers"]["passive"]["count"]) == (336, 3)


@pytest.mark.parametrize("command", ["design", "pack"])
@pytest.mark.parametrize("target", ["study/fortnight.nc", "study/../study/fortnight.toml"])
def test_inputs_are_never_overwritten(run, command, target):
    run("new", "fortnight", "study")
    before = Path(target).read_bytes()
    status, _, err = run(command, "study/fortnight.toml", "-o", target)
    assert status == 2
    assert "inputs" in err
    assert Path(target).read_bytes() == before


def test_the_output_is_checked_before_solving(run, design_raises):
    design_raises(AssertionError("solved first"))
    Path("taken").touch()
    status, _, err = run("design", "two-days", "-o", "taken/result.nc")
    assert status == 2
    assert "taken" in err


def test_the_answer_is_printed_even_if_saving_fails(run, monkeypatch):
    def full_disk(*_):
        raise OSError("No space left on device")

    monkeypatch.setattr("linotariff.series.files.netcdf.write", full_disk)
    status, out, err = run("respond", "two-days", "--json")
    assert (status, json.loads(out)["status"]) == (1, "optimal")
    assert "No space left" in err


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["design", "missing.toml", "--json"], "missing.toml"),
        (["design", "two-days", "--set", "grid.cots=1"], "cots"),
        (["design", "two-days", "--set", "grid.cost"], "grid.cost"),
        (["design", "two-days", "--time-limit", "nan"], "--time-limit"),
        (["design", "two-days", "--jobs", "0"], "--jobs"),
        (["design", "two-days", "-o", "result.csv"], ".nc"),
        (["frontier", "two-days", "--caps", "5%"], "--caps"),
        (["frontier", "two-days", "--caps", "nan"], "caps"),
        (["frontier", "two-days", "--caps", "0.1", "--points", "3"], "not both"),
        (["frontier", "two-days", "--points", "1"], "--points"),
        (["export", "two-days", "model.txt"], ".lp or .mps"),
        (["check", "two-days", "--set", "prices.sell=1"], "sell"),
        (["new", "three-days", "study"], "two-days"),
    ],
)
def test_bad_input_exits_2_and_names_the_cause(run, arguments, cause):
    status, out, err = run(*arguments)
    assert (status, out) == (2, "")
    assert cause in err
    assert "Traceback" not in err


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (linotariff.SolveError("the audit failed"), "Error: the audit failed"),
        (ZeroDivisionError("oops"), "LINOTARIFF_DEBUG=1"),
        (KeyboardInterrupt(), "Interrupted"),
    ],
)
def test_other_failures_exit_1(run, design_raises, monkeypatch, error, message):
    design_raises(error)
    status, out, err = run("design", "two-days", "--json")
    assert (status, out) == (1, "")
    assert message in err
    assert "Traceback" not in err
    monkeypatch.setenv("LINOTARIFF_DEBUG", "1")
    assert "Traceback" in run("design", "two-days").err


def test_progress_off_a_terminal_is_an_occasional_line(capsys):
    best = {"system_cost": 1138.88, "gap": 0.01, "volumetric": 0, "capacity": 50.5, "fixed": 202}
    with show_progress() as progress:
        for seconds in range(12):
            progress(SimpleNamespace(stage="searching", seconds=seconds, **best))
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 2)
    assert "1,138.88, gap 1.000%" in err


@pytest.mark.skipif(sys.platform == "win32", reason="calls the POSIX C library")
def test_prints_from_c_stay_off_standard_output():
    script = (
        "import ctypes\n"
        "from linotariff.cli.streams import stdout_to_stderr\n"
        "with stdout_to_stderr():\n"
        "    ctypes.CDLL(None).printf(b'banner')\n"
        "print('answer')"
    )
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.stdout, done.stderr) == ("answer\n", "banner")


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "linotariff", "--help"]
    done = subprocess.run(command, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "design" in done.stdout
    assert "typer" in imported
    assert not imported & {"numpy", "xarray", "numba", "linopy", "pydantic"}


def test_version(run):
    assert run("--version") == (0, f"linotariff {linotariff.__version__}\n", "")
