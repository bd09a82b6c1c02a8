"""`entropy` beside NIST's programs: its figures, its time and memory, and how they grow."""

import argparse
import re
import statistics
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from timing import RNGTEST, median_usage, run_once

import rngtest

ENTROPY = [*RNGTEST, "entropy"]
MILLION = 10**6


def captures(size: int, seed: int = 1) -> dict[str, np.ndarray]:
    rng = np.random.default_rng(seed)
    return {
        "even": rng.integers(0, 256, size),
        "normal": rng.normal(128, 20, size).clip(0, 255),
        "periodic": np.resize(rng.integers(0, 256, 997), size),
    }


def saved(values: np.ndarray, scratch: Path) -> str:
    values.astype(np.uint8).tofile(scratch / "capture.bin")
    return str(scratch / "capture.bin")


def agreement(programs: Path, files: list[str]) -> None:
    for path in files:
        said = subprocess.run([programs / "ea_non_iid", "-v", "-v", path], capture_output=True)
        theirs = re.findall(rb"Estimate: min entropy = (\S+)", said.stdout)
        ours = [e.min_entropy for e in rngtest.entropy(path).estimates if not e.note]
        gaps = np.sort(np.array(ours, float)) - np.sort(np.array(theirs, float))
        print(f"{path}: {len(ours)} estimates, at most {np.abs(gaps).max():.0e} apart")


def side_by_side(programs: Path, scratch: Path, captures_for_iid: int) -> None:
    for name in ("even", "normal"):
        path = saved(captures(MILLION)[name], scratch)
        own, peer = median_usage([*ENTROPY, path], [str(programs / "ea_non_iid"), path], rounds=1)
        print(
            f"{name}: {own.seconds:.1f} s in {own.megabytes:.0f} MB, against {peer.seconds:.1f} s; "
            f"ratio {own.seconds / peer.seconds:.2f}"
        )
    # Chance decides how many shuffles a capture needs, so one says little.
    pairs = []
    for seed in range(captures_for_iid):
        path = saved(captures(MILLION, seed)["even"], scratch)
        own, peer = median_usage(
            [*ENTROPY, path, "--iid"], [str(programs / "ea_iid"), path], rounds=1
        )
        pairs.append((own.seconds, peer.seconds))
        print(f"--iid: {own.seconds:.1f} s in {own.megabytes:.0f} MB, against {peer.seconds:.1f} s")
    ours, theirs = map(sum, zip(*pairs, strict=True))
    median = statistics.median(own / peer for own, peer in pairs)
    print(f"in all: {ours:.0f} s to {theirs:.0f} s; ratio {ours / theirs:.2f}, median {median:.2f}")


def growth(scratch: Path) -> None:
    for name in ("even", "periodic"):
        small, large = (
            run_once([*ENTROPY, saved(captures(size)[name], scratch)])
            for size in (MILLION, 10 * MILLION)
        )
        print(
            f"{name}: {small.seconds:.1f} s in {small.megabytes:.0f} MB; ten times as many take "
            f"{large.seconds / small.seconds:.1f} times as long, in {large.megabytes:.0f} MB"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="*", help="captures on which to compare the figures")
    parser.add_argument("--programs", type=Path, help="the folder of ea_non_iid and ea_iid")
    parser.add_argument("--iid-captures", type=int, default=8)
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        warm = saved(captures(20_000)["periodic"], scratch := Path(folder))
        run_once([*ENTROPY, warm, "--iid"])
        if options.programs:
            agreement(options.programs, options.files)
            side_by_side(options.programs, scratch, options.iid_captures)
        else:
            print("Left out NIST's programs, for want of --programs.")
        growth(scratch)


if __name__ == "__main__":
    main()
