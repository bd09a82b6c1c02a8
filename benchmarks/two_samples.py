"""One sample against another: speed beside SciPy's `ks_2samp`, on the same two arrays."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from scipy import stats
from timing import best_seconds

import rngtest

DRAWS = 10**7


def main() -> None:
    rng = np.random.default_rng(1)
    laws: dict[str, tuple[Callable[[int], Any], ...]] = {
        "normal": (rng.standard_normal, rng.standard_normal),
        "Poisson": (partial(rng.poisson, 20), partial(rng.poisson, 20)),
        "float32 against float64": (partial(rng.random, dtype=np.float32), rng.random),
    }
    print("| 10^7 draws of each | `--against`, s | `ks_2samp`, s | ratio |")
    print("| --- | --- | --- | --- |")
    for name, samplers in laws.items():
        draws, reference = (sampler(DRAWS) for sampler in samplers)
        ours, theirs = best_seconds(
            partial(rngtest.run_sampler, draws, against=reference),
            partial(stats.ks_2samp, draws, reference),
            rounds=3,
        )
        print(f"| {name} | {ours:.2f} | {theirs:.2f} | {ours / theirs:.2f} |")


if __name__ == "__main__":
    main()
