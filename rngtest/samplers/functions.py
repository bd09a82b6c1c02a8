"""A user's own functions, as a sampler needs them."""

import math

import numpy as np

from rngtest.core.ranges import Array
from rngtest.errors import InputError
from rngtest.targets.base import Function

Support = tuple[float, float]
WHOLE_LINE = (-math.inf, math.inf)


def restricted(function: Function, support: Support, outside: float = 0.0) -> Function:
    """The function is never asked about a point outside the support."""
    lo, hi = support
    if not lo < hi:
        raise InputError(f"a support runs from low to high, not from {lo:g} to {hi:g}")

    def call(x: Array) -> Array:
        inside = (x >= lo) & (x <= hi)
        if inside.all():
            return function(x)
        values = np.full(x.shape, outside)
        values[inside] = function(x[inside])
        return values

    return call


def survey(support: Support, centre: float = 0.0) -> Array:
    """Points inside the support at every scale, from its ends and from a centre."""
    lo, hi = support
    steps = 2.0 ** np.arange(-40, 40, 1 / 64)
    points = [anchor + sign * steps for anchor in {lo, hi, centre} for sign in (-1, 1)]
    if math.isfinite(hi - lo):
        points.append(np.linspace(lo, hi, 4097))
    grid = np.unique(np.concatenate([*points, [centre]]))
    return np.asarray(grid[(grid > lo) & (grid < hi)])


def highest(function: Function, grid: Array) -> tuple[float, float]:
    """Where a function is greatest on a grid, refined between the neighbours, and its value."""
    for _ in range(5):
        values = function(grid)
        best = int(np.argmax(values))
        found = float(grid[best]), float(values[best])
        near = np.linspace(grid[max(best - 1, 0)], grid[min(best + 1, grid.size - 1)], 64)
        grid = np.unique([*near, found[0]])
    return found
