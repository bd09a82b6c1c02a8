"""Test the joint distribution of the coordinates, and the independence of successive vectors.

The tests use the vectors after the target has transformed them. Under the null hypothesis, all the
transformed coordinates of all the vectors are independent standard normals.
"""

import functools
import math
from dataclasses import replace

import numpy as np

from rngtest.charts.counts import table_of_cells
from rngtest.checks.base import Statistic, chart_if_extreme
from rngtest.core.ranges import Array
from rngtest.stats.pearson import draws_needed, pearson_statistic, pearson_tails
from rngtest.stats.tails import Tails, chi_square_tails, log_sidak, student_tails
from rngtest.subjects.numbers.body import TOO_EVEN
from rngtest.subjects.numbers.regions import number
from rngtest.subjects.vectors.tally import SIDE, VectorTally
from rngtest.subjects.vectors.views import tested

_MIN_LAGGED_ROWS = 2000


def covariance_errors(tally: VectorTally) -> tuple[Array, Array, Array]:
    """Return the observed and expected covariance matrices, and their gaps in standard errors.

    The standard errors are those for normal vectors, and so only a guide for others. If the target
    has no known covariance, the vectors made standard normal are compared with the identity.
    """
    moments, expected = tally.raw, tally.target.covariance
    if expected is None:
        moments, expected = tally.normal, np.eye(tally.target.rank)
    seen, variances = (
        moments.covariance,
        (np.outer(np.diag(expected), np.diag(expected)) + expected**2) / moments.n,
    )
    return seen, expected, (seen - expected) / np.sqrt(np.where(variances > 0, variances, np.inf))


def _greatest_correlation(correlations: Array, n: int) -> tuple[int, float, Tails]:
    """Return the flat index, the value and the tails of the correlation of greatest size.

    For n independent normal pairs, r sqrt((n - 2) / (1 - r^2)) is Student's t with n - 2 degrees of
    freedom. Its two-sided p-value gets Sidak's correction for the number of correlations.
    """
    place = int(np.argmax(np.abs(correlations)))
    r = float(np.clip(correlations.flat[place], -1 + 1e-15, 1 - 1e-15))
    one = student_tails(abs(r) * math.sqrt((n - 2) / (1 - r * r)), n - 2).log_upper + math.log(2)
    return place, r, Tails.upper_only(log_sidak(one, correlations.size))


def mean_and_covariance(tally: VectorTally) -> list[Statistic]:
    """Are the mean and the covariance right?

    Catches: a wrong factor, such as the transpose of Cholesky's. It names the worst entry.

    Statistic: on the vectors made standard normal, n times the squared mean, which is chi-square;
    the most extreme variance, each of which is chi-square; and the greatest correlation, by
    Student's t.

    Holds: from 100 vectors. The correlations are independent only in pairs, which does not matter
    in the tail.

    Source: Anderson (2003), chapters 3 and 4.
    """
    if tally.obstacle:
        return [Statistic("mean-covariance", note=tally.obstacle)]
    n, rank, covariance = tally.normal.n, tally.target.rank, tally.normal.covariance
    value = max(n * float(tally.normal.mean @ tally.normal.mean), 1e-300)
    tails = chi_square_tails(value, rank)
    symptom = (
        f"The standardised vectors' mean is {math.sqrt(value / n):.3g} from where it should be."
    )
    symptom = "The mean is closer to the target's than chance allows." if tails.is_low else symptom
    topic = TOO_EVEN if tails.is_low else ""
    found = [Statistic.of("mean", value, n, tails, symptom=symptom, topic=topic)]

    variances = np.maximum(np.diag(covariance), 1e-300)
    each = [chi_square_tails((n - 1) * variance, n - 1).log10_smaller for variance in variances]
    tails = Tails.upper_only(log_sidak(min(each) * math.log(10) + math.log(2), rank))
    worst = int(np.argmin(each))
    symptom = (
        f"Standardised coordinate {worst + 1} has variance {number(variances[worst], 1)} "
        "where it should be 1."
    )
    found.append(Statistic.of("variances", variances[worst], n, tails, symptom=symptom))
    if rank > 1:
        correlations = covariance / np.outer(np.sqrt(variances), np.sqrt(variances))
        pairs = np.triu_indices(rank, 1)
        place, r, tails = _greatest_correlation(correlations[pairs], n)
        symptom = (
            f"Standardised coordinates {pairs[0][place] + 1} and {pairs[1][place] + 1} have "
            f"correlation {r:.3g} where it should be 0."
        )
        found.append(Statistic.of("correlations", r, n, tails, symptom=symptom))
    return found


