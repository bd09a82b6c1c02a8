"""Find a lagged Fibonacci relation: each value the sum, difference or xor of two earlier ones."""

from dataclasses import replace

import numpy as np
from numpy import uint64

from rngtest.causes import residuals
from rngtest.causes.recurrences import FORMS, Lags
from rngtest.causes.user_units import UserUnits
from rngtest.checks.base import Check, Statistic
from rngtest.checks.options import choice, integer
from rngtest.checks.shared.bit_fields import Recent
from rngtest.core.jit import kernel
from rngtest.core.notation import format_expected, plural
from rngtest.core.ranges import Array
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.stats.tails import Tails

_SUM, _DIFFERENCE, _NEGATED_SUM, _XOR = range(4)
_TRIED, _SCORED, _TESTED = 3, 48, 1024
"""Lags are proposed at `_TRIED` places, and scored on the `_SCORED` values before each. The best
pair is tested on up to `_TESTED` later values, which the search has not seen."""
_MIN_VALUES, _MIN_BITS = 256, 8
_NARROW_REACH, _NARROW_SCORED = 640, 384
"""In a narrow range, the longest lag, and the number of values on which each pair is scored."""


@kernel
def _second_term(value: int, first: int, form: int, mask: int) -> int:
    """Return the second term that gives `value` from `first`, under the operation `form`."""
    if form == _XOR:
        return value ^ first
    return (
        value - first if form == _SUM else value + first if form == _DIFFERENCE else -value - first
    ) & mask


@kernel
def _matches(
    x: Array, start: int, stop: int, r: int, s: int, form: int, bits: int, slack: int
) -> int:
    """Count the n in a range for which x[n - r] and x[n - s] give x[n], to within `slack`."""
    mask, count = (1 << bits) - 1, 0
    for n in range(start, stop):
        wanted = _second_term(x[uint64(n)], x[uint64(n - r)], form, mask)
        count += (wanted - x[uint64(n - s)] + slack) & mask <= 2 * slack
    return count


def _search(x: Array, form: int, bits: int, slack: int) -> tuple[int, int, int]:
    """Return (fits, r, s): the lags r and s that fit most of the last few values, and how many.

    For each r, a hash table of the values gives the lags s at which the second term occurs.
    """
    shift = max(bits - 18, (2 * slack).bit_length())
    latest, earlier = np.full(2 ** (bits - shift), -1, np.int32), np.empty(x.size, np.int32)
    return _search_with(latest, earlier, shift, x, form, bits, slack)


@kernel
def _search_with(
    latest: Array, earlier: Array, shift: int, x: Array, form: int, bits: int, slack: int
) -> tuple[int, int, int]:
    """Find the two lags that fit best, chaining values by their bits from `shift` up.

    `latest` and `earlier` are room for the heads and the links of the chains.
    """
    mask = (1 << bits) - 1
    for i in range(x.size):
        earlier[i], latest[x[i] >> shift] = latest[x[i] >> shift], i
    best = (0, 2, 1)
    for n in range(x.size - _TRIED * 7, x.size, 7):
        start, budget = n - _SCORED, 8 * x.size  # A stuck source matches everywhere.
        for r in range(1, start):
            wanted = _second_term(x[n], x[uint64(n - r)], form, mask)
            low, high = ((wanted - slack) & mask) >> shift, ((wanted + slack) & mask) >> shift
            for side in range(1 + (low != high)):
                i = int(latest[high if side else low])
                while i > _SCORED and budget:
                    s, budget = n - i, budget - 1
                    if s > 0 and s != r and (wanted - x[uint64(i)] + slack) & mask <= 2 * slack:
                        fits = _matches(x, start, n, r, s, form, bits, slack)
                        if fits > best[0]:
                            best = (fits, r, s)
                    i = int(earlier[uint64(i)])
    return best


