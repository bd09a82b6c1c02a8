"""Tests of the Hamming weight (the number of 1 bits) of a value, and of the xor of two."""

import math
from dataclasses import replace

import numpy as np
from numpy import uint64

from rngtest.causes.user_units import UserUnits
from rngtest.causes.wording import how_often
from rngtest.checks.base import SINGLE_VALUES, Check, Statistic
from rngtest.checks.options import integer
from rngtest.checks.shared.bit_fields import Recent, WholeWord
from rngtest.checks.shared.tabulated import fit
from rngtest.core.jit import count_ones, kernel, scratch
from rngtest.core.notation import format_expected, sentence_case, times
from rngtest.core.ranges import Array
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.stats.tails import Tails, log_sidak

_MIN_WEIGHTS = 4000


@kernel
def _count_weights(first: Array, second: Array, is_xor: bool, counts: Array) -> None:
    """Count the weights of `first`, or of `first` xor `second` if `is_xor`."""
    # Counting two weights at a time halves the increments.
    pairs, cells = scratch(65 * 65, np.uint32), scratch(1024, np.uint16)
    for i in range(pairs.size):
        pairs[i] = 0
    mask = ~uint64(0) if is_xor else uint64(0)
    whole = first.size - first.size % 2048
    for start in range(0, whole, 2048):
        a, b = first[start : start + 2048], second[start : start + 2048]
        for i in range(1024):
            one, other = a[i] ^ b[i] & mask, a[i + 1024] ^ b[i + 1024] & mask
            cells[i] = uint64(65) * count_ones(one) + count_ones(other)
        for i in range(1024):
            pairs[cells[i]] += 1
    for i in range(whole, first.size):
        counts[count_ones(first[i] ^ second[i] & mask)] += 1
    for i in range(65):
        for j in range(65):
            counts[i] += pairs[65 * i + j]
            counts[j] += pairs[65 * i + j]


class _Weights(Check):
    """Tests counts of Hamming weights against their binomial distribution, in three ways."""

    def __init__(self, source: Source, name: str, noun: str) -> None:
        """`noun` begins a symptom. It has a field for what the words are called."""
        self._word, self._name = WholeWord.of(source.range), name
        self._noun = sentence_case(noun.format(self._word.noun))
        self._counts = np.zeros(65, np.int64)

    def statistics(self) -> list[Statistic]:
        from rngtest.stats.binomial import fair_masses

        counts, masses = self._counts[: self._word.width + 1], fair_masses(self._word.width)
        whole = fit(self._name, counts, masses, 1, lambda weights: f"{self._noun} {weights} ones")
        if counts.sum() < _MIN_WEIGHTS or self._word.width < 8:
            return [whole]
        return [whole, self._variance(counts, masses), self._extremes(counts, masses)]

    def _variance(self, counts: Array, masses: Array) -> Statistic:
        """Test the variance of the weights about their known mean.

        For a weight w of b fair bits, (2 w - b)^2 has mean b and variance 2 b (b - 1). The tails of
        the sum of those terms, standardised, come from a saddlepoint approximation with a
        continuity correction. The value is the ratio of the variance to the expected one.
        """
        from rngtest.stats.saddlepoint import log_sum_at_least

        n, width = int(counts.sum()), self._word.width
        unit = math.sqrt(2 * width * (width - 1))
        scores = ((2 * np.arange(width + 1) - width) ** 2 - width) / unit
        total, half_step = float(counts @ scores), 2 / unit
        lower, upper = (
            log_sum_at_least(s * total - half_step, n, s * scores, masses) for s in (-1, 1)
        )
        ratio = 1 + total * unit / width / n
        symptom = (
            f"{self._noun.removesuffix(' with')} have a number of ones whose variance is "
            f"{ratio:.6g} times what it should be."
        )
        return Statistic.of(
            f"{self._name}-variance", ratio, n, Tails(lower, upper), symptom=symptom
        )

    def _extremes(self, counts: Array, masses: Array) -> Statistic:
        """Test for too many of the rarest weights, which the chi-square test lumps together.

        The number of weights at or beyond a threshold is binomial. The count most in excess is
        taken, over the thresholds in the outer third at each end, and its tail is corrected for
        their number.
        """
        from rngtest.stats.binomial import log_at_least, log_likelihood_ratio

        n, depths = int(counts.sum()), self._word.width // 3
        seen = np.concatenate([np.cumsum(end)[:depths] for end in (counts, counts[::-1])])
        expected = np.tile(np.cumsum(masses)[:depths], 2)
        worst = int(np.argmax(log_likelihood_ratio(seen, n * expected, n) * (seen > n * expected)))
        tails = Tails.upper_only(
            log_sidak(log_at_least(int(seen[worst]), n, expected[worst]), seen.size)
        )
        weight = (
            f"{worst} or fewer"
            if worst < depths
            else f"{self._word.width + depths - worst} or more"
        )
        symptom = (
            f"{self._noun} {weight} ones come {times(seen[worst])} "
            f"where {format_expected(n * expected[worst])} are expected."
        )
        return Statistic.of(f"{self._name}-extremes", int(seen[worst]), n, tails, symptom=symptom)


