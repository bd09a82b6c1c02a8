"""Test that each bit of a value is 1 half of the time."""

import numpy as np
from numpy import uint64

from rngtest.causes.user_units import UserUnits
from rngtest.charts.counts import observed_vs_expected
from rngtest.checks.base import MIN_VALUES, SINGLE_VALUES, Check, Statistic
from rngtest.checks.shared.bit_fields import WholeWord
from rngtest.checks.shared.columns import BIT_OF_COLUMN, LANES, MOST_WORDS, count_columns
from rngtest.core.jit import converted, kernel, load, reinterpreted, scratch, store
from rngtest.core.notation import format_share
from rngtest.core.ranges import Array
from rngtest.results.cause import Chart
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.stats.tails import tails_of_greatest


@kernel
def _count_each_bit(words: Array, ones: Array) -> None:
    """Add the number of ones in each bit position to `ones`, in the order of `BIT_OF_COLUMN`."""
    sums, whole = scratch(8, uint64), words.size - words.size % LANES
    for start in range(0, whole, MOST_WORDS):
        count_columns(words, start, min(MOST_WORDS, whole - start), sums)
        store(
            ones,
            0,
            load(ones, 0, 64) + converted(reinterpreted(load(sums, 0, 8), np.uint8), np.int64),
        )
    for word in words[whole:]:
        for column in range(64):
            ones[column] += np.int64(word >> uint64(BIT_OF_COLUMN[column]) & uint64(1))


class BitFrequency(Check):
    """Is each bit 1 half of the time?

    Catches: a stuck or biased bit, which it names.

    Statistic: the count of the commoner value in the most biased bit. Each bit's count is
    binomial, and the bits are independent.

    Holds: exactly, from 64 values.

    Source: the binomial law.
    """

    test = "bit-frequency"

    def __init__(self, source: Source) -> None:
        self._word, self._ones, self._n = WholeWord.of(source.range), np.zeros(64, np.int64), 0
        units = UserUnits.of(source)
        less = units.least * (not units.is_signed_word)
        self._counted_from = " of a value's place in the range" * bool(
            less or units.labels or units.are_fractions
        )

    def feed(self, chunk: Chunk) -> None:
        words = self._word.words(chunk)
        self._n += words.size
        columns, each = np.zeros(64, np.int64), 8 // words.itemsize
        whole = words.size - words.size % each
        _count_each_bit(words[:whole].view(np.uint64), columns)
        _count_each_bit(words[whole:].astype(np.uint64), columns)
        self._ones[: 64 // each] += columns[BIT_OF_COLUMN].reshape(each, -1).sum(axis=0)

    def statistics(self) -> list[Statistic]:
        from rngtest.stats.binomial import majority_tails

        n, ones = self._n, self._ones[: self._word.width]
        if n < MIN_VALUES:
            return [Statistic.too_little(self.test, MIN_VALUES)]
        commoner = np.maximum(ones, n - ones)
        bit = int(np.argmax(commoner))
        tails = tails_of_greatest(majority_tails(int(commoner[bit]), n), ones.size)
        share = format_share(ones[bit] / n, 0.5)
        symptom = f"Bit {bit}{self._counted_from} is 1 in {share} of the {n:,} {self._word.noun}."
        if tails.is_low:
            symptom = "Every bit is 1 more nearly half of the time than chance allows."
        is_plain = self._word.is_exact and not tails.is_low
        words = {"note": f"bit {bit}", "symptom": symptom, "topic": SINGLE_VALUES}

        def chart() -> Chart:
            caption = f"How often each bit{self._counted_from} is 1, in {n:,} values."
            axes = "bit, from the lowest", "share of 1s"
            return observed_vs_expected("each bit", caption, axes, ones / n, 0.5, 0.5 / n**0.5)

        value = int(commoner[bit])
        return [
            Statistic.of(self.test, value, n, tails, is_plain=is_plain, evidence=chart, **words)
        ]


CHECKS = [BitFrequency]
