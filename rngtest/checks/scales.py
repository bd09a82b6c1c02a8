"""The weights of neighbouring blocks of bits, from bytes up."""

import functools
import math
from dataclasses import replace

import numpy as np
from numpy import int16, int32, uint8, uint32

from rngtest.checks.base import Check, Statistic
from rngtest.checks.shared.counting import Counts, tally
from rngtest.core.jit import kernel
from rngtest.core.notation import format_count
from rngtest.core.ranges import Array
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.sources.packing import WHOLE, Packer
from rngtest.stats import contrasts, special
from rngtest.stats.contrasts import STEP
from rngtest.stats.strongest import Strongest, best_of
from rngtest.stats.tails import Tails

_LEVELS = 20
_WINDOWS = [11] * 8 + [8] * (_LEVELS - 8)
_STARTS = np.cumsum([0, *(3**window for window in _WINDOWS)])
_BOUNDS = np.array([round(math.sqrt(8 << level) / 4 + 0.5) for level in range(_LEVELS)], np.int16)
"""A block is light or heavy if its weight is this far from half: about half a deviation."""
_SLICE, _BATCH = 2**16, 2**11
_LEAST_WINDOWS = 2000
_WORD_LEVELS = 3
"""Smaller blocks than a word of 64 bits may differ by their place in it."""


@kernel
def _weigh_bytes(octets: Array, weights: Array) -> None:
    for i in range(octets.size):
        x = uint8(octets[i] - (octets[i] >> uint8(1) & uint8(0x55)))
        x = uint8((x & uint8(0x33)) + (x >> uint8(2) & uint8(0x33)))
        weights[i] = int16(uint8(x + (x >> uint8(4))) & uint8(15)) - int16(4)


@kernel
def _join_pairs(pairs: Array, sums: Array) -> None:
    for i in range(pairs.size):
        total = int32(int16(pairs[i]) + (pairs[i] >> int32(16)))
        sums[i] = min(max(total, int32(-32767)), int32(32767))


@kernel
def _classify(weights: Array, bound: int, classes: Array) -> None:
    light, heavy = int16(-bound), int16(bound)
    for i in range(weights.size):
        classes[i] = uint8(weights[i] > light) + uint8(weights[i] >= heavy)


@kernel
def _number_windows(fours: Array, oldest_weight: int, cells: Array) -> None:
    """A product's top byte reads a word's four classes, or its last three, in base 3."""
    four, three, top, weight = (
        uint32(0x1B090301),
        uint32(0x090301),
        uint32(24),
        uint32(oldest_weight),
    )
    oldest, middle, newest = fours, fours[1:], fours[2:]
    for i in range(cells.size):
        early = uint32((uint32((oldest[i] & uint32(0xFFFFFF00)) * three) >> top) * weight)
        early += uint32((uint32(middle[i] * four) >> top) * uint32(81))
        cells[i] = early + (uint32(newest[i] * four) >> top)


@kernel
def _count_levels(
    octets: Array, seen: Array, held: Array, last: Array, counts: Array, wraps: Array
) -> None:
    """`seen` counts each level's blocks. `held` has those short of a step, and `last` two steps."""
    weights, sums = np.empty(_SLICE + 8, np.int16), np.empty(_SLICE + 8, np.int16)
    fours, cells = np.empty(_BATCH + 2, np.uint32), np.empty(_BATCH, np.uint32)
    for start in range(0, octets.size, _SLICE):
        size = min(_SLICE, octets.size - start)
        _weigh_bytes(octets[start : start + size], weights[seen[0] % STEP :])
        for level in range(_LEVELS):
            before, step = seen[level] % STEP, seen[level] // STEP
            seen[level] += size
            steps, table = (before + size) // STEP, slice(_STARTS[level], _STARTS[level + 1])
            for i in range(STEP - 1):
                if i < before:
                    weights[i] = held[level, i]
                held[level, i] = weights[STEP * steps + i]
            for first in range(0, steps, _BATCH):
                count = min(_BATCH, steps - first)
                fours[0], fours[1] = last[level, 0], last[level, 1]
                batch = weights[STEP * first : STEP * (first + count)]
                _classify(batch, _BOUNDS[level], fours[2:].view(np.uint8))
                _number_windows(fours, 3**8 * (table.stop - table.start > 3**8), cells[:count])
                tally(cells[max(2 - step - first, 0) : count], counts[table], wraps[table])
                last[level, 0], last[level, 1] = fours[count], fours[count + 1]
            if not steps or level + 1 == _LEVELS:
                break
            _join_pairs(weights[: STEP * steps].view(np.int32), sums[seen[level + 1] % STEP :])
            weights, sums, size = sums, weights, 2 * steps


