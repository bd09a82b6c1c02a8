"""Test the fit of the whole distribution: chi-square, Kolmogorov-Smirnov and Anderson-Darling.

The tests merge the tally's fine cells, so a choice of cells is an array of indices into its edges.
Each edge has a tolerance: how far a correct sampler's cumulative probability there may be from the
computed one, through rounding or the error of the target's cdf.
"""

import math

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.core.jit import kernel
from rngtest.core.ranges import Array
from rngtest.stats.kolmogorov import kolmogorov_tails
from rngtest.stats.pearson import ASYMPTOTIC_RATIO, MIN_DRAWS
from rngtest.stats.tails import Tails, chi_square_tails
from rngtest.subjects.numbers.tally import Tally

TOPIC = "body"
"""The topic of these tests' failures. They make one finding, which is worked out only if needed."""
TOO_EVEN = "too even"
"""The topic of a failure in which the counts are closer to their expectations than chance
allows."""
TOO_EVEN_TEXT = "The draws fit too evenly to be random."
NO_CELLS = "the target has one value, or no probabilities that can be relied on"

_RESOLUTIONS = (4, 32, 256, 2048, 16384)
_AD_CELLS, _AD_DRAWS = 256, 2000


def _precise_edges(tally: Tally, levels: Array, cells: int) -> Array:
    """Return the edges nearest to the levels, among those whose tolerance is negligible.

    With this many equal cells, each off by twice the tolerance, Pearson's statistic would grow by 4
    n (tolerance * cells)^2. That may be at most a tenth of its standard deviation.
    """
    tolerance = tally.partition.tolerance
    precise = np.flatnonzero(4 * tally.n * tolerance**2 * cells**2 <= 0.1 * math.sqrt(2 * cells))
    return tally.partition.nearest(levels, precise)


@kernel
def _far_enough(below: Array, n: float, least_expected: float) -> Array:
    """Mark edges from left to right, so that each cell expects at least `least_expected` draws."""
    kept, last = np.zeros(below.size, np.bool_), 0.0
    for i in range(below.size):
        if (below[i] - last) * n >= least_expected and (1 - below[i]) * n >= least_expected:
            kept[i], last = True, below[i]
    return kept


def _thinned(tally: Tally, edges: Array, least_expected: float) -> Array:
    below = tally.partition.below[edges]
    return np.asarray(edges[_far_enough(below, float(tally.n), float(least_expected))])


def usable_edges(tally: Tally, levels: Array, cells: int, least_expected: float) -> Array:
    """Return the edges nearest to the levels that leave `least_expected` draws in every cell.

    Edges whose tolerance is too large for a statistic on `cells` cells are left out, unless that
    would add more than 0.25 to the probability of the largest cell.
    """
    precise, every = (
        _thinned(tally, edges, least_expected)
        for edges in (_precise_edges(tally, levels, cells), tally.partition.nearest(levels))
    )
    is_lost = merged(tally, precise)[1].max() > merged(tally, every)[1].max() + 0.25
    return every if is_lost else precise


def merged(tally: Tally, edges: Array) -> tuple[Array, Array]:
    """Return the counts and the probabilities of the cells between the edges with these indices."""
    counts = np.diff(tally.up_to[edges], prepend=0, append=tally.n)
    return counts, np.diff(tally.partition.below[edges], prepend=0, append=1)


def _pearson_edges(tally: Tally, wanted: int, candidates: Array) -> Array:
    """Thin the candidate edges until the cells expect enough draws for the chi-square limit."""
    cells = wanted
    for _ in range(8):  # Fewer cells need more draws in each.
        edges = _thinned(tally, candidates, max(ASYMPTOTIC_RATIO / math.sqrt(cells), 5))
        if edges.size + 1 > 0.9 * cells or not edges.size:
            return edges
        cells = edges.size + 1
    return edges[:0]


def _slack(tally: Tally, edges: Array) -> Array:
    """Return how many draws rounding may move into or out of each cell between these edges."""
    tolerance = tally.partition.tolerance[edges]
    return np.asarray(tally.n * (np.append(tolerance, 0) + np.append(0, tolerance)))


def _are_precise(tally: Tally, edges: Array) -> bool:
    """Return whether the tolerances move Pearson's statistic by 0.2 standard deviations at most."""
    moved = np.square(_slack(tally, edges)) @ (1 / merged(tally, edges)[1])
    return bool(moved <= 0.2 * math.sqrt(2 * edges.size) * tally.n)


