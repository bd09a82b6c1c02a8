"""The `nist` battery beside NIST's reference program: its p-values, time and memory."""

import argparse
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
import peers
from timing import RNGTEST, median_usage, run_once

import rngtest

SEQUENCES = 100
FOLDERS = {
    "frequency": "Frequency",
    "block-frequency": "BlockFrequency",
    "cumulative-sums": "CumulativeSums",
    "runs": "Runs",
    "longest-run": "LongestRun",
    "rank": "Rank",
    "fourier": "FFT",
    "non-overlapping-template": "NonOverlappingTemplate",
    "overlapping-template": "OverlappingTemplate",
    "universal": "Universal",
    "approximate-entropy": "ApproximateEntropy",
    "random-excursions": "RandomExcursions",
    "random-excursions-variant": "RandomExcursionsVariant",
    "serial": "Serial",
    "linear-complexity": "LinearComplexity",
}


def reference(program: Path, data: Path, scratch: Path) -> tuple[float, Path]:
    """It asks its questions on standard input, and writes under its working directory."""
    results = scratch / "experiments/AlgorithmTesting"
    for folder in FOLDERS.values():
        (results / folder).mkdir(parents=True)
    (scratch / "templates").symlink_to(program.resolve().parent / "templates")
    answers, started = f"0\n{data}\n1\n0\n{SEQUENCES}\n1\n".encode(), time.perf_counter()
    subprocess.run([program.resolve(), "1000000"], input=answers, cwd=scratch, capture_output=True)
    return time.perf_counter() - started, results


def greatest_difference(data: Path, results: Path) -> tuple[int, float]:
    ours = rngtest.run(data, "nist")
    assert ours.nist
    rows, differences = {row.name: row for row in ours.nist.rows}, []
    for test, outcomes in ours.by_test().items():
        listed = np.loadtxt(results / FOLDERS[test.removeprefix("nist-")] / "results.txt")
        theirs = listed.reshape(SEQUENCES, -1)
        theirs = theirs[theirs.any(axis=1)] if "excursions" in test else theirs
        own = np.transpose([rows[outcome.name].p_values for outcome in outcomes])
        differences += np.abs(own - theirs).ravel().tolist()
    return len(differences), max(differences)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--assess", help="the program of sts 2.1.2, with its templates beside it")
    program = peers.program(parser.parse_args().assess, "--assess")
    with tempfile.TemporaryDirectory() as scratch:
        data = Path(scratch, "bits")
        rngtest.generator("chacha20").random_raw(SEQUENCES * 10**6 // 32).tofile(data)
        command = [*RNGTEST, "run", str(data), "--battery", "nist"]
        run_once(command)
        (ours,) = median_usage(command)
        print(f"{SEQUENCES} sequences: {ours.seconds:.2f} s in {ours.megabytes:.0f} MB")
        many = run_once([*RNGTEST, "run", "chacha20", "--battery", "nist:sequences=2000"])
        print(f"2,000 sequences: {many.seconds:.1f} s in {many.megabytes:.0f} MB")
        if program:
            seconds, results = reference(Path(program), data, Path(scratch))
            print(f"the reference: {seconds:.1f} s, or {seconds / ours.seconds:.1f} times as long")
            count, difference = greatest_difference(data, results)
            print(f"{count:,} p-values differ from its own by at most {difference:.1g}")


if __name__ == "__main__":
    main()
