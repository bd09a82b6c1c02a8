"""Test that the bits which follow a run of zero bits are uniform."""

import math

import numpy as np
from numpy import uint32

from rngtest.checks.base import Check, Statistic
from rngtest.checks.shared.counting import Counts, tally
from rngtest.core.jit import Word, kernel, scratch
from rngtest.core.notation import plural
from rngtest.core.ranges import Array
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.sources.packing import WHOLE, Packer
from rngtest.stats.pearson import draws_needed, pearson_statistic, pearson_tails
from rngtest.stats.strongest import Strongest, best_of
from rngtest.stats.tails import Tails, absolute_normal_tails, log_sidak
from rngtest.stats.walsh import balances

_BITS, _RUNS = 14, 18
"""A run of up to 17 zeros, its closing 1 and the bits after it fit in 32."""
_MASK, _LEAST_BITS = 2**_BITS - 1, 7
_BATCH = 2048


@kernel
def _cell_of(window: Word) -> Word:
    """Return a 32-bit window's cell: its number of trailing zeros, then the 14 bits after the 1.

    The lowest 1 is found as a float's exponent, which unlike a count of zeros vectorises.
    """
    marked = uint32(window | uint32(1 << _RUNS))
    lowest = np.float32(np.int32(marked & uint32(-marked)))
    zeros = uint32((lowest.view(np.uint32) >> uint32(23)) - uint32(127)) & uint32(31)
    return uint32(zeros << uint32(_BITS) | uint32(window) >> zeros >> uint32(1) & uint32(_MASK))


@kernel
def _count_fields(words: Array, counts: Array, wraps: Array) -> None:
    """Count the 32-bit windows from the start and from the middle of each word but the last."""
    cells = scratch(2 * _BATCH, uint32)
    for start in range(0, words.size - 1, _BATCH):
        size = min(_BATCH, words.size - 1 - start)
        own, following, later = words[start:], words[start + 1 :], cells[size:]
        for i in range(size):
            cells[i] = _cell_of(own[i])
            later[i] = _cell_of(uint32(own[i] >> uint32(16) | following[i] << uint32(16)))
        tally(cells[: 2 * size], counts, wraps)


def _greatest_parity(counts: Array) -> float:
    """Return the absolute z-score of the most biased xor of a field's bits."""
    return float(np.abs(balances(counts)[1:]).max() / math.sqrt(counts.sum()))


class AfterZeros(Check):
    """After a run of zero bits, are the next bits uniform?

    Catches: generators that multiply, in which low zeros pass from one value to the next, and any
    flaw in windows of up to 32 bits, which are too many to count one by one.

    Statistic: from every 16th bit, count the zeros up to the first 1, and take the 14 bits after
    it. For each length of run those fields are independent and uniform. Pearson's chi-square tests
    their counts. The peak is the most biased xor of their bits, which is normal.

    Holds: for each length that came 11,314 times. Rarer ones get narrower fields. The tails allow
    for all lengths.

    Source: the floating-point frequency test of Doty-Humphrey's PractRand; Yuen (1977).
    """

    test = "after-zeros"

    def __init__(self, source: Source) -> None:
        self._packer, self._last = Packer(source.range, WHOLE), np.empty(0, np.uint32)
        self._counts, self._n = Counts(_RUNS + 1 << _BITS), 0

    def feed(self, chunk: Chunk) -> None:
        for words in (packed.values for packed in self._packer.packed(chunk) if len(packed)):
            for segment in (np.concatenate([self._last, words[:1]]), words):
                _count_fields(segment, self._counts.short, self._counts.wraps)
                self._n += 2 * (segment.size - 1)
            self._last = words[-1:].copy()

    def fields(self) -> Array:
        """Return how often each field came, with a row for each length of run."""
        return self._counts.totals(self._n).reshape(-1, 2**_BITS)[:_RUNS]

    def statistics(self) -> list[Statistic]:
        if not self._packer.bits:
            return []
        fits, peaks = [], []
        for zeros, row in enumerate(self.fields()):
            n = int(row.sum())
            if bits := max(
                (b for b in range(_LEAST_BITS, _BITS + 1) if draws_needed(2**b) <= n), default=0
            ):
                counts, detail = row.reshape(-1, 2**bits).sum(axis=0), (zeros, bits, n)
                value, z = pearson_statistic(counts), _greatest_parity(counts)
                fits.append(Strongest(pearson_tails(value, n, 2**bits).log_upper, value, detail))
                peaks.append(
                    Strongest(log_sidak(absolute_normal_tails(z).log_upper, 2**bits - 1), z, detail)
                )
        if not fits:
            needed = max(34 * draws_needed(2**_LEAST_BITS), 32 * self._n)
            return [Statistic.too_little(self.test, needed // self._packer.bits)]
        return [
            _statistic(self.test, best_of(fits), "form some patterns too often"),
            _statistic(f"{self.test}-peak", best_of(peaks), "have a biased xor"),
        ]


def _statistic(name: str, found: Strongest, how: str) -> Statistic:
    zeros, bits, n = found.detail
    symptom = f"After {plural(zeros, 'zero bit')} and a 1, the next {bits} bits {how}."
    words = {"note": plural(zeros, "zero"), "symptom": symptom}
    return Statistic.of(name, found.value, n, Tails.upper_only(found.log_p), **words)


CHECKS = [AfterZeros]
