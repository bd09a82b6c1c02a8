"""Test whether successive draws depend on each other alike in the two samples."""

import math
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.core.ranges import Array
from rngtest.stats import special
from rngtest.subjects.two_samples.columns import CLASSES, LAGS, ColumnCounts
from rngtest.subjects.two_samples.lags import RANK, SIZE, Measures, lag_tables, pair_table, scores
from rngtest.subjects.two_samples.pairing import Difference, Pairing, difference, worst_of_columns
from rngtest.subjects.two_samples.tally import TwoSampleTally
from rngtest.subjects.two_samples.thinning import batch_ratios

_SEARCHED = 2**16
_WAVES = slice(2 + CLASSES, None)
"""The rows of `scores` that are cosines and sines."""


def same_order(tally: TwoSampleTally) -> list[Statistic]:
    """Do successive draws depend on each other in the same way in both samples?

    Catches: correlation, clustered sizes, repeats, drift or patterns that one has and the other
    lacks, or has less of.

    Statistic: draws fall in 16 classes, which get scores by each sample's own margin, so a wrong
    law alone does not fail it. It compares the mean products of scores at lags 1 to 4, in triples,
    and at the longer lag where the first 2^16 draws differ most; the rates of exact repeats; and
    the variance of the mean rank in batches.

    Holds: at any sizes for independent draws, by Bennett's bound, and for batches by the F law with
    half its degrees of freedom. Where both samples are autocorrelated, the variance is multiplied
    by twice the shorter autocorrelation time.

    Source: Bennett (1962); Freedman (1975).
    """
    if all(tally.thinning.is_sorted):
        return []
    factor = min(tally.thinning.factors)
    return worst_of_columns(tally.pairings, lambda pairing: _order(pairing, factor))


def _order(pairing: Pairing, factor: float) -> Iterator[Difference]:
    sides = pairing.a, pairing.b
    if any(side.value_counts.values.size < 2 for side in sides):
        return

    def worst(name: str, candidates: dict[int, list[Measures]], tries: int = 1) -> Difference:
        """Return the greatest difference among the measures at some lags.

        Its p-value is multiplied by the number of measures and lags, and by `tries`.
        """
        tails = {lag: a.log_tails_beside(b, factor) for lag, (a, b) in candidates.items()}
        lag = min(tails, key=lambda key: tails[key].min())
        index, log_p = int(tails[lag].argmin()), float(tails[lag].min())
        means = [float(side.means.flat[index]) for side in candidates[lag]]
        log_p += math.log(tries * len(tails) * tails[lag].size)
        return difference(name, means[0] - means[1], log_p, lag=lag, means=means, index=index)

    tables = dict(enumerate(zip(*map(lag_tables, sides), strict=True), start=1))
    lagged = {lag: [Measures.of(table) for table in both] for lag, both in tables.items()}
    if pairing.view.is_ordered:
        for name, score in (("correlation", RANK), ("size-correlation", SIZE)):
            yield worst(name, {k: [_only(m, score) for m in both] for k, both in lagged.items()})
    yield worst("pairs", lagged)
    triples = [Measures.of(side.triples[0].reshape([CLASSES] * 3), _WAVES) for side in sides]
    yield worst("triples", {1: triples})
    if any(side.repeats.any() for side in sides):
        found = worst("repeats", {1: [Measures.of_repeats(side) for side in sides]})
        yield replace(found, where=found.where | {"lag": found.where["index"] + 1})
    if (max_lag := min(_SEARCHED, *(side.kept.size for side in sides)) // 4) > LAGS + 1:
        gaps = np.abs(_correlations(sides[0], max_lag) - _correlations(sides[1], max_lag))
        lag = int(gaps[LAGS + 1 :].argmax()) + LAGS + 1
        far = [pair_table(side.kept_classes[:-lag], side.kept_classes[lag:]) for side in sides]
        yield worst("far-correlation", {lag: [Measures.of(t, slice(1)) for t in far]}, max_lag)
    yield from _batches(pairing, factor)


def _batches(pairing: Pairing, factor: float) -> Iterator[Difference]:
    """Yield the F test of the variances of batch sums of ranks, at the size that differs most.

    Each variance is about a scaled chi-square, so their ratio is about F if the samples have the
    same dependence. The two-sided p-value is multiplied by the number of sizes.
    """
    columns = pairing.a.kept_classes, pairing.b.kept_classes
    candidates, first = [], max(64, max(x.size for x in columns) // 2**13)
    for (size, *one), (_, *other) in zip(*(batch_ratios(x, first) for x in columns), strict=False):
        # The 0.05 is for sums that barely vary. The degrees are halved as sums are not normal.
        low, high = sorted(
            (float(ratios[RANK]) + 0.05, degrees[RANK] / 2 / max(factor / size, 1))
            for ratios, degrees in (one, other)
        )
        tail = max(float(special.fdtrc(high[1], low[1], high[0] / low[0])), 1e-300)
        candidates.append((math.log(2 * tail), size, float(one[0][RANK]), float(other[0][RANK])))
    if candidates:
        log_p, size, own, known = min(candidates)
        log_p += math.log(len(candidates))
        yield difference("batches", own - known, log_p, size=size, ratios=(own, known))


def _only(measures: Measures, score: int) -> Measures:
    """Return the one measure that is the product of a score with itself."""
    parts = measures.means, measures.variances, measures.steps
    means, variances, steps = (part[score, score : score + 1] for part in parts)
    return Measures(means, variances, steps, measures.n)


def _correlations(side: ColumnCounts, max_lag: int) -> Array:
    """Return the autocorrelation of the first draws' class ranks, at each lag below `max_lag`."""
    classes = side.kept_classes[: _SEARCHED - max_lag]
    ranks = scores(np.bincount(classes, minlength=CLASSES))[RANK][classes]
    spectrum = np.fft.rfft(ranks, 1 << (ranks.size + max_lag - 1).bit_length())
    return np.asarray(
        np.fft.irfft(np.abs(spectrum) ** 2)[:max_lag] / (ranks.size - np.arange(max_lag))
    )
