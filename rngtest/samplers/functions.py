"""A user's own functions, as a sampler needs them."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from rngtest.core.ranges import Array
from rngtest.errors import InputError, SamplerError
from rngtest.targets.base import Function
from rngtest.usercode.loading import users_code

Support = tuple[float, float]
WHOLE_LINE = (-math.inf, math.inf)


def vectorised(function: Callable[[Any], Any], what: str, kind: type = float) -> Function:
    """It may be written for arrays or for single numbers. A NaN from it is an error."""
    takes_arrays = True

    def call(x: Array) -> Array:
        nonlocal takes_arrays
        with np.errstate(all="ignore"), users_code(f"the {what}"):
            try:
                values: Array = np.asarray(function(x), kind) if takes_arrays else x[:0]
            except (TypeError, ValueError):
                values = x[:0]
            if values.shape != x.shape:
                takes_arrays = False
                values = np.array([function(item) for item in x.tolist()], kind)
        if (undefined := np.isnan(values)).any():
            raise SamplerError(f"the {what} is NaN at {x[undefined][0]:.6g}")
        return values

    return call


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