class HammingWeight(_Weights):
    """Does a value have as many 1 bits as it should?

    Catches: bits of one word that agree or disagree too often.

    Statistic: a value's Hamming weight, which is its number of 1 bits, is binomial. Pearson's
    chi-square tests their counts, a saddlepoint approximation their variance, and the binomial law
    the count of the lowest or highest weights.

    Holds: with 1000 / sqrt(cells) values expected in each cell. The test of extremes errs on the
    safe side.

    Source: L'Ecuyer and Simard (1999).
    """

    test = "hamming-weight"

    def __init__(self, source: Source) -> None:
        super().__init__(source, self.test, "{} with")
        self._units = UserUnits.of(source)

    def statistics(self) -> list[Statistic]:
        return [replace(found, topic=SINGLE_VALUES) for found in super().statistics()]

    def _extremes(self, counts: Array, masses: Array) -> Statistic:
        """Name the value of all zeros or of all ones, if it is most of the extreme count."""
        found, is_full = super()._extremes(counts, masses), bool(counts[-1] > counts[0])
        count, size = int(counts[-is_full]), self._units.range.size
        if not self._word.is_exact or not 2 * count > (found.value or 0) >= count:
            return found
        place = self._units.places(np.array([(size - 1) * is_full], np.uint64))
        text = how_often(self._units.named(int(place[0])), count, int(counts.sum()), 1 / size)
        return replace(found, symptom=f"{sentence_case(text)}.", is_plain=True)

    def feed(self, chunk: Chunk) -> None:
        words = self._word.words(chunk)
        _count_weights(words, words, False, self._counts)


class HammingXor(_Weights):
    """Does a value differ from its neighbour in as many bits as it should?

    Catches: weak mixing, as when a counter goes through a hash with a poor avalanche.

    Statistic: as for `hamming-weight`, on x[n] xor x[n - lag]. For a perfect source those are
    independent and uniform, although they share values.

    Holds: as for `hamming-weight`.

    Source: the avalanche criterion of Webster and Tavares (1985).
    """

    test = "hamming-xor"
    options = (integer("lag", "the distance within a pair", 1, 2**20, 1, repeats=True),)

    def __init__(self, source: Source, lag: int) -> None:
        super().__init__(source, f"hamming-xor-lag{lag}", f"Xors of {{}} {lag:,} apart with")
        self._lag, self._recent = lag, Recent(lag)

    def feed(self, chunk: Chunk) -> None:
        words, lag = self._word.words(chunk), self._lag
        for segment in (np.concatenate([self._recent.values, words[:lag]]), words):
            if segment.size > lag:
                _count_weights(segment[lag:], segment[:-lag], True, self._counts)
        self._recent.add(words)


CHECKS = [HammingWeight, HammingXor]
