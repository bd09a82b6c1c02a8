"""Measuring calls and whole programs."""

import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from dataclasses import astuple, dataclass

RNGTEST = [sys.executable, "-m", "rngtest"]


@dataclass(frozen=True)
class Usage:
    seconds: float
    cores: float
    megabytes: float


def best_seconds(*calls: Callable[[], object], rounds: int = 15) -> list[float]:
    """The calls take turns, so that a drift in the machine's speed touches them all."""
    best = [float("inf")] * len(calls)
    for _ in range(rounds):
        for index, call in enumerate(calls):
            started = time.perf_counter()
            call()
            best[index] = min(best[index], time.perf_counter() - started)
    return best


def run_once(command: Sequence[str], **environment: str) -> Usage:
    """A child's peak memory starts from its parent's, so a small process stands between."""
    launcher = [sys.executable, __file__, *command]
    figures = subprocess.check_output(launcher, env=os.environ | environment)
    return Usage(*map(float, figures.split()))


def _measure(command: Sequence[str]) -> Usage:
    started = time.perf_counter()
    quiet = subprocess.DEVNULL
    process = subprocess.Popen(command, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(process.pid, 0)
    seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{' '.join(command)} exited {process.returncode}")
    peak = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    return Usage(seconds, (usage.ru_utime + usage.ru_stime) / seconds, peak / 1e6)


def median_usage(*commands: Sequence[str], rounds: int = 5) -> list[Usage]:
    runs = [[run_once(command) for command in commands] for _ in range(rounds)]
    return [
        Usage(
            statistics.median(usage.seconds for usage in usages),
            statistics.median(usage.cores for usage in usages),
            max(usage.megabytes for usage in usages),
        )
        for usages in zip(*runs, strict=True)
    ]


if __name__ == "__main__":
    print(*astuple(_measure(sys.argv[1:])))
