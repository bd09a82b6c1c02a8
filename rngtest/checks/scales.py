"""Test the Hamming weights of neighbouring blocks of bits for dependence, from bytes up."""

import functools
from dataclasses import replace

import numpy as np

from rngtest.checks.base import Check, Statistic
from rngtest.checks.shared.weight_windows import BOUNDS, LEVELS, WINDOWS, WeightWindows
from rngtest.core.notation import format_count
from rngtest.core.ranges import Array
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.sources.packing import WHOLE, Packer
from rngtest.stats import contrasts, special
from rngtest.stats.contrasts import STEP
from rngtest.stats.strongest import Strongest, best_of
from rngtest.stats.tails import Tails

_LEAST_WINDOWS = 2000
_WORD_LEVELS = 3
"""The levels whose blocks are under 64 bits, and so may differ by their place in a word."""


@functools.cache
def _outer_mass(level: int) -> float:
    """Return the chance that a block is light, which is also that of a heavy one."""
    half, bound = 4 << level, int(BOUNDS[level])
    return float(special.betainc(half + bound, half - bound + 1, 0.5))


class HammingScales(Check):
    """Does the number of 1 bits in a block depend on those before it, for blocks of any size?

    Catches: generators built of additions, shifts and rotations, in which bytes with few 1 bits
    lead to others, and those with a table, where a block's weight follows from that of blocks far
    back.

    Statistic: blocks of 8, 16, 32, ... 2^22 bits are each classed by their number of 1 bits as low,
    middle or high. Products of linear and quadratic contrasts of up to 11 neighbours are summed,
    and each sum is normal. The peak is the greatest of them. The spread is the least likely sum of
    their squares, among those of one degree, which is chi-square.

    Holds: for each size that has 8,000 blocks. Fewer blocks get shorter windows. The tails allow
    for all that was tried, and err on the safe side.

    Source: Blackman and Vigna (2022), for one size of block.
    """

    test = "hamming-scales"

    def __init__(self, source: Source) -> None:
        self._packer, self._windows = Packer(source.range, WHOLE), WeightWindows()

    def feed(self, chunk: Chunk) -> None:
        for words in self._packer.packed(chunk):
            self._windows.add(words.values.view(np.uint8))

    def windows(self, level: int) -> Array:
        """Return how often each pattern came, in windows as long as their number allows."""
        length = contrasts.longest_window(self._windows.window_count(level), _outer_mass(level))
        return self._windows.counts(level, min(max(length, STEP), WINDOWS[level]))

    def _strongest(self, level: int) -> list[Strongest]:
        """Return a level's peak and spread, each with the bits in a block first in its `detail`."""
        counts = self.windows(level)
        periods = [1, 2, 4] if level < _WORD_LEVELS else [1]
        terms = contrasts.terms_of(counts, _outer_mass(level))
        found = contrasts.strongest(terms, int(counts.sum()), periods)
        return [replace(each, detail=(8 << level, *each.detail)) for each in found]

    def statistics(self) -> list[Statistic]:
        if not self._packer.bits:
            return []
        blocks, seen = STEP * (_LEAST_WINDOWS + 2), self._windows.blocks
        if not (levels := [self._strongest(i) for i in range(LEVELS) if seen[i] >= blocks]):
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
            "symptom": f"The Hamming weights of {size}-bit blocks {how}.",
        }
        n = 8 * int(self._windows.blocks[0]) // found.detail[0]
        return Statistic.of(
            f"{self.test}-{name}", found.value, n, Tails.upper_only(found.log_p), **words
        )


CHECKS = [HammingScales]
