"""The Walsh-Hadamard transform, which gives the bias of the xor of every subset of some bits."""

import numpy as np

from rngtest.core.jit import kernel
from rngtest.core.ranges import Array


@kernel
def _transform_bit(table: Array, out: Array) -> None:
    """Transform the top bit of the index, and make it the lowest, in a loop that vectorises."""
    half = table.size // 2
    for i in range(half):
        zero, one = table[i], table[np.uint64(half + i)]
        out[np.uint64(2 * i)], out[np.uint64(2 * i + 1)] = zero + one, zero - one


def balances(counts: Array) -> Array:
    """Return, for each mask, how many more patterns have even parity under it than odd parity.

    `counts[x]` is how often the pattern of bits x occurred, and its length is a power of two. If n
    patterns are independent and uniform, the result for each mask but 0 is a sum of n fair signs.
    """
    table, spare = counts.astype(np.int64), np.empty(counts.size, np.int64)
    for _ in range(counts.size.bit_length() - 1):
        _transform_bit(table, spare)
        table, spare = spare, table
    return table