def _strongest_triple(x: Array, modulus: int, reach: int) -> tuple[tuple[int, int], int]:
    """Return the lags and the form whose residuals are the least uniform, modulo `modulus`.

    With z = exp(2 pi i h x / modulus), the Fourier coefficient of a residual at frequency h is a
    mean product of three z. For each first lag, one transform gives it at every second lag. A sum
    that wraps round half of the time may cancel it at h = 1 or at h = 2, but not at both.
    """
    from scipy.fft import fft, ifft

    best, scored, lags = (0.0, (2, 1), 0), x.size - reach, np.arange(1, reach + 1)
    for h in range(1, min(modulus // 2, 2) + 1):
        z = np.exp(2j * np.pi * (h * x % modulus) / modulus).astype(np.complex64)
        terms = {1: z, -1: z.conj()}
        for form, (first, second) in enumerate(residuals.SIGNS[: 3 if modulus > 2 else 1]):
            earlier = np.lib.stride_tricks.sliding_window_view(terms[first], scored)[-2::-1]
            spectra = fft((z[reach:] * earlier).conj(), x.size).conj() * fft(terms[second])
            sizes = np.abs(ifft(spectra)[:, reach - 1 :: -1])
            sizes[lags - 1, lags - 1] = 0
            r, s = (int(i) + 1 for i in np.unravel_index(np.argmax(sizes), sizes.shape))
            pair = (r, s) if form == _DIFFERENCE else (max(r, s), min(r, s))
            best = max(best, (float(sizes[r - 1, s - 1]), pair, form))
    return best[1:]


class LagRelation(Check):
    """Is each value the sum, difference or xor of two earlier ones?

    Catches: lagged Fibonacci, subtract-with-borrow and shift-register generators, with lags up to
    2^17, also under an added counter. It names the lags and the operation.

    Statistic: a search of the differences between values finds the two lags that fit best, give or
    take a carry. The statistic is how many of the next 1,024 fit that one relation, which for a
    perfect source is binomial. A range that is under 8 bits, or is no power of two, may hold the
    remainders or the leading digits of such a generator. There a second search finds the lags whose
    residuals, modulo the range, favour a few values, and later residuals with those are counted.

    Holds: exactly, from 256 values. Narrow values limit the lags: to 2^13 for 16 bits, and to 640
    in the second search.

    Source: Knuth, TAOCP vol. 2, section 3.2.2; Marsaglia and Zaman (1991).
    """

    test = "lag-relation"
    accumulates = can_be_retested = False
    tries_word_sizes = True
    options = (
        choice("bits", "the leading 32 bits, or the low 32 or 16", "high", "low", "low16"),
        integer("reach", "the longest lag", 64, 2**20, 2**17),
    )

    def __init__(self, source: Source, bits: str, reach: int) -> None:
        self._view, self._name = bits, self.test + f"-{bits}" * (bits != "high")
        self._bits = min(source.range.bits, 16 if bits == "low16" else 32)
        self._is_redundant = bits != "high" and self._bits == source.range.bits
        self._size = min(reach, 2 ** (self._bits // 2 + 5)) + 2 * _SCORED + _TESTED
        self._recent, self._units = Recent(self._size), UserUnits.of(source)
        span, self._reach = source.range, min(reach, _NARROW_REACH)
        is_word = span.is_nearly_whole_bits and span.bits >= _MIN_BITS
        self._is_narrow = bits == "high" and span.bits <= 32 and not is_word
        self._values = Recent(self._reach + _NARROW_SCORED + _TESTED)

    def feed(self, chunk: Chunk) -> None:
        if self._is_narrow:
            self._values.add(chunk.values)
        if self._view == "high":
            self._recent.add(chunk.high[-self._size :] >> 32 - self._bits)
        else:
            self._recent.add(chunk.low[-self._size :] & np.uint32(2**self._bits - 1))

    def statistics(self) -> list[Statistic]:
        if self._is_redundant:
            return []
        if self._bits < _MIN_BITS:
            return [self._of_residuals()]
        words = self._of_words()
        if not self._is_narrow:
            return [words]
        narrow = self._of_residuals()
        if (words.value or 0) < 0.9 * (words.n or 0):  # The residuals may account for the rest.
            words = replace(words, claims=narrow.claims + words.claims)
        return [words, narrow]

    def _of_residuals(self) -> Statistic:
        """Count the last residuals that are among those which the earlier ones favoured.

        Given all earlier values, a residual is uniform, so the count is binomial.
        """
        from rngtest.stats.binomial import count_tails

        name, size = f"{self._name}-narrow", self._units.range.size
        x = self._values.values.astype(np.int64)
        if x.size < _MIN_VALUES:
            return Statistic.too_little(name, _MIN_VALUES)
        searched = x[: min(2 * x.size // 3, self._reach + _NARROW_SCORED)]
        reach = min(max(searched.size // 3, searched.size - _NARROW_SCORED), self._reach)
        lags, form = _strongest_triple(searched, size, reach)
        n, found = x.size - searched.size, residuals.residuals(x, lags, form, size)
        favoured = residuals.favoured(found[:-n], size)
        fits, chance = int(np.isin(found[-n:], favoured).sum()), favoured.size / size
        symptom = (
            f"In a stretch of {n:,} values, {residuals.formula(lags, form)} keeps to "
            f"{favoured.size} of the remainders by {size:,} in {plural(fits, 'case')}, where "
            f"{format_expected(n * chance)} are expected."
        )
        claims = (residuals.FewResiduals(lags, form, self._units),)
        words = {"note": f"lags {max(lags):,} and {min(lags):,}", "symptom": symptom}
        tails = Tails.upper_only(count_tails(fits, n, chance).log_upper)
        return Statistic.of(name, fits, n, tails, claims=claims, **words)

    def _of_words(self) -> Statistic:
        from rngtest.stats.binomial import count_tails
        from rngtest.theory.hyperplanes import bits_in_use

        x = self._recent.values.astype(np.int64)
        if x.size < _MIN_VALUES:
            return Statistic.too_little(self._name, _MIN_VALUES)
        bits, n = max(bits_in_use(x, self._bits), _MIN_BITS), min(_TESTED, x.size // 4)
        # Second differences are free of an added constant or counter, and still independent.
        steps = [np.diff(x, 2) % 2**bits] * _XOR + [x[2:] ^ x[1:-1]]
        slacks = [12 if bits > 24 else 2] * _XOR + [0]
        (_, r, s), form = max(
            ((_search(steps[form][:-n], form, bits, slacks[form]), form) for form in range(4)),
            key=lambda found: found[0][0],
        )
        fits = _matches(steps[form], x.size - 2 - n, x.size - 2, r, s, form, bits, slacks[form])
        tails = Tails.upper_only(count_tails(fits, n, (2 * slacks[form] + 1) / 2**bits).log_upper)
        lags = (s, r) if form == _DIFFERENCE else (max(r, s), min(r, s))
        symptom = (
            f"In a stretch of {n:,} values, by their {bits} {self._view.removesuffix('16')} bits, "
            f"{fits:,} {'xors of neighbours' if form == _XOR else 'second differences'} "
            f"{'nearly ' * (form != _XOR)}match the {FORMS[form].replace('-', ' ')} of those "
            f"{lags[0]:,} and {lags[1]:,} before."
        )
        unused = (self._bits - bits) * (self._view == "high")
        claims = (Lags(lags, form, self._units, self._view, bits, unused),)
        words = {"note": f"lags {max(r, s):,} and {min(r, s):,}", "symptom": symptom}
        return Statistic.of(self._name, fits, n, tails, claims=claims, **words)


CHECKS = [LagRelation]
