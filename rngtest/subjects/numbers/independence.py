"""Test whether successive draws are independent, by contingency tables of their tuples."""

import functools
import math
from collections.abc import Iterator

import numpy as np

from rngtest.causes.correlation import apart
from rngtest.causes.patterns import Pattern
from rngtest.charts.counts import table_of_cells
from rngtest.checks.base import Statistic, chart_if_extreme
from rngtest.core.ranges import Array
from rngtest.stats.pearson import ASYMPTOTIC_RATIO
from rngtest.stats.tails import Tails, absolute_normal_tails, chi_square_tails
from rngtest.subjects.numbers.body import NO_CELLS
from rngtest.subjects.numbers.tally import Tally
from rngtest.subjects.numbers.tuples import SHAPES, TupleCounts


def independence(tally: Tally) -> list[Statistic]:
    """Is a draw independent of those just before it?

    Catches: correlation, a pair's two halves being related or equal, draws whose sizes cluster, and
    a poor generator's lattice showing through the sampler.

    Statistic: every draw goes through the probability transform, which is randomised at a point
    mass. Pearson's chi-square tests non-overlapping pairs and tuples of them, and of their
    distances from the median, against the product of their own margins. So a wrong shape alone does
    not fail it. Each table of pairs also gives the correlation of normal scores, which is normal.

    Holds: with 1000 / sqrt(cells) tuples expected in each cell. Short input gets a coarser grid.

    Source: Pearson (1904); Rosenblatt (1952); Mantel (1963).
    """
    if not tally.partition.edges.size or tally.tuples is None:
        return [Statistic("independence", note=NO_CELLS)]
    return tuple_statistics(tally.tuples)


def tuple_statistics(counts: TupleCounts) -> list[Statistic]:
    """Return the statistics of `independence`. Call `counts.refresh` first."""
    return [
        statistic
        for of_sizes in (False, True)
        for name, shape in SHAPES.items()
        for bits in shape.resolutions
        for statistic in _tests(counts, name, bits, of_sizes)
    ]


def _tests(counts: TupleCounts, key: str, wanted: int, of_sizes: bool) -> Iterator[Statistic]:
    """Yield the tests on one shape of tuple, at the finest grid up to `wanted` bits that has data.

    The expected counts are the products of the table's own margins, so under independence Pearson's
    statistic is chi-square whatever the draws' distribution. Each margin that is estimated takes
    away its degrees of freedom. For pairs, the correlation times sqrt(n - 1) has mean 0 and
    variance 1 given the margins, and is asymptotically normal. `of_sizes` tests distances from the
    median.
    """
    skipped, k, lag, resolutions = SHAPES[key]
    n = max(counts.n - skipped, 0) // (k * lag) * lag
    is_finest, stem = wanted == max(resolutions), f"size-{key}" if of_sizes else key
    name = stem if is_finest else f"{stem}-{wanted}bit"
    subject = f"{'the sizes of ' if of_sizes else ''}draws {apart(lag)}"
    for bits in range(wanted if n else 0, 0, -1):
        whole = counts.table(key, bits, of_sizes)
        margins = [whole.sum(axis=tuple(set(range(k)) - {axis})) for axis in range(k)]
        table = whole[np.ix_(*(margin > 0 for margin in margins))]
        expected = n * functools.reduce(np.multiply.outer, [m[m > 0] / n for m in margins])
        degrees = table.size - 1 - sum(side - 1 for side in table.shape)
        if degrees > 0 and expected.min() >= max(0.8 * ASYMPTOTIC_RATIO / math.sqrt(table.size), 5):
            value = float((np.square(table - expected) / expected).sum())
            tails = Tails.upper_only(chi_square_tails(value, degrees).log_upper)
            symptom = (
                f"Taken {k} at a time, {subject} fall unevenly into combinations of ranges: "
                f"chi-square is {value:,.0f} where about {degrees:,} is expected."
            )
            claims, note = (Pattern(k, lag, skipped, bits, of_sizes),), f"{table.size:,} cells"
            chart = functools.partial(table_of_cells, f"By rank, {subject}", table, expected)
            words = {"note": note, "symptom": symptom, "evidence": chart_if_extreme(tails, chart)}
            yield Statistic.of(name, value, n, tails, claims=claims, **words)
            if k == 2 and is_finest and degrees > 1:
                r = _correlation(whole)
                tails = Tails.upper_only(absolute_normal_tails(r * math.sqrt(n - 1)).log_upper)
                symptom = f"In this sample, {subject} have correlation {r:.2g}."
                words = {"symptom": symptom, "evidence": chart_if_extreme(tails, chart)}
                yield Statistic.of(f"{stem}-correlation", r, n, tails, **words)
            return
    needed = math.ceil(ASYMPTOTIC_RATIO * 2 ** (k / 2) / lag) * lag * k
    if n * k < needed:
        yield Statistic.too_little(name, needed)
    else:
        yield Statistic(name, note="the draws fill too few cells")


def _correlation(table: Array) -> float:
    """Return the correlation in a table of pairs, by the normal scores of its own margins."""
    from scipy.special import ndtri

    shares, scores = table / table.sum(), []
    for margin in (shares.sum(axis=1), shares.sum(axis=0)):
        score = ndtri((np.cumsum(margin) - margin / 2).clip(1e-15, 1 - 1e-15))
        score -= margin @ score
        scores.append(score / math.sqrt(margin @ score**2))
    return float(scores[0] @ shares @ scores[1])
