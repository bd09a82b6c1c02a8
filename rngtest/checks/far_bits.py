"""Test the lowest bits of values that are a long stride apart for independence."""

import numpy as np

from rngtest.checks.base import Check, Statistic
from rngtest.checks.options import integer
from rngtest.checks.shared.bit_fields import WholeWord
from rngtest.core.notation import format_integer
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.stats.pearson import draws_needed, pearson_statistic, pearson_tails

_ROWS, _COLUMNS = 8, 2**15


class FarBits(Check):
    """Is the lowest bit independent of itself a large power of two steps later?

    Catches: a state in which no bit depends on a higher one, as in any generator built of sums,
    products and xors modulo 2^e. Such a bit has a short period, however good the top bits are.

    Statistic: Pearson's chi-square on the 256 patterns of the lowest bit of 8 values, each a stride
    after the last. Every 8 strides give up to 32,768 patterns.

    Holds: from 16,000 patterns.

    Source: Klimov and Shamir (2002); Molland and Helleseth (2006).
    """

    test = "far-bits"
    accumulates = False
    options = (integer("stride", "the distance between the values", 2**10, 2**50, 2**16, True),)

    def __init__(self, source: Source, stride: int) -> None:
        self._stride, self._position = stride, 0
        self._noun = WholeWord.of(source.range).noun
        self._patterns = np.zeros(min(stride, _COLUMNS), np.uint8)
        self._counts = np.zeros(2**_ROWS, np.int64)

    def feed(self, chunk: Chunk) -> None:
        start, stop, stride = self._position, self._position + len(chunk), self._stride
        for row in range(start // stride, -(-stop // stride)):
            first, end = max(row * stride, start), min(row * stride + self._patterns.size, stop)
            if first < end:
                patterns = self._patterns[first - row * stride : end - row * stride]
                patterns[:] = (
                    patterns + patterns
                    | chunk.part(first - start, end - start).low.astype(np.uint8) & 1
                )
                if row % _ROWS == _ROWS - 1:
                    self._counts += np.bincount(patterns, minlength=self._counts.size)
        self._position = stop

    def statistics(self) -> list[Statistic]:
        stride, n, cells = format_integer(self._stride), int(self._counts.sum()), self._counts.size
        name = f"{self.test}-stride{stride}"
        if n < (needed := draws_needed(cells)):
            return [
                Statistic.too_little(name, -(-needed // self._patterns.size) * _ROWS * self._stride)
            ]
        value = pearson_statistic(self._counts)
        symptom = (
            f"The lowest bits of {_ROWS} {self._noun} at multiples of {stride} steps, sampled "
            f"{n:,} times, form their {cells} patterns "
            f"from {self._counts.min():,} to {self._counts.max():,} times, where "
            f"{n / cells:,.0f} are expected."
        )
        tails = pearson_tails(value, n, cells)
        return [Statistic.of(name, value, n, tails, note=f"{cells} cells", symptom=symptom)]


CHECKS = [FarBits]
