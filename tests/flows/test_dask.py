"""Dask gives the rows of a local run, on a real scheduler with worker processes on loopback."""

import os
import signal
import time

import pytest

from tailwatch.flows import workers
from tailwatch.flows.daily import on_progress
from tests.desk import Desk, calm_closes

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow


@pytest.fixture
def desks(tmp_path, prefect_api):
    pair = [
        Desk(tmp_path / n, f"sqlite:///{tmp_path / n}.db", splits=250, resamples=100) for n in "ab"
    ]
    for desk in pair:
        desk.watch_files(
            **{name: calm_closes(700, seed=seed) for seed, name in enumerate("abcdef")}
        )
    return pair


@pytest.fixture
def cluster():
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with distributed.LocalCluster(**options, dashboard_address=None) as cluster:
        yield cluster


def test_same_rows_though_a_worker_is_killed_part_way(desks, cluster):
    local, remote = desks
    remote.configure(dask=cluster.scheduler_address)
    killed = []

    def kill_a_busy_worker(doing, done, total):
        if doing != "Assets" or not done or killed:
            return
        for _ in range(100):
            for nanny in cluster.workers.values():
                if cluster.scheduler.workers[nanny.worker_address].processing:
                    os.kill(nanny.pid, signal.SIGKILL)
                    killed.append(done / total)
                    return
            time.sleep(0.01)

    token = on_progress.set(kill_a_busy_worker)
    try:
        remote.run_flow()
    finally:
        on_progress.reset(token)
    local.run()
    assert 0 < killed[0] < 1
    assert remote.rows() == local.rows()


def test_same_rows_on_a_cluster_of_its_own(desks):
    local, remote = desks
    remote.configure(dask="local")
    for desk in desks:
        desk.run_flow()
    assert remote.rows() == local.rows()


def test_an_absent_scheduler_is_named_and_the_work_is_still_done(desks, monkeypatch):
    monkeypatch.setattr(workers, "_CONNECT_SECONDS", 1)
    local, remote = desks
    remote.configure(dask="tcp://127.0.0.1:9")
    assert "Check the address in `dask`" in remote.run_flow(expect="partial").problems[0]
    local.run()
    assert remote.rows() == local.rows()
