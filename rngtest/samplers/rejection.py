"""Acceptance-rejection: propose a point under an envelope, and keep it if under the target."""

from __future__ import annotations

import math
from abc import abstractmethod
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rngtest import targets
from rngtest.core.public import public
from rngtest.core.ranges import Array
from rngtest.errors import InputError, SamplerError
from rngtest.samplers.base import POSITIVE, Bound, Draws, LawLike, Ledger, Method, Outline, Sampler
from rngtest.samplers.functions import WHOLE_LINE, Support, grid_maximum, restricted, search_grid
from rngtest.samplers.inverse import exponential_quantile, with_target
from rngtest.samplers.numeric import area_under, target_of_density
from rngtest.samplers.uniforms import BLOCK, Uniforms
from rngtest.targets.base import Function
from rngtest.usercode.functions import vectorised

MARGIN = 1 + 1e-6
"""The factor that widens a bound found by search, which may fall just short of the true one."""
_ROUNDING = 1e-7


class Rejection(Sampler):
    """The base of rejection samplers of single numbers, which works in logarithms.

    A subclass gives the proposals, the envelope and the target density. A proposal x with uniform u
    is accepted if u <= target(x) / envelope(x). A ratio above 1 raises SamplerError.
    """

    view: tuple[float, float]
    """The interval of x that its plot shows."""

    @abstractmethod
    def proposals(self, uniforms: Uniforms) -> Iterator[tuple[Array, Array]]:
        """Yield blocks (x, u): the proposals, and for each the uniform that decides on it."""

    @abstractmethod
    def log_envelope(self, x: Array) -> Array:
        """Return the log of the envelope, which is proportional to the proposals' density."""

    @abstractmethod
    def log_target(self, x: Array) -> Array:
        """Return the log of the target density, scaled to lie under the envelope."""

    def finished(self, x: Array) -> Array:
        """Convert accepted proposals to draws."""
        return x

    def blocks(self, uniforms: Uniforms, ledger: Ledger) -> Iterator[Array]:
        for x, heights in self.proposals(uniforms):
            with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
                envelope = self.log_envelope(x)
                log_share = self.log_target(x) - envelope
                accepted = np.log(heights) <= log_share
            if (over := log_share > _ROUNDING).any():
                worst = int(np.argmax(np.where(over, log_share, 0)))
                raise SamplerError(
                    f"the envelope is violated: at x = {x[worst]:.6g} the density is "
                    f"{math.exp(min(log_share[worst], 700)):.6g} times the envelope"
                )
            if ledger.is_tracing:
                ledger.note(x, heights * np.exp(envelope), accepted)
            draws = self.finished(x[accepted])
            ledger.proposed += x.size
            ledger.accepted += draws.size
            yield draws

    def outline(self) -> Outline:
        x = self._plot_points()
        with np.errstate(all="ignore"):
            return Outline((x, np.exp(self.log_envelope(x))), (x, np.exp(self.log_target(x))))

    def _plot_points(self) -> Array:
        return np.linspace(*self.view, 401)


class _ExponentialPower(Rejection):
    """Rejection from exp(-|x / scale|^beta) under the best two-sided exponential envelope."""

    def __init__(self, beta: float, scale: float = 1.0) -> None:
        self._beta, self._scale, self._rate = beta, scale, beta ** (1 / beta)
        self.view = (-3.5 * scale, 3.5 * scale)
        self.acceptance = math.gamma(1 + 1 / beta) * self._rate * math.exp(1 / beta - 1)

    def proposals(self, uniforms: Uniforms) -> Iterator[tuple[Array, Array]]:
        while True:
            size, height, sign = uniforms.columns(3)
            distance = exponential_quantile(size) * (self._scale / self._rate)
            yield np.copysign(distance, sign - 0.5), height

    def log_envelope(self, x: Array) -> Array:
        return np.asarray(1 - 1 / self._beta - self._rate / self._scale * np.abs(x))

    def log_target(self, x: Array) -> Array:
        return np.asarray(-(np.abs(x / self._scale) ** self._beta))


class _GammaUnderExponential(Rejection):
    """Rejection from a gamma density under an exponential of the same mean, which touches there."""

    def __init__(self, a: float) -> None:
        self._a, self.view = a, (0.0, 3 * a + 3)
        self.acceptance = math.exp(math.lgamma(a) - a * math.log(a) + a - 1)
        self.cost = 2 / self.acceptance

    def proposals(self, uniforms: Uniforms) -> Iterator[tuple[Array, Array]]:
        while True:
            place, height = uniforms.columns(2)
            yield self._a * exponential_quantile(place), height

    def log_envelope(self, x: Array) -> Array:
        return np.asarray(1 - x / self._a)

    def log_target(self, x: Array) -> Array:
        return np.asarray((self._a - 1) * np.log(np.maximum(x / self._a, 1e-300)) + self._a - x)


