"""Knuth's runs, poker, coupon collector, permutation and maximum-of-t tests."""

import math

import numpy as np
from numpy import uint32, uint64

from rngtest.causes.user_units import UserUnits
from rngtest.checks.options import integer
from rngtest.checks.shared.bit_fields import ENDS, Grouper, View
from rngtest.checks.shared.tabulated import Tabulated
from rngtest.core.jit import count_ones, kernel
from rngtest.core.ranges import Array
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk

_LONGEST_RUN = 14
_MAXIMUM_BITS = 12
_SYMBOL_BITS = integer("symbol_bits", "there are 2^this symbols", 2, 6, 4, repeats=True)


def _as_ordered(source: Source) -> str:
    """Return an aside on how the order of a chunk's high words differs from that of the values."""
    ways = {"noise-padded": source.range.bits < 24, "unsigned": UserUnits.of(source).is_signed_word}
    return f" ({' and '.join(filter(ways.get, ways))})" * any(ways.values())


def _occupancies(symbols: int, draws: int) -> Array:
    """Return a table whose row n has the probability of each number of symbols seen in n draws."""
    rows, share = np.zeros((draws + 1, symbols + 1)), np.arange(symbols + 1) / symbols
    rows[0, 0] = 1
    for n in range(draws):
        rows[n + 1] = rows[n] * share + np.roll(rows[n] * (1 - share), 1)
    return rows


@kernel
def _count_runs(words: Array, state: Array, counts: Array) -> None:
    """Count rising runs by length. `state` has the open run's length and the last word."""
    length, previous = state[0], state[1]
    for i in range(words.size):
        ends = (length > 0) & (words[i] <= previous)
        counts[uint64(min(length, _LONGEST_RUN))] += ends
        length, previous = (length + 1) * (not ends), words[i]
    state[0], state[1] = length, previous


class Runs(Tabulated):
    """Do the values climb for as long as they should?

    Catches: a trend, or a correlation in the order of successive values.

    Statistic: Pearson's chi-square on the lengths of rising runs. The value that ends a run is
    dropped, so the runs are independent, and one has length k with chance k / (k + 1)!.

    Holds: with 1000 / sqrt(cells) runs expected in each cell. Cells are merged until that is so.

    Source: Knuth, TAOCP vol. 2, section 3.3.2, test G and exercise 14.
    """

    test = "runs"

    def __init__(self, source: Source) -> None:
        masses = [k / math.factorial(k + 1) for k in range(_LONGEST_RUN)]
        masses.append(1 / math.factorial(_LONGEST_RUN))
        subject = f"Rising runs{_as_ordered(source)} of length {{}}"
        super().__init__(self.test, np.array(masses), math.e, subject)
        self._state = np.zeros(2, np.int64)

    def feed(self, chunk: Chunk) -> None:
        _count_runs(chunk.high, self._state, self.counts)


@kernel
def _count_hands(words: Array, size: int, shift: int, bits: int, counts: Array) -> None:
    """Count the hands of `size` words by how many different symbols they hold."""
    for start in range(0, words.size, size):
        seen = uint64(0)
        for word in words[start : start + size]:
            seen |= uint64(1) << (word >> uint32(shift) & uint32((1 << bits) - 1))
        counts[count_ones(seen)] += 1


class Poker(Tabulated):
    """Does a hand of values hold as many different symbols as it should?

    Catches: symbols that cluster or avoid each other over a short stretch.

    Statistic: Pearson's chi-square on the number of different symbols in each hand of d values, on
    d symbols.

    Holds: with 1000 / sqrt(cells) hands expected in each cell. Cells are merged until that is so.

    Source: Knuth, TAOCP vol. 2, section 3.3.2, test D.
    """

    test = "poker"
    options = (ENDS, _SYMBOL_BITS)

    def __init__(self, source: Source, bits: str, symbol_bits: int) -> None:
        view, d = View.of(bits, source.range), 2**symbol_bits
        subject = f"By their {view.phrase(symbol_bits)}, hands of {d} with {{}} different symbols"
        super().__init__(f"poker-{d}{view.suffix}", _occupancies(d, d)[d], d, subject, view.topic)
        self._view, self._bits, self._groups = view, symbol_bits, Grouper(d)

    def feed(self, chunk: Chunk) -> None:
        for words in self._groups.whole_groups(self._view.words(chunk)):
            _count_hands(
                words, 2**self._bits, self._view.shift(self._bits), self._bits, self.counts
            )


