"""The ratio-of-uniforms method of sampling from a density (Kinderman and Monahan, 1977)."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from rngtest.core.public import public
from rngtest.core.ranges import Array
from rngtest.errors import InputError, SamplerError
from rngtest.samplers.base import Bound, LawLike, Ledger, Method, Outline, Sampler
from rngtest.samplers.functions import WHOLE_LINE, Support, grid_maximum, restricted, search_grid
from rngtest.samplers.inverse import with_target
from rngtest.samplers.numeric import area_under, target_of_density
from rngtest.samplers.rejection import MARGIN
from rngtest.samplers.uniforms import Uniforms
from rngtest.targets.base import Function
from rngtest.usercode.functions import vectorised

Rectangle = tuple[float, float, float]
"""The greatest u, and the least and greatest v."""


class RatioOfUniforms(Sampler):
    """A sampler of x = centre + v / u, for (u, v) uniform on the region where u^2 <= density(x).

    Points are proposed in `rectangle`. `root` is the density's square root, `area` is the density's
    integral, and `grid` holds the x at which the region's boundary is plotted.
    """

    def __init__(
        self, root: Function, rectangle: Rectangle, centre: float, area: float, grid: Array
    ) -> None:
        self._root, self._rectangle, self._centre, self._grid = root, rectangle, centre, grid
        self.acceptance = area / (2 * rectangle[0] * (rectangle[2] - rectangle[1]))
        self.cost = 2 / max(self.acceptance, 1e-5)

    def blocks(self, uniforms: Uniforms, ledger: Ledger) -> Iterator[Array]:
        top, left, right = self._rectangle
        while True:
            first, second = uniforms.columns(2)
            u, v = top * first, left + (right - left) * second
            offset = v / u
            root = self._root(self._centre + offset)
            edge = offset * root
            out = (root > top * MARGIN) | (edge < left * MARGIN) | (edge > right * MARGIN)
            if out.any():
                place = self._centre + offset[out][0]
                raise SamplerError(
                    f"the envelope is violated: at x = {place:.6g} the region leaves the rectangle"
                )
            accepted = u <= root
            if ledger.is_tracing:
                ledger.note(v, u, accepted)
            ledger.proposed += u.size
            ledger.accepted += int(np.count_nonzero(accepted))
            yield self._centre + offset[accepted]

    def outline(self) -> Outline:
        top, left, right = self._rectangle
        root = np.concatenate([[0], self._root(self._grid), [0]])
        v = root * np.concatenate([[0], self._grid - self._centre, [0]])
        box = np.array([left, left, right, right, left]), np.array([0, top, top, 0, 0])
        return Outline(box, (v, root), ("v", "u"))


def _gamma(a: float) -> Sampler:
    """Return a gamma sampler by the ratio of uniforms, for a shape of at least 1.

    The density is divided by its peak, ((a - 1) / e)^(a - 1), which would overflow.
    """
    log_peak = (a - 1) * (math.log(a - 1) - 1) if a > 1 else 0.0

    def root(x: Array) -> Array:
        return np.asarray(np.exp(((a - 1) * np.log(x) - x - log_peak) / 2))

    right = math.exp(((a + 1) * (math.log(a + 1) - 1) - log_peak) / 2)
    grid = np.linspace(max(a - 8 * a**0.5, 1e-6), a + 8 * a**0.5 + 12, 400)
    return RatioOfUniforms(root, (1.0, 0.0, right), 0.0, math.exp(math.lgamma(a) - log_peak), grid)


@public
def ratio_of_uniforms(
    density: Callable[[Any], Any],
    support: Support = WHOLE_LINE,
    rectangle: Rectangle | None = None,
    *,
    centre: float = 0.0,
    target: LawLike | None = None,
) -> Sampler:
    """Make a sampler that gives centre + v / u, for (u, v) uniform where u^2 <= the density.

    Parameters
    ----------
    density : callable
        It need not be normalised.
    support : (float, float)
        The least and greatest value.
    rectangle : (float, float, float)
        (u_max, v_min, v_max), round that region. Without it, the least one is searched for.
    centre : float
        One near the mode makes the rectangle smaller.
    target : str or distribution
        What `run_sampler` tests the draws against, in place of the density.

    Returns
    -------
    Sampler

    Examples
    --------
    >>> import numpy as np
    >>> from rngtest import samplers
    >>> round(samplers.ratio_of_uniforms(lambda x: np.exp(-x * x / 2)).acceptance, 2)
    0.73
    """
    f = restricted(vectorised(density, "density"), support)
    area = area_under(f, support)
    grid = search_grid(support, grid_maximum(f, search_grid(support))[0])

    def root(x: Array) -> Array:
        return np.asarray(np.sqrt(f(x)))

    def bound(curve: Function) -> float:
        place, value = grid_maximum(curve, grid)
        if value > 1.01 * max(curve(grid[64:-64]).max(), 1e-6 * math.sqrt(area)):
            raise SamplerError(
                f"no rectangle can hold the region, which is unbounded near x = {place:.3g}"
            )
        return max(value, 0.0) * MARGIN

    top, left, right = rectangle or (
        bound(root),
        -bound(lambda x: (centre - x) * root(x)),
        bound(lambda x: (x - centre) * root(x)),
    )
    if not (top > 0 and left <= 0 <= right and left < right):
        raise InputError(
            "a rectangle is (u_max, v_min, v_max), with u_max > 0 and v_min <= 0 <= v_max"
        )
    made = RatioOfUniforms(root, (top, left, right), centre, area, grid[::8])
    made.make_target = lambda: target_of_density(f, support)
    return with_target(made, "ratio_of_uniforms", target)


METHODS = [Method("gamma", "ratio", _gamma, {"a": Bound(1, 1e4)})]
