"""Name the wrong distribution that vectors follow, or a wrong entry in their covariance.

On a simplex, a sphere or a group of rotations, the candidates are the distributions that classic
mistakes give, a wrong concentration or dispersion, and a missing determinant.
"""

import functools
import itertools
import math

import numpy as np

from rngtest.causes.cause_kind import declared_in
from rngtest.causes.claims import LOG_TOGETHER, ClaimScore
from rngtest.causes.segments import Segment
from rngtest.charts.counts import one_count
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause
from rngtest.stats.tails import absolute_normal_tails, log_sidak
from rngtest.subjects.numbers.law_causes import LawClaim
from rngtest.subjects.numbers.regions import number
from rngtest.subjects.vectors import cause_kinds
from rngtest.subjects.vectors.tally import MIN_ROWS, VectorTally
from rngtest.targets.mistakes import Mistake
from rngtest.targets.rounding import Noise
from rngtest.targets.simplex import Dirichlet, Multinomial
from rngtest.targets.spheres import Rotation

_FITTED_ROWS = 2**17
_LOG_MISFIT = math.log(1e-4)
"""The log p-value below which a candidate distribution is taken not to fit."""
_LOG_MARGIN = math.log(20)
"""The log-likelihood ratio by which a mistake must beat the target in each half of the vectors, and
by which the best candidate must beat every other."""
_CLEAR = 4.0
"""By how many standard errors the variances must be off in each half of the vectors."""


def fitting_law(tally: VectorTally, rows: Array) -> Cause | None:
    """Return a cause that names the distribution that the vectors fit, if just one stands out."""
    rows = rows[: min(tally.normal.n, _FITTED_ROWS)]
    if tally.obstacle or len(rows) < MIN_ROWS or not (cause := _best_fit(tally, rows)):
        return None
    is_quoted = "factor" in cause.parameters and len(rows) < tally.n
    return cause.measured_on([(0, len(rows))]) if is_quoted else cause


def _best_fit(tally: VectorTally, rows: Array) -> Cause | None:
    target = tally.target
    noise = Noise(tally.rounding, np.random.default_rng(0))
    dithered = noise.dithered(rows)
    fitting = [found for each in tally.ratios.mistakes if (found := _fit(each, dithered, noise))]
    if isinstance(target, Dirichlet) and (found := _concentration(target, rows, noise)):
        fitting.append(found)
    if fitting:
        (best, cause), *others = sorted(fitting, key=lambda pair: -pair[0])
        return cause if all(best - other > _LOG_MARGIN for other, _ in others) else None
    if isinstance(target, Multinomial):
        return _dispersion(target, dithered)
    if isinstance(target, Rotation) and not target.is_special:
        return _one_determinant(target, rows)
    return None


def are_uniform(u: Array) -> bool:
    """Return whether the columns pass a test of being independent uniforms on [0, 1].

    The functions sqrt(2) cos(k pi u) of a uniform u are orthonormal with mean 0, and so are their
    products across independent columns. So sqrt(n) times the mean of each is about standard normal.
    The greatest is tested, over single columns, their sum, and pairs and triples of the first few.
    """
    waves = np.stack([math.sqrt(2) * np.cos(k * np.pi * u.T) for k in range(1, 9)], 1)
    singles = waves.mean(axis=2)
    means = [singles, singles.sum(axis=0) / math.sqrt(len(singles))]
    means += [a[:4] @ b[:4].T / len(u) for a, b in itertools.combinations(waves[:12], 2)]
    for a, b, c in itertools.combinations(waves[:4, :2], 3):
        means.append(a[:, None] * b @ c.T / len(u))
    z = math.sqrt(len(u)) * np.abs(np.concatenate(means, axis=None))
    return bool(z.max() < 40) and _is_chance(z)


def _is_chance(z: Array) -> bool:
    """Return whether the greatest of these z-scores is plausible, after Sidak's correction."""
    return log_sidak(absolute_normal_tails(float(np.abs(z).max())).log_upper, z.size) > _LOG_MISFIT


def _scores(values: Array) -> Array:
    """Return each column's mean, in standard errors."""
    return np.asarray(values.mean(0) * math.sqrt(len(values)) / (values.std(0) + 1e-100))


def _fit(mistake: Mistake, rows: Array, noise: Noise) -> tuple[float, Cause] | None:
    """Return the mistake's log-likelihood ratio to the target and its cause, if the rows fit it."""
    halves = [float(half.sum()) for half in np.array_split(mistake.log_ratio(rows), 2)]
    is_likelier = min(halves) > _LOG_MARGIN and sum(halves) > -LOG_TOGETHER
    if is_likelier and are_uniform(mistake.undo(rows, noise.rng)):
        kind = declared_in(cause_kinds)[mistake.kind]
        return sum(halves), kind.cause(mistake.text, mistake.parameters)
    return None


