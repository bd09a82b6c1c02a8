"""SciPy's distributions as targets, with its known weak spots replaced."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special, stats

from rngtest.core.public import warnings_ignored
from rngtest.core.ranges import Array
from rngtest.errors import InputError
from rngtest.stats.large_gamma import LARGE_SHAPE, gamma_tail, poisson_log_mass
from rngtest.targets.base import Function, Target, table
from rngtest.usercode.loading import mixed_code

_SUMMED_MASSES = 2**20
_QUADRATURE_ERROR = 1e-7


def family(name: str) -> Any:
    """SciPy's distribution of this name, or None."""
    found = None if name.startswith("_") else getattr(stats, name, None)
    return found if isinstance(found, stats.rv_continuous | stats.rv_discrete) else None


def family_names() -> list[str]:
    return [name for name in stats.__all__ if family(name)]


def shape_names(distribution: Any) -> list[str]:
    return (distribution.shapes or "").replace(",", " ").split()


def parameters_of(frozen: Any) -> dict[str, float]:
    names = [*shape_names(frozen.dist), "loc", "scale"]
    given: dict[str, float] = dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    require_scalars(*given.values())
    return given


def require_scalars(*parameters: Any) -> None:
    if any(map(np.ndim, parameters)):
        raise InputError("a target is one distribution, so its parameters cannot be arrays")


def quietly(function: Callable[[Array], Any]) -> Function:
    """SciPy warns or raises at some arguments. There we take its answer to be unknown.

    An error in a user's method is theirs, unless it is an overflow: we ask far into the tails.
    """

    def call(x: Array) -> Array:
        with warnings_ignored(), np.errstate(all="ignore"):
            try:
                with mixed_code("the distribution", OverflowError):
                    return np.asarray(function(x), float)
            except InputError:
                raise
            except (ArithmeticError, ValueError, RuntimeError):
                return np.full(np.shape(x), np.nan)

    return call


def from_frozen(frozen: Any) -> Target:
    given, kind = parameters_of(frozen), frozen.dist
    listed = ",".join(f"{key}={value:.15g}" for key, value in given.items())
    name = f"{kind.name}:{listed}" if listed else str(kind.name)
    lo, hi = quietly(lambda _: frozen.support())(np.zeros(2))
    loc, scale = float(given.get("loc", 0)), float(given.get("scale", 1))
    if math.isnan(lo) or not math.isfinite(loc + scale):
        raise InputError(f"{name} is outside the parameters that SciPy allows for {kind.name}")
    if hasattr(kind, "xk"):
        return table(np.asarray(kind.xk) + loc, np.asarray(kind.pk, float), name)
    is_integer = isinstance(kind, stats.rv_discrete)
    target = Target(
        name,
        quietly(frozen.cdf),
        (lo, hi),
        is_integer,
        loc,
        scale,
        density=quietly(frozen.pmf if is_integer else frozen.pdf),
        log_density=quietly(frozen.logpmf if is_integer else frozen.logpdf),
        sf=quietly(frozen.sf),
        is_named=type(kind) is type(family(kind.name)),
    )
    if kind.name == "poisson" and given["mu"] >= LARGE_SHAPE:
        return _large_poisson(target, float(given["mu"]))
    shape = given["df"] / 2 if kind.name == "chi2" else given.get("a", 0)
    if kind.name in ("gamma", "erlang", "chi2") and shape >= LARGE_SHAPE:
        return _large_gamma(target, shape, scale * (2 if kind.name == "chi2" else 1))
    if kind.name == "vonmises":  # SciPy's repeats along the whole line.
        return _one_turn(target)
    if kind.name == "zipf":
        return _zipf(target, float(given["a"]))
    if type(kind)._cdf is stats.rv_discrete._cdf and math.isfinite(lo):
        return _summed(target)
    if type(kind)._cdf is stats.rv_continuous._cdf:
        target = replace(target, accuracy=_QUADRATURE_ERROR)
    if is_integer:  # Its quantile function can search for minutes at large parameters.
        centre, spread = quietly(lambda _: (frozen.mean(), frozen.std()))(np.zeros(2))
    else:
        low, centre, high = quietly(frozen.ppf)(np.array([0.25, 0.5, 0.75]))
        spread = high - low
    return replace(
        target,
        centre=centre if math.isfinite(centre) else None,
        spread=spread if 0 < spread < math.inf else None,
    )


def _large_poisson(target: Target, mean: float) -> Target:
    def tail(x: Array, upper: bool) -> Array:
        k = np.floor(x - target.loc).clip(0, 4 * mean)
        return gamma_tail(k + 1, mean - k - 1, not upper)

    def log_mass(x: Array) -> Array:
        return poisson_log_mass(x - target.loc - round(mean), round(mean), mean)

    return replace(
        target,
        cdf=lambda x: tail(x, upper=False),
        sf=lambda x: tail(x, upper=True),
        density=lambda x: np.exp(log_mass(x)),
        log_density=log_mass,
        centre=target.loc + mean,
        spread=math.sqrt(mean),
    )


def _large_gamma(target: Target, shape: float, scale: float) -> Target:
    def tail(x: Array, upper: bool) -> Array:
        return gamma_tail(np.asarray(float(shape)), (x - target.loc) / scale - shape, upper)

    return replace(
        target,
        cdf=lambda x: tail(x, upper=False),
        sf=lambda x: tail(x, upper=True),
        density=None,
        centre=target.loc + shape * scale,
        spread=math.sqrt(shape) * scale,
    )


def _one_turn(target: Target) -> Target:
    ends = (target.loc - math.pi * target.scale, target.loc + math.pi * target.scale)
    return replace(
        target, cdf=lambda x: target.cdf(x.clip(*ends)), sf=None, support=ends, accuracy=1e-8
    )


def _zipf(target: Target, a: float) -> Target:
    """SciPy only sums its masses, and the tail is too long for that."""

    def upper(x: Array) -> Array:
        return np.asarray(special.zeta(a, np.floor(x - target.loc).clip(0) + 1) / special.zeta(a))

    return replace(target, cdf=lambda x: 1 - upper(x), sf=upper)


def _summed(target: Target) -> Target:
    """SciPy would sum the masses afresh for every value, however far out."""
    assert target.density
    lo, hi = target.support
    values = lo + np.arange(min(hi - lo + 1, _SUMMED_MASSES))
    pieces, total = [np.zeros(1)], 0.0
    for start in range(0, values.size, 4096):
        pieces.append(total + np.cumsum(target.density(values[start : start + 4096])))
        if (total := pieces[-1][-1]) > 1 - 1e-14:
            break
    below = np.concatenate(pieces)
    return replace(
        target,
        cdf=lambda x: below[(np.floor(x - lo) + 1).clip(0, below.size - 1).astype(int)],
        sf=None,
        centre=lo + min(int(np.searchsorted(below, 0.5)), below.size - 1) - 1,
        known_up_to=math.inf if total > 1 - 1e-14 else values[-1],
    )