@functools.cache
def _outer_mass(level: int) -> float:
    """Return the chance that a block is light, which is also that of a heavy one."""
    half, bound = 4 << level, int(_BOUNDS[level])
    return float(special.betainc(half + bound, half - bound + 1, 0.5))


class HammingScales(Check):
    """Does the number of 1 bits in a block depend on those before it, for blocks of any size?

    Catches: generators built of additions, shifts and rotations, which carry light bytes forward,
    and those with a table, where a block's weight follows from that of blocks far back.

    Statistic: blocks of 8, 16, 32, ... 2^22 bits are each light, middling or heavy. Products of
    linear and quadratic contrasts of up to 11 neighbours are summed, and each sum is normal. The
    peak is the greatest of them. The spread is the least likely sum of their squares, among those
    of one degree, which is chi-square.

    Holds: for each size that has 8,000 blocks. Fewer blocks get shorter windows. The tails allow
    for all that was tried, and err on the safe side.

    Source: Blackman and Vigna (2022), for one size of block.
    """

    test = "hamming-scales"

    def __init__(self, source: Source) -> None:
        self._packer = Packer(source.range, WHOLE)
        self._seen = np.zeros(_LEVELS, np.int64)
        self._held, self._last = (
            np.zeros((_LEVELS, STEP), np.int16),
            np.zeros((_LEVELS, 2), np.uint32),
        )
        self._counts = Counts(_STARTS[-1])

    def feed(self, chunk: Chunk) -> None:
        for words in self._packer.packed(chunk):
            octets = words.values.view(np.uint8)
            tables = self._counts.short, self._counts.wraps
            _count_levels(octets, self._seen, self._held, self._last, *tables)

    def windows(self, level: int) -> Array:
        """Return how often each pattern came, in windows as long as their number allows."""
        n, table = int(self._seen[level]) // STEP - 2, slice(_STARTS[level], _STARTS[level + 1])
        length = min(contrasts.longest_window(n, _outer_mass(level)), _WINDOWS[level])
        shape = -1, 3 ** max(length, STEP)
        return self._counts.totals(n, lambda t: t[table].reshape(shape).sum(0, dtype=np.int64))

    def _strongest(self, level: int) -> list[Strongest]:
        counts = self.windows(level)
        periods = [1, 2, 4] if level < _WORD_LEVELS else [1]
        terms = contrasts.terms_of(counts, _outer_mass(level))
        found = contrasts.strongest(terms, int(counts.sum()), periods)
        return [replace(each, detail=(8 << level, *each.detail)) for each in found]

    def statistics(self) -> list[Statistic]:
        if not self._packer.bits:
            return []
        blocks = STEP * (_LEAST_WINDOWS + 2)
        if not (levels := [self._strongest(i) for i in range(_LEVELS) if self._seen[i] >= blocks]):
            return [Statistic.too_little(f"{self.test}-peak", 8 * blocks // self._packer.bits)]
        peak, spread = (best_of(found) for found in zip(*levels, strict=True))
        lags = ", ".join(map(str, peak.detail[2:]))
        how = f"and of those {lags} before form some patterns too often" if lags else "are uneven"
        return [
            self._statistic("peak", peak, f"lags 0{', ' * bool(lags)}{lags}", how),
            self._statistic(
                "spread", spread, f"degree {spread.detail[1]}", "form some patterns too often"
            ),
        ]

    def _statistic(self, name: str, found: Strongest, note: str, how: str) -> Statistic:
        size = format_count(found.detail[0])
        words = {
            "note": f"{size} bits, {note}",
            "symptom": f"The weights of {size}-bit blocks {how}.",
        }
        n = 8 * int(self._seen[0]) // found.detail[0]
        return Statistic.of(
            f"{self.test}-{name}", found.value, n, Tails.upper_only(found.log_p), **words
        )


CHECKS = [HammingScales]
