"""A battery and PractRand on the same streams: which fails each generator, and how soon.

A name is one of PractRand's own generators or, after `smokerand:`, one of SmokeRand's plug-ins.
"""

import argparse
import re
import subprocess
import sys
import time

import peers
from timing import RNGTEST


def verdict(writer: list[str], reader: list[str], failure: str) -> str:
    started = time.perf_counter()
    with subprocess.Popen(writer, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as pipe:
        done = subprocess.run(reader, stdin=pipe.stdout, capture_output=True, text=True)
        pipe.kill()
    if not (amounts := re.findall(r"length= (\S+ \w+)|\(([\d.]+ \w?i?B)\) from", done.stdout)):
        sys.exit(f"{reader} exited {done.returncode}: {done.stderr}")
    word = "fail" if re.search(failure, done.stdout, re.M) else "pass"
    return f"{word}, {''.join(amounts[-1])}, {time.perf_counter() - started:.0f} s"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    peers.add_arguments(parser)
    parser.add_argument("names", nargs="+")
    parser.add_argument("--battery", default="quick")
    parser.add_argument("--seed", default="1")
    parser.add_argument("--max-time", help="of the battery")
    parser.add_argument(
        "--tlmax", help="PractRand's limit, as 4GB or 60s. Without it, it is not run"
    )
    options = parser.parse_args()
    if not (practrand := peers.program(options.practrand, "--practrand")):
        return
    ours = [*RNGTEST, "run", "-", "--battery", options.battery, "--fail-fast"]
    ours += ["--max-time", options.max_time] * bool(options.max_time)
    print(f"| generator | {options.battery} | PractRand |\n| --- | --- | --- |")
    for name in options.names:
        if name.startswith("smokerand:") and not peers.smokerand(options):
            continue
        writer, bits = peers.stream(name, options.seed, options)
        own = verdict(writer, [*ours, "--format", f"u{bits}"], "^FAIL")
        theirs = [practrand, f"stdin{bits}", "-multithreaded", "-tlmax", options.tlmax]
        peer = verdict(writer, theirs, "FAIL") if options.tlmax else "-"
        print(f"| {name.removeprefix('smokerand:')} | {own} | {peer} |", flush=True)


if __name__ == "__main__":
    main()
