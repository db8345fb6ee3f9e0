"""Workers of a local cluster die, and no run is lost."""

import os
import signal
import time

import dask
import numpy as np
import pytest
from distributed import Client, LocalCluster

from linotariff import load_case, respond
from linotariff.errors import InputError, OutOfTimeError, SolveError
from linotariff.runtime import cluster
from linotariff.runtime.budget import Budget
from linotariff.runtime.runs import run_all
from linotariff.runtime.spread import Spread
from linotariff.runtime.threads import Threads

pytestmark = pytest.mark.slow


@pytest.fixture
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "silence_logs": 50}
    # Dask then gives up on every run that a dying worker held.
    with (
        dask.config.set({"distributed.scheduler.allowed-failures": 0}),
        LocalCluster(n_workers=1, threads_per_worker=1, **options) as local,
        Client(local) as client,
    ):
        yield client


def test_the_only_holder_of_the_case_dies_and_a_run_kills_its_workers(client):
    def work(shared, item, cores):
        time.sleep(0.1)
        return os._exit(1) if item == 5 else shared * item

    (victim,), outcomes = client.run(os.getpid).values(), {}
    with run_all(work, 10, range(8), None, client) as runs:
        for number, outcome in runs:
            if not outcomes:
                os.kill(victim, signal.SIGKILL)
            outcomes[number] = outcome
    assert "the cluster lost this run" in outcomes.pop(5).message
    assert outcomes == {number: 10 * number for number in (0, 1, 2, 3, 4, 6, 7)}


def test_a_cluster_left_without_workers_is_not_awaited_for_ever(client, monkeypatch):
    monkeypatch.setattr(cluster, "_WAIT_FOR_WORKER_SECONDS", 1)
    with run_all(lambda *_: time.sleep(0.2), None, range(50), None, client) as runs:
        next(runs)
        client.cluster.scale(0)
        with pytest.raises(SolveError, match="all its workers"):
            list(runs)


def test_members_stay_warm_on_a_worker_and_outlive_it(client):
    def work(calls, order, seconds):
        if order == "refuse":
            raise InputError("refused")
        if order == "die":
            os._exit(1)
        time.sleep(0.3 * (order == "dawdle"))
        calls.append(order)
        return len(calls), {"net": np.ones(2)}

    with Spread([[] for _ in range(6)], [0.5] * 6, Threads(1)).on(client) as spread:
        assert spread.map(work, None, Budget(), [1, 4]).values == [1, 1]
        assert spread.map(work, None, Budget()).values == [1, 2, 1, 1, 2, 1]
        with pytest.raises(InputError, match="refused"):
            spread.map(work, "refuse", Budget())
        with pytest.raises(OutOfTimeError):
            spread.map(work, "dawdle", Budget(0.1))
        with pytest.raises(SolveError, match="lost this run"):
            spread.map(work, "die", Budget(), [2])
        values, flows = spread.map(work, None, Budget())
    assert values == [1] * 6
    assert flows["net"].tolist() == [3, 3]


def test_respond_gives_the_same_numbers_though_a_worker_dies(client):
    changes = {"consumers.passive.synthetic.number": 60, "tariff.capacity": 50}
    case, victims = load_case("two-days", changes), list(client.run(os.getpid).values())

    def kill(update):
        if update.stage.startswith("responses") and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    there = respond(case, client=client.scheduler.address, progress=kill)
    assert not victims
    assert there.drop_vars("solve_seconds").identical(respond(case).drop_vars("solve_seconds"))
