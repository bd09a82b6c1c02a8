"""Many runs: pooled over seeds, saved, resumed, and sent to Dask."""

import gc
import json
import math
import re
import socket
import subprocess
import sys
import tracemalloc
from pathlib import Path

import numpy as np
import pytest
from scipy import stats
from support import PROGRAM, wait_for

import rngtest
from rngtest.stats.combining import combined_log_tail

SMALL = ["--battery", "classic", "--max-bytes", "64K"]
MINE = """
import time

import numpy as np
from helper import PAUSE

def make(seed):
    time.sleep(PAUSE)
    return np.random.SFC64(seed)

def broken(seed):
    raise ValueError("no power")
"""


@pytest.fixture
def mine(tmp_path):
    sys.modules.pop("helper", None)  # An earlier test's, which a real command would not have.
    (tmp_path / "mine.py").write_text(MINE)
    (tmp_path / "helper.py").write_text("PAUSE = 0.1")


def test_combined_tails_agree_with_scipy_and_stay_valid_when_discrete():
    rng = np.random.default_rng(0)
    steady = rng.random(50) * 0.5
    fisher = stats.combine_pvalues(steady).pvalue
    assert math.exp(combined_log_tail(np.log(steady))) == pytest.approx(2 * fisher)
    lumpy = stats.poisson.logsf(rng.poisson(0.5, (4000, 30)) - 1, 0.5)
    smooth = np.log(rng.random((4000, 30)))
    for tails in (lumpy, smooth):
        assert np.mean([combined_log_tail(row) < math.log(0.05) for row in tails]) <= 0.05


@pytest.mark.slow
def test_a_weak_steady_bias_shows_only_over_many_seeds():
    def tilted(seed):
        rng = np.random.default_rng(seed)
        return lambda n: (rng.random(n) ** 1.015 * 2**32).astype(np.uint32)

    found = rngtest.compare([tilted, "chacha20"], "classic", seeds=60, max_bytes="64K")
    assert len(found.runs) == 120
    assert all(run.passed for run in found.runs)
    assert [row.verdict for row in found.combined] == ["fail", "pass"]
    assert "No one run fails" in found.combined[0].findings[0]
    each = [run.by_test()["ks"][0].p_value for run in found.runs[60:]]
    pooled = found.combined[1].by_test()["ks"][0]
    assert pooled.p_value == pytest.approx(stats.combine_pvalues(each).pvalue)


def test_a_source_that_ignores_its_seed_counts_once():
    found = rngtest.compare([lambda seed: np.random.PCG64(5)], "classic", seeds=40, max_bytes=9999)
    assert found.combined[0].verdict == "pass"
    assert "Does the source use its seed?" in found.combined[0].warnings[-1]


def dies_part_way(seed):
    yield from np.random.default_rng(seed).integers(0, 2**32, 70_000).tolist()
    raise ValueError("no power")


@pytest.mark.parametrize(
    "work",
    [
        lambda: rngtest.run("pcg64", max_bytes="1M"),
        lambda: rngtest.compare([dies_part_way, "pcg64"], seeds=2, max_bytes="1M"),
    ],
    ids=["run", "campaign"],
)
@pytest.mark.slow
def test_a_finished_run_frees_its_tables_at_once(work):
    work()
    gc.disable()
    tracemalloc.start()
    try:
        work()
        held, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
        gc.enable()
    assert held < peak / 10


def test_an_error_is_a_marked_row(cli, mine):
    done = cli("compare", "mine.py:broken", "pcg64", *SMALL, "--json", "c.json", "--html", "c.html")
    assert done.status == 2
    assert re.search(r"^mine.py:broken +error", done.out, re.M)
    assert "no power" in done.err
    assert "no power" in Path("c.html").read_text()
    assert [run.verdict for run in rngtest.load("c.json").runs] == ["pass"]