@kernel
def _count_collections(words: Array, shift: int, bits: int, state: Array, counts: Array) -> None:
    """Count complete sets of symbols by how many words they took.

    `state` has the mask of the symbols in the open set, and its length so far.
    """
    seen, length, full = state[0], state[1], ~uint64(0) >> uint64(64 - (1 << bits))
    for word in words:
        seen |= uint64(1) << (word >> uint32(shift) & uint32((1 << bits) - 1))
        length += uint64(1)
        if seen == full or length == counts.size - 1:
            counts[length] += 1
            seen = length = uint64(0)
    state[0], state[1] = seen, length


class CouponCollector(Tabulated):
    """Does it take as long as it should to see every symbol?

    Catches: symbols that take turns, or stay away too long.

    Statistic: Pearson's chi-square on the lengths of the successive stretches that complete a set
    of d symbols. A stretch is cut off at 16 d values.

    Holds: with 1000 / sqrt(cells) stretches expected in each cell. Cells are merged until that is
    so.

    Source: Knuth, TAOCP vol. 2, section 3.3.2, test E.
    """

    test = "coupon-collector"
    options = (ENDS, _SYMBOL_BITS)

    def __init__(self, source: Source, bits: str, symbol_bits: int) -> None:
        view, d = View.of(bits, source.range), 2**symbol_bits
        masses = np.diff(_occupancies(d, 16 * d - 1)[:, d], prepend=0, append=1)
        subject = f"By their {view.phrase(symbol_bits)}, full sets that take {{}} values"
        name = f"coupon-{d}{view.suffix}"
        super().__init__(name, masses, d * (math.log(d) + 1), subject, view.topic)
        self._view, self._bits, self._state = view, symbol_bits, np.zeros(2, np.uint64)

    def feed(self, chunk: Chunk) -> None:
        shift = self._view.shift(self._bits)
        _count_collections(self._view.words(chunk), shift, self._bits, self._state, self.counts)


@kernel
def _count_orders(words: Array, t: int, counts: Array) -> None:
    for start in range(0, words.size, t):
        code = 0  # The Lehmer code: how many later members are smaller than each.
        for i in range(t - 1):
            code *= t - i
            for j in range(i + 1, t):
                code += words[uint64(start + j)] < words[uint64(start + i)]
        counts[uint64(code)] += 1


class Permutation(Tabulated):
    """Does each order of t values come equally often?

    Catches: a relation that fixes the order of a few values, as the Fibonacci sequence does.

    Statistic: Pearson's chi-square on the t! orders of non-overlapping t-tuples.

    Holds: with 1000 / sqrt(cells) tuples expected in each cell. Orders that begin alike are merged
    until that is so.

    Source: Knuth, TAOCP vol. 2, section 3.3.2, test F.
    """

    test = "permutation"
    options = (integer("t", "values in a tuple", 2, 8, 5, repeats=True),)

    def __init__(self, source: Source, t: int) -> None:
        masses = np.full(math.factorial(t), 1 / math.factorial(t))
        subject = (
            f"Of the {masses.size:,} orders of {t} values{_as_ordered(source)}, those numbered {{}}"
        )
        super().__init__(f"permutation-{t}", masses, t, subject)
        self._t, self._groups = t, Grouper(t)

    def feed(self, chunk: Chunk) -> None:
        for words in self._groups.whole_groups(chunk.high):
            _count_orders(words, self._t, self.counts)


@kernel
def _count_maxima(words: Array, t: int, counts: Array) -> None:
    for start in range(0, words.size, t):
        greatest = uint32(0)
        for word in words[start : start + t]:
            greatest = max(greatest, word)
        counts[greatest >> uint32(32 - _MAXIMUM_BITS)] += 1


class Maximum(Tabulated):
    """Is the greatest of t values as great as it should be?

    Catches: large values that cluster or keep apart.

    Statistic: Pearson's chi-square on the greatest of each non-overlapping t-tuple, in 4,096 cells.
    Its distribution function is u^t.

    Holds: with 1000 / sqrt(cells) tuples expected in each cell. Cells are merged until that is so.

    Source: Knuth, TAOCP vol. 2, section 3.3.2, test H.
    """

    test = "maximum"
    options = (integer("t", "values in a tuple", 2, 64, 6, repeats=True),)

    def __init__(self, source: Source, t: int) -> None:
        masses = np.diff(np.linspace(0, 1, 2**_MAXIMUM_BITS + 1) ** t)
        subject = f"Maxima of {t} values{_as_ordered(source)} in cells {{}} of 4,096"
        super().__init__(f"maximum-of-{t}", masses, t, subject)
        self._t, self._groups = t, Grouper(t)

    def feed(self, chunk: Chunk) -> None:
        for words in self._groups.whole_groups(chunk.high):
            _count_maxima(words, self._t, self.counts)


CHECKS = [Runs, Poker, CouponCollector, Permutation, Maximum]
