"""Count, for each of the 64 bit positions, how many words have that bit set."""

import numpy as np

from rngtest.core.jit import kernel, lane_sum, load
from rngtest.core.ranges import Array

LANES, MOST_WORDS = 4, 224
"""The words in a vector, and the most that one call may count, since a count must fit in a byte."""
BIT_OF_COLUMN = np.arange(64).reshape(8, 8).T.ravel()
"""The bit position that each byte of the sums counts. The permutation is its own inverse."""

_NIBBLES, _LOW_HALVES = 0x1111111111111111, 0x0F0F0F0F0F0F0F0F
_GROUP = 8 * LANES


@kernel
def count_columns(words: Array, start: int, size: int, sums: Array) -> None:
    """Count each bit's ones in the `size` words from `start`, into the eight words of `sums`.

    Byte j of `sums[k]` gets the count of bit 8 j + k. `size` is a multiple of `LANES`, and at most
    `MOST_WORDS`.
    """
    s0 = s1 = s2 = s3 = s4 = s5 = s6 = s7 = zero = load(words, start, LANES) & 0
    for first in range(start, start + size, _GROUP):
        a = b = c = d = zero
        for at in range(first, min(first + _GROUP, start + size), LANES):
            x = load(words, at, LANES)
            a, b = a + (x & _NIBBLES), b + (x >> 1 & _NIBBLES)
            c, d = c + (x >> 2 & _NIBBLES), d + (x >> 3 & _NIBBLES)
        s0, s4 = s0 + (a & _LOW_HALVES), s4 + (a >> 4 & _LOW_HALVES)
        s1, s5 = s1 + (b & _LOW_HALVES), s5 + (b >> 4 & _LOW_HALVES)
        s2, s6 = s2 + (c & _LOW_HALVES), s6 + (c >> 4 & _LOW_HALVES)
        s3, s7 = s3 + (d & _LOW_HALVES), s7 + (d >> 4 & _LOW_HALVES)
    sums[0], sums[1], sums[2], sums[3] = lane_sum(s0), lane_sum(s1), lane_sum(s2), lane_sum(s3)
    sums[4], sums[5], sums[6], sums[7] = lane_sum(s4), lane_sum(s5), lane_sum(s6), lane_sum(s7)
