"""The parts of a stream that a run keeps, so that claims can be tried on them."""

import functools
from collections import deque
from dataclasses import dataclass

import numpy as np

from rngtest.core.ranges import Array, joined

STRETCH_VALUES = 2**20

_PROBE_VALUES, _PROBE_GAP, _PROBES = 32, 2**18, 2**15
_BLOCKS, _BLOCK_CASES = 32, 128


@dataclass(frozen=True)
class Stretch:
    """Successive values."""

    values: Array
    start: int = 0
    """The index of the first in its stream."""

    def __len__(self) -> int:
        return len(self.values)

    def part(self, start: int, stop: int) -> "Stretch":
        return Stretch(self.values[start:stop], self.start + start)

    def some_starts(self, reach: int) -> Array:
        """A few thousand places, from all over it, that have `reach` values after them."""
        room = len(self) - reach
        if room <= _BLOCKS * _BLOCK_CASES:
            return np.arange(max(room, 0))
        ends = np.arange(1, _BLOCKS + 1) * room // _BLOCKS
        return np.asarray((ends[:, None] - np.arange(_BLOCK_CASES, 0, -1)).ravel())

    @functools.cached_property
    def census(self) -> tuple[Array, Array]:
        """The different values, in order, and how often each comes."""
        ordered = np.sort(self.values)
        firsts = np.flatnonzero(np.append(True, ordered[1:] != ordered[:-1]))
        return ordered[firsts], np.diff(firsts, append=len(self))

    def shuffled(self, turn: int = 0) -> "Stretch":
        """The same values in a random order, which is the same in every run."""
        if turn not in self._shuffles:
            rng = np.random.default_rng([turn, self.start, len(self)])
            self._shuffles[turn] = Stretch(rng.permutation(self.values), self.start)
        return self._shuffles[turn]

    @functools.cached_property
    def _shuffles(self) -> dict[int, "Stretch"]:
        return {}

    @functools.cached_property
    def evened(self) -> Array:
        """Uniform numbers in the same order as the values, with ties broken at random.

        If the values are independent then these are exactly so, whatever the values' law.
        """
        rng, n = np.random.default_rng([self.start, len(self)]), len(self)
        mixed = rng.permutation(n)
        uniforms = np.empty(n)
        uniforms[mixed[np.argsort(self.values[mixed])]] = np.sort(rng.random(n))
        return uniforms


@dataclass(frozen=True)
class Kept:
    """The whole of a short stream, or the start and the end of a long one."""

    pieces: tuple[Stretch, ...]
    probes: tuple[Stretch, ...] = ()
    """A few values from each of many places between, by which a long cycle is known again."""

    @classmethod
    def whole(cls, values: Array) -> "Kept":
        return cls((Stretch(values),))

    @property
    def end(self) -> int:
        """How many values the stream had."""
        return self.pieces[-1].start + len(self.pieces[-1])

    def apart(self, reach: int = 0) -> tuple[Stretch, ...]:
        """Two stretches with no case in common, where a case looks `reach` values back."""
        if len(self.pieces) > 1:
            return self.pieces
        if reach not in self._halves:
            (whole,), middle = self.pieces, (len(self.pieces[0]) + reach) // 2
            self._halves[reach] = (
                whole.part(0, middle),
                whole.part(max(middle - reach, 0), self.end),
            )
        return self._halves[reach]

    @functools.cached_property
    def _halves(self) -> dict[int, tuple[Stretch, ...]]:
        return {}


class Keeper:
    """Holds on to the first and the last values of a stream. It copies nothing until asked."""

    def __init__(self) -> None:
        self._first: list[Array] = []
        self._last: deque[Array] = deque()
        self._probes: deque[Stretch] = deque(maxlen=_PROBES)
        self._seen = self._in_last = 0

    def add(self, values: Array) -> None:
        self._probe(values)
        room = max(STRETCH_VALUES - self._seen, 0)
        self._seen += len(values)
        if room:
            self._first.append(values[:room])
        if len(rest := values[room:]):
            self._last.append(rest)
            self._in_last += len(rest)
            while self._in_last - len(self._last[0]) >= STRETCH_VALUES:
                self._in_last -= len(self._last.popleft())

    def _probe(self, values: Array) -> None:
        seen = self._seen
        for start in range(seen - seen % _PROBE_GAP, seen + len(values), _PROBE_GAP):
            if len(part := values[max(start - seen, 0) : max(start + _PROBE_VALUES - seen, 0)]):
                begun = [self._probes.pop().values] if start < seen else []
                self._probes.append(Stretch(np.concatenate([*begun, part]), start))

    def kept(self) -> Kept:
        if self._seen <= 2 * STRETCH_VALUES:
            return Kept.whole(joined([*self._first, *self._last]))
        last = Stretch(joined(self._last)[-STRETCH_VALUES:], self._seen - STRETCH_VALUES)
        return Kept((Stretch(joined(self._first)), last), tuple(self._probes))
