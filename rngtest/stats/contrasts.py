"""Dependence in overlapping windows of three classes: light, middling and heavy.

A term is a sum, over the windows, of a product with a factor for each place: 1, a linear contrast
or a quadratic one. If the product involves a place that no earlier window had, then the sum is a
martingale. Such terms are uncorrelated, and normal in the limit.
"""

import functools
import math
from collections.abc import Sequence

import numpy as np

from rngtest.core.jit import kernel
from rngtest.core.ranges import Array
from rngtest.stats.strongest import Strongest, best_of
from rngtest.stats.tails import chi_square_tails, log_any, normal_size_tails

STEP = 4
"""How many places a window moves on."""

_TOP_DEGREE = 8
"""Terms of this degree and more make one group."""
_WINDOWS_A_TERM, _WINDOWS_A_KURTOSIS, _LEAST_EXPECTED = 200, 1000, 8


def longest_window(n: int, outer_mass: float) -> int:
    """Return the most places at which every term of n windows is normal far into its tails.

    That holds if each pattern is common, or else if the windows are many for the kurtosis of the
    worst product, which is that of a contrast to the power of the places.
    """
    middle = 1 - 2 * outer_mass
    kurtosis = max(1 / (1 - middle), 1 / (middle * (1 - middle)) - 3)
    by_patterns = math.log(_LEAST_EXPECTED / n, min(outer_mass, middle))
    return int(max(by_patterns, math.log(n / _WINDOWS_A_KURTOSIS, kurtosis)))


@kernel
def _contrast(table: Array, slope: float, bend: float) -> None:
    """Turn counts into sums of products, one place at a time, in turn from table to table."""
    third, source, target = table.size // 3, table, np.empty_like(table)
    size, flat = 1, 1 / bend
    while size < table.size:
        light, middle, heavy = source[:third], source[third : 2 * third], source[2 * third :]
        for i in range(third):
            target[3 * i] = light[i] + middle[i] + heavy[i]
            target[3 * i + 1] = slope * (heavy[i] - light[i])
            target[3 * i + 2] = bend * (light[i] + heavy[i]) - flat * middle[i]
        source, target, size = target, source, 3 * size
    for i in range(table.size):
        table[i] = source[i]


def terms_of(counts: Array, outer_mass: float) -> Array:
    """Return the standardised terms. An index has a digit a place in base 3, the newest last."""
    table = counts / math.sqrt(counts.sum())
    _contrast(table, (2 * outer_mass) ** -0.5, (1 / (2 * outer_mass) - 1) ** 0.5)
    return np.asarray(table)


@functools.cache
def _degrees(size: int) -> Array:
    degrees: Array = np.zeros(1, np.uint8)
    while degrees.size < size:
        degrees = (degrees[:, None] + np.arange(3, dtype=np.uint8)).ravel()
    return degrees.clip(max=_TOP_DEGREE)


@kernel
def _pool(
    terms: Array, unit: int, degrees: Array, squares: Array, sizes: Array
) -> tuple[int, float]:
    """Add up terms that are shifts of each other, by the places that `unit` spans.

    Sum the squares by degree, and return the greatest term with its index.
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
    """Return the greatest term with its lags, and the least likely sum of squares with its degree.

    A flaw that repeats with a period, in places, is strongest where its shifts are pooled.
    """
    peaks, sums = [], []
    for period in periods:
        squares, sizes = np.zeros(_TOP_DEGREE + 1), np.zeros(_TOP_DEGREE + 1, np.int64)
        index, z = _pool(terms, 3**period, _degrees(terms.size), squares, sizes)
        places = [place for place, digit in enumerate(np.base_repr(index, 3)[::-1]) if digit != "0"]
        lags = tuple(place - places[0] for place in places)
        peaks.append(Strongest(log_any(normal_size_tails(z).log_upper, int(sizes.sum())), z, lags))
        groups = [
            Strongest(chi_square_tails(total, size).log_upper, total / size, (degree,))
            for degree, (total, size) in enumerate(
                zip(squares.tolist(), sizes.tolist(), strict=True)
            )
            if 0 < _WINDOWS_A_TERM * size <= n
        ]
        sums.append(best_of(groups))
    return best_of(peaks), best_of(sums)
