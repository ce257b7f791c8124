"""A cluster that is not as it should be. Its scheduler and workers are threads of this process."""

import threading

import dask
import pytest
from distributed import Client, LocalCluster

import seasonweb as sw
from seasonweb.analysis.running import dask_cluster

pytestmark = pytest.mark.slow


@pytest.fixture
def client():
    options = {
        "processes": False,
        "protocol": "tcp",
        "dashboard_address": None,
        "silence_logs": 50,
        "host": "127.0.0.1",
    }
    with LocalCluster(n_workers=0, threads_per_worker=1, **options) as cluster:
        with Client(cluster, timeout=1) as client:
            yield client
        with dask.config.set({"distributed.comm.timeouts.connect": "1s"}):  # or it waits 30 s for a lost scheduler
            cluster.close()


def test_waiting_for_a_worker_is_said(client, monkeypatch):
    said = []
    monkeypatch.setattr(dask_cluster, "warn", lambda text: (said.append(text), client.cluster.scale(1)))
    assert list(dask_cluster.as_finished_on(client, abs, [-1])) == [(-1, 1)]
    assert "has no workers" in said[0]


def elsewhere(name):
    return "0.1.0" if threading.current_thread() is threading.main_thread() else "0.0.1"


def lacking(name):
    if threading.current_thread() is not threading.main_thread():
        raise ModuleNotFoundError(name)
    return "0.1.0"


@pytest.mark.parametrize(("version", "words"), [(elsewhere, "has seasonweb 0.0.1"), (lacking, "cannot load seasonweb")])
def test_a_worker_with_another_version_or_none(client, monkeypatch, version, words):
    client.cluster.scale(1)
    client.wait_for_workers(1)
    monkeypatch.setattr(dask_cluster, "version", version)
    with pytest.raises(sw.InputError, match=words):
        list(dask_cluster.as_finished_on(client, abs, [-1]))


def test_a_scheduler_that_is_lost(client, monkeypatch):
    monkeypatch.setattr(dask_cluster, "warn", lambda text: client.sync(client.cluster.scheduler.close))
    with pytest.raises(sw.SimulationError, match=r"scheduler .* was lost"):
        list(dask_cluster.as_finished_on(client, abs, [-1]))
