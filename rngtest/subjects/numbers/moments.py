"""Test the first four moments of the draws, by the target's orthonormal polynomials."""

import math

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.core.ranges import Array
from rngtest.stats.tails import Tails
from rngtest.subjects.numbers.body import NO_CELLS, merged, usable_edges
from rngtest.subjects.numbers.partition import Partition
from rngtest.subjects.numbers.regions import number
from rngtest.subjects.numbers.tally import Tally

NAMES = ("mean", "variance", "skewness", "kurtosis")

_MIN_DRAWS = 1000
_CELLS = 1024
_CLIPPED_DRAWS = 50
"""Each tail is clipped where this many draws are expected beyond it."""


def moments(tally: Tally) -> list[Statistic]:
    """Are the mean, variance, skewness and kurtosis right?

    Catches: a small error in location, scale or shape, sooner than any other test.

    Statistic: the moment of the draws, each moved to the middle of its cell and with the last 50
    expected in each tail clipped. The test is on the matching orthogonal polynomial, whose tail
    comes from a saddlepoint approximation. A normal one would raise false alarms on skewed targets.

    Holds: from 1,000 draws, for the moments that the target's tails let exist.

    Source: Neyman (1937); Barndorff-Nielsen (1986).
    """
    n, partition = tally.n, tally.partition
    if n < _MIN_DRAWS:
        return [Statistic.too_little("moments", _MIN_DRAWS)]
    depth = 2.0 ** -np.arange(4, math.log2(n / _CLIPPED_DRAWS), 0.25)
    levels = np.concatenate([depth, np.arange(1, _CELLS) / _CELLS, 1 - depth])
    edges = usable_edges(tally, levels, 2, 0)
    edges = edges[
        np.minimum(partition.below[edges], 1 - partition.below[edges]) * n >= _CLIPPED_DRAWS
    ]
    if not edges.size:
        return [Statistic("moments", note=NO_CELLS)]
    counts, masses = merged(tally, edges)
    x = _scaled(partition.edges[edges], tally.target.is_integer)[0]
    clipped = [
        _described(partition.edges[edges], shares, tally.target.is_integer)
        for shares in (counts / n, masses)
    ]
    whole = [
        _described(partition.edges, shares, tally.target.is_integer)
        for shares in (tally.counts / n, partition.masses)
    ]
    tail_index, scores = _tail_index(partition, tally.target.support), [np.ones(x.size)]
    last = partition.edges[-1] + tally.target.is_integer
    is_past_cells = tally.least < partition.edges[0] or tally.greatest > last
    statistics = []
    for order, name in enumerate(NAMES, start=1):
        if order > tail_index:
            statistics.append(Statistic(name, note="the target's tails are too heavy for it"))
        elif len(scores) < order or (score := _next_score(x, masses, scores)) is None:
            statistics.append(Statistic(name, note="the lower moments already fix it"))
        else:
            scores.append(score)
            tails = _tails(score, counts, masses, partition.tolerance[edges])
            # Where the moment has a variance of its own, the figure shown needs no clipping.
            is_whole = is_estimable(tally, order)
            seen, expected = whole if is_whole else clipped
            value = seen[order - 1]
            wanted = _without_noise(expected, order, value)
            note = f"{number(wanted, value)} expected"
            symptom = f"The {name} is too {'large' if value > wanted else 'small'}."
            if not is_whole or is_past_cells:
                note += "; far draws are clipped"
                symptom = f"With the most extreme draws clipped, t{symptom[1:]}"
            statistics.append(Statistic(name, value, n, tails.upper, tails, None, note, symptom))
    return statistics


