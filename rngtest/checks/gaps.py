"""Gap tests: the waiting times between visits to one cell, and to every 16-bit value at once."""

import math

import numpy as np
from numpy import uint32, uint64

from rngtest.checks.base import Check, Statistic
from rngtest.checks.options import choice, integer
from rngtest.checks.shared.bit_fields import ENDS, View, WholeWord
from rngtest.checks.shared.tabulated import Tabulated, fit
from rngtest.core.jit import kernel, scratch
from rngtest.core.ranges import Array
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.stats.tails import Tails, log_sidak, poisson_tails

_EXACT_GAPS, _COARSE_SHIFT, _LONGEST = 2**13, 9, 2**19
"""Gaps are counted one by one, then 512 to a cell, and from 2^19 together."""
_SLICE = 2**23
_1, _2, _3 = uint64(1), uint64(2), uint64(3)


@kernel
def _count_gaps(words: Array, mask: int, waited: int, counts: Array) -> int:
    """Count the gaps between words that have no bit of the mask set.

    `waited` is the number of words since the last such word. Return its new value.
    """
    visits, longest = scratch(1025, np.int64), counts.size - 1
    for start in range(0, words.size, 1024):
        block, found = words[start : start + 1024], 0
        for i in range(block.size):
            visits[uint64(found)] = i
            found += not block[i] & uint32(mask)
        last = -1 - waited
        for i in range(found):
            counts[uint64(min(visits[i] - last - 1, longest))] += 1
            last = visits[i]
        waited = block.size - 1 - last
    return waited


class Gap(Tabulated):
    """Are the waits between visits to one cell as long as they should be?

    Catches: dependence at a fixed lag, as in lagged Fibonacci and subtract-with-borrow generators.

    Statistic: Pearson's chi-square on the number of values between those whose b high or low bits
    are zero. The gaps are independent and geometric.

    Holds: with 1000 / sqrt(cells) gaps expected in each cell. Cells are merged until that is so.

    Source: Knuth, TAOCP vol. 2, section 3.3.2, test C.
    """

    test = "gap"
    options = (ENDS, integer("cell_bits", "b: the cell is 2^-b wide", 1, 10, 3, repeats=True))

    def __init__(self, source: Source, bits: str, cell_bits: int) -> None:
        view, p = View.of(bits, source.range), 2.0**-cell_bits
        masses = p * (1 - p) ** np.arange(24 << cell_bits)
        masses[-1] /= p
        subject = f"Between values with {view.phrase(cell_bits)} zero, gaps of {{}}"
        super().__init__(f"gap-{cell_bits}bit{view.suffix}", masses, 1 / p, subject, view.topic)
        self._view, self._waited = view, 0
        self._mask = 2**cell_bits - 1 << view.shift(cell_bits)

    def feed(self, chunk: Chunk) -> None:
        self._waited = _count_gaps(self._view.words(chunk), self._mask, self._waited, self.counts)


@kernel
def _count_all_gaps(symbols: Array, now: int, last: Array, counts: Array) -> None:
    """Count the gap since each symbol's last visit.

    `now` is the position of `symbols[0]` in the stream, and `last` has each symbol's latest
    position.
    """
    gaps = scratch(2048, uint32)
    for start in range(0, symbols.size, 2048):
        block, time = symbols[start : start + 2048], uint32(now + start)
        whole = block.size - block.size % 4
        for i in range(0, whole, 4):  # Reading ahead, no read waits on a write.
            at = uint64(i)
            for symbol in (block[at], block[at + _1], block[at + _2], block[at + _3]):
                gaps[at], last[symbol] = last[symbol], time + at
                at += _1
        for i in range(whole, block.size):
            gaps[i], last[block[i]] = last[block[i]], time + i
        for i in range(block.size):
            gap = min(uint32(time + uint32(i) - gaps[i] - uint32(1)), uint32(_LONGEST))
            coarse = uint32(_EXACT_GAPS - (_EXACT_GAPS >> _COARSE_SHIFT)) + (gap >> _COARSE_SHIFT)
            gaps[i] = min(gap, coarse)
        for i in range(block.size):
            counts[gaps[i]] += 1


