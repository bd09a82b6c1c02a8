"""Monte Carlo estimators of integrals, expectations and probabilities, and importance sampling.

Each draws its points in blocks and keeps only running summaries, so memory does not grow with n.
"""

from __future__ import annotations

import contextlib
import math
import warnings
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from rngtest import samplers
from rngtest.core.public import public
from rngtest.core.ranges import Array
from rngtest.errors import InputError
from rngtest.generators import DEFAULT_SEED
from rngtest.montecarlo.summary import Estimate, EstimateWarning, Extremes, Moments
from rngtest.samplers.base import (
    DEFAULT_GENERATOR,
    Drawable,
    Draws,
    Sampler,
    SamplerLike,
    numpy_generator,
)
from rngtest.samplers.uniforms import Exhausted, SourceUniforms
from rngtest.samplers.vectors import box
from rngtest.sources import Seed, Source, SourceLike, choose_seed, open_source
from rngtest.targets.laws import as_law, log_density_of
from rngtest.usercode.functions import of_points
from rngtest.usercode.loading import users_code

DEFAULT_POINTS = 10**6

_BLOCK = 2**15
_FEW_HITS = 10
_FEW_WEIGHTS, _SMALL_SHARE = 100, 1e-3

Function = Callable[..., Any]


@public
def integrate(
    f: Function,
    bounds: ArrayLike,
    n: float = DEFAULT_POINTS,
    *,
    generator: SourceLike = DEFAULT_GENERATOR,
    seed: Seed = DEFAULT_SEED,
    confidence: float = 0.95,
) -> Estimate:
    """Estimate the integral of a function over a box.

    Parameters
    ----------
    f : callable
        It takes an array with a point in each row, an argument for each coordinate, or one point.
    bounds : array_like
        `(low, high)`, or a list of those, one for each coordinate.
    n : int or float
        The number of points, which may be written 1e6.
    generator, seed : source, int or 'random'
        Any source that `rngtest.run` takes, and its seed.
    confidence : float
        The level of the interval.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> from rngtest import montecarlo
    >>> round(montecarlo.integrate(lambda x, y: x * y, [(0, 1), (0, 2)], n=1e4).estimate, 1)
    1.0
    """
    low, width = box(bounds)
    count, function, volume = _count(n, confidence), of_points(f, "f"), float(width.prod())
    if isinstance(generator, str) and generator in ("sobol", "halton"):
        generator = f"{generator}:d={low.size}"
    with open_source(generator, choose_seed(seed, [generator])) as source:
        points = (low + width * u for u in _cube(source, low.size, count))
        terms = (volume * _values(function, x[:, 0] if low.size == 1 else x) for x in points)
        notes = ["These points are not random, so the standard error is far too large."]
        return _mean(terms, count, confidence, notes * bool(source.purpose))


@public
def expectation(
    f: Function,
    sampler: Drawable,
    n: float = DEFAULT_POINTS,
    *,
    generator: SourceLike = DEFAULT_GENERATOR,
    seed: Seed = DEFAULT_SEED,
    confidence: float = 0.95,
) -> Estimate:
    """Estimate the mean of f(X).

    Parameters
    ----------
    f : callable
        It takes an array with a point in each row, an argument for each coordinate, or one point.
    sampler : Sampler, str, distribution or callable
        What draws X: a sampler, its name, a SciPy distribution or `f(rng, size)`.
    n : int or float
        The number of points, which may be written 1e6.
    generator, seed : source, int or 'random'
        Any source that `rngtest.run` takes, and its seed.
    confidence : float
        The level of the interval.

    Returns
    -------
    Estimate

    Examples
    --------
    >>> from rngtest import montecarlo
    >>> round(montecarlo.expectation(lambda x: x * x, "norm", n=1e4).estimate, 1)
    1.0
    """
    count, function = _count(n, confidence), of_points(f, "f")
    terms = (_values(function, x) for x in _draws(sampler, count, generator, seed))
    return _mean(terms, count, confidence, [])


