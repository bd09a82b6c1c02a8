"""Cells for a target: 16,384 across its body, and ever finer ones down each tail.

They are found by halving, from the distribution function alone, so atoms, gaps and poles need no
special cases, and no quantile function has to be trusted.
"""

import math
from dataclasses import dataclass

import numpy as np

from rngtest.core.ranges import Array
from rngtest.core.resolution import Resolution
from rngtest.targets import Target

_BODY_CELLS = 2**14
_BODY_CELLS_BY_QUADRATURE = 2**7
_TAIL_RATIO = 2**0.25
_DEEPEST = 2.0**-36
_ULPS = 4
"""How many units in the last place a correct sampler's arithmetic may be off by."""
_USELESS_DOUBT = 1e-3


@dataclass(frozen=True)
class Partition:
    """Cell i holds the draws above edge i - 1, up to and including edge i."""

    edges: Array
    below: Array
    """The target's probability up to each edge."""
    doubt: Array
    """How far a correct sampler's may differ from that, by its resolution or the target's error."""
    warning: str | None = None

    @property
    def masses(self) -> Array:
        return np.diff(self.below, prepend=0.0, append=1.0)

    @property
    def mass_doubt(self) -> Array:
        return np.asarray(np.append(self.doubt, 0) + np.append(0, self.doubt))

    def nearest(self, levels: Array, among: Array | None = None) -> Array:
        """The distinct edges whose probabilities come nearest to the levels."""
        among = np.arange(self.edges.size) if among is None else among
        if not among.size:
            return among
        after = np.searchsorted(self.below[among], levels)
        lower, upper = among[(after - 1).clip(0)], among[after.clip(0, among.size - 1)]
        is_lower = levels - self.below[lower] < self.below[upper] - levels
        return np.unique(np.where(is_lower, lower, upper))


def blur(target: Target, resolution: Resolution, x: Array) -> Array:
    """How far from x a correct draw may land through rounding."""
    size = np.abs(x) + abs(target.loc)
    if target.is_integer:  # Whole numbers are exact for as long as the format holds them all.
        return np.where(size * resolution.relative > 1, _ULPS * resolution.relative * size, 0.0)
    return np.asarray(_ULPS * resolution.relative * size + target.scale / resolution.extent)


