"""The repetition count and adaptive proportion tests of 4.4, which a device runs all the time."""

import math

import numpy as np

from rngtest.noise.samples import Samples
from rngtest.results.entropy import HealthTest

ALPHAS = (2.0**-20, 2.0**-30, 2.0**-40)
"""The standard recommends a chance of a false alarm from the first to the last."""

_BINARY_WINDOW, _WINDOW = 1024, 512


def repetition_cutoff(entropy: float, alpha: float) -> int:
    return 1 + math.ceil(-math.log2(alpha) / entropy)


def proportion_cutoff(entropy: float, alpha: float, window: int) -> int:
    from scipy.special import bdtrc

    return 1 + int(np.argmax(bdtrc(np.arange(window + 1), window, 2**-entropy) <= alpha))


def health_tests(samples: Samples, entropy: float) -> list[HealthTest]:
    """With no entropy there is no cut-off."""
    if entropy <= 0:
        return []
    values, window = samples.values, _BINARY_WINDOW if samples.alphabet == 2 else _WINDOW
    starts = np.flatnonzero(np.concatenate([[True], values[1:] != values[:-1], [True]]))
    runs = np.diff(starts)
    # A window counts its own first value. One that is cut short can trip the test too.
    is_first = values == np.repeat(values[::window], window)[: values.size]
    windows = np.arange(0, values.size, window)
    counts = np.add.reduceat(is_first, windows, dtype=np.int16)
    tests = []
    for alpha in ALPHAS:
        cutoff, at = repetition_cutoff(entropy, alpha), int(runs.argmax())
        seen = int(runs[at]), int(starts[at]), int(np.count_nonzero(runs >= cutoff))
        tests.append(HealthTest("repetition-count", alpha, cutoff, None, *seen))
        cutoff, at = proportion_cutoff(entropy, alpha, window), int(counts.argmax())
        seen = int(counts[at]), int(windows[at]), int(np.count_nonzero(counts >= cutoff))
        tests.append(HealthTest("adaptive-proportion", alpha, cutoff, window, *seen))
    return tests
