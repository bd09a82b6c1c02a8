"""Pack tuples of values into 64-bit keys, for the tests that sort them."""

from collections.abc import Iterator

import numpy as np
from numpy import uint64

from rngtest.checks.shared.bit_fields import Grouper
from rngtest.core.jit import Word, kernel
from rngtest.core.ranges import Array


@kernel
def _pack(words: Array, k: Word, step: Word, shift: int, bits: int, keys: Array) -> None:
    # Shifts that are known to be short let 32-bit keys be worked out in 32-bit lanes.
    most = 8 * keys.itemsize - 1
    down, up = uint64(shift & 8 * words.itemsize - 1), uint64(bits & most)
    mask = ~uint64(0) >> uint64(64 - bits)
    for i in range(keys.size):
        key = uint64(0)
        for j in range(k):
            key = key << up | words[uint64(i) * step + j] >> down & mask
        keys[i] = key


@kernel
def pack_tuples(words: Array, k: int, step: int, shift: int, bits: int, keys: Array) -> None:
    """Pack `bits` bits of each of k words from i * step on into key i, the first at the top."""
    # With k and the step constants, the compiler unrolls and vectorises the loops.
    if k == step == 1:
        _pack(words, uint64(1), uint64(1), shift, bits, keys)
    elif k == step == 2:
        _pack(words, uint64(2), uint64(2), shift, bits, keys)
    elif k == step == 3:
        _pack(words, uint64(3), uint64(3), shift, bits, keys)
    elif k == step == 4:
        _pack(words, uint64(4), uint64(4), shift, bits, keys)
    else:
        _pack(words, uint64(k), uint64(step), shift, bits, keys)


class KeyBatches:
    """Collects non-overlapping k-tuples as keys, in batches of `points`.

    A key has `bits` bits of each member, from bit `shift` up.
    """

    def __init__(self, k: int, shift: int, bits: int, points: int) -> None:
        self._k, self._shift, self._bits, self._points = k, shift, bits, points
        self._groups = Grouper(k)
        self._keys, self._filled = np.empty(0, np.uint64), 0

    @property
    def pending(self) -> Array:
        """The keys of the batch that is not yet full."""
        return self._keys[: self._filled]

    def completed(self, values: Array) -> Iterator[Array]:
        """Take in the values, and yield each batch that they fill. The caller may overwrite it."""
        for words in self._groups.whole_groups(values):
            while words.size:
                if not self._filled:
                    self._keys = np.empty(self._points, np.uint64)
                keys = self._keys[self._filled :][: words.size // self._k]
                pack_tuples(words, self._k, self._k, self._shift, self._bits, keys)
                self._filled += keys.size
                words = words[keys.size * self._k :]
                if self._filled == self._points:
                    yield self._keys
                    self._keys, self._filled = np.empty(0, np.uint64), 0
