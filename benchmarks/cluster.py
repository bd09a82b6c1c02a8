"""A campaign on one Dask worker and on two, the overhead of a task, and the cost at scale."""

import time

import distributed

import rngtest

RUNS, EMPTY_RUNS = 16, 400
MACHINES, CORES, CAMPAIGN = 100, 2, 100_000


def seconds(address: str, battery: str, runs: int, max_bytes: int | None = None) -> float:
    started = time.perf_counter()
    rngtest.compare(["mt19937"], battery, seeds=runs, scheduler=address, max_bytes=max_bytes)
    return time.perf_counter() - started


def main() -> None:
    with (
        distributed.LocalCluster(
            n_workers=1, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as client,
    ):
        address, timed = cluster.scheduler_address, []
        for workers in (1, 2):
            cluster.scale(workers)
            client.wait_for_workers(workers)
            seconds(address, "quick", 4)  # Each worker loads its kernels.
            timed.append(seconds(address, "quick", RUNS))
        # A run of 256 bytes is all overhead, and returns as many statistics as a full one.
        overhead = seconds(address, "quick", EMPTY_RUNS, 256) / EMPTY_RUNS
    run = timed[0] / RUNS
    print(f"{RUNS} runs of quick: {timed[0]:.1f} s on one worker, {timed[1]:.1f} s on two")
    print(
        f"speed-up {timed[0] / timed[1]:.2f}; a task's overhead is at most {overhead * 1e3:.0f} ms"
    )
    # Sending and gathering is serial, so that part is taken not to shrink.
    total = CAMPAIGN * (run / (MACHINES * CORES) + overhead)
    print(
        f"{CAMPAIGN:,} runs on {MACHINES} such machines: at most {total / 60:.0f} min, "
        f"against {CAMPAIGN * timed[1] / RUNS / 3600:.0f} h on one"
    )


if __name__ == "__main__":
    main()
