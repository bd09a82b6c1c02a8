"""Count the patterns of light, middling and heavy blocks of bits, at every size of block.

A block at level k has 8 * 2^k bits. Its weight is its number of ones, modulo 2^16, and
puts it in one of the three classes. A window is a run of successive blocks, and moves on by `STEP`
blocks at a time. Its pattern is its classes, read as a number in base 3 with the newest last.
"""

import math

import numpy as np
from numpy import uint8, uint16, uint32, uint64

from rngtest.checks.shared.counting import Counts, tally
from rngtest.core.jit import converted, kernel, load, reinterpreted, scratch, store
from rngtest.core.ranges import Array
from rngtest.stats.contrasts import STEP

LEVELS = 20
WINDOWS = [11] * 8 + [8] * (LEVELS - 8)
"""How many blocks a window has, at each level."""
BOUNDS = np.array([round(math.sqrt(8 << level) / 4 + 0.5) for level in range(LEVELS)])
"""At each level, how far from its mean a light or heavy weight is: about half of its deviation."""

_STARTS = np.cumsum([0, *(3**window for window in WINDOWS)])
"""Where each level's table begins, in the one array of counts."""
_SLICE, _BATCH, _LANES = 2**20, 2**11, 64
_TOP_BIT = 2**15


@kernel
def _classify(weights: Array, start: int, steps: int, level: int, room: int, fours: Array) -> None:
    """Put the classes of so many steps of weights in `fours`, from index 2 on, one to a byte.

    The sums of pairs of weights overwrite the weights, as the next level's, after `room` places.
    """
    middle = (4 << level) + _TOP_BIT
    for at in range(start, start + STEP * steps, _LANES):
        own = load(weights, at, _LANES)
        # Modulo 2^16, the top bit of each sum says whether the weight has reached a bound.
        classes = (own + (BOUNDS[level] - 1 - middle) >> 15) + (
            own + (-BOUNDS[level] - middle) >> 15
        )
        store(fours, 2 + (at - start >> 2), reinterpreted(converted(classes, uint8), uint32))
        pairs = reinterpreted(own, uint32)
        store(weights, room + (at >> 1), converted(pairs + (pairs >> 16), uint16))


@kernel
def _index_windows(fours: Array, steps: int, oldest_weight: int, cells: Array) -> None:
    """Put each window's pattern in `cells`, from words that hold four classes, one to a byte.

    A multiplication gathers a word's four classes, or its last three, as a number in base 3 in the
    top byte. `oldest_weight` is 3^8 for windows of 11 blocks, and 0 for windows of 8.
    """
    for i in range(0, steps, 16):
        oldest = (load(fours, i, 16) & 0xFFFFFF00) * 0x090301 >> 24
        middle = load(fours, i + 1, 16) * 0x1B090301 >> 24
        newest = load(fours, i + 2, 16) * 0x1B090301 >> 24
        store(cells, i, oldest * oldest_weight + middle * 81 + newest)


@kernel
def _count_levels(
    octets: Array,
    weights: Array,
    seen: Array,
    held: Array,
    last: Array,
    counts: Array,
    wraps: Array,
) -> None:
    """Count the windows that the bytes complete, at every level. `weights` is room to work in.

    For each level, `seen` is the number of blocks so far, `held` has the weights that do not yet
    make a whole step, and `last` has the classes of the last two steps.
    """
    fours, cells = scratch(_BATCH + _LANES, uint32), scratch(_BATCH + _LANES, uint32)
    size, room = octets.size, seen[0] & STEP - 1
    for i in range(size):
        x = uint8(octets[i] - (octets[i] >> uint8(1) & uint8(0x55)))
        x = uint8((x & uint8(0x33)) + (x >> uint8(2) & uint8(0x33)))
        weights[uint64(room + i)] = uint8(x + (x >> uint8(4))) & uint8(15)
    for level in range(LEVELS):
        steps, step, before, room = (
            room + size >> 2,
            seen[level] >> 2,
            room,
            seen[level + 1] & STEP - 1,
        )
        for i in range(before):
            weights[i] = held[STEP * level + i]
        store(held, STEP * level, load(weights, STEP * steps, STEP))
        seen[level], size, table = seen[level] + size, 2 * steps, _STARTS[level]
        for first in range(0, steps, _BATCH):
            count = min(_BATCH, steps - first)
            store(fours, 0, load(last, 2 * level, 2))
            _classify(weights, STEP * first, count, level, room, fours)
            store(last, 2 * level, load(fours, count, 2))
            _index_windows(fours, count, 3**8 * (_STARTS[level + 1] - table > 3**8), cells)
            tally(cells[max(2 - step - first, 0) : count], counts[table:], wraps[table:])


class WeightWindows:
    """The counts of each pattern of light, middling and heavy blocks, at every level."""

    def __init__(self) -> None:
        self.blocks = np.zeros(LEVELS + 1, np.int64)
        """How many blocks each level has had."""
        self._held, self._last = np.zeros(LEVELS * STEP, np.uint16), np.zeros(LEVELS * 2, np.uint32)
        self._counts = Counts(_STARTS[-1])

    def add(self, octets: Array) -> None:
        """Take in the next bytes of the stream."""
        weights = np.empty(min(octets.size, _SLICE) + 2 * _LANES, np.uint16)
        state = self.blocks, self._held, self._last, self._counts.short, self._counts.wraps
        for start in range(0, octets.size, _SLICE):
            _count_levels(octets[start : start + _SLICE], weights, *state)

    def window_count(self, level: int) -> int:
        """Return how many windows have been counted at a level."""
        return int(self.blocks[level]) // STEP - 2

    def counts(self, level: int, length: int) -> Array:
        """Return how often each pattern came in the last `length` places of a window."""
        table, shape = slice(_STARTS[level], _STARTS[level + 1]), (-1, 3**length)
        return self._counts.totals(
            self.window_count(level), lambda all_: all_[table].reshape(shape).sum(0, dtype=np.int64)
        )
