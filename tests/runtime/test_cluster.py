"""Workers of a local cluster die, and no run is lost."""

import os
import signal
import time

import dask
import pytest
from distributed import Client, LocalCluster

from linotariff.errors import SolveError
from linotariff.runtime import cluster
from linotariff.runtime.runs import run_all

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
