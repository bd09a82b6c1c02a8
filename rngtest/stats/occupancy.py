"""Collisions when n points fall into many more cells."""

import math
from fractions import Fraction

MAX_DENSITY_BITS = 6
"""There are at least 2^6 cells to a point.

The number of collisions is a sum of independent Bernoulli variables (Vatutin and Mikhailov, 1982),
so the Poisson law with its mean errs on the safe side in both tails (Hoeffding, 1956). At this
density its variance is 2% too large.
"""


def expected_collisions(points: int, cells: int) -> float:
    """n - K (1 - (1 - 1/K)^n), by its binomial series, since that form cancels."""
    return float(
        sum(Fraction((-1) ** j * math.comb(points, j), cells ** (j - 1)) for j in range(2, 14))
    )
