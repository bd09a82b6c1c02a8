"""NIST's own marks: at the 1% level for one sequence, and by its section 4.2 for several."""

import math
from collections.abc import Sequence

import numpy as np

from rngtest.core.ranges import Array
from rngtest.results.nist import LEVEL, UNIFORMITY_LEVEL, NistRow, NistTable
from rngtest.stats.pearson import pearson_statistic
from rngtest.stats.tails import chi_square_tails

BINS = 10

_CHANCE = 0.01


def row(name: str, histogram: Array, passed: int, p_values: Array) -> NistRow:
    n = int(histogram.sum())
    margin = 3 * math.sqrt(LEVEL * (1 - LEVEL) / n)
    # The reference program rounds both ends down, which leaves a single sequence no range.
    least, most = (min(int(n * (1 - LEVEL + side * margin)), n) for side in (-1, 1))
    uniformity = None
    if n >= BINS:
        uniformity = chi_square_tails(pearson_statistic(histogram), BINS - 1).upper
    counts, listed = tuple(histogram.tolist()), tuple(p_values.round(6).tolist())
    return NistRow(name, n, counts, uniformity, passed, max(least, 1), most, listed)


def table(rows: Sequence[NistRow]) -> NistTable:
    from scipy.special import bdtr, bdtrc, pdtrc

    expected = sum(
        bdtr(r.least - 1, r.sequences, 1 - LEVEL)
        + bdtrc(r.most, r.sequences, 1 - LEVEL)
        + UNIFORMITY_LEVEL * (r.uniformity is not None)
        for r in rows
    )
    most = int(np.argmax(pdtrc(np.arange(len(rows) + 9), expected) < _CHANCE))
    return NistTable(tuple(rows), float(expected), most)