def _variance_ratio(target: Dirichlet | Multinomial, rows: Array) -> float | None:
    """Return the ratio of the rows' variances to the target's, if that alone is clearly wrong.

    The means must fit, and the ratio must be about the same in every coordinate.
    """
    used = target.mean > 0
    z = (rows - target.mean)[:, used] / np.sqrt(np.diag(target.covariance)[used])
    squares = np.square(z).mean(axis=1)
    ratio = float(squares.mean())
    is_off = all(
        _scores(half - 1) * np.sign(ratio - 1) > _CLEAR for half in np.array_split(squares, 2)
    )
    is_alike = z.shape[1] == 2 or _is_chance(_scores(z * z - squares[:, None]))
    return ratio if is_off and is_alike and ratio > 0 and _is_chance(_scores(z)) else None


def _concentration(target: Dirichlet, rows: Array, noise: Noise) -> tuple[float, Cause] | None:
    """Return the log-likelihood ratio and the cause, if the rows fit a multiple of alpha.

    A Dirichlet distribution's variances are proportional to 1 / (sum of alpha + 1), so the ratio of
    the variances gives the multiple.
    """
    from scipy.special import ndtr

    dithered = noise.dithered(rows)
    if not (ratio := _variance_ratio(target, dithered)):
        return None
    total = (target.total + 1) / ratio - 1
    alpha = target.alpha * total / target.total
    if not 1e-6 < alpha.min() <= alpha.max() < 1e12:
        return None
    rival = Dirichlet(alpha)
    if not are_uniform(ndtr(rival.to_normal(rows, noise))):
        return None
    factor = total / target.total
    text = (
        f"The vectors fit a Dirichlet law with the right mean and {factor:.3g} times the "
        f"concentration: alpha sums to {total:.4g} where it should sum to {target.total:.4g}."
    )
    parameters = {"factor": factor, "observed": float(total), "expected": float(target.total)}
    log_ratio = float((rival.log_likelihood(dithered) - target.log_likelihood(dithered)).sum())
    return log_ratio, cause_kinds.CONCENTRATION.cause(text, parameters)


def _dispersion(target: Multinomial, rows: Array) -> Cause | None:
    if not (ratio := _variance_ratio(target, rows)):
        return None
    text = (
        f"The counts are {'over' if ratio > 1 else 'under'}dispersed: their means are right, "
        f"and their variances are {ratio:.3g} times a multinomial's."
    )
    return cause_kinds.DISPERSION.cause(text, {"factor": ratio})


def _one_determinant(target: Rotation, rows: Array) -> Cause | None:
    signs = np.unique(np.sign(np.linalg.det(target.matrices(rows))))
    if signs.size > 1:
        return None
    text = (
        f"The first {len(rows):,} matrices all have the determinant {signs[0]:.0f}, "
        "where half should be rotations and half reflections."
    )
    noun = f"matrices with the determinant {signs[0]:.0f}"
    evidence = functools.partial(one_count, noun, len(rows), len(rows) / 2)
    parameters = {"determinant": int(signs[0]), "among": len(rows)}
    return cause_kinds.DETERMINANT.cause(text, parameters, evidence)


class Covariance(LawClaim):
    """The claim that entry (i, j) of the covariance is above, or below, the target's."""

    def __init__(self, i: int, j: int, seen: float, expected: float, entries: int) -> None:
        self._i, self._j, self._seen, self._expected, self.tries = i, j, seen, expected, entries
        self._sign = 1 if seen > expected else -1

    def cases(self, segment: Segment) -> Array:
        a, b = (segment.values[:, j].clip(-1e50, 1e50) for j in (self._i, self._j))
        return np.asarray(self._sign * (a - a.mean()) * (b - b.mean()))

    def chance(self, segment: Segment) -> float:
        return self._sign * self._expected

    def cause(self, score: ClaimScore) -> Cause:
        i, j, seen, expected = self._i, self._j, self._seen, self._expected
        what = f"variance of x{i + 1}" if i == j else f"covariance of x{i + 1} and x{j + 1}"
        text = (
            f"The {what} is {number(seen, expected)} where it should be {number(expected, seen)}."
        )
        return cause_kinds.COVARIANCE.cause(
            text, {"coordinates": [i, j], "observed": seen, "expected": expected}
        )
