"""Counting the tuples of successive draws, over the whole run."""

import hashlib
import threading
from typing import NamedTuple

import numpy as np
from numpy import uint32, uint64

from rngtest.checks.shared.bit_fields import View
from rngtest.checks.shared.counting import CellCounter
from rngtest.core.jit import kernel
from rngtest.core.ranges import Array
from rngtest.sources.chunks import Chunk


class Shape(NamedTuple):
    skipped: int
    """How many draws come before the first tuple."""
    k: int
    lag: int
    resolutions: tuple[int, ...]
    """Bits a member, at each resolution that is tested."""


SHAPES = {
    "lag1": Shape(0, 2, 1, (2, 6)),
    "lag1-odd": Shape(1, 2, 1, (2, 6)),
    "lag2": Shape(0, 2, 2, (4,)),
    "lag3": Shape(0, 2, 3, (4,)),
    "lag4": Shape(0, 2, 4, (4,)),
    "3d": Shape(0, 3, 1, (4,)),
    "4d": Shape(0, 4, 1, (3,)),
    "8d": Shape(0, 8, 1, (1,)),
}
_FINEST_BITS = 7
_KEY_DRAWS = 256
_LEADING_BITS = View("high", True, 0, 32)


@kernel
def _to_words(cells: Array, starts: Array, spans: Array, counter: int) -> Array:
    words = np.empty(cells.size, np.uint32)
    for i in range(cells.size):
        word, span = uint64(starts[cells[i]]), uint64(spans[cells[i]])
        if span:  # The finaliser of SplitMix64, on a Weyl sequence.
            noise = uint64(counter + i) * uint64(0x9E3779B97F4A7C15)
            noise = (noise ^ noise >> uint64(30)) * uint64(0xBF58476D1CE4E5B9)
            noise = (noise ^ noise >> uint64(27)) * uint64(0x94D049BB133111EB)
            word += (noise >> uint64(32)) * span >> uint64(32)
        words[i] = uint32(word)
    return words


class TupleCounts:
    """Tables of tuples, from the cell of each draw. Pieces may come from any thread, in any order.

    A draw becomes a uniform word by the probability transform, with noise inside its cell.
    """

    def __init__(self, masses: Array) -> None:
        ends = (np.append(0, np.cumsum(masses)).clip(0, 1) * (2**32 - 1)).astype(np.uint32)
        is_split = np.diff(ends >> 32 - _FINEST_BITS) > 0
        self._starts, self._spans = ends[:-1], np.diff(ends) * is_split
        # One bit more than is tested gives the draws' sizes too.
        self.counters = {
            name: CellCounter(_LEADING_BITS, shape.k, max(shape.resolutions) + 1, shape.lag)
            for name, shape in SHAPES.items()
        }
        self._waiting: dict[int, tuple[Array, int]] = {}
        self._position, self._counted, self._lock = 0, 0, threading.Lock()
        self._held = np.empty(0, np.uint32)
        self._key: int | None = None

    def add(self, cells: Array, position: int, length: int) -> None:
        """Take the `length` draws from `position` on. `cells` may leave out impossible ones."""
        if length:
            self._waiting[position] = cells, position + length
        if self._lock.acquire(blocking=False):  # Otherwise another thread is counting already.
            try:
                self._count_waiting(_KEY_DRAWS)
            finally:
                self._lock.release()

    def refresh(self) -> None:
        """Count whatever still waits."""
        self._count_waiting(1)

    def _count_waiting(self, least_for_key: int) -> None:
        while piece := self._waiting.pop(self._position, None):
            cells, self._position = piece
            if self._key is None:
                self._held = np.concatenate([self._held, cells])
            else:
                self._count(cells, self._key)
        if self._key is None and self._held.size >= least_for_key:
            # The noise is keyed by the first draws: the same for the same data, fresh for other.
            opening = self._held[:_KEY_DRAWS].astype("<u4").tobytes()
            self._key = int.from_bytes(hashlib.blake2b(opening, digest_size=7).digest())
            self._count(self._held, self._key)

    def _count(self, cells: Array, key: int) -> None:
        words = _to_words(cells, self._starts, self._spans, key + self._counted)
        for name, counter in self.counters.items():
            own = words[max(SHAPES[name].skipped - self._counted, 0) :]
            counter.feed(Chunk(own, own, own))
        self._counted += cells.size

    def table(self, name: str, bits: int, of_sizes: bool) -> Array:
        """Return the counts by `bits` bits of each member, or of its distance from the median."""
        counter = self.counters[name]
        if not of_sizes:
            return counter.counts(bits).reshape([2**bits] * counter.k)
        table = counter.counts(bits + 1).reshape([2 ** (bits + 1)] * counter.k)
        for axis in range(counter.k):
            lower, upper = np.split(table, 2, axis)
            table = np.flip(lower, axis) + upper
        return table
