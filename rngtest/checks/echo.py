"""Test whether equal values are followed, at some lag, by values that are close to each other."""

import math

import numpy as np
from numpy import uint32

from rngtest.causes.echoes import Prediction
from rngtest.causes.user_units import UserUnits
from rngtest.checks.base import Check, Statistic
from rngtest.checks.options import integer
from rngtest.checks.shared.bit_fields import Recent, View
from rngtest.checks.shared.sorting import sort
from rngtest.core.jit import kernel
from rngtest.core.notation import plural, times
from rngtest.core.ranges import Array
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.stats.tails import Tails, log_sidak

_MIN_PAIRS = 16
_CLOSE = 1 / 16
"""The probability that two uniform values are within 1/32 of each other, around a circle."""


def _indexed_keys(words: Array, bits: int) -> Array:
    """Return keys with a word's leading bits at the top, and its index at the bottom."""
    keys = np.arange(words.size, dtype="<u8")
    np.bitwise_and(words, 2**32 - 2 ** (32 - bits), out=keys.view("<u4")[1::2])
    return keys


@kernel
def _count_close(words: Array, firsts: Array, seconds: Array, close: Array) -> None:
    """For each lag, count the pairs of places whose values that lag later are close."""
    for pair in range(firsts.size):
        after_first, after_second = words[firsts[pair] + 1 :], words[seconds[pair] + 1 :]
        for lag in range(close.size):
            close[lag] += uint32(after_first[lag] - after_second[lag] + uint32(2**27)) < 2**28


class Echo(Check):
    """When a value comes twice, does what follows it come twice too?

    Catches: a value that one earlier value nearly fixes, as in a multiply-with-carry generator with
    a lag of thousands. It names the lag.

    Statistic: for pairs of equal values, and for each lag, how many have successors within 1/32
    of each other. The statistic is the greatest of those counts, each of which is binomial.

    Holds: from 16 pairs, which takes about 500,000 values of 32 bits. It errs on the safe side.

    Source: the birthday problem; the binomial law.
    """

    test = "echo"
    accumulates = False
    options = (
        integer("reach", "the longest lag", 1, 2**20, 2**16),
        integer("pairs", "how many", _MIN_PAIRS, 2**14, 256),
    )

    def __init__(self, source: Source, reach: int, pairs: int) -> None:
        self._pairs, self._name = pairs, self.test + f"-{pairs}" * (pairs != 256)
        self._units = UserUnits.of(source)
        self._bits, self._max_lag = min(source.range.bits, 32), reach
        self._leading = View.of("high", source.range).phrase(self._bits)
        self._recent = Recent(2 * math.isqrt(pairs << self._bits) + 2 * pairs + reach)

    def feed(self, chunk: Chunk) -> None:
        self._recent.add(chunk.high)

    def _equal_pairs(self, words: Array) -> tuple[Array, Array]:
        """Return the indices of the first and the second members of pairs of equal values.

        The earliest pairs are taken, so that the choice does not depend on what follows them.
        """
        keys = sort(_indexed_keys(words, self._bits))
        leads = keys.view(np.uint32)[1::2]
        equal = np.flatnonzero(leads[1:] == leads[:-1])
        firsts, seconds = ((keys[equal + i] & 2**32 - 1).astype(np.int64) for i in (0, 1))
        earliest = np.argsort(seconds)[: self._pairs]
        return firsts[earliest], seconds[earliest]

    def statistics(self) -> list[Statistic]:
        from rngtest.stats.binomial import log_at_least

        words = self._recent.values
        close = np.zeros(min(self._max_lag, words.size // 4), np.int32)
        firsts, seconds = self._equal_pairs(words[: words.size - close.size])
        needed = math.ceil(8 * 2 ** (self._bits / 2)) + 512
        if words.size < needed:
            return [Statistic.too_little(self._name, needed)]
        if (n := firsts.size) < _MIN_PAIRS:
            return [Statistic(self._name, note="too few values came twice")]
        _count_close(words, firsts, seconds, close)
        lag, most = int(np.argmax(close)) + 1, int(close.max())
        tails = Tails.upper_only(log_sidak(log_at_least(most, n, _CLOSE), close.size))
        symptom = (
            f"After {n} pairs of values with the same {self._leading}, the values "
            f"{plural(lag, 'step')} later were close {times(most)}, "
            f"where {n * _CLOSE:.0f} are expected."
        )
        claims = (Prediction(lag, self._units),)
        details = {"note": f"lag {lag:,}", "symptom": symptom, "claims": claims}
        return [Statistic.of(self._name, most, n, tails, **details)]


CHECKS = [Echo]