@public
def probability(
    event: Function,
    sampler: Drawable,
    n: float = DEFAULT_POINTS,
    *,
    generator: SourceLike = DEFAULT_GENERATOR,
    seed: Seed = DEFAULT_SEED,
    confidence: float = 0.95,
) -> Estimate:
    """Estimate the chance that event(X) is true.

    Parameters
    ----------
    event : callable
        It takes an array with a point in each row, an argument for each coordinate, or one point.
    sampler : Sampler, str, distribution or callable
        What draws X: a sampler, its name, a SciPy distribution or `f(rng, size)`.
    n : int or float
        The number of points, which may be written 1e6.
    generator, seed : source, int or 'random'
        Any source that `rngtest.run` takes, and its seed.
    confidence : float
        The level of the interval.

    Returns
    -------
    Estimate
        Its interval is Clopper and Pearson's.

    Examples
    --------
    >>> from rngtest import montecarlo
    >>> round(montecarlo.probability(lambda x: x > 0, "norm", n=1e4).estimate, 1)
    0.5
    """
    from scipy.special import betaincinv

    count, function, hits, done = _count(n, confidence), of_points(event, "the event"), 0, 0
    for x in _draws(sampler, count, generator, seed):
        found = function(x)
        if ((found != 0) & (found != 1)).any():
            raise InputError("the event must be true or false. For a number, use expectation")
        hits, done = hits + int(found.sum()), done + found.size
    notes, p, tail = _shortfall(done, count), hits / max(done, 1), (1 - confidence) / 2
    low = float(betaincinv(hits, done - hits + 1, tail)) if hits else 0.0
    high = float(betaincinv(hits + 1, done - hits, 1 - tail)) if hits < done else 1.0
    if min(hits, done - hits) < _FEW_HITS:
        notes.append(
            f"The event came {hits:,} times in {done:,}. Trust the interval, and not the standard "
            "error. Importance sampling suits a rare event."
        )
    error = math.sqrt(p * (1 - p) / done)
    return _issue_warnings(Estimate(p, error, (low, high), confidence, done, None, tuple(notes)), 4)


@public
def importance(
    f: Function,
    proposal: SamplerLike,
    n: float = DEFAULT_POINTS,
    *,
    target: SamplerLike | Function | None = None,
    normalise: bool = False,
    generator: SourceLike = DEFAULT_GENERATOR,
    seed: Seed = DEFAULT_SEED,
    confidence: float = 0.95,
) -> Estimate:
    """Estimate the integral of f, or the mean of f(X) under `target`, by importance sampling.

    Parameters
    ----------
    f : callable
        It takes an array with a point in each row, an argument for each coordinate, or one point.
    proposal : Sampler, str or distribution
        What is drawn from. Its density must be known.
    n : int or float
        The number of points, which may be written 1e6.
    target : str, distribution or callable
        The distribution of X, or its density.
    normalise : bool
        Divide by the sum of the weights, so that the target's density may lack its constant.
    generator, seed : source, int or 'random'
        Any source that `rngtest.run` takes, and its seed.
    confidence : float
        The level of the interval.

    Returns
    -------
    Estimate
        It has an `effective_sample_size`.

    Examples
    --------
    >>> from rngtest import montecarlo
    >>> found = montecarlo.importance(lambda x: x > 5, "norm:loc=5", n=1e5, target="norm")
    >>> print(f"{found.estimate:.0e}")
    3e-07
    """
    count, function = _count(n, confidence), of_points(f, "f")
    if normalise and target is None:
        raise InputError("normalise needs a target")
    log_proposal = _log_density(proposal, "the proposal")
    log_target = None if target is None else _log_density(target, "the target", True)
    moments, extremes, offset = Moments(3), Extremes(), None
    for x in _draws(proposal, count, generator, seed):
        with np.errstate(all="ignore"):
            logs = (log_target(x) if log_target else 0) - log_proposal(x)
            if offset is None:  # A density without its constant may be far from 1.
                offset = logs.max() if normalise and np.isfinite(logs.max()) else 0.0
            weights = _finite(np.exp(logs - offset), x, "the weight")
        terms, used = np.zeros(len(x)), weights > 0
        if used.any():
            terms[used] = weights[used] * _values(function, x[used])
        moments.add(np.stack([terms, weights if log_target else abs(terms), abs(terms)], 1))
        extremes.add(terms)
    (value, weight, _), covariance, done = moments.mean, moments.covariance, moments.n
    notes = _shortfall(done, count) + extremes.warnings(value, covariance[0, 0])
    squares = moments.mean**2 + np.diag(covariance) * (1 - 1 / done)
    _, effective, checked_size = done * moments.mean**2 / np.maximum(squares, 1e-300)
    # Where f is 0 a weight does no harm, as when the proposal aims at a rare event.
    checked_size = effective if normalise else checked_size
    if checked_size < min(max(_FEW_WEIGHTS, _SMALL_SHARE * done), done / 4):
        notes.append(
            f"A few weights dominate: {done:,} draws have an effective sample size of "
            f"{checked_size:.3g}. Choose a proposal closer to the target, with heavier tails."
        )
    variance = covariance[0, 0]
    if normalise:
        if not weight:
            raise InputError("the target's density is 0 at every draw of the proposal")
        value /= weight
        # The variance of a ratio of two means, by the delta method.
        slope = np.array([1, -value, 0]) / weight
        variance = slope @ covariance @ slope
    return _issue_warnings(
        _summarised(value, variance, done, confidence, notes, float(effective)), 4
    )


