"""Each value less, or xor, the one a fixed lag before.

For a perfect source these are independent and uniform too. Many generators hide a weak core under
a counter, and at a lag of 2^k the low k bits of a counter cancel.
"""

from collections.abc import Iterator

import numpy as np

from rngtest.core.ranges import ValueRange
from rngtest.core.tape import Tape
from rngtest.sources.chunks import Chunk, to_chunk

OPERATIONS = {"minus": np.subtract, "xor": np.bitwise_xor}


class Differences:
    def __init__(self, value_range: ValueRange, operation: str, lag: int) -> None:
        self._is_exact = value_range.is_whole_bits
        self.range = ValueRange.of_bits(value_range.bits if self._is_exact else 32)
        """A range that is no power of two gives its leading 32 bits."""
        self._operation, self._lag, self._words = OPERATIONS[operation], lag, Tape(lag)

    def taken(self, chunk: Chunk) -> Iterator[Chunk]:
        words, lag = self._words, self._lag
        start = max(words.end, lag)
        words.add(chunk.values if self._is_exact else chunk.high)
        if start < words.end:
            later, earlier = words.read(start, words.end), words.read(start - lag, words.end - lag)
            values = self._operation(later, earlier)
            if self.range.bits < 8 * values.itemsize:
                values &= self.range.size - 1
            yield to_chunk(values, self.range, start)
