"""Compare the two samples' counts in ranges of values, in the body and in the tails.

Under the null hypothesis, every way to split the pooled draws into the two samples is equally
likely. The p-values come from that, by the tests in `stats.two_samples`.
"""

from collections.abc import Iterator

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.core.ranges import Array
from rngtest.stats import special
from rngtest.stats.two_samples import deviates, g_test, most_different_pair, score_sum_test
from rngtest.subjects.two_samples.pairing import (
    CumulativeCounts,
    Difference,
    Pairing,
    difference,
    worst_of_columns,
)
from rngtest.subjects.two_samples.tally import TwoSampleTally
from rngtest.subjects.two_samples.thinning import Thinning


def same_body(tally: TwoSampleTally) -> list[Statistic]:
    """Do the two samples spread over their values alike?

    Catches: a shift, another scale, skew or shape, and a bump or a gap anywhere.

    Statistic: the cells are quantiles of the pooled draws. Sums of the first four Hermite
    polynomials of normal scores; the deviance of the two rows of counts, in 16 and in 256 cells;
    and the run of cells, of any width, that the samples split most unevenly.

    Holds: at any sizes. A run's count is hypergeometric, and the others get Chernoff's bound.

    Source: Fisher (1935); van der Waerden (1952); Klotz (1962); Chernoff (1952).
    """
    return worst_of_columns(
        tally.pairings, lambda pairing: body_differences(pairing, tally.thinning)
    )


def same_tails(tally: TwoSampleTally) -> list[Statistic]:
    """Do the two samples reach as far, as often?

    Catches: a tail that is cut off, too light or too heavy, and draws beyond all of the other's.

    Statistic: the threshold beyond which the samples split most unevenly, at each end. Thresholds
    go out to the last of the pooled draws, and include each sample's own extreme.

    Holds: at any sizes; each count is hypergeometric. One outlier alone cannot fail it.

    Source: Fisher (1935); Rosenbaum (1954).
    """
    return worst_of_columns(
        tally.pairings, lambda pairing: tail_differences(pairing, tally.thinning)
    )


def _thinned_counts(pairing: Pairing, thinning: Thinning) -> CumulativeCounts | None:
    """Return the cumulative counts, thinned for dependence, or None if there are too few."""
    cumulative = pairing.cumulative
    if not pairing.view.is_ordered or not cumulative.edges.size:
        return None
    if thinning.factor > 1:
        cumulative = cumulative.coarse(thinning.cells(int(cumulative.a[-1] + cumulative.b[-1])))
        cumulative = CumulativeCounts(
            cumulative.edges, *thinning.thinned(cumulative.a, cumulative.b)
        )
    return cumulative if cumulative.edges.size and cumulative.a[-1] and cumulative.b[-1] else None


def body_differences(pairing: Pairing, thinning: Thinning) -> Iterator[Difference]:
    """Yield the statistics of `same_body` for one column."""
    if (cumulative := _thinned_counts(pairing, thinning)) is None:
        return
    (a, b), pooled = cumulative.counts, cumulative.a + cumulative.b
    z = special.ndtri(((pooled - (a + b) / 2) / pooled[-1]).clip(1e-12, 1 - 1e-12))
    scores = {"shift": z, "scale": z**2, "skew": z**3 - 3 * z, "kurtosis": z**4 - 6 * z**2}
    for name in list(scores)[: cumulative.edges.size]:
        yield difference(name, *score_sum_test(a, b, scores[name]))
    for cells in (16, 256) if cumulative.edges.size >= 16 else (16,):
        yield difference(f"cells-{cells}", *g_test(*cumulative.coarse(cells).counts))
    yield _worst_range(cumulative)


def _worst_range(cumulative: CumulativeCounts) -> Difference:
    """Return the most uneven of overlapping runs of bins, whose widths grow by about sqrt(2)."""
    size = cumulative.a.size
    widths = np.unique((2 ** np.arange(0, np.log2(size), 0.5)).astype(int))
    starts = [np.arange(0, size, max(width // 4, 1)) for width in widths]
    stops = [np.minimum(start + width, size) for start, width in zip(starts, widths, strict=True)]
    return _worst_run("range", cumulative, np.concatenate(starts), np.concatenate(stops))


def tail_differences(pairing: Pairing, thinning: Thinning) -> Iterator[Difference]:
    """Yield the statistics of `same_tails` for one column, over the outer quarter at each end."""
    if (cumulative := _thinned_counts(pairing, thinning)) is None:
        return
    pooled = cumulative.a + cumulative.b
    cuts, shares = np.arange(1, pooled.size), pooled[:-1] / pooled[-1]
    for name, beyond in (("lower-tail", shares), ("upper-tail", 1 - shares)):
        if (own := cuts[beyond <= 0.25]).size:
            ends = (0 * own, own) if name == "lower-tail" else (own, 0 * own + pooled.size)
            yield _worst_run(name, cumulative, *ends)


def _worst_run(name: str, cumulative: CumulativeCounts, starts: Array, stops: Array) -> Difference:
    """Return the run of bins that the samples split most unevenly, by Fisher's exact test.

    The p-value is multiplied by the number of runs. The run holds the values above `low` and up to
    `high`, where None is no limit.
    """
    a, b = (np.append(0, x)[stops] - np.append(0, x)[starts] for x in (cumulative.a, cumulative.b))
    sizes = int(cumulative.a[-1]), int(cumulative.b[-1])
    worst, log_p = most_different_pair(a, b, *sizes)
    edges = [None, *cumulative.edges.tolist(), None]
    z = float(deviates(a[worst], b[worst], *sizes))
    return difference(name, z, log_p, low=edges[starts[worst]], high=edges[stops[worst]])