def _pearson(tally: Tally, name: str, edges: Array, is_precise: bool) -> Statistic:
    """Return Pearson's statistic on these cells, with the tails of the chi-square distribution.

    Unless `is_precise`, each expected count is first moved as near to the observed one as the
    tolerances allow. That only lowers the statistic, so its lower tail is then not tested.
    Otherwise the lower tail is taken one step of the counts higher, since a perfect fit has a
    positive probability.
    """
    n, (counts, masses) = tally.n, merged(tally, edges)
    slack = 0 if is_precise else _slack(tally, edges)
    excess = (np.abs(counts - n * masses) - slack).clip(0)
    value = float((np.square(excess) / (n * masses + slack)).sum())
    upper = chi_square_tails(value, edges.size)
    lower = chi_square_tails(value + 2 / (n * masses.min()), edges.size)
    tails = Tails(lower.log_lower if is_precise else 0.0, upper.log_upper)
    symptom = TOO_EVEN_TEXT if tails.is_low else ""
    note, topic = f"{counts.size:,} cells", TOO_EVEN if tails.is_low else TOPIC
    return Statistic(name, value, n, upper.upper, tails, None, note, symptom, topic)


def chi_square(tally: Tally) -> list[Statistic]:
    """Do the draws fall into cells as often as they should?

    Catches: a wrong shape at any scale, from a shifted half to the ripples of a faulty table, and
    draws too even to be random.

    Statistic: Pearson's chi-square on up to 4, 32, 256, 2,048 and 16,384 cells of about equal
    probability. It follows the chi-square law.

    Holds: with 1000 / sqrt(cells) draws expected in each cell. Cells are merged until that is so,
    and where rounding leaves their probabilities unsure. If it leaves most of them so, each count
    may be off by as much as rounding explains, which errs on the safe side.

    Source: Pearson (1900).
    """
    statistics, n, finest = [], tally.n, 1
    for wanted in _RESOLUTIONS:
        name, levels = f"chi-square-{wanted}", np.arange(1, wanted) / wanted
        edges = _pearson_edges(tally, wanted, _precise_edges(tally, levels, wanted))
        every = _pearson_edges(tally, wanted, tally.partition.nearest(levels))
        is_precise = 2 * edges.size > every.size and _are_precise(tally, edges)
        edges = edges if is_precise else every
        if edges.size + 1 > 1.25 * finest:
            statistics.append(_pearson(tally, name, edges, is_precise))
            finest = edges.size + 1
        elif n < (needed := math.ceil(ASYMPTOTIC_RATIO * math.sqrt(wanted))):
            statistics.append(Statistic.too_little(name, needed))
        else:
            statistics.append(Statistic(name, note="too few draws for finer cells"))
    return statistics


def kolmogorov_smirnov(tally: Tally) -> list[Statistic]:
    """Does the distribution function of the draws match the target's?

    Catches: a wrong location, scale or skew.

    Statistic: the greatest distance between the two at the cells' edges, less what rounding
    explains. It follows Kolmogorov's law.

    Holds: at any size. It errs on the safe side: by about 1% for a continuous target, and by more
    for a discrete one.

    Source: Kolmogorov (1933).
    """
    n, partition = tally.n, tally.partition
    if n < tally.least_for_bounds:
        return [Statistic.too_little("ks", MIN_DRAWS)]
    if not partition.edges.size:
        return [Statistic("ks", note=NO_CELLS)]
    d = max(float((np.abs(tally.up_to / n - partition.below) - partition.tolerance).max()), 0.0)
    tails = Tails.upper_only(kolmogorov_tails(d, n).log_upper)
    return [Statistic("ks", d, n, tails.upper, tails, topic=TOPIC)]


def anderson_darling(tally: Tally) -> list[Statistic]:
    """Does the distribution function match, with more weight on the tails?

    Catches: what Kolmogorov-Smirnov does, sooner, and too much or too little mass between the
    centre and the tails.

    Statistic: the Anderson-Darling sum over 256 cells and finer ones in the tails, less what
    rounding explains. It follows a weighted sum of squared normals, whose tail comes from a
    saddlepoint approximation.

    Holds: from 2,000 draws and 8 cells. The p-value is within 0.02, and errs on the safe side far
    out.

    Source: Anderson and Darling (1954); Choulakian, Lockhart and Stephens (1994).
    """
    from rngtest.stats.saddlepoint import log_quadratic_at_least

    n, name = tally.n, "anderson-darling"
    if n < _AD_DRAWS:
        return [Statistic.too_little(name, _AD_DRAWS)]
    depth = 2.0 ** -np.arange(9, 16)
    levels = np.concatenate([depth, np.arange(1, _AD_CELLS) / _AD_CELLS, 1 - depth])
    edges = usable_edges(tally, levels, 8, 5)
    if edges.size < 7:
        return [Statistic(name, note="needs 8 cells")]
    below, masses = tally.partition.below[edges], merged(tally, edges)[1]
    weights = (masses[:-1] + masses[1:]) / 2 / (below * (1 - below))
    distances = np.abs(tally.up_to[edges] / n - below) - tally.partition.tolerance[edges]
    value = n * float(weights @ np.square(distances.clip(0)))
    covariance = np.minimum.outer(below, below) - np.outer(below, below)
    spectrum = np.linalg.eigvalsh(covariance * np.sqrt(np.outer(weights, weights)))
    tails = Tails.upper_only(log_quadratic_at_least(value, spectrum.clip(0)))
    return [Statistic(name, value, n, tails.upper, tails, topic=TOPIC)]
