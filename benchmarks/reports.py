"""What `--html` adds to a command, and how often a good source leaves the Q-Q plot's band."""

import argparse
import statistics
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np
from scipy import stats
from timing import RNGTEST, run_once

import rngtest
from rngtest.report.p_values import curve_of

# Each must exit 0. `compare` does so whatever it finds.
COMMANDS = [
    "run random.bin",
    "run mt19937",
    "sampler norm:method=ziggurat",
    "compare randu",
    "compare randu minstd mt19937",
]
rng = np.random.default_rng
GOOD: dict[str, Callable[[int], rngtest.Result]] = {
    "mt19937, quick": lambda seed: rngtest.run("mt19937", seed=seed),
    "mt19937, 4 MiB": lambda seed: rngtest.run("mt19937", seed=seed, max_bytes="4MiB"),
    "pcg64, classic": lambda seed: rngtest.run("pcg64", "classic", seed=seed, max_bytes="1MiB"),
    "3,000 rolls of a d20": lambda seed: rngtest.run(rng(seed).integers(1, 21, 3000)),
    "1,000 tosses": lambda seed: rngtest.run(rng(seed).integers(0, 2, 1000)),
    "normal draws": lambda seed: rngtest.run_sampler(rng(seed).normal(size=50_000), "norm"),
    "normal vectors": lambda seed: rngtest.run_sampler(
        rng(seed).normal(size=(10_000, 3)), stats.multivariate_normal(np.zeros(3))
    ),
    "shuffles": lambda seed: rngtest.run_sampler(
        rng(seed).permuted(np.tile(np.arange(10), (5000, 1)), axis=1), "permutation:n=10"
    ),
}


def added_time(rounds: int) -> None:
    print("| command | seconds | --html adds | --html and --png add |\n| --- | --- | --- | --- |")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "random.bin").write_bytes(rng(1).bytes(100_000))
        html, png = ["--html", f"{folder}/page.html"], ["--png", f"{folder}/figures"]
        for line in COMMANDS:
            command = [*RNGTEST, *line.replace("random.bin", f"{folder}/random.bin").split()]
            run_once(command + html)  # It fills the caches.
            times = [
                [run_once(command + extra).seconds for extra in ([], html, html + png)]
                for _ in range(rounds)
            ]
            alone, *more = map(statistics.median, zip(*times, strict=True))
            added = " | ".join(f"{seconds - alone:.2f}" for seconds in more)
            print(f"| `{line}` | {alone:.2f} | {added} |", flush=True)


def band_leavers(seeds: range, names: list[str]) -> None:
    print("| good source | runs that leave the band |\n| --- | --- |")
    for name in names:
        curves = [curve_of(GOOD[name](seed).results) for seed in seeds]
        count = sum(curve.leaves_band for curve in curves if curve)
        print(f"| {name} | {count} of {len(seeds)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=["time", "band"])
    parser.add_argument("--rounds", type=int, default=5)
    parser.add_argument("--seeds", type=int, default=100)
    parser.add_argument("--source", action="append", choices=GOOD, help="all by default")
    options = parser.parse_args()
    if options.study == "time":
        added_time(options.rounds)
    else:
        band_leavers(range(1001, 1001 + options.seeds), options.source or list(GOOD))


if __name__ == "__main__":
    main()