class _UnderProposal(Rejection):
    """Rejection from a user's density, with another sampler's draws as the proposals."""

    def __init__(self, density: Function, proposal: Sampler, envelope: Function) -> None:
        self._density, self._proposal, self._envelope = density, proposal, envelope

    def proposals(self, uniforms: Uniforms) -> Iterator[tuple[Array, Array]]:
        draws = Draws(self._proposal, uniforms)
        while True:
            heights = uniforms.fractions(BLOCK)
            x = draws.read(heights.size)
            yield x, heights[: x.size]

    def log_envelope(self, x: Array) -> Array:
        return np.asarray(np.log(self._envelope(x)))

    def log_target(self, x: Array) -> Array:
        values = self._density(x)
        if (values < 0).any():
            raise SamplerError(f"the density is negative at {x[np.argmin(values)]:.6g}")
        return np.asarray(np.log(values))

    def _plot_points(self) -> Array:
        x = super()._plot_points()
        target = self._proposal.target
        return np.unique(x.round()) if getattr(target, "is_integer", False) else x


@public
def rejection(
    density: Callable[[Any], Any],
    proposal: Sampler | str,
    c: float | None = None,
    *,
    support: Support = WHOLE_LINE,
    target: LawLike | None = None,
) -> Sampler:
    """Make a sampler that accepts a proposal x with probability density(x) / (c g(x)).

    Parameters
    ----------
    density : callable
        It need not be normalised. With an integer proposal, it gives masses.
    proposal : Sampler or str
        A sampler or its name. Its own density, g, must be known.
    c : float
        Without it, the least that serves is searched for.
    support : (float, float)
        The least and greatest value.
    target : str or distribution
        What `run_sampler` tests the draws against, in place of the density.

    Returns
    -------
    Sampler

    Examples
    --------
    >>> import numpy as np
    >>> from rngtest import samplers
    >>> round(samplers.rejection(lambda x: np.exp(-x * x / 2), "cauchy").acceptance, 2)
    0.66
    """
    from rngtest.samplers import sampler

    proposer = sampler(proposal) if isinstance(proposal, str) else proposal
    law = proposer.target
    if not isinstance(law, targets.Target) or law.density is None:
        raise InputError("the proposal must be a sampler whose density is known")
    f, g = restricted(vectorised(density, "density"), support), law.density
    grid = search_grid(law.support, law.centre or 0.0)
    if law.is_integer:
        grid = np.unique(np.append(grid, law.support).round().clip(-(2**40), 2**40))
    c = _least_constant(f, g, grid, law.is_integer) if c is None else c
    POSITIVE.require("c", c)
    made = _UnderProposal(f, proposer, lambda x: c * g(x))
    shares = law.cdf(grid)
    first, last = (float(grid[np.argmax(shares > level)]) for level in (0.004, 0.996))
    pad = (last - first) / 20
    made.view = (max(first - pad, law.support[0]), min(last + pad, law.support[1]))
    lo, hi = max(support[0], law.support[0]), min(support[1], law.support[1])
    if law.is_integer:
        counts = np.arange(math.ceil(max(lo, first - 2**16)), min(hi, last + 2**16) + 1)
        masses = f(counts)
        made.acceptance = float(masses.sum()) / c
        made.make_target = lambda: targets.table(counts, masses / masses.sum())
    else:
        made.acceptance = area_under(f, (lo, hi)) / c
        made.make_target = lambda: target_of_density(f, (lo, hi))
    made.cost = (1 + proposer.cost) / max(made.acceptance, 1e-5)
    return with_target(made, "rejection", target)


def _least_constant(f: Function, g: Function, grid: Array, is_integer: bool) -> float:
    """Search for the least c with f <= c g, and raise SamplerError if f / g seems unbounded."""

    def ratio(x: Array) -> Array:
        x = x.round() if is_integer else x
        proposed = g(x)
        return np.where(proposed > 1e-250, f(x) / np.maximum(proposed, 1e-250), 0.0)

    place, c = grid_maximum(ratio, grid)
    reached = grid[g(grid) > 1e-250]
    inner = ratio(reached[64:-64]).max(initial=0) if not is_integer else c
    if not math.isfinite(c) or c > 1.01 * inner:
        raise SamplerError(
            "no c is large enough: the ratio of the density to the proposal's grows without bound "
            f"near {place:.3g}"
        )
    return c * MARGIN


@public
def rejection_in_box(
    density: Callable[[Any], Any],
    support: Support,
    height: float | None = None,
    *,
    target: LawLike | None = None,
) -> Sampler:
    """Make a sampler that throws points into a box, and keeps those under the density.

    Parameters
    ----------
    density : callable
        It need not be normalised.
    support : (float, float)
        The box's ends, both finite.
    height : float
        The box's height. Without it, the density's peak is searched for.
    target : str or distribution
        What `run_sampler` tests the draws against, in place of the density.

    Returns
    -------
    Sampler

    Examples
    --------
    >>> from rngtest import samplers
    >>> round(samplers.rejection_in_box(lambda x: x * (1 - x), (0, 1)).acceptance, 2)
    0.67
    """
    lo, hi = support
    if not 0 < hi - lo < math.inf:
        raise InputError(f"a box needs a finite support from low to high, not {lo:g} to {hi:g}")
    c = None if height is None else height * (hi - lo)
    proposal = f"uniform:loc={float(lo)!r},scale={float(hi - lo)!r}"
    return rejection(density, proposal, c, support=support, target=target)


METHODS = [
    Method("norm", "rejection", lambda: _ExponentialPower(2, math.sqrt(2))),
    Method("gennorm", "rejection", _ExponentialPower, {"beta": Bound(1)}),
    Method("gamma", "rejection", _GammaUnderExponential, {"a": Bound(1, 1e4)}),
]
