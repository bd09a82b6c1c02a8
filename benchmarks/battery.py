"""The time and memory of each battery, start-up included, beside the suite that it replaces."""

import argparse
import subprocess
import tempfile
from pathlib import Path

import peers
from timing import RNGTEST, median_usage, run_once

QUICK = [*RNGTEST, "run", "mt19937"]

_WRITER = """
#include <stdio.h>
int main(void) {
    static uint64_t block[8192];
    void *state = sfc_new(1);
    do for (int i = 0; i < 8192; i++) block[i] = sfc_next64(state);
    while (fwrite(block, sizeof block, 1, stdout));
}
"""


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
        side_by_side("quick, SmallCrush", QUICK, [program], 5)
    ours = [*RNGTEST, "run", "sfc64", "--battery"]
    if program := peers.smokerand(options):
        brief = [program, "brief", str(peers.plug_in(options, "sfc64")), "--threads"]
        side_by_side("standard, brief", [*ours, "standard"], [*brief, "--seed=1"], 3)
    if program := peers.program(options.practrand, "--practrand"):
        theirs = [program, "sfc64", "-tlmax", "4GB", "-multithreaded"]
        side_by_side("deep, PractRand, 4 GiB", [*ours, "deep", "--max-bytes", "4GiB"], theirs, 3)
    two, one = ([*ours, "standard", "--jobs", jobs] for jobs in "21")
    side_by_side("standard, two threads and one", two, one, 3)
    many = run_once([*ours, "deep", "--max-bytes", "8GiB", "--jobs", "32"])
    print(f"deep, 8 GiB on 32 threads: {many.megabytes:.0f} MB")
    long = run_once([*ours, "deep", "--max-bytes", "32GiB"])
    print(f"deep, 32 GiB: {long.seconds:.1f} s in {long.megabytes:.0f} MB")


def other_languages(scratch: Path) -> None:
    """`deep` on the manual's SFC64 in C, as a library and as a program, beside the built-in."""
    if not (compiler := peers.program("cc", "a C compiler")):
        return
    page = (Path(__file__).parents[1] / "docs/how-to/generators.md").read_text()
    source, program = scratch / "sfc.c", scratch / "sfc"
    source.write_text(page.split('title="sfc.c"\n')[1].split("```")[0] + _WRITER)
    subprocess.run([compiler, "-O2", "-o", program, source], check=True)
    deep = ["--battery", "deep", "--max-bytes", "4GiB"]
    specs = ["sfc64"], [f"{source}:sfc"], [f"exec:{program}", "--format", "u64"]
    built_in, *others = median_usage(*([*RNGTEST, "run", *s, *deep] for s in specs), rounds=3)
    for name, usage in zip(("a library", "a program"), others, strict=True):
        print(f"deep on {name}: {usage.seconds / built_in.seconds:.2f} of the built-in's time")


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
        other_languages(Path(scratch))


if __name__ == "__main__":
    main()
