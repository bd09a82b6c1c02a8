"""Checks that solve Monte Carlo problems with known answers, using the source under test."""

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rngtest.checks.base import Check, Statistic
from rngtest.checks.options import choice
from rngtest.checks.shared.bit_fields import Grouper
from rngtest.checks.shared.tabulated import fit
from rngtest.core.notation import rounded_list
from rngtest.core.ranges import Array
from rngtest.montecarlo.problems import PROBLEMS, cauchy
from rngtest.sources import Source
from rngtest.sources.chunks import Chunk
from rngtest.stats.tails import Tails

BLOCK = 1024
"""Terms are summed this many at a time, so that the sums do not depend on the chunks."""

_MAX_BLOCKS = 2**20
_REPLICATIONS = 64
_KEPT_TERMS = 2**17
_Z = 1.959963984540054
"""The normal quantile for a two-sided 95% interval."""


def describe_estimate(title: str, value: float, answer: float, errors: float) -> dict[str, Any]:
    """Return the note, symptom and topic for an estimate that is `errors` standard errors off."""
    size = f"{abs(errors):,.0f} standard errors" if abs(errors) < 1e6 else "far"
    symptom = (
        f"{title[0].upper()}{title[1:]} comes out as {value:.6g} where it is {answer:.6g}: "
        f"{size} too {'high' if errors > 0 else 'low'}."
    )
    return {"note": f"{value:.7g} for {answer:.7g}", "symptom": symptom, "topic": title}


