"""Whether many p-values are as honest as they claim."""

import math

import numpy as np

from rngtest.core.ranges import Array
from rngtest.stats.binomial import log_at_least
from rngtest.stats.kolmogorov import distance, kolmogorov_tails

_TAIL_FROM = 0.1


def spread_out(lower: Array, upper: Array, rng: np.random.Generator) -> Array:
    """P-values drawn within each observed value's own probability: uniform even if discrete."""
    is_two_sided = lower.min() < 1
    return np.asarray(
        upper - rng.random(upper.size) * np.maximum(lower + upper - 1, 0) * is_two_sided
    )


def uniformity(p_values: Array) -> float:
    return kolmogorov_tails(float(distance(np.sort(p_values))), p_values.size).upper


def ranks_to_watch(n: int) -> Array:
    """Every one of the smallest few, and then ever fewer."""
    return np.unique(np.geomspace(1, n, 2 * n.bit_length()).round().astype(int))


def log_excess(tail: Array) -> float:
    """The chance that honest p-values crowd as far into the tail, at whichever depth is worst."""
    ordered, ranks = np.sort(tail), ranks_to_watch(tail.size)
    chances = [
        log_at_least(int(rank), tail.size, ordered[rank - 1])
        for rank in ranks
        if ordered[rank - 1] <= _TAIL_FROM
    ]
    return min(min(chances, default=0.0) + math.log(ranks.size), 0.0)