@pytest.mark.slow
def test_a_killed_campaign_resumes_to_the_same_result(cli, mine, tmp_path, caplog):
    arguments = ["compare", "mine.py:make", "pcg32", "--seeds", "8", *SMALL, "--json", "-"]
    with subprocess.Popen([*PROGRAM, *arguments, "--out", "runs"]) as first:
        wait_for(lambda: len(list(tmp_path.glob("runs/*.json"))) >= 3)
        first.kill()
    saved = {path: path.stat().st_mtime_ns for path in tmp_path.glob("runs/*.json")}
    assert len(saved) < 16
    damaged = saved.popitem()[0]
    damaged.write_text(damaged.read_text()[:500])
    resumed = cli(*arguments, "--out", "runs")
    assert f"{len(saved)} of 16 runs are already" in caplog.text
    assert resumed.out == cli(*arguments).out
    assert all(path.stat().st_mtime_ns == time for path, time in saved.items())


def test_a_saved_run_is_not_reused_once_anything_differs(cli, mine, tmp_path):
    def count(*more):
        cli("compare", "mine.py:make", *SMALL, "--out", "runs", *more)
        return len(list(tmp_path.glob("runs/*.json")))

    assert [count(), count("--jobs", 1), count("--alpha", 0.01)] == [1, 1, 2]
    (tmp_path / "helper.py").write_text("PAUSE = 0")
    assert count() == 3


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """A scheduler and two workers on loopback, in a directory without the user's files."""
    home = tmp_path_factory.mktemp("cluster")
    shared = ["--host", "127.0.0.1", "--no-dashboard", "--scheduler-file", "scheduler.json"]

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *arguments, *shared]
        return subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL)

    processes = [start("scheduler", "--port", "0", "--dashboard-address", "127.0.0.1:0")]
    try:
        processes += [start("worker", "--nthreads", "1", "--no-nanny") for _ in range(2)]
        wait_for(lambda: "}" in "".join(p.read_text() for p in home.glob("scheduler.json")))
        address = json.loads((home / "scheduler.json").read_text())["address"]
        import distributed

        with distributed.Client(address) as client:
            client.wait_for_workers(2, timeout=60)
        yield address, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


@pytest.mark.slow
def test_a_cluster_gives_the_local_results_even_if_a_worker_dies(cli, mine, cluster, tmp_path):
    address, workers = cluster
    for arguments in (
        ["calibrate", *SMALL, "--seeds", 10],
        ["spectral", "mcg:m=2^31-1", "--search", 250],
        ["compare", "pcg32", "--battery", "nist:length=999,sequences=2"],
        ["compare", "--sampler", "expon", "pcg32", "-n", 9999],
        ["compare", "mine.py:broken", "pcg32", *SMALL],
    ):
        remote, local = (cli(*arguments, *more) for more in (["--scheduler", address], []))
        assert (remote.status, remote.out) == (local.status, local.out), remote.err

    arguments = ["compare", "mine.py:make", "--seeds", "24", *SMALL, "--json", "-"]
    command = [*PROGRAM, *arguments, "--scheduler", address, "--out", "runs"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as campaign:
        wait_for(lambda: len(list(tmp_path.glob("runs/*.json"))) >= 3)
        workers[0].kill()
        assert len(list(tmp_path.glob("runs/*.json"))) < 24
        assert campaign.communicate(timeout=120)[0] == cli(*arguments).out


def test_a_missing_extra_or_scheduler_is_a_clear_error(cli, monkeypatch):
    monkeypatch.setattr("rngtest.campaign.workers._CONNECT_SECONDS", 0.3)
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        arguments = [
            "compare",
            "randu",
            "--scheduler",
            f"tcp://127.0.0.1:{unanswered.getsockname()[1]}",
        ]
        cli(*arguments).assert_refused("cannot reach a Dask scheduler")
    monkeypatch.setitem(sys.modules, "distributed", None)
    cli(*arguments).assert_refused("rngtest[cluster]")
