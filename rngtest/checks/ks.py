"""The Kolmogorov-Smirnov test of uniformity, on a sample as a whole and block by block."""

import numpy as np

from rngtest.causes.user_units import UserUnits
from rngtest.checks.base import SINGLE_VALUES, Check, Statistic
from rngtest.checks.options import integer
from rngtest.core.ranges import Array
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.stats.kolmogorov import distance, kolmogorov_tails, log_pelz_good

MIN_VALUES = 64
MIN_BLOCKS = 8


class KolmogorovSmirnov(Check):
    """Does the distribution of the values, as a whole and block by block, match the uniform?

    Catches: a smooth bias, such as a shifted mean or a missing end of the range. Over blocks, a
    drift or a too-even spread that cancels in the whole.

    Statistic: the greatest distance D between the empirical distribution function and the uniform
    one, which follows Kolmogorov's law for that many values. At the second level, the D of the
    blocks' own p-values.

    Holds: from 64 values, and 8 blocks. A narrow range is first made continuous with noise, so
    there are no ties.

    Source: Kolmogorov (1933); Knuth, TAOCP vol. 2, section 3.3.1; Simard and L'Ecuyer (2011).
    """

    test = "ks"
    options = (
        integer("sample", "how many values to keep, from the start", MIN_VALUES, 2**23, 2**20),
        integer("block", "values in a block at the second level", 256, 2**20, 1024),
    )

    def __init__(self, source: Source, sample: int, block: int) -> None:
        self._words, self._filled, self._block = np.empty(sample, np.uint32), 0, block
        self._aside = ", read as unsigned," * UserUnits.of(source).is_signed_word

    def feed(self, chunk: Chunk) -> None:
        words = chunk.part(0, self._words.size - self._filled).high
        self._words[self._filled : self._filled + words.size] = words
        self._filled += words.size

    def statistics(self) -> list[Statistic]:
        words = self._words[: self._filled]
        return [self._on_values(words), self._over_blocks(words)]

    def _on_values(self, words: Array) -> Statistic:
        if words.size < MIN_VALUES:
            return Statistic.too_little("ks", MIN_VALUES)
        d = float(distance(_sorted_fractions(words)))
        tails = kolmogorov_tails(d, words.size)
        symptom = (
            f"The {f'first {words.size:,} ' * (words.size == self._words.size)}values{self._aside} "
            f"are {'too evenly spaced' if tails.is_low else 'not uniform'}: their "
            f"Kolmogorov-Smirnov distance is {d:.2g}, where {0.87 / words.size**0.5:.2g} is usual."
        )
        return Statistic(
            "ks", d, words.size, tails.upper, tails, symptom=symptom, topic=SINGLE_VALUES
        )

    def _over_blocks(self, words: Array) -> Statistic:
        """Apply the test to the blocks' own p-values, which are independent and uniform."""
        block, blocks = self._block, words.size // self._block
        if blocks < MIN_BLOCKS:
            return Statistic.too_little("ks-blocks", MIN_BLOCKS * block)
        distances = distance(_sorted_fractions(words[: blocks * block].reshape(blocks, block)))
        d = float(distance(np.sort(np.exp(log_pelz_good(distances, block)))))
        tails = kolmogorov_tails(d, blocks)
        if tails.is_low:
            how = "fit the uniform with p-values too regular to be chance"
        else:
            usual = 0.8687 / block**0.5 - 1 / (6 * block)
            how = "are too evenly spread" if distances.mean() < usual else "are too unevenly spread"
        return Statistic(
            "ks-blocks",
            d,
            blocks,
            tails.upper,
            tails,
            note=f"blocks of {block:,}",
            symptom=f"Taken {block:,} at a time, the values {how}.",
        )


def _sorted_fractions(words: Array) -> Array:
    return np.asarray((np.sort(words) + 0.5) / 2**32)


CHECKS = [KolmogorovSmirnov]
