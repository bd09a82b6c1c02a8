"""A sliding buffer of the latest part of a stream, held as the arrays that it arrived in."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from rngtest.core.ranges import Array


class SlidingBuffer:
    """The latest array added from a stream, and at least `history` items before it.

    Positions count from the start of the stream, and `end` is the number of items so far. To avoid
    copying, arrays are joined only if they are small or a read spans them.
    """

    def __init__(self, history: int) -> None:
        self._pieces: deque[tuple[int, Array]] = deque()
        self._history, self.end = history, 0

    def add(self, units: Array) -> None:
        """Append the stream's next items, and drop the arrays that are no longer needed."""
        while len(self._pieces) > 1 and self._pieces[1][0] <= self.end - self._history:
            self._pieces.popleft()
        start, self.end = self.end, self.end + units.size
        if self._pieces and self._pieces[-1][1].size + units.size < 2**13:
            start, last = self._pieces.pop()
            units = np.concatenate([last, units])
        self._pieces.append((start, units))

    def read(self, start: int, stop: int) -> Array:
        """Return the items from position `start` up to `stop`, which must still be held."""
        parts = []
        for first, units in reversed(self._pieces):
            parts.append(units[max(start - first, 0) : max(stop - first, 0)])
            if first <= start:
                break
        return parts[0] if len(parts) == 1 else np.concatenate(parts[::-1])

    def windows(self, count: int, context: int) -> Iterator[tuple[int, int, int]]:
        """Yield up to two windows (start, first, stop) that cover the last `count` items.

        A window's new items are from `first` up to `stop`, and `start` is up to `context` items
        before them. Only the first window spans two arrays, so that little is copied.
        """
        first = self.end - count
        seam = min(first + context, self.end)
        yield max(first - context, 0), first, seam
        if seam < self.end:
            yield first, seam, self.end
