"""The restart test of 3.1.4, on a matrix with a row for each restart."""

import numpy as np

from rngtest.noise.counting import counts_of
from rngtest.noise.samples import Samples
from rngtest.results.entropy import Restart

SIDE = 1000

_ALPHA = 1 - 0.99 ** (1 / (2 * SIDE))
"""For one row or column, so that all of them together fail a sound source once in 100 times."""


def by_columns(samples: Samples) -> Samples:
    return samples.reordered(samples.values.reshape(SIDE, SIDE).T.ravel())


def sanity_cutoff(entropy: float) -> int:
    """The worst source of this entropy has as many values as can be at the greatest chance."""
    from scipy.special import bdtrc

    chance, counts = 2**-entropy, np.arange(SIDE + 1)
    likeliest, rest = divmod(1, chance)
    beyond = likeliest * bdtrc(counts, SIDE, chance) + bdtrc(counts, SIDE, rest)
    return int(np.argmax(beyond <= _ALPHA))


def restart_test(samples: Samples, initial: float, rows: float, columns: float) -> Restart:
    lines = np.concatenate([samples.values, by_columns(samples).values]).reshape(-1, SIDE)
    counts = [int(counts_of(line).max()) for line in lines]
    highest, cutoff = max(counts), sanity_cutoff(initial)
    is_column, index = divmod(counts.index(highest), SIDE)
    place = f"{'column' if is_column else 'row'} {index + 1:,}"
    passed = highest <= cutoff and 0 < initial / 2 <= min(rows, columns)
    return Restart(initial, rows, columns, highest, place, cutoff, passed)
