"""Tests for linear relations over GF(2): within one bit's sequence, and among several bits."""

import math
from collections import Counter

import numpy as np

from rngtest.causes.recurrences import Linear
from rngtest.causes.user_units import UserUnits
from rngtest.checks.base import MIN_VALUES, Check, Statistic
from rngtest.checks.options import choice, integer
from rngtest.checks.shared.bit_fields import Grouper, Recent, WholeWord
from rngtest.checks.shared.tabulated import fit
from rngtest.core.notation import plural
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.stats.tails import Tails, tails_of_greatest
from rngtest.theory import gf2

_CERTAIN_SHORTFALL = 24
"""A recurrence is offered as a cause if its degree falls short of n / 2 by more than this."""
_LOG_2 = math.log(2)


def complexity_tails(length: int, n: int) -> Tails:
    """Return the exact tails of n / 2 - L, where L = `length` is the linear complexity of n bits.

    Of all 2^n sequences, one has complexity 0 and 2^min(2 L - 1, 2 (n - L)) have complexity L, so
    each tail is a geometric sum.
    """

    def log_at_most(k: int) -> float:
        if 2 * k <= n:
            return math.log((2 ** (2 * k + 1) + 1) // 3) - n * _LOG_2
        return math.log1p(-math.exp(log_at_least(k + 1))) if k < n else 0.0

    def log_at_least(k: int) -> float:
        if 2 * k > n:
            return math.log((4 ** (n - k + 1) - 1) // 3) - n * _LOG_2
        return math.log1p(-math.exp(log_at_most(k - 1))) if k else 0.0

    return Tails(log_at_least(length), log_at_most(length))


class LinearComplexity(Check):
    """Does any bit follow a linear recurrence over GF(2)?

    Catches: shift registers, xorshift generators and the Mersenne Twister, and the lowest bits of
    many others. It gives the degree, up to half of the length, and the bits that obey it.

    Statistic: how far the shortest recurrence that fits a bit's last n values falls short of n / 2,
    for the bit where it falls furthest. Its law is known exactly. The plateau is the longest
    stretch that the recurrence so far predicts, which shows one that holds only for a while.

    Holds: from 64 values, exactly. The plateau's tail is a bound.

    Source: Massey (1969); Rueppel (1986).
    """

    test = "linear-complexity"
    accumulates = False
    tries_word_sizes = True
    options = (
        integer("length", "n", MIN_VALUES, 2**22, 2**15, repeats=True),
        choice("bits", "every bit, or the lowest two, the middle and the top", "all", "some"),
    )

    def __init__(self, source: Source, length: int, bits: str) -> None:
        self._word, self._recent = WholeWord.of(source.range), Recent(length)
        self._name, width = f"linear-complexity-{length}", self._word.width
        self._units = UserUnits.of(source)
        some = sorted({0, min(1, width - 1), width // 2, width - 1})
        self._bits = list(range(width)) if bits == "all" else some

    def feed(self, chunk: Chunk) -> None:
        self._recent.add(self._word.words(chunk))

    def _profile(self, bit: int, n: int) -> tuple[int, int, int]:
        """Return a bit's linear complexity, longest run of right predictions, and degree then."""
        bits = (self._recent.values[-n:] >> bit).astype(np.uint8) & 1
        return gf2.linear_profile(gf2.packed(bits), n)

    def statistics(self) -> list[Statistic]:
        n = self._recent.values.size
        if n < MIN_VALUES:
            return [Statistic.too_little(self._name, MIN_VALUES)]
        profiles = {bit: self._profile(bit, n) for bit in self._bits}
        length, bit = min((profile[0], bit) for bit, profile in profiles.items())
        tails = tails_of_greatest(complexity_tails(length, n), len(self._bits))
        symptom = (
            f"In a stretch of {n:,} {self._word.noun}, bit {bit} has linear complexity {length:,} "
            f"where {n // 2:,} is expected."
        )
        # A stuck bit has a recurrence of degree 0 or 1, and must not hide that of another.
        degree, linear = min(((p[0], b) for b, p in profiles.items() if p[0] > 1), default=(n, 0))
        claims = (Linear(linear, degree, self._units),) * (degree < n // 2 - _CERTAIN_SHORTFALL)
        note = f"bit {bit}: {length:,}"
        words = {"note": note, "symptom": symptom, "claims": claims, "topic": "linearity"}
        return [
            Statistic.of(self._name, n / 2 - length, n, tails, **words),
            self._plateau(profiles, n),
        ]

    def _plateau(self, profiles: dict[int, tuple[int, int, int]], n: int) -> Statistic:
        """Test the longest run of bits that the shortest recurrence so far predicted.

        For a perfect source each prediction is right with probability 1/2, so a run of r from a
        given start has probability 2^-r. A run starts at the first bit or after a wrong prediction,
        and the p-value is bounded by 2^-r times the expected number of starts.
        """
        bit = max(profiles, key=lambda bit: profiles[bit][1])
        _, run, degree = profiles[bit]
        starts = len(profiles) * (1 + (n - run) / 2)
        symptom = (
            f"For {run:,} {self._word.noun} in a row, bit {bit} obeys a linear recurrence of "
            f"degree {degree:,} over GF(2)."
        )
        if degree < 2:
            symptom = f"Bit {bit} stays the same for {run:,} {self._word.noun} in a row."
        words = {"note": f"bit {bit}", "symptom": symptom, "topic": "linearity"}
        tails = Tails.upper_only(math.log(starts) - run * _LOG_2)
        return Statistic.of(f"{self._name}-plateau", run, n, tails, **words)


class MatrixRank(Check):
    """Do square matrices of bits have the rank that they should?

    Catches: a linear relation over GF(2) among the bits of a row, even where no single bit is
    linear.

    Statistic: each row holds the bits of successive values. The greatest shortfall in rank has an
    exact law. Over many matrices, Pearson's chi-square also tests the shortfalls' counts.

    Holds: exactly, from one matrix.

    Source: Marsaglia and Tsay (1985).
    """

    test = "matrix-rank"
    options = (
        integer("size", "rows and columns", 8, 2**15, 256, repeats=True),
        integer("low_bits", "take this many of each 32 bits", 1, 32, 32, repeats=True),
    )

    def __init__(self, source: Source, size: int, low_bits: int) -> None:
        self._word, self._size = WholeWord.of(source.range), size
        self._name = f"matrix-rank-{size}" + f"-low{low_bits}" * (low_bits < 32)
        self._bits = [bit for bit in range(self._word.width) if bit % 32 < low_bits]
        self._per_row = -(-size // len(self._bits))
        self._groups, self._shortfalls = Grouper(self._per_row * size), Counter[int]()

    def feed(self, chunk: Chunk) -> None:
        size = self._size
        for words in self._groups.whole_groups(self._word.words(chunk)):
            rows = gf2.gathered(words.reshape(-1, self._per_row), np.array(self._bits), size)
            matrices = rows.reshape(-1, size, rows.shape[-1])
            self._shortfalls.update(size - gf2.rank(matrix, size) for matrix in matrices)

    def statistics(self) -> list[Statistic]:
        size, n = self._size, self._shortfalls.total()
        if not n:
            return [Statistic.too_little(self._name, max(self._per_row * size, MIN_VALUES))]
        masses, worst = gf2.log_deficiency_masses(size), max(self._shortfalls)
        lower, upper = (
            min(np.logaddexp.reduce(m), 0) for m in (masses[: worst + 1], masses[worst:])
        )
        symptom = f"A {size:,} by {size:,} matrix of bits has rank {size - worst:,}."
        tails, note = tails_of_greatest(Tails(lower, upper), n), plural(n, "trial")
        words = {"note": note, "symptom": symptom, "topic": "linearity"}
        found = [Statistic.of(self._name, worst, n, tails, **words)]
        counts = np.bincount(list(self._shortfalls), list(self._shortfalls.values()), size + 1)
        subject = f"Matrices of {size} by {size} bits whose rank falls short by {{}}".format
        whole = fit(
            f"{self._name}-counts", counts.astype(int), np.exp(masses), 1, subject, "linearity"
        )
        return found + [whole] * bool(whole.tails)


CHECKS = [LinearComplexity, MatrixRank]
