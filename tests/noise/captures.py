"""Captures that are the same everywhere, and what NIST's programs made of them."""

import hashlib
import json
from pathlib import Path

import numpy as np

from rngtest.noise.samples import Samples


def noise(label, size):
    return np.frombuffer(hashlib.shake_128(label.encode()).digest(size), np.uint8).copy()


def samples_of(values):
    values = np.asarray(values, np.uint8)
    bits = max(int(values.max()).bit_length(), 1)
    return Samples(values, bits, 2**bits)


def _noisy_period():
    values = np.tile(noise("pattern", 50) >> 4, 400)
    return np.where(noise("slips", values.size) < 13, noise("others", values.size) >> 4, values)


def _faults():
    """They come after the dictionaries of MultiMMC and LZ78Y are full."""
    values = noise("faults", 125_000)
    values[110_000:110_040] = 9
    values[120_000:120_300] = values[:300]
    return values


CAPTURES = {
    "bytes": lambda: noise("bytes", 20_000),
    "bits": lambda: noise("bits", 250_000) & 1,
    "bell": lambda: (noise("bell", 80_000).reshape(-1, 4) >> 3).sum(axis=1).astype(np.uint8),
    "die": lambda: (lambda x: x[x < 252] % 6 + 1)(noise("die", 20_000)),
    "two-levels": lambda: np.where(noise("levels", 20_003) < 80, 3, 203).astype(np.uint8),
    "sticky": lambda: (np.cumsum(noise("sticky", 30_000) < 12) % 2).astype(np.uint8),
    "walk": lambda: np.cumsum(noise("walk", 20_000) % 5 + 254).astype(np.uint8),
    "noisy-period": _noisy_period,
    "period": lambda: np.tile(noise("period", 211), 25),
    "faults": _faults,
    "short": lambda: noise("short", 300) & 3,
}

MATRICES = {
    "even": lambda: noise("matrix", 10**6) & 15,
    "coin": lambda: (noise("coin", 10**6) < 100).astype(np.uint8),
}

NIST = json.loads(Path(__file__).with_name("nist_figures.json").read_text())