def _count(n: float, confidence: float) -> int:
    """Return n as an integer, or raise `InputError` if it or the confidence level is invalid."""
    if not 0 < confidence < 1:
        raise InputError(f"the confidence must be above 0 and below 1, not {confidence}")
    if not (isinstance(n, int | float | np.number) and 2 <= n < 2**62 and n == int(n)):
        raise InputError(f"n must be a whole number from 2 up, not {n!r}")
    return int(n)


def _blocks(count: int, width: int = 1) -> Iterator[int]:
    """Yield block sizes that add up to `count`. Points of many coordinates get smaller blocks."""
    size = max(_BLOCK * 4 // max(width, 4), 1)
    return (min(size, count - start) for start in range(0, count, size))


def _cube(source: Source, d: int, count: int) -> Iterator[Array]:
    """Yield blocks of points in the d-dimensional unit cube, up to `count` or the source's end."""
    uniforms = SourceUniforms(source)
    with contextlib.suppress(Exhausted):
        for size in _blocks(count, d):
            flat = uniforms.fractions(size * d)
            if flat.size >= d:
                yield flat[: flat.size - flat.size % d].reshape(-1, d)


def _draws(sampler: Any, count: int, generator: SourceLike, seed: Seed) -> Iterator[Array]:
    chosen = choose_seed(seed, [generator])
    if not callable(sampler) or hasattr(sampler, "rvs"):
        sampler = samplers.sampler_of(sampler)
    if isinstance(sampler, Sampler):
        with open_source(generator, chosen) as source:
            draws = Draws(sampler, SourceUniforms(source))
            for size in _blocks(count, sampler.width):
                if len(block := draws.rows(size)):
                    yield block
                if len(block) < size:
                    return
        return
    rng = numpy_generator(generator, chosen)
    for size in _blocks(count):
        with users_code("the sampler"):
            block = np.asarray(sampler(rng, size))
        if block.shape[:1] != (size,) and size > 1:
            raise InputError(f"the sampler gave shape {block.shape} when asked for {size:,} draws")
        yield block if block.shape[:1] == (size,) else block[None]


def _log_density(given: Any, what: str, may_be_function: bool = False) -> Callable[[Array], Array]:
    if callable(given) and not isinstance(given, Sampler) and not hasattr(given, "rvs"):
        if not may_be_function:
            raise InputError(f"{what} must have a density: give a name or a distribution")
        density = of_points(given, what)
        return lambda x: np.log(density(x))
    own = samplers.sampler(given) if isinstance(given, str) else given
    law = own.target if isinstance(own, Sampler) else as_law(own)
    if law is None or (found := log_density_of(law)) is None:
        raise InputError(f"{what} has no known density")
    return found


def _finite(values: Array, x: Array, what: str) -> Array:
    if not (is_finite := np.isfinite(values)).all():
        first = int(np.argmin(is_finite))
        raise InputError(f"{what} is {values[first]} at {x[first]}")
    return values


def _values(function: Callable[[Array], Array], x: Array) -> Array:
    return _finite(function(x), x, "f")


def _shortfall(done: int, wanted: int) -> list[str]:
    """Return a warning if the source ended early. Raise `InputError` for under two points."""
    if done < 2:
        raise InputError("the source ended before it gave two points")
    return [f"The source ended after {done:,} of {wanted:,} points."] * (done < wanted)


def _mean(terms: Iterable[Array], count: int, confidence: float, notes: list[str]) -> Estimate:
    moments, extremes = Moments(1), Extremes()
    for block in terms:
        moments.add(block[:, None])
        extremes.add(block)
    value, variance = moments.mean[0], moments.covariance[0, 0]
    notes = [*notes, *_shortfall(moments.n, count), *extremes.warnings(value, variance)]
    return _issue_warnings(_summarised(value, variance, moments.n, confidence, notes), 5)


def _summarised(
    value: float,
    variance: float,
    n: int,
    confidence: float,
    notes: list[str],
    effective: float | None = None,
) -> Estimate:
    """Return the estimate with Student's t interval, given the `variance` of one of its n terms."""
    from scipy.special import stdtrit

    value, error = float(value), math.sqrt(max(variance, 0) / n)
    half = float(stdtrit(n - 1, (1 + confidence) / 2)) * error
    return Estimate(value, error, (value - half, value + half), confidence, n, effective, (*notes,))


def _issue_warnings(found: Estimate, depth: int) -> Estimate:
    """Issue the estimate's warnings at the stack level `depth`, and return the estimate."""
    for note in found.warnings:
        warnings.warn(note, EstimateWarning, stacklevel=depth)
    return found
