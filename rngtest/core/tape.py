"""The latest part of a stream, held as the pieces that it came in."""

from collections import deque
from collections.abc import Iterator

import numpy as np

from rngtest.core.ranges import Array


class Tape:
    """The latest piece of a stream, and `reach` units before it. It copies nothing until asked."""

    def __init__(self, reach: int) -> None:
        self._pieces: deque[tuple[int, Array]] = deque()
        self._reach, self.end = reach, 0

    def add(self, units: Array) -> None:
        while len(self._pieces) > 1 and self._pieces[1][0] <= self.end - self._reach:
            self._pieces.popleft()
        start, self.end = self.end, self.end + units.size
        if self._pieces and self._pieces[-1][1].size < 2**12:
            start, last = self._pieces.pop()
            units = np.concatenate([last, units])
        self._pieces.append((start, units))

    def read(self, start: int, stop: int) -> Array:
        parts = []
        for first, units in reversed(self._pieces):
            parts.append(units[max(start - first, 0) : max(stop - first, 0)])
            if first <= start:
                break
        return parts[0] if len(parts) == 1 else np.concatenate(parts[::-1])

    def windows(self, count: int, context: int) -> Iterator[tuple[int, int, int]]:
        """Cover the last `count` units: a start with context, a first new unit, and a stop.

        Only the first window spans two pieces, so that little is copied.
        """
        first = self.end - count
        seam = min(first + context, self.end)
        yield max(first - context, 0), first, seam
        if seam < self.end:
            yield first, seam, self.end
