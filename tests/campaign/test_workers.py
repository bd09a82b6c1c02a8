"""A cluster that has no workers, or other versions."""

import os
import pickle
import signal
import subprocess
import sys
import threading

import distributed
import pytest
from support import wait_for

from rngtest import InputError
from rngtest.campaign import workers
from rngtest.core import interrupts


def test_a_worker_names_the_versions_that_differ():
    def on_worker(task, **wanted):
        return workers._remotely(workers._versions() | wanted, pickle.dumps((abs, task)))

    assert on_worker(-2) == ("", 2)
    assert on_worker(-2, scipy="0.9")[0].endswith("in place of 0.9")
    with pytest.raises(InputError, match=r"has rngtest \S+ in place of 9"):
        on_worker(-2, rngtest="9")
    with pytest.raises(InputError, match=r"has Python \S+ in place of 3.99, and failed with Type"):
        on_worker("x", Python="3.99")


@pytest.fixture
def cluster(monkeypatch):
    monkeypatch.setattr(workers, "_WORKERLESS_SECONDS", 0.1)
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=0, processes=False, **local) as cluster:
        yield cluster


@pytest.mark.slow
def test_the_loss_of_the_last_worker_is_told_and_a_signal_ends_the_wait(cluster, caplog):
    def interrupt():
        try:
            wait_for(lambda: f"{cluster.scheduler_address} has no workers" in caplog.text)
        finally:
            os.kill(os.getpid(), signal.SIGTERM)

    cluster.scale(1)
    with (
        interrupts.handled(),
        interrupts.deferred(),
        workers.open_workers(cluster.scheduler_address) as remote,
    ):
        results = remote.map(abs, range(3))
        next(results)
        wait_for(lambda: all(task.who_has for task in cluster.scheduler.tasks.values()))
        cluster.scale(0)  # The finished results go with it.
        wait_for(lambda: not cluster.scheduler.workers)
        caplog.clear()
        threading.Thread(target=interrupt).start()
        assert list(results) == []
    assert "has no workers" in caplog.text


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("sys.modules['rngtest'] = None", "a worker cannot load rngtest"),
        ("import llvmlite; llvmlite.__version__ = '9.9'", "a worker has llvmlite 9.9 in place of"),
    ],
)
def test_a_worker_that_joins_later_is_checked(cluster, caplog, tmp_path, change, message):
    code = f"import sys; {change}; from distributed.cli.dask_worker import main; main()"
    options = ["--host", "127.0.0.1", "--no-dashboard", "--no-nanny", "--nthreads", "1"]
    command = [sys.executable, "-c", code, cluster.scheduler_address, *options]
    with subprocess.Popen(command, cwd=tmp_path) as worker:
        try:
            with workers.open_workers(cluster.scheduler_address) as remote:
                assert dict(remote.map(abs, [-1, -2])) == {-1: 1, -2: 2}
            said = caplog.text
        except InputError as error:
            said = str(error)
        finally:
            worker.kill()
    assert said.count(message) == 1
