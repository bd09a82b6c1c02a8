"""The birthday spacings test: count equal gaps between the sorted cell numbers of tuples."""

import functools

import numpy as np

from rngtest.charts.counts import one_count
from rngtest.checks.base import Check, Statistic
from rngtest.checks.options import integer
from rngtest.checks.shared.bit_fields import ENDS, Decimator, View, WholeWord
from rngtest.checks.shared.keys import KeyBatches
from rngtest.checks.shared.sorting import count_repeats, sort
from rngtest.core.notation import tuple_noun
from rngtest.core.ranges import Array
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.stats.occupancy import expected_equal_spacings
from rngtest.stats.tails import poisson_tails

_MIN_CELL_BITS = 24


class BirthdaySpacings(Check):
    """Are the spacings between sorted tuples as varied as they should be?

    Catches: a lattice, even a fine one, and lagged Fibonacci generators. Taken with a step, it
    catches the low bits of generators that work modulo a power of two.

    Statistic: n non-overlapping tuples are numbered by their cells, of which there are about n^3 /
    16, and sorted. The number of spacings that equal an earlier one, over all such batches, follows
    the Poisson law.

    Holds: from one batch, with 2^24 cells or more and 256 n^2 at least. The mean is corrected for
    three equal spacings.

    Source: Marsaglia (1985); L'Ecuyer and Simard (2001).
    """

    test = "birthday-spacings"
    options = (
        ENDS,
        integer("k", "values in a tuple", 1, 32, 2, repeats=True),
        integer("cell_bits", "at most 2^this cells", _MIN_CELL_BITS, 64, 48, repeats=True),
        integer("step", "take every this-many-th value", 1, 2**30, 1, repeats=True),
    )

    def __init__(self, source: Source, bits: str, k: int, cell_bits: int, step: int) -> None:
        self._view, self._k, self._step = View.of(bits, source.range), k, step
        self._name = f"birthday-{k}d-{cell_bits}bit{self._view.suffix}" + f"-step{step}" * (
            step > 1
        )
        word = WholeWord.of(source.range)
        is_wide = min(word.width, cell_bits // k) > 32
        each = min(max(cell_bits // k, 1), word.width if is_wide else self._view.width)
        shift = (word.width - each) * self._view.from_top if is_wide else self._view.shift(each)
        self._words = word.words if is_wide else self._view.words
        self._cell_bits = k * each
        self._points = int(min(2 ** ((self._cell_bits + 4) / 3), 2 ** (self._cell_bits / 2 - 4)))
        self._decimator, self._keys = Decimator(step), KeyBatches(k, shift, each, self._points)
        self._batches = self._equal = 0

    def feed(self, chunk: Chunk) -> None:
        if self._cell_bits >= _MIN_CELL_BITS:
            for keys in self._keys.completed(self._words(self._decimator.taken(chunk))):
                self._equal += count_repeats(self._spacings(keys))
                self._batches += 1

    def _spacings(self, keys: Array) -> Array:
        """Return the gaps between the sorted keys, overwriting the keys.

        The gaps are taken around a circle, so that all n have the same distribution. The keys are
        moved to the top of the word, so that the subtraction wraps.
        """
        keys <<= np.uint64(64 - self._cell_bits)
        ordered = sort(keys)
        return np.diff(ordered, prepend=ordered[-1:])

    def statistics(self) -> list[Statistic]:
        if self._cell_bits < _MIN_CELL_BITS:
            return [Statistic(self._name, note=f"a tuple has only {self._cell_bits} bits")]
        if not self._batches:
            return [Statistic.too_little(self._name, self._points * self._k * self._step)]
        expected = self._batches * expected_equal_spacings(self._points, 2**self._cell_bits)
        tails = poisson_tails(self._equal, expected)
        apart = f" of values {self._step:,} apart" * (self._step > 1)
        symptom = (
            f"By their {self._view.end} bits, {tuple_noun(self._k)}{apart} are spaced "
            f"{'too unevenly' if tails.is_low else 'too regularly'}: "
            f"{self._equal:,} equal spacings within batches, where {expected:,.0f} are expected."
        )
        note, n = (
            f"2^{self._cell_bits} cells, {expected:.4g} expected",
            self._batches * self._points,
        )
        evidence = functools.partial(one_count, "equal spacings", self._equal, expected)
        words = {"note": note, "symptom": symptom, "evidence": evidence}
        return [Statistic.of(self._name, self._equal, n, tails, **words)]


CHECKS = [BirthdaySpacings]
