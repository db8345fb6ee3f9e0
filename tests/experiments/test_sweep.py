"""Sweeps: their layout, failures, resuming, and the same numbers wherever they run."""

import json
import os
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import linotariff
from linotariff import InputError, design, load_case, sweep
from linotariff.runtime.runs import Failure, run_all
from linotariff.series.files import netcdf

VARY = {"grid.sunk_share": [0, 0.5, 1], "grid.proxy_accuracy": [0.75, 1]}


def figures(result):
    return result.drop_vars("solve_seconds")


@pytest.fixture(scope="module")
def serial():
    return sweep("two-days", "design", VARY, jobs=1)


def test_one_dimension_for_each_setting(serial):
    assert serial.system_cost.dims == tuple(VARY)
    expected = [[-45.788, -78.905], [-3.322, -16.119], [0, 0]]
    np.testing.assert_allclose(serial.system_cost - 1155, expected, atol=1e-3)
    assert serial.battery.sel({"grid.sunk_share": 0.5, "grid.proxy_accuracy": 1})[
        0
    ] == pytest.approx(2.664, abs=1e-3)


def test_failed_and_infeasible_runs_are_recorded(tmp_path):
    vary = {
        "consumers.passive.max_increase": [-0.9, 0.5],
        "tariff.metering": ["net-purchase", "gross"],
    }
    result = sweep(load_case("two-days", {"design.components": ["fixed"]}), design, vary, jobs=1)
    assert result.status.values.tolist() == [["infeasible", "failed"], ["optimal", "failed"]]
    assert result.error.values[0, 1].startswith("tariff.metering must be")
    assert "2 of 4 runs failed" in result.warnings
    netcdf.write(result, tmp_path / "sweep.nc")
    assert load_case(tmp_path / "sweep.nc").settings.design.components == ("fixed",)


def test_runs_may_read_other_columns_and_have_other_consumers():
    demand = {"file": "fortnight.nc", "annual": 5000}
    vary = {
        "consumers.passive.demand": [
            demand | {"column": "home_c"},
            demand | {"columns": ["home_a", "home_g"]},
        ]
    }
    result = sweep("fortnight", "respond", vary, jobs=1)
    assert list(result.run_consumer.values) == ["active", "passive", "home_a", "home_g"]
    assert result.cost.notnull().values.tolist() == [[1, 1, 0, 0], [1, 0, 1, 1]]
    assert list(load_case(result).consumers) == ["active", "passive"]


@pytest.mark.parametrize(
    ("study", "vary", "message"),
    [
        ("desgin", VARY, "Did you mean 'design'"),
        ("design", {"grid.sunk_shar": [0, 1]}, "unknown key"),
        ("design", {"grid.cost": [1, 1]}, "each once"),
        ("design", {"grid.cost": 400}, "needs a list"),
    ],
)
def test_a_sweep_that_cannot_start_is_bad_input(study, vary, message):
    with pytest.raises(InputError, match=message):
        sweep("two-days", study, vary)


def test_a_budget_in_evaluations_repeats_exactly():
    first, second = (
        sweep("two-days", "design", {"grid.cost": [404]}, max_evaluations=30, jobs=jobs)
        for jobs in (1, 2)
    )
    assert first.status == "feasible"
    assert 30 <= first.evaluations <= 34
    xr.testing.assert_equal(figures(first), figures(second))


def test_a_changed_case_does_not_reuse_runs(tmp_path):
    def cost(**changes):
        case = load_case("two-days", changes)
        return sweep(case, "respond", {"tariff.fixed": [1]}, checkpoint=tmp_path).system_cost.item()

    assert cost() == cost() == pytest.approx(1155)
    assert len(list(tmp_path.iterdir())) == 1
    assert cost(**{"prices.other_charges": 0}) == pytest.approx(1155 - 231)
    assert cost(**{"consumers.passive.demand": np.ones(48)}) != cost(
        **{"consumers.passive.demand": np.full(48, 2)}
    )
    for path in tmp_path.iterdir():
        path.write_text("{")
    assert cost() == pytest.approx(1155)


@pytest.mark.slow
def test_an_unguarded_script_is_killed_and_resumed(serial, tmp_path):
    script, kept = tmp_path / "script.py", tmp_path / "kept"
    script.write_text(
        "import linotariff, time\n"
        "def stall(update):\n"
        "    time.sleep(600 if update.stage.startswith('3 of') else 0)\n"
        f"linotariff.sweep('two-days', 'design', {VARY},\n"
        f"                 checkpoint={str(kept)!r}, jobs=2, progress=stall)\n"
    )
    process = subprocess.Popen([sys.executable, script], start_new_session=True)
    try:
        while len(list(kept.glob("[!.]*.npz"))) < 3 and process.poll() is None:
            time.sleep(0.05)
    finally:
        os.killpg(process.pid, signal.SIGKILL)
        process.wait()
    updates = []
    resumed = sweep("two-days", "design", VARY, checkpoint=kept, jobs=1, progress=updates.append)
    assert updates[-1].stage == "3 of 3 runs"
    xr.testing.assert_identical(figures(resumed), figures(serial))


def test_a_dead_process_costs_only_its_own_run():
    def work(shared, item, cores):
        return os._exit(1) if item == 2 else shared / item

    with run_all(work, 12, [0, 1, 2, 3, 4], jobs=2) as runs:
        outcomes = dict(runs)
    assert [outcomes[number] for number in (1, 3, 4)] == [12, 4, 3]
    assert outcomes[0] == Failure("unexpected ZeroDivisionError: division by zero")
    assert "process died" in outcomes[2].message


@pytest.mark.slow
def test_dask_gives_the_same_numbers_even_if_a_worker_dies(serial, tmp_path):
    """The workers are sent everything: the case's files are gone before they start."""
    path = linotariff.case.examples.copy_example("two-days", tmp_path)
    case = load_case(path)
    for file in tmp_path.iterdir():
        file.unlink()
    options = {"host": "127.0.0.1", "dashboard_address": None, "silence_logs": 50}
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **options) as cluster,
        Client(cluster) as client,
    ):
        victim = next(iter(client.run(os.getpid).values()))

        def kill_one(update):
            if update.stage.startswith("1 of"):
                os.kill(victim, signal.SIGKILL)

        result = sweep(case, "design", VARY, client=cluster.scheduler_address, progress=kill_one)
        compared = linotariff.compare(case, ["fixed", "net-purchase"], client=client)
    xr.testing.assert_equal(figures(result), figures(serial))
    assert json.loads(result.warnings) == []
    assert (compared.system_cost - 1155).values == pytest.approx([0, 16.913], abs=1e-3)