def _scaled(edges: Array, is_integer: bool) -> tuple[Array, float, float]:
    """Return the cells' middles scaled into -1..1, and the origin and unit of that scale.

    The two end cells have no middle, so each is placed at its edge.
    """
    inner = edges[:-1] / 2 + (edges[1:] + is_integer) / 2
    x = np.concatenate([edges[:1], inner, edges[-1:] + is_integer])
    origin = float(x[x.size // 2])
    unit = float(np.abs(x - origin).max()) or 1.0
    return (x - origin) / unit, origin, unit


def _described(edges: Array, shares: Array, is_integer: bool) -> tuple[float, ...]:
    """Return the four moments of the cells' middles, which have these probabilities."""
    x, origin, unit = _scaled(edges, is_integer)
    mean, variance, *shape = moments_of(x, shares)
    return origin + unit * mean, unit * unit * variance, *shape


def moments_of(x: Array, shares: Array) -> tuple[float, ...]:
    """Return the mean, variance, skewness and kurtosis of values x with these probabilities."""
    origin = float(x[np.argmax(shares)])
    mean = origin + float(shares @ (x - origin))
    variance = float(shares @ (x - mean) ** 2)
    if variance < 1e-300:
        return mean, variance, 0.0, 0.0
    with np.errstate(over="ignore", invalid="ignore"):  # A heavy tail may have no such moments.
        z = (x - mean) / math.sqrt(variance)
        squares = z * z
        return mean, variance, float(shares @ (squares * z)), float(shares @ (squares * squares))


def is_estimable(tally: Tally, order: int) -> bool:
    """Return whether the sample moment of this order has a finite variance under the target."""
    return 2 * order < _tail_index(tally.partition, tally.target.support)


def of_target(tally: Tally, order: int, beside: float) -> float:
    """Return the target's moment of this order, to be shown beside that of the draws."""
    target, cells = tally.target, tally.partition
    x, origin, unit = _scaled(cells.edges, target.is_integer)
    x = origin + unit * x
    if tally.resolution.has_grid and not target.is_integer:
        # Draws that are rounded to an end of the support lie there, and not at their cell's edge.
        is_near = np.abs(x[[0, -1]] - target.support) <= tally.resolution.gap(x[[0, -1]])
        x[[0, -1]] = np.where(is_near, target.support, x[[0, -1]])
    return _without_noise(moments_of(x, cells.masses), order, beside)


def _without_noise(expected: tuple[float, ...], order: int, beside: float) -> float:
    """Return one of the four moments, or 0 for an odd one that only the cells keep from being 0."""
    unit = min(abs(beside), math.sqrt(expected[1]) if order == 1 else 1)
    return 0.0 if order % 2 and abs(expected[order - 1]) < 1e-3 * unit else expected[order - 1]


def _tail_index(partition: Partition, support: tuple[float, float]) -> float:
    """Estimate the order below which the target's moments exist.

    That is the power a at which its heavier tail falls as x^-a, less 2% to be safe. The slope is
    measured between tail probabilities of about 2^-24 and 2^-34. It is infinite on a bounded
    support.
    """
    index, middle = math.inf, partition.edges[partition.nearest(np.array([0.5]))[0]]
    for tail, end in zip((partition.below, 1 - partition.below), support, strict=True):
        near, far = (int(np.argmin(np.abs(np.log2(tail) + power))) for power in (24, 34))
        if tail[near] < 2 * tail[far]:  # The cells end before the tail does.
            near = int(np.argmin(np.abs(np.log2(tail / tail[far]) - 1)))
        inner, outer = np.abs(partition.edges[[near, far]] - middle)
        if math.isinf(end) and outer > inner > 0:
            fall = math.log(tail[near] / tail[far])
            index = min(index, fall / (math.log(outer) - math.log(inner)))
    return 0.98 * index


def _next_score(x: Array, masses: Array, scores: list[Array]) -> Array | None:
    """Return the next orthonormal polynomial at x, or None if the cells are too few to have one.

    It is found by Gram-Schmidt under `masses`, done twice for accuracy.
    """
    score = x * scores[-1]
    size = masses @ score**2
    for earlier in scores * 2:
        score = score - (masses @ (score * earlier)) * earlier
    rest = masses @ score**2
    return score / math.sqrt(rest) if rest > 1e-12 * size and rest > 0 else None


def _tails(score: Array, counts: Array, masses: Array, tolerance: Array) -> Tails:
    """Return the saddlepoint tails of the sum of the draws' scores.

    Under the target the scores are independent, with mean 0 and variance 1. The sum is first moved
    towards the opposite tail by as much as the edges' tolerances could have changed it.
    """
    from rngtest.stats.saddlepoint import log_sum_at_least

    n, total, jumps = int(counts.sum()), float(counts @ score), np.abs(np.diff(score))
    # Half a typical jump stands for the observed value's own probability, which each tail includes.
    slack = n * float(tolerance @ jumps) + float(jumps[np.argmax(masses[:-1] * masses[1:])]) / 2
    used = masses > 0
    lower, upper = (
        log_sum_at_least(s * total - slack, n, s * score[used], masses[used]) for s in (-1, 1)
    )
    return Tails(lower, upper)
