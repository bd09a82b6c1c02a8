"""Track the highest and lowest count of each bit of a stream of masks, in windows of every scale.

A block at level k has 2^k times as many values as one at level 0, and a window is two blocks in a
row, so windows overlap by half. Columns 0 to 63 count one bit each, and column 64 counts the ones
in several low bits together.
"""

import numpy as np
from numpy import uint8, uint32, uint64

from rngtest.checks.local.base import read_only
from rngtest.checks.shared.columns import BIT_OF_COLUMN, count_columns
from rngtest.core.jit import converted, kernel, lane_sum, load, reinterpreted, scratch, store
from rngtest.core.ranges import Array

LEVELS, COLUMNS, ALL_BITS = 28, 65, 64
SMALLEST = 8
"""The values in a block at level 0. Counts have 32 bits, so the longest window has 2^31."""
LEVEL_ENDS = np.array([2**19, 2**19, 2**26, 2**26, *[2**62] * (LEVELS - 4)])
"""The position at which each level stops: the finest are counted only early in the stream."""
_HIGHS, _LOWS = COLUMNS, 2 * COLUMNS


@kernel
def _note_records(level: int, window: Array, number: int, counts: Array, places: Array) -> None:
    """Store each count of the window that is a new highest or lowest, with the window's number."""
    for j in range(COLUMNS):
        if window[j] > counts[level, 1, j]:
            counts[level, 1, j], places[level, 0, j] = window[j], number
        if window[j] < counts[level, 2, j]:
            counts[level, 2, j], places[level, 1, j] = window[j], number


@kernel
def _count(
    masks: Array, packed: int, lowest: int, seen: int, pooled: Array, counts: Array, places: Array
) -> None:
    """Take in blocks of level `lowest`, `packed` masks to a word. `seen` such blocks came before.

    For each level, `counts` has the last block's counts, and the highest and the lowest of any
    window. `places` has the number of the block with which each of those windows ends.
    """
    sums, window = scratch(8, uint64), scratch(COLUMNS, uint32)
    size = (SMALLEST << lowest) // packed
    for index in range(masks.size // size):
        count_columns(masks, index * size, size, sums)
        columns = load(sums, 0, 8)
        if packed == 2:
            columns = columns + (columns >> 32) & 0xFFFFFFFF
        octets = reinterpreted(columns, uint8)
        block, number = converted(octets, uint32), seen + index
        total = lane_sum(converted(octets & load(pooled, 0, ALL_BITS), uint32))
        for level in range(lowest, LEVELS):
            at, last_total = level * 3 * COLUMNS, counts[level, 0, ALL_BITS]
            both = block + load(counts, at, ALL_BITS)
            store(counts, at, block)
            counts[level, 0, ALL_BITS] = total
            block, total = both, uint32(total + last_total)
            is_record = block > load(counts, at + _HIGHS, ALL_BITS)
            is_record |= block < load(counts, at + _LOWS, ALL_BITS)
            is_usual = counts[level, 2, ALL_BITS] <= total <= counts[level, 1, ALL_BITS]
            if number and (is_record or not is_usual):
                store(window, 0, block)
                window[ALL_BITS] = total
                _note_records(level, window, number, counts, places)
            if not number & 1:
                break
            number >>= 1


class WindowExtremes:
    """The highest and the lowest count of each column at each level, and where each occurred.

    The last column counts the ones among the lowest `pooled_bits` bits.
    """

    def __init__(self, pooled_bits: int) -> None:
        self._pooled = np.where(pooled_bits > BIT_OF_COLUMN, 255, 0).astype(np.uint8)
        self._columns = np.append(BIT_OF_COLUMN, ALL_BITS)
        self._counts = np.zeros((LEVELS, 3, COLUMNS), np.uint32)
        self._counts[:, 2] = 2**32 - 1
        self._places = np.zeros((LEVELS, 2, COLUMNS), np.int64)
        self._waiting: Array = np.empty(0, np.uint32)
        self._end = 0
        self._usual: tuple[Array, Array] | None = None

    def add(self, masks: Array) -> None:
        """Take in the next masks. They must not straddle a position in `LEVEL_ENDS`."""
        lowest = int(np.searchsorted(LEVEL_ENDS, self._end, "right"))
        size = SMALLEST << lowest
        if self._waiting.size:
            masks = np.concatenate([self._waiting, masks])
        state = self._pooled, self._counts, self._places
        taken = masks.size // size * size
        words = read_only(masks[:taken]).view(np.uint64)
        _count(words, 8 // masks.itemsize, lowest, self._end // size, *state)
        self._waiting, self._end = masks[taken:], self._end + taken

    def last_block(self, size: int) -> Array:
        """Return each column's count in the latest complete block of `size` values."""
        return np.asarray(self._counts[(size // SMALLEST).bit_length() - 1, 0, self._columns])

    def set_usual(self, columns: list[int], counts: Array) -> None:
        """Set bounds for `are_usual` on some columns, with the axes that `records` gives."""
        highs, lows = np.full((LEVELS, COLUMNS), np.inf), np.zeros((LEVELS, COLUMNS))
        place = np.ix_(np.arange(len(counts)), self._columns[columns])
        highs[place], lows[place] = counts[:, 0], counts[:, 1]
        self._usual = highs, lows

    def are_usual(self) -> bool:
        """Return whether bounds have been set, and every window so far is within them."""
        highs, lows = self._usual or (-1, 0)
        return bool((self._counts[:, 1] <= highs).all() and (self._counts[:, 2] >= lows).all())

    def records(self) -> tuple[Array, Array, Array, Array]:
        """Return the windows' lengths, how many there were, the extreme counts, and their stops.

        The axes are level, side (highest, then lowest) and column. The first two arrays vary by
        level only. A stop is the position at which the window with that count ends.
        """
        blocks = SMALLEST << np.arange(LEVELS)[:, None, None]
        covered = np.minimum(LEVEL_ENDS, self._end)[:, None, None]
        levels = np.count_nonzero(covered >= 2 * blocks)
        counts = self._counts[:levels, 1:, self._columns].astype(np.int64)
        stops = (self._places[:levels, :, self._columns] + 1) * blocks[:levels]
        return 2 * blocks[:levels], (covered // blocks)[:levels] - 1, counts, stops
