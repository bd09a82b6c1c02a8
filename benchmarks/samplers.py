"""Samplers and their battery: speed beside NumPy and SciPy, and the draws that catch each fault."""

import argparse
import runpy
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from scipy import stats
from timing import RNGTEST, best_seconds, median_usage

import rngtest
from rngtest import samplers, targets

DRAWS = 2**20
SHAPES = {"a": 2.3, "b": 0.6, "c": 1.7, "beta": 1.5, "df": 5, "dfn": 4, "dfd": 9}
SHAPES |= {"mu": 12, "n": 7, "p": 0.3, "p0": 0.2}
KSTEST = (
    "import numpy, scipy.stats;"
    "scipy.stats.kstest(numpy.random.default_rng(1).standard_normal(10**8), 'norm')"
)


def battery() -> None:
    ours, theirs = median_usage(
        [*RNGTEST, "sampler", "norm", "-n", "1e8"], [sys.executable, "-c", KSTEST], rounds=3
    )
    for name, usage in (("the battery", ours), ("kstest", theirs)):
        print(f"{name} on 1e8 normals: {usage.seconds:.1f} s, {usage.megabytes:,.0f} MB")
    print(f"ratio: {ours.seconds / theirs.seconds:.2f}")


def methods() -> None:
    print("| distribution | million draws/s, and as a ratio to NumPy's `standard_normal` |")
    print("| --- | --- |")
    peer = partial(np.random.default_rng(1).standard_normal, DRAWS)
    for name, listed in samplers.catalogue().items():
        shapes = ",".join(f"{key}={SHAPES[key]}" for key in next(iter(listed.values())).shapes)
        cells = []
        for method in [*listed, *["numeric"] * (name == "norm")]:
            stream = rngtest.sampler(f"{name}:method={method},{shapes}".rstrip(",")).on()
            ours, theirs = best_seconds(partial(stream.sample, DRAWS), peer, rounds=9)
            cells.append(f"`{method}` {DRAWS / ours / 1e6:.0f} ({theirs / ours:.2f})")
        print(f"| `{f'{name}:{shapes}'.rstrip(':')}` | {', '.join(cells)} |")


def _first_caught(is_caught: Callable[[int, int], bool]) -> str:
    """The least of 100, 300, 1,000, ... draws at which two of three seeds fail."""
    for n in (digit * 10**power for power in range(2, 9) for digit in (1, 3)):
        if n <= 10**8 and sum(is_caught(n, seed) for seed in (1, 2, 3)) >= 2:
            return f"{n:,}"
    return "over 100,000,000"


def _fails_battery(sampler: Any, dist: str, n: int, seed: int) -> bool:
    return rngtest.run_sampler(sampler, dist, n, seed=seed).verdict == "fail"


def _fails_ks(sampler: Any, dist: str, n: int, seed: int) -> bool:
    """An atom's probability is spread with noise, since `kstest` needs a continuous law."""
    rng, target, u = np.random.default_rng(seed), targets.as_target(dist), np.empty(n)
    for piece in np.array_split(u, n // DRAWS + 1):
        x = sampler(rng, piece.size).astype(float)
        piece[:] = target.cdf(x)
        if target.is_integer:
            piece -= rng.random(x.size) * (piece - target.cdf(x - 1))
    u.sort()
    distance = np.abs(u - (np.arange(n) + 0.5) / n).max() + 0.5 / n
    return bool(stats.kstwobign.sf(distance * n**0.5) < 1e-6)


def faults() -> None:
    print("| fault | the battery | KS alone |")
    print("| --- | --- | --- |")
    listed = runpy.run_path(str(Path(__file__).parents[1] / "tests/faulty_samplers.py"))["FAULTS"]
    listed["NumPy's `poisson(1e16)`"] = (lambda rng, n: rng.poisson(1e16, n), "poisson:mu=1e16")
    for name, fault in listed.items():
        ours, ks = (_first_caught(partial(fails, *fault)) for fails in (_fails_battery, _fails_ks))
        print(f"| {name} | {ours} | {ks} |", flush=True)


def main() -> None:
    parts = {part.__name__: part for part in (battery, methods, faults)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("part", nargs="?", choices=list(parts), help="all by default")
    chosen = parser.parse_args().part
    for name, part in parts.items():
        if chosen in (None, name):
            part()


if __name__ == "__main__":
    main()
