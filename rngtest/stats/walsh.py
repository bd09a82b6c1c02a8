"""The Walsh-Hadamard transform: the balance of every xor of some bits."""

import numpy as np

from rngtest.core.jit import kernel
from rngtest.core.ranges import Array


@kernel
def _transform(table: Array) -> Array:
    """One bit at a time, in turn from table to table, so that each loop vectorises."""
    half, spare, done = table.size // 2, np.empty_like(table), 1
    while done < table.size:
        zeros, ones = table[:half], table[half:]
        for i in range(half):
            spare[2 * i], spare[2 * i + 1] = zeros[i] + ones[i], zeros[i] - ones[i]
        table, spare, done = spare, table, 2 * done
    return table


def balances(counts: Array) -> Array:
    """Return, for each mask, how many more patterns have an even parity under it than an odd."""
    return _transform(counts.astype(np.int64))