def cells(tally: VectorTally) -> list[Statistic]:
    """Do pairs of coordinates fill their square, and the vectors every orthant?

    Catches: dependence with no correlation, such as a cross, a ring or a chequerboard.

    Statistic: Pearson's chi-square on the vectors made standard normal: on 16 by 16 equally likely
    cells for every pair among the first five coordinates and every neighbouring pair, and on the
    signs of the first eight.

    Holds: as for `chi-square`. Short input gets 4 by 4 cells.

    Source: Pearson (1900).
    """
    if tally.obstacle or not tally.pairs:
        return [Statistic("cells", note=tally.obstacle or "there is only one direction")]
    side = SIDE if tally.normal.n >= draws_needed(SIDE * SIDE) else 4
    merged = tally.cells.reshape(-1, side, SIDE // side, side, SIDE // side).sum(axis=(2, 4))
    tables = {
        f"cells-{i + 1}-{j + 1}": (counts, f"Standardised coordinates {i + 1} and {j + 1}")
        for counts, (i, j) in zip(merged, tally.pairs, strict=True)
    }
    if tally.target.rank > 2 and tally.normal.n >= draws_needed(tally.orthants.size):
        tables["orthants"] = tally.orthants, "The signs of the standardised coordinates"
    found = []
    for name, (counts, subject) in tables.items():
        value = pearson_statistic(counts.ravel())
        tails = pearson_tails(value, tally.normal.n, counts.size)
        symptom = (
            f"{subject} are "
            f"{'too evenly spread' if tails.is_low else 'not jointly distributed as the target'}: "
            f"{counts.size} equally likely regions hold from {counts.min():,} to {counts.max():,} "
            f"vectors where {counts.mean():,.0f} are expected."
        )
        note, topic = f"{counts.size} cells", TOO_EVEN if tails.is_low else ""
        chart = chart_if_extreme(
            tails, functools.partial(table_of_cells, subject, counts, counts.mean())
        )
        words = {"note": note, "symptom": symptom, "topic": topic, "evidence": chart}
        found.append(Statistic.of(name, value, tally.normal.n, tails, **words))
    return found


def rows(tally: VectorTally) -> list[Statistic]:
    """Is a vector independent of those just before it?

    Catches: noise that is used again in the next row, and a Markov chain taken for a sampler.

    Statistic: at lags 1 to 4, the greatest correlation between a standardised coordinate and any
    of an earlier vector's, by Student's t. Then those of `independence`, on the radii.

    Holds: from 2,000 vectors.

    Source: Hosking (1980).
    """
    n, mean = tally.normal.n, tally.normal.mean
    if tally.obstacle or n < _MIN_LAGGED_ROWS:
        needs = f"needs {_MIN_LAGGED_ROWS:,} vectors{', less coarsely rounded' * (n < tally.n)}"
        return [Statistic("rows", note=tally.obstacle or needs)]
    deviations, found = np.sqrt(np.maximum(np.diag(tally.normal.covariance), 1e-100)), []
    for lag, products in enumerate(tally.lagged, start=1):
        covariances = products / (n - lag) - np.outer(mean, mean)
        place, r, tails = _greatest_correlation(covariances / np.outer(deviations, deviations), n)
        earlier, later = divmod(place, mean.size)
        symptom = (
            f"In this sample, standardised coordinate {earlier + 1} has correlation {r:.3g} with "
            f"coordinate {later + 1} of the vector {lag} later."
        )
        found.append(Statistic.of(f"rows-lag{lag}", r, n - lag, tails, symptom=symptom))
    if not tally.target.has_radius:
        return found
    radii = tested(tally.radii, ["independence"], "rows-radius")
    return found + [replace(s, symptom=s.symptom.replace("draws", "radii")) for s in radii]
