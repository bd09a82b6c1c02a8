"""The tails of a count."""

import math

import numpy as np

from rngtest.core.ranges import Array
from rngtest.stats import special
from rngtest.stats.tails import Tails


def log_at_least(count: int, n: int, p: float) -> float:
    """log P(X >= count) for a binomial X."""
    if count <= 0 or p >= 1:
        return 0.0
    p = max(p, 1e-300)
    if (tail := float(special.betainc(count, n - count + 1, p))) > 1e-290:
        return math.log(tail)
    # So far out, the terms fall geometrically.
    log_choose = -math.log(n + 1) - special.betaln(count + 1, n - count + 1)
    log_mass = log_choose + count * math.log(p) + (n - count) * math.log1p(-p)
    return float(log_mass - math.log1p(-(n - count) / (count + 1) * p / (1 - p)))


def count_tails(count: int, n: int, p: float, slack: float = 0.0) -> Tails:
    """Each tail is taken at the probability within `slack` of p that favours it most."""
    return Tails(log_at_least(n - count, n, 1 - p + slack), log_at_least(count, n, p + slack))


def evidence(counts: Array, expected: Array, n: int) -> Array:
    """The log likelihood ratio of each count against its expectation."""
    expected = np.clip(expected, 1e-200, n * (1 - 1e-15))
    return np.asarray(
        special.rel_entr(counts, expected) + special.rel_entr(n - counts, n - expected)
    )


def lopsided_tails(commoner: int, n: int) -> Tails:
    """The tails of the count of the commoner side in n tosses of a fair coin."""
    beyond = 2 * math.exp(log_at_least(commoner + 1, n, 0.5)) if commoner < n else 0.0
    at_least = min(math.log(2) + log_at_least(commoner, n, 0.5), 0.0)
    return Tails(math.log1p(-beyond), at_least)


def fair_masses(n: int) -> Array:
    """The binomial masses of n tosses."""
    k = np.arange(n + 1)
    masses = np.exp(-special.betaln(k + 1, n - k + 1) - n * math.log(2))
    return np.asarray(masses / masses.sum())
