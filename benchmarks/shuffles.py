"""The battery on a million shuffles of 52, drawing included, beside NumPy's drawing alone."""

import numpy as np
from numpy.typing import NDArray
from timing import RNGTEST, best_seconds, median_usage

import rngtest

ROWS, TARGET = 10**6, "permutation:n=52"


def draw(rng: np.random.Generator, size: int) -> NDArray[np.int64]:
    return rng.permuted(np.tile(np.arange(52), (size, 1)), axis=1)


def main() -> None:
    ours, theirs = best_seconds(
        lambda: rngtest.run_sampler(draw, TARGET, ROWS),
        lambda: draw(np.random.default_rng(1), ROWS),
        rounds=5,
    )
    print(f"the battery: {ours:.2f} s; NumPy: {theirs:.2f} s; ratio: {ours / theirs:.2f}")
    amounts = (100, ROWS, 10 * ROWS)
    commands = ([*RNGTEST, "sampler", TARGET, "-n", str(rows)] for rows in amounts)
    for rows, usage in zip(amounts, median_usage(*commands, rounds=1), strict=True):
        print(f"built in, {rows:,} rows: {usage.seconds:.1f} s, {usage.megabytes:,.0f} MB")


if __name__ == "__main__":
    main()
