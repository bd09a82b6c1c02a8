"""Collisions when n points fall into many more cells."""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction

from rngtest.stats.tails import Tails, gamma_tails, poisson_tails

MAX_DENSITY_BITS = 6
"""There are at least 2^6 cells to a point.

The number of collisions is a sum of independent Bernoulli variables (Vatutin and Mikhailov, 1982),
so the Poisson law with its mean errs on the safe side in both tails (Hoeffding, 1956). At this
density its variance is 2% too large.
"""


@functools.lru_cache(256)
def expected_collisions(points: int, cells: int) -> float:
    """n - K (1 - (1 - 1/K)^n), by its binomial series, since that form cancels."""
    return float(
        sum(Fraction((-1) ** j * math.comb(points, j), cells ** (j - 1)) for j in range(2, 20))
    )


@functools.lru_cache(256)
def expected_branchings(points: int, symbols: int, k: int) -> float:
    """Collisions among overlapping k-tuples, less those among the (k + 1)-tuples.

    Any two tuples match as often as if they did not overlap. But in a periodic stretch a tuple
    matches at each multiple of the period, and that is one collision.
    """
    primitive: dict[int, int] = {}  # By length, the words that are no power of a shorter one.
    surplus = 0.0
    for lag in range(1, 64):
        powers = sum(count for period, count in primitive.items() if lag % period == 0)
        primitive[lag] = symbols**lag - powers
        surplus += (points - lag) * (powers / symbols**lag)
    shorter, longer = (
        expected_collisions(points, symbols**t) - surplus / symbols**t for t in (k, k + 1)
    )
    return float(shorter - longer)


def branching_slack(points: int) -> float:
    """A bound on the relative error of `expected_branchings`."""
    return 0.25 / points


def expected_equal_spacings(points: int, cells: int) -> float:
    """Equal pairs among the spacings round a circle, less equal triples."""
    n = points
    return n * (n - 1) ** 2 / (4 * cells) - n * ((n - 1) * (n - 2)) ** 2 / (18 * cells**2)


def collision_tails(collisions: int, batches: Sequence[tuple[int, int, int]]) -> Tails:
    """For batches of (how many, points, cells), at any density up to a point a cell.

    A sum of independent Bernoulli variables is less skewed than a Poisson one with its variance.
    """
    mean = sum(count * expected_collisions(points, cells) for count, points, cells in batches)
    if all(points << MAX_DENSITY_BITS <= cells for _, points, cells in batches):
        return poisson_tails(collisions, mean)
    variance = 0.0
    for count, points, cells in batches:
        load = points / cells
        variance += count * cells * math.exp(-2 * load) * (math.expm1(load) - load)
    lower, upper = (
        gamma_tails(max(variance + side * (collisions - mean), 1e-9), variance).log_lower
        for side in (-1, 1)
    )
    return Tails(lower, upper)
