"""The time and memory of `quick`, start-up included, beside TestU01's SmallCrush."""

import argparse
import shutil
import tempfile
from pathlib import Path

from timing import RNGTEST, median_usage, run_once

QUICK = [*RNGTEST, "run", "mt19937"]


def against_smallcrush(program: str | None) -> None:
    peers = [[program]] if program and shutil.which(program) else []
    ours, *theirs = median_usage(QUICK, *peers)
    print(f"quick on mt19937: {ours.seconds:.2f} s on {ours.cores:.2f} cores")
    if theirs:
        ratio = ours.seconds / theirs[0].seconds
        print(f"SmallCrush: {theirs[0].seconds:.2f} s; quick takes {ratio:.2f} of that")
    else:
        print("SmallCrush: not measured, since --smallcrush names no program")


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
    parser.add_argument("--smallcrush", help="a program that runs SmallCrush on a fast generator")
    program = parser.parse_args().smallcrush
    run_once(QUICK)
    against_smallcrush(program)
    with tempfile.TemporaryDirectory() as scratch:
        start_up(Path(scratch))
        memory(Path(scratch))


if __name__ == "__main__":
    main()
