"""Test a sequence of three classes for dependence, by contrasts over overlapping windows.

Each place in the sequence is light, middling or heavy. Under the null hypothesis the places are
independent, and light and heavy each have the probability `outer_mass`. The linear contrast (heavy
against light) and the quadratic one (both against middling) are scaled to mean 0 and variance 1,
and are uncorrelated.

A term is a sum, over the windows, of a product with a factor for each place: 1, the linear contrast
or the quadratic one. Its degree counts 1 for each linear factor and 2 for each quadratic one. If
the product involves a place that no earlier window had, then the sum is a martingale. Such terms
are uncorrelated, and asymptotically normal.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np
from numpy import uint64

from rngtest.core.jit import kernel
from rngtest.core.ranges import Array
from rngtest.stats.strongest import Strongest, best_of
from rngtest.stats.tails import absolute_normal_tails, chi_square_tails, log_sidak

STEP = 4
"""The number of places from the start of one window to the start of the next."""

_TOP_DEGREE = 8
"""Terms of this degree and more make one group."""
_WINDOWS_PER_TERM, _WINDOWS_PER_KURTOSIS, _LEAST_EXPECTED = 200, 1000, 8


def longest_window(n: int, outer_mass: float) -> int:
    """Return the greatest window length at which all terms of n windows are normal in their tails.

    That is taken to hold if the rarest pattern is expected 8 times, or else if there are 1,000
    windows for each unit of kurtosis of the worst product. Its kurtosis is that of the worse
    contrast, raised to the length of the window.
    """
    middle = 1 - 2 * outer_mass
    kurtosis = max(1 / (1 - middle), 1 / (middle * (1 - middle)) - 3)
    by_patterns = math.log(_LEAST_EXPECTED / n, min(outer_mass, middle))
    return int(max(by_patterns, math.log(n / _WINDOWS_PER_KURTOSIS, kurtosis)))


@kernel
def _contrast(table: Array, slope: float, bend: float, out: Array) -> None:
    """Turn the counts at the oldest place of the patterns into contrasts, at the newest place.

    The linear contrast is (-slope, 0, slope) and the quadratic one (bend, -1 / bend, bend).
    """
    third, flat = table.size // 3, 1 / bend
    for i in range(third):
        light, middle, heavy = table[i], table[uint64(third + i)], table[uint64(2 * third + i)]
        out[uint64(3 * i)] = light + middle + heavy
        out[uint64(3 * i + 1)] = slope * (heavy - light)
        out[uint64(3 * i + 2)] = bend * (light + heavy) - flat * middle


def terms_of(counts: Array, outer_mass: float) -> Array:
    """Return the terms, scaled to variance 1, from the count of windows with each pattern.

    Both arrays are indexed in base 3, with a digit for each place and the newest place last. In
    `counts` the digits 0, 1 and 2 mean light, middling and heavy. In the result they mean the
    factor 1, the linear contrast and the quadratic one.
    """
    table, spare = counts / math.sqrt(counts.sum()), np.empty(counts.size)
    for _ in range(round(math.log(counts.size, 3))):
        _contrast(table, (2 * outer_mass) ** -0.5, (1 / (2 * outer_mass) - 1) ** 0.5, spare)
        table, spare = spare, table
    return np.asarray(table)


@functools.cache
def _degrees(size: int) -> Array:
    """Return the degree of each of `size` terms: its digit sum in base 3, up to `_TOP_DEGREE`."""
    degrees: Array = np.zeros(1, np.uint8)
    while degrees.size < size:
        degrees = (degrees[:, None] + np.arange(3, dtype=np.uint8)).ravel()
    return degrees.clip(max=_TOP_DEGREE)


@kernel
def _pool(
    terms: Array, unit: int, degrees: Array, squares: Array, sizes: Array
) -> tuple[int, float]:
    """Pool the terms that are shifts of each other by multiples of a period; `unit` is 3^period.

    Only terms that involve one of the newest `STEP` places are used, and each pool is rescaled to
    variance 1. For each degree, add the squares of the pools to `squares` and their number to
    `sizes`. Return the index and the absolute value of the greatest pool.
    """
    where, greatest = 0, 0.0
    for first in range(0, terms.size, unit):
        for index in range(first + 1, first + unit):
            total, members, factor = terms[index], 1, unit
            while factor < 3**STEP and index * factor < terms.size:
                total, members, factor = total + terms[index * factor], members + 1, factor * unit
            square = total * total / members if members > 1 else total * total
            squares[degrees[index]] += square
            sizes[degrees[index]] += 1
            if square > greatest:
                where, greatest = index, square
    return where, math.sqrt(greatest)


def strongest(terms: Array, n: int, periods: Sequence[int]) -> tuple[Strongest, Strongest]:
    """Return the most significant single term, and the most significant sum of squared terms.

    `terms` come from n windows. A flaw that repeats every few places is clearest when its shifts by
    that period are pooled, so each of `periods` is tried.

    The first result holds the greatest absolute term, which is tested as a standard normal, and the
    lags of its places. The second holds the mean square of the terms of one degree, whose sum is
    tested as chi-square, and that degree. A degree is tried only if there are 200 windows for each
    of its terms. Each `log_p` is the log of an upper tail, with Sidak's correction for all the
    terms, degrees and periods that were tried.
    """
    peaks, sums = [], []
    for period in periods:
        squares, sizes = np.zeros(_TOP_DEGREE + 1), np.zeros(_TOP_DEGREE + 1, np.int64)
        index, z = _pool(terms, 3**period, _degrees(terms.size), squares, sizes)
        places = [place for place, digit in enumerate(np.base_repr(index, 3)[::-1]) if digit != "0"]
        lags = tuple(place - places[0] for place in places)
        peaks.append(
            Strongest(log_sidak(absolute_normal_tails(z).log_upper, int(sizes.sum())), z, lags)
        )
        groups = [
            Strongest(chi_square_tails(total, size).log_upper, total / size, (degree,))
            for degree, (total, size) in enumerate(
                zip(squares.tolist(), sizes.tolist(), strict=True)
            )
            if 0 < _WINDOWS_PER_TERM * size <= n
        ]
        sums.append(best_of(groups))
    return best_of(peaks), best_of(sums)
