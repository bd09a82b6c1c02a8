"""The period of whatever repeats in a capture, found as lines that stand out of its spectrum."""

import numpy as np

from rngtest.core.ranges import Array

_SAMPLES, _BAND = 2**20, 32
_STANDS_OUT = 200
"""Times the median nearby. Noise of any smooth colour stays far below it."""


def periodic_part(values: Array) -> tuple[int, float] | None:
    """Return its period to the nearest sample, and its share of the variance."""
    signal = values[:_SAMPLES] - values[:_SAMPLES].mean()
    size = 1 << (signal.size - 1).bit_length()
    if size < 8 * _BAND:
        return None
    power = np.abs(np.fft.rfft(signal * np.hanning(signal.size), size)[1:]) ** 2
    power[-1] /= 2  # The highest frequency has no twin.
    bands = power.reshape(-1, _BAND)
    medians = np.pad(np.median(bands, axis=1), 1, "edge")
    level = np.max([medians[:-2], medians[1:-1], medians[2:]], axis=0)
    floor = np.maximum(_STANDS_OUT * level, power.max() * 1e-9)
    lines = np.where(bands > floor[:, None], bands, 0).ravel()
    lines[:_BAND] = 0  # So few cycles cannot be told from drift.
    if not lines.any():
        return None
    likeness = np.fft.irfft(np.append(0, lines))[: size // _BAND]
    after = int(np.argmax(likeness < 0))
    period = after + int(np.argmax(likeness[after:] >= 0.9 * likeness[after:].max()))
    while period + 1 < likeness.size and likeness[period + 1] > likeness[period]:
        period += 1
    return period, float(lines.sum() / power.sum())