class _Builder:
    def __init__(self, target: Target, resolution: Resolution) -> None:
        self._target, self._resolution = target, resolution
        self._is_slow = target.accuracy >= 1e-7 and target.log_density is not None
        self._body_mass = 1 / (_BODY_CELLS_BY_QUADRATURE if self._is_slow else _BODY_CELLS)
        self._deepest = max(_DEEPEST, 4 * target.accuracy)
        reach = resolution.extent * min(target.scale, 1e150)
        lo, hi = target.support
        self._lowest = max(lo - target.is_integer, target.loc - reach)
        self._highest = min(hi, target.loc + reach, target.known_up_to)
        self._x, self._below = np.empty(0), np.empty(0)
        self._faults = 0

    def build(self) -> Partition:
        self._walk_outwards()
        self._halve()
        doubt = self._doubt()
        usable = (doubt < _USELESS_DOUBT) & (
            np.minimum(self._below, 1 - self._below) >= self._deepest
        )
        x, below, doubt = self._x[usable], self._below[usable], doubt[usable]
        kept = self._thinned(below)
        x, below, doubt = x[kept], below[kept], doubt[kept]
        mismatch = self._density_mismatch(x, below)
        warning = None
        if self._faults or mismatch.max(initial=0) > 1e-6:
            warning = (
                f"The distribution function of {self._target.name} is missing or inconsistent in "
                "places, as SciPy's can be at extreme parameters. The draws are not judged there."
            )
        kept = mismatch < _USELESS_DOUBT
        return Partition(x[kept], below[kept], (doubt + mismatch)[kept], warning)

    def _snapped(self, x: Array) -> Array:
        """An edge must not split the values that round to one."""
        if self._target.is_integer:
            offset = self._target.loc % 1
            return np.asarray(np.floor(x - offset) + offset)
        if step := self._resolution.step:
            return np.asarray((np.floor(x / step) + 0.5) * step)
        return x

    def _add(self, x: Array) -> int:
        """Returns how many of the points were new."""
        x = np.setdiff1d(self._snapped(x.clip(self._lowest, self._highest)), self._x)
        below = self._target.cdf(x) if x.size else x
        known = (below >= -1e-9) & (below <= 1 + 1e-9)
        places = np.searchsorted(self._x, x[known])
        self._x = np.insert(self._x, places, x[known])
        self._below = np.insert(self._below, places, below[known].clip(0, 1))
        self._faults += int((~known).sum())
        return int(np.count_nonzero(known))

    def _walk_outwards(self) -> None:
        target = self._target
        centre = target.loc if target.centre is None else target.centre
        centre = min(max(centre, self._lowest), self._highest)
        spread = max(target.spread or target.scale, abs(centre) * 1e-15, target.is_integer)
        self._add(np.array([centre]))
        for side in (-1, 1):
            for power in range(0, 1100, 2):
                with np.errstate(over="ignore"):
                    added = self._add(centre + side * spread * np.exp2([power, power + 1.0]))
                if not self._x.size or (not added and power > 64):
                    break
                if (self._below[0] if side < 0 else 1 - self._below[-1]) < self._deepest:
                    break
        if not (self._is_slow or target.is_integer):
            # Halving would take hundreds of rounds to close in on a pole or an atom at zero.
            steps = target.scale * 2.0 ** -np.arange(0, math.log2(self._resolution.extent), 4)
            for anchor in {target.loc, 0.0}:
                if self._x.size and self._x[0] <= anchor <= self._x[-1]:
                    self._add(anchor + np.concatenate([-steps, steps]))

    def _halve(self) -> None:
        for _ in range(400):
            x, below = self._x, self._below
            tail = np.minimum(below[1:], 1 - below[:-1])
            wanted = np.minimum(self._body_mass, tail * (_TAIL_RATIO - 1)) / 2
            heavy = np.diff(below) > np.maximum(wanted, self._deepest / 8)
            wide = np.diff(x) > 2 * blur(self._target, self._resolution, x[1:])
            if x.size > 2**20 or not self._add((x[:-1] / 2 + x[1:] / 2)[heavy & wide]):
                break

    def _doubt(self) -> Array:
        target, x, below = self._target, self._x, self._below
        # Each point is suspect by as much as it is out of order, or at odds with the upper tail.
        error = np.maximum.accumulate(below) - np.minimum.accumulate(below[::-1])[::-1]
        if target.sf and not self._is_slow:
            error += np.nan_to_num(np.abs(below + target.sf(x) - 1))
        self._faults += int((error > 1e-6 + 10 * target.accuracy).sum())
        reach = blur(target, self._resolution, x)
        blurred = np.flatnonzero((reach > 0) & (not self._is_slow))
        near, reach = x[blurred], reach[blurred]
        error[blurred] += np.nan_to_num(
            np.abs(target.cdf(near + reach) - target.cdf(near - reach)), nan=1
        )
        return np.asarray(error + target.accuracy + 2.0**-self._resolution.bits)

    def _thinned(self, below: Array) -> Array:
        """The edges nearest to even levels, and those on both sides of an atom."""
        depth = self._body_mass * 8 * _TAIL_RATIO ** -np.arange(140.0)
        levels = np.concatenate([depth, np.arange(0, 1, self._body_mass), 1 - depth])
        even = Partition(below, below, below).nearest(levels)
        masses = np.diff(below, prepend=0.0, append=1.0)
        heavy = masses > np.minimum(
            self._body_mass, np.append(below, 1) * np.append(1, 1 - below) / 4
        )
        return np.asarray(np.union1d(even, np.flatnonzero(heavy[:-1] | heavy[1:])))

    def _density_mismatch(self, x: Array, below: Array) -> Array:
        """How far the cells' masses stray from Simpson's rule on the density, where it settles."""
        target, widths = self._target, np.diff(x)
        if target.density is None or x.size < 2 or self._resolution.step:
            return np.zeros(len(x))
        if target.is_integer:
            expected = target.density(x[1:])
            settled = widths == 1
        else:
            f = [target.density(x[:-1] + widths * share) for share in np.linspace(0, 1, 5)]
            with np.errstate(invalid="ignore", over="ignore"):
                rough = widths * (f[0] + 4 * f[2] + f[4]) / 6
                expected = widths * (f[0] + 4 * f[1] + 2 * f[2] + 4 * f[3] + f[4]) / 12
                settled = (np.abs(rough - expected) < 1e-5 * expected) & (np.ptp(f, axis=0) < f[2])
        masses = np.diff(below)
        excess = np.where(settled & np.isfinite(expected), masses - expected, 0.0)
        excess[np.abs(excess) < 1e-3 * masses + 2 * target.accuracy + 1e-14] = 0
        drift = np.append(0, np.cumsum(excess))
        return np.asarray(np.where(below < 0.5, np.abs(drift), np.abs(drift[-1] - drift)))


def partition(target: Target, resolution: Resolution) -> Partition:
    built = _Builder(target, resolution).build()
    return Partition(built.edges, np.maximum.accumulate(built.below), built.doubt, built.warning)
