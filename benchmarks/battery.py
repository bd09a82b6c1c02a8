"""The time and memory of each battery, start-up included, beside the suite that it replaces."""

import argparse
import tempfile
from pathlib import Path

import peers
from timing import RNGTEST, median_usage, run_once

QUICK = [*RNGTEST, "run", "mt19937"]


def side_by_side(name: str, ours: list[str], theirs: list[str], rounds: int) -> None:
    run_once([*ours, "--max-bytes", "64MiB"])
    own, peer = median_usage(ours, theirs, rounds=rounds)
    print(
        f"{name}: {own.seconds:.2f} s on {own.cores:.1f} cores in {own.megabytes:.0f} MB, against "
        f"{peer.seconds:.1f} s on {peer.cores:.1f}; ratio {own.seconds / peer.seconds:.2f}"
    )


def against_peers(options: argparse.Namespace) -> None:
    """Each suite runs a fast generator in its own process."""
    if program := peers.program(options.smallcrush, "--smallcrush"):
        side_by_side("quick, SmallCrush", [*RNGTEST, "run", "sfc64"], [program], 5)
    ours = [*RNGTEST, "run", "sfc64", "--battery"]
    if program := peers.smokerand(options):
        brief = [program, "brief", str(peers.plug_in(options, "sfc64")), "--threads"]
        side_by_side("standard, brief", [*ours, "standard"], [*brief, "--seed=1"], 3)
    if program := peers.program(options.practrand, "--practrand"):
        theirs = [program, "sfc64", "-tlmax", "4GB", "-multithreaded"]
        side_by_side("deep, PractRand, 4 GiB", [*ours, "deep", "--max-bytes", "4GiB"], theirs, 1)
    long = run_once([*ours, "deep", "--max-bytes", "32GiB"])
    print(f"deep, 32 GiB: {long.seconds:.1f} s in {long.megabytes:.0f} MB")


def memory(scratch: Path) -> None:
    path = str(scratch / "words")
    for words in (2**26, 10 * 2**26):
        run_once([*RNGTEST, "generate", "mt19937", "-n", str(words), "--format", "u32", "-o", path])
        usage = run_once([*RNGTEST, "run", path, "--max-bytes", str(4 * words)])
        figures = f"{usage.megabytes:.0f} MB, {usage.seconds:.2f} s on {usage.cores:.2f} cores"
        print(f"quick on a file of {words >> 18:,} MiB: {figures}")


def start_up(scratch: Path) -> None:
    first = run_once(QUICK, NUMBA_CACHE_DIR=str(scratch))
    second = run_once(QUICK, NUMBA_CACHE_DIR=str(scratch))
    print(f"first run: {first.seconds - second.seconds:.1f} s more, {first.megabytes:.0f} MB")
    help_, list_ = median_usage([*RNGTEST, "--help"], [*RNGTEST, "list"])
    print(f"--help: {help_.seconds:.2f} s; list: {list_.seconds:.2f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    peers.add_arguments(parser)
    run_once(QUICK)
    against_peers(parser.parse_args())
    with tempfile.TemporaryDirectory() as scratch:
        start_up(Path(scratch))
        memory(Path(scratch))


if __name__ == "__main__":
    main()