class AllGaps(Check):
    """For every 16-bit value at once, are the waits between its visits right?

    Catches: values that return too seldom or too often at some lag, and a state small enough that
    a long run begins to use it up.

    Statistic: each 16-bit piece gives the gap since its last visit, which is geometric. Pearson's
    chi-square tests the gaps in 32 cells and in 1,024. The most extreme single gap up to 8,192 is
    tested against the Poisson law.

    Holds: from 2^20 pieces. The first 2^19 only record each value's last visit. The gaps' sum is
    fixed, which takes a degree of freedom from the lower tail; the upper one errs on the safe side.

    Source: Knuth, TAOCP vol. 2, section 3.3.2, test C, for all cells together.
    """

    test = "gap16"
    options = (choice("bits", "the pieces: all of a word's, or one end", "whole", "high", "low"),)

    def __init__(self, source: Source, bits: str) -> None:
        self._word, self._bits, self._name = WholeWord.of(source.range), bits, f"gap16-{bits}"
        width = self._word.width
        is_own = width >= 16 and source.range.is_nearly_whole_bits
        self._piece = "noise-padded " * (not is_own) + "16-bit piece"
        self._pieces = width // 16 if bits == "whole" and width in (32, 64) else 1
        starts = np.append(np.arange(_EXACT_GAPS), np.arange(_EXACT_GAPS, _LONGEST + 1, 512))
        self._masses = -np.diff(np.exp(starts * math.log1p(-(2.0**-16))), append=0)
        self._starts, self._counts = starts, np.zeros(starts.size, np.int64)
        self._last, self._now = np.zeros(2**16, np.uint32), 0

    def _symbols(self, chunk: Chunk) -> Array:
        if self._pieces > 1:
            kind = f"<u{2 * self._pieces}"
            return self._word.words(chunk).astype(kind, copy=False).view("<u2")
        return (chunk.high >> 16 if self._bits == "high" else chunk.low).astype(np.uint16)

    def feed(self, chunk: Chunk) -> None:
        symbols = self._symbols(chunk)
        while symbols.size:
            is_counted = self._now > _LONGEST
            size = _SLICE if is_counted else _LONGEST + 1 - self._now
            counts = np.zeros(self._counts.size, np.uint32)
            _count_all_gaps(symbols[:size], self._now, self._last, counts)
            self._counts += counts * is_counted
            self._now += min(size, symbols.size)
            symbols = symbols[size:]

    def statistics(self) -> list[Statistic]:
        if self._now < 2 * _LONGEST:
            return [Statistic.too_little(self._name, 2 * _LONGEST // self._pieces)]
        return [self._fit(32), self._fit(1024), self._spike()]

    def _fit(self, cells: int) -> Statistic:
        """Return Pearson's chi-square on the gaps, in up to `cells` bins of similar probability."""
        levels = np.cumsum(self._masses) - self._masses
        firsts = np.unique(
            np.searchsorted(levels, np.arange(cells) / cells).clip(0, levels.size - 1)
        )
        counts, masses = (np.add.reduceat(x, firsts) for x in (self._counts, self._masses))

        def subject(cell: str) -> str:
            gap = self._starts[firsts[int(cell.split()[0].replace(",", ""))]]
            return f"Between returns of a {self._piece}, gaps from about {gap:,}"

        return fit(f"{self._name}-{cells}", counts, masses, 1, subject, lost_degrees=1)

    def _spike(self) -> Statistic:
        """Test the single gap length whose count is furthest from its expected count.

        Each length is rare, so its count is nearly Poisson. The smaller tail is corrected for both
        sides of every length.
        """
        n = int(self._counts.sum())
        counts, expected = self._counts[:_EXACT_GAPS], n * self._masses[:_EXACT_GAPS]
        scores = np.sqrt(counts) - np.sqrt(expected)
        gap = int(np.argmax(np.abs(scores)))
        one = poisson_tails(int(counts[gap]), expected[gap])
        tails = Tails.upper_only(log_sidak(min(one.log_lower, one.log_upper), 2 * _EXACT_GAPS))
        symptom = (
            f"A {self._piece} returns exactly {gap + 1:,} pieces later {counts[gap]:,} times, "
            f"where {expected[gap]:,.0f} are expected."
        )
        name, note = f"{self._name}-spike", f"lag {gap + 1:,}"
        return Statistic.of(name, int(counts[gap]), n, tails, note=note, symptom=symptom)


CHECKS = [Gap, AllGaps]