def running_plot(
    title: str, answer: float, means: Array, size: int, deviation: float
) -> dict[str, Any]:
    """Return the data for a plot of a running mean's error against the number of terms.

    `means` are those of successive blocks of `size` terms, and `deviation` is the standard
    deviation of one term. Given enough blocks, the data also has the squared bias and the variance
    of 64 replications, each as a multiple of the variance expected.
    """
    counts = np.unique(np.geomspace(1, means.size, 120).round().astype(int))
    errors = np.cumsum(means - answer)[counts - 1] / counts
    plot = {"title": title, "answer": answer, "deviation": float(deviation)}
    plot |= {"n": (counts * size).tolist(), "errors": rounded_list(errors)}
    if (each := means.size // _REPLICATIONS) and deviation:
        repeats = means[: each * _REPLICATIONS].reshape(-1, each).mean(axis=1) - answer
        parts = np.array([repeats.mean() ** 2, repeats.var()]) * each * size / deviation**2
        plot["bias-variance"] = rounded_list(parts)
    return plot


class _Means(Check):
    """Evaluates `term` at points of the unit cube, and keeps the mean of each block of terms."""

    def __init__(self, dimension: int, term: Callable[..., Array]) -> None:
        self._dimension, self._term, self._groups = dimension, term, Grouper(BLOCK * dimension)
        self._means: list[float] = []

    def blocks(self, chunk: Chunk) -> Iterator[Array]:
        """Record the means of the chunk's blocks, and yield their terms, a block to a row.

        It yields a few rows at a time, which stay in the cache.
        """
        for words in self._groups.whole_groups(chunk.high):
            points = words.reshape(-1, BLOCK, self._dimension)[: _MAX_BLOCKS - len(self._means)]
            for start in range(0, len(points), 16):
                columns = np.moveaxis(points[start : start + 16], 2, 0)
                terms = self._term(*((column + 0.5) * 2.0**-32 for column in columns))
                self._means += terms.mean(axis=1).tolist()
                yield terms

    def feed(self, chunk: Chunk) -> None:
        for _ in self.blocks(chunk):
            pass


class KnownAnswer(_Means):
    """Does a Monte Carlo estimate come out at its known answer?

    Catches: a flaw that would change the result of an integral or a probability. Small regions in
    several dimensions show a lattice.

    Statistic: the estimate. A count of hits is binomial. Any other sum gets its tails from a
    saddlepoint approximation on the law of one term.

    Holds: from 1,024 points, and on the first 2^30.

    Source: Metropolis and Ulam (1949); Barndorff-Nielsen (1986).
    """

    test = "estimate"
    options = (choice("problem", "what to estimate", *PROBLEMS),)

    def __init__(self, source: Source, problem: str) -> None:
        self._name, self._problem = problem, PROBLEMS[problem]
        super().__init__(self._problem.dimension, self._problem.term)

    def statistics(self) -> list[Statistic]:
        from rngtest.stats.binomial import count_tails
        from rngtest.stats.saddlepoint import log_sum_at_least

        problem, n = self._problem, len(self._means) * BLOCK
        if not n:
            return [Statistic.too_little(self._name, BLOCK * problem.dimension)]
        value, (scores, masses, deviation) = float(np.mean(self._means)), problem.law
        total = n * (value - problem.answer) / deviation
        if problem.hit:
            tails = count_tails(round(n * value / problem.hit), n, problem.answer / problem.hit)
        else:
            tails = Tails(*(log_sum_at_least(s * total, n, s * scores, masses) for s in (-1, 1)))
        words = describe_estimate(problem.title, value, problem.answer, total / math.sqrt(n))
        return [Statistic.of(self._name, value, n, tails, **words)]

    def plots(self) -> dict[str, Any]:
        problem, means = self._problem, np.array(self._means)
        if means.size < 2:
            return {}
        plot = running_plot(problem.title, problem.answer, means, BLOCK, problem.deviation)
        return {f"estimate-{self._name}": plot}


class Replications(_Means):
    """Do 95% intervals cover the answer 95% of the time, and are means normal?

    Catches: dependence that leaves an estimate unbiased and makes its error bars wrong.

    Statistic: over replications of 1,024 points, the binomial count of Student's intervals that
    cover the answer, and Pearson's chi-square on the standardised means.

    Holds: from 64 replications, and on the first 2^20. Both laws carry Edgeworth's corrections for
    skewness and kurtosis, since the plain limits would raise false alarms.

    Source: Student (1908); Hall (1992), sections 2.2 and 2.6.
    """

    test = "replications"
    options = (
        choice("problem", "what to estimate", *(n for n, p in PROBLEMS.items() if not p.hit)),
    )

    def __init__(self, source: Source, problem: str) -> None:
        self._name, self._problem = problem, PROBLEMS[problem]
        super().__init__(self._problem.dimension, self._problem.term)
        self._covered, self._first = 0, np.empty(0)
        self._quantile = _Z + (_Z**3 + _Z) / (4 * (BLOCK - 1))  # Student's, by Fisher's series.

    def feed(self, chunk: Chunk) -> None:
        for terms in self.blocks(chunk):
            half = self._quantile * terms.std(axis=1, ddof=1) / math.sqrt(BLOCK)
            self._covered += int(np.sum(np.abs(terms.mean(axis=1) - self._problem.answer) <= half))
            if self._first.size < _KEPT_TERMS:
                self._first = np.append(self._first, terms)[:_KEPT_TERMS]

    def _shape(self) -> tuple[float, float]:
        """Return the skewness and excess kurtosis of one replication's mean."""
        scores, masses, _ = self._problem.law
        return masses @ scores**3 / math.sqrt(BLOCK), (masses @ scores**4 - 3) / BLOCK

    def statistics(self) -> list[Statistic]:
        return [
            self._coverage(f"coverage-{self._name}"),
            self._normality(f"normality-{self._name}"),
        ]

    def _coverage(self, name: str) -> Statistic:
        """Test how many replications' t intervals cover the answer.

        The replications are independent, so the count is binomial. Its probability is 0.95 plus an
        Edgeworth correction of order 1 / BLOCK, and the tails allow for an error of order 1 /
        BLOCK^2.
        """
        from rngtest.stats.binomial import count_tails

        n, (skewness, kurtosis) = len(self._means), self._shape()
        if n < _REPLICATIONS:
            return Statistic.too_little(name, _REPLICATIONS * BLOCK * self._dimension)
        correction = kurtosis * (_Z**2 - 3) / 12 - skewness**2 * (_Z**4 + 2 * _Z**2 - 3) / 18
        tails = count_tails(
            self._covered, n, 0.95 + 2 * _Z * _normal_density(_Z) * correction, 20 / BLOCK**2
        )
        share = self._covered / n
        symptom = (
            f"For {self._problem.title}, 95% intervals cover the answer {share:.2%} of the time."
        )
        return Statistic.of(name, share, n, tails, note=f"{share:.2%} cover", symptom=symptom)

    def _normality(self, name: str) -> Statistic:
        """Return Pearson's chi-square on the standardised means of the replications.

        The bins' probabilities come from the Edgeworth expansion of a mean's distribution.
        """
        from scipy.special import ndtr

        problem, (skewness, kurtosis), z = self._problem, self._shape(), np.linspace(-3, 3, 61)
        series = [0, 0, skewness / 6, kurtosis / 24, 0, skewness**2 / 72]
        below = ndtr(z) - _normal_density(z) * np.polynomial.hermite_e.hermeval(z, series)
        scores = (np.array(self._means) - problem.answer) * math.sqrt(BLOCK) / problem.deviation
        counts = np.bincount(np.searchsorted(z, scores), minlength=z.size + 1)

        def subject(cells: str) -> str:
            first = int(cells.split()[0])
            place = f"from {z[first - 1]:.1f} standard errors" if first else "in the lower tail"
            return f"For {problem.title}, means are not normal: those {place}"

        masses = np.diff(below, prepend=0, append=1)
        return fit(name, counts, masses, BLOCK * self._dimension, subject)

    def plots(self) -> dict[str, Any]:
        from rngtest.montecarlo import convergence

        if len(self._means) < _REPLICATIONS:
            return {}
        problem, means = self._problem, np.array(self._means)
        return {
            f"errors-{self._name}": convergence.errors(problem, self._first, means, BLOCK),
            f"means-{self._name}": convergence.histograms(problem, self._first),
        }


def _normal_density(z: Any) -> Any:
    return np.exp(-z * z / 2) / math.sqrt(2 * math.pi)


class CauchyMean(_Means):
    """Is the mean of Cauchy draws as variable as it should be?

    Catches: a source stuck at an end of its range. It is mainly there for its picture of a mean
    that never settles.

    Statistic: the mean, which follows the Cauchy law whatever the number of draws.

    Holds: from 1,024 draws. Uniforms of 32 bits cut its far tails short, on the safe side.

    Source: Poisson (1824).
    """

    test = "cauchy-mean"

    def __init__(self, source: Source) -> None:
        super().__init__(1, cauchy)

    def statistics(self) -> list[Statistic]:
        if not self._means:
            return [Statistic.too_little(self.test, BLOCK)]
        mean, n = float(np.mean(self._means)), len(self._means) * BLOCK
        tails = Tails.of(*(math.atan2(1, side * mean) / math.pi for side in (-1, 1)))
        symptom = (
            f"The mean of Cauchy draws is {mean:.3g}, which is extreme even for that distribution."
        )
        return [Statistic.of(self.test, mean, n, tails, symptom=symptom)]

    def plots(self) -> dict[str, Any]:
        plot = running_plot("", 0, np.array(self._means), BLOCK, 0) if self._means[1:] else None
        return {"cauchy": plot} if plot else {}


CHECKS = [KnownAnswer, Replications, CauchyMean]
