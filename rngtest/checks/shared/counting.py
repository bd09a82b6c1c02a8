"""Count non-overlapping tuples in a grid of cells."""

import functools
from collections.abc import Callable

import numpy as np
from numpy import uint16, uint32, uint64

from rngtest.checks.shared.bit_fields import Grouper, View
from rngtest.checks.shared.keys import pack_tuples
from rngtest.core.jit import kernel, scratch
from rngtest.core.ranges import Array
from rngtest.sources.chunks import Chunk

_BATCH = 2048
"""Cell numbers are worked out this many at a time, in the fastest cache."""


class Counts:
    """A table of 16-bit counters, which stay in cache, and a seldom used one of their overflows."""

    def __init__(self, size: int) -> None:
        self.short, self.wraps = np.zeros(size, np.uint16), np.zeros(size, np.uint32)

    def totals(self, n: int, reduce: Callable[[Array], Array] = np.asarray) -> Array:
        """Return the full counts, or what `reduce` sums or picks from them.

        `n` is the total of the result. The overflows are read only if the short counters fall short
        of it.
        """
        counts = reduce(self.short).astype(np.int64, copy=False)
        if counts.sum() < n:
            counts += reduce(self.wraps).astype(np.int64) << 16
        return counts


@kernel
def _add_one(cell: int, short: Array, wraps: Array) -> None:
    short[cell] = count = uint16(short[cell] + uint16(1))
    if count == 0:
        wraps[cell] += 1


@kernel
def tally(cells: Array, short: Array, wraps: Array) -> None:
    """Add one to the counter of each of the cells, in the two tables of a `Counts`.

    Cells are read four at a time, so that no read waits on a write.
    """
    whole = cells.size - cells.size % 4
    for i in range(0, whole, 4):
        a, b = cells[uint64(i)], cells[uint64(i + 1)]
        for cell in (a, b, cells[uint64(i + 2)], cells[uint64(i + 3)]):
            _add_one(cell, short, wraps)
    for i in range(whole, cells.size):
        _add_one(cells[i], short, wraps)


@kernel
def _count_successive(
    words: Array, k: int, shift: int, bits: int, counts: Array, wraps: Array
) -> None:
    room = scratch(_BATCH, uint32)
    for start in range(0, words.size // k, _BATCH):
        cells = room[: words.size // k - start]
        pack_tuples(words[start * k :], k, k, shift, bits, cells)
        tally(cells, counts, wraps)


@kernel
def _count_lagged(
    words: Array, lag: int, shift: int, bits: int, counts: Array, wraps: Array
) -> None:
    down, up, mask = uint32(shift), uint32(bits), uint32((1 << bits) - 1)
    for start in range(0, words.size, 2 * lag):
        for i in range(start, start + lag):
            first, second = words[uint64(i)], words[uint64(i + lag)]
            _add_one((first >> down & mask) << up | second >> down & mask, counts, wraps)


@kernel
def _merge(fine: Array, k: int, width: int, shift: int, bits: int, coarse: Array) -> None:
    for cell in range(fine.size):
        if fine[cell]:
            merged = 0
            for j in range(k):
                merged |= (cell >> j * width + shift & (1 << bits) - 1) << j * bits
            coarse[uint64(merged)] += fine[cell]


def _merged(k: int, width: int, shift: int, bits: int, fine: Array) -> Array:
    """Sum a table with `width` bits a member into one with the `bits` bits from `shift` up."""
    if k == 1:
        cells = fine.reshape(-1, 2**bits, 2**shift)
        if not shift and bits < 8 < width:  # NumPy is slow to sum many short rows.
            cells = fine.reshape(-1, 2**8).sum(0, dtype=np.int64).reshape(-1, 2**bits, 1)
        return np.asarray(cells.sum((0, 2), dtype=np.int64))
    coarse = np.zeros(1 << k * bits, np.int64)
    _merge(fine, k, width, shift, bits, coarse)
    return coarse


class CellCounter:
    """Counts k-tuples by `bits` bits of each member. No value serves in two tuples.

    With a lag, a block of 2 * lag values gives the pairs (x[i], x[i + lag]).
    """

    def __init__(self, view: View, k: int, bits: int, lag: int = 1) -> None:
        self.view, self.k, self.bits, self.lag = view, k, bits, lag
        self.tuples = 0
        self._groups = Grouper(k * lag)
        self._counts = Counts(2 ** (k * bits))

    def feed(self, chunk: Chunk) -> None:
        """Count the tuples that the chunk completes."""
        count, step = (_count_successive, self.k) if self.lag == 1 else (_count_lagged, self.lag)
        shift = self.view.shift(self.bits)
        for words in self._groups.whole_groups(self.view.words(chunk)):
            count(words, step, shift, self.bits, self._counts.short, self._counts.wraps)
            self.tuples += words.size // self.k

    def counts(self, bits: int) -> Array:
        """Return the table at `bits` bits a member, which may be coarser than it was counted at."""
        if bits == self.bits:
            return self._counts.totals(self.tuples)
        shape = self.k, self.bits, self.view.from_top * (self.bits - bits), bits
        return self._counts.totals(self.tuples, functools.partial(_merged, *shape))

    def values_for(self, tuples: int) -> int:
        """Return how many values it takes to have this many tuples."""
        return -(-tuples // self.lag) * self.lag * self.k
