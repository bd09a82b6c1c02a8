"""Claims on how the draws' distribution is wrong: in a range, by a shift or scale, or by ties.

A claim is a possible cause that `claims.confirm` tests on two segments of the draws. Its `cases`
are a truth value or a score for each draw, and its `chance` is their mean under the target.
"""

import math
from collections.abc import Sequence

import numpy as np

from rngtest.causes import kinds
from rngtest.causes.claims import Claim, ClaimScore
from rngtest.causes.segments import SavedValues, Segment
from rngtest.charts.counts import DEVIATES, distinct_values, named, observed_vs_expected
from rngtest.charts.data import bars, chart, dots, line
from rngtest.core.notation import format_expected
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause, Chart
from rngtest.stats.tails import chi_square_tails
from rngtest.subjects.numbers import cause_kinds
from rngtest.subjects.numbers.body import merged
from rngtest.subjects.numbers.regions import Region, number
from rngtest.subjects.numbers.tally import Tally

_CLEAR_GAIN = 11.0
"""A chi-square on one degree of freedom that chance exceeds about once in a thousand."""
_LOG_FITS = math.log(1e-3)
"""With a shift or a scale undone, the histogram's log p-value must be above this."""
_BESIDE = 10
"""How many ranges, values or steps a chart shows beside the one at fault."""


class LawClaim(Claim):
    """A claim about how often values come, and not about their order."""

    is_dependence = False


class Bias(LawClaim):
    """The claim that a range of values holds too many draws, or too few."""

    def __init__(self, region: Region, tally: Tally) -> None:
        self._region, self._mass = region, region.expected / tally.n
        self._tally = tally
        self._is_excess, self.tries = region.observed > region.expected, tally.counts.size

    def cases(self, segment: Segment) -> Array:
        inside = (segment.values > self._region.low) & (segment.values <= self._region.high)
        return np.asarray(inside == self._is_excess)

    def chance(self, segment: Segment) -> float:
        return min(max(self._mass if self._is_excess else 1 - self._mass, 1e-15), 1 - 1e-15)

    def chart(self, segment: Segment) -> Chart:
        """Chart the range as one bar, between bars of as many cells, or of fewer if it is wide."""
        tally, region, bounds = self._tally, self._region, self._tally.partition.edges
        low = int(np.searchsorted(bounds, region.low, "right")) - 1
        high = int(np.searchsorted(bounds, region.high))
        steps = np.arange(_BESIDE + 1) * max(min(high - low, bounds.size // (2 * _BESIDE)), 1)
        edges = np.unique([*low - steps, *high + steps])
        edges = edges[(edges >= 0) & (edges < bounds.size)]
        counts, masses = merged(tally, edges)
        z = (counts - tally.n * masses) / np.sqrt(np.maximum(tally.n * masses, 1))
        caption = (
            "The draws in the range that the finding names, which has the cross, and in those "
            "around it."
        )
        ends = bounds[edges].tolist()
        names = [[i + 0.5, number(end, ends[i - 1])] for i, end in enumerate(ends)]
        marked, axes = [int(np.searchsorted(edges, high))], ("value, spaced by range", DEVIATES)
        return observed_vs_expected(
            "the range at fault", caption, axes, z, 0, 1, marked, names=names
        )

    def cause(self, score: ClaimScore) -> Cause:
        return kinds.BIAS.cause(self._region.text, self._region.parameters)


class FrequentValue(LawClaim):
    """The claim that one value comes far more often than the target and rounding allow."""

    def __init__(self, value: float, draws: Array, max_point_mass: float) -> None:
        """Take a value, the first draws, and the most probability that it may have."""
        self._value, self._count = value, int(np.count_nonzero(draws == value))
        self.tries, self._max_point_mass = draws.size, max_point_mass

    def cases(self, segment: Segment) -> Array:
        return np.asarray(segment.values == self._value)

    def chance(self, segment: Segment) -> float:
        return self._max_point_mass

    def chart(self, segment: Segment) -> Chart:
        values, counts = segment.value_counts
        top = np.sort(np.argsort(counts)[-_BESIDE:])
        layer = bars(
            range(top.size), counts[top], 0, np.flatnonzero(values[top] == self._value).tolist()
        )
        caption = f"How often the commonest values come, in {len(segment):,} draws."
        names = named([f"{value:.6g}" for value in values[top]])
        return chart("the commonest values", caption, ("value", "count"), layer, names=names)

    def cause(self, score: ClaimScore) -> Cause:
        count, total = self._count, int(self.tries)
        text = f"The one value {self._value} comes {count:,} times in the first {total:,} draws"
        parameters = {"value": self._value, "observed": count, "among": total}
        if (most := total * self._max_point_mass) >= 1:
            text += f", where at most {format_expected(most)} are expected"
            parameters["at_most"] = most
        return kinds.BIAS.cause(f"{text}.", parameters)


class Grid(LawClaim):
    """The claim that all draws lie on an evenly spaced grid, coarser than rounding explains."""

    least_share = 1.0
    _NEAR = 1e-3
    """A draw is on the grid if it is within this share of a step from a grid point."""

    def __init__(self, explained: float) -> None:
        """Take the step that the draws' format or decimal rounding accounts for."""
        self._explained = explained

    def fit(self, segment: Segment) -> bool:
        values = np.unique(segment.values).astype(float)
        if values.size < 3:
            return False
        gaps = np.diff(values)
        step = float((values[-1] - values[0]) / np.rint(gaps / gaps.min()).sum())
        self._step, self._origin = step, float(values[np.argmin(np.abs(values))])
        # Every float is a multiple of a small enough step.
        return bool(step > max(16 * np.spacing(np.abs(values).max()), 1.5 * self._explained))

    def cases(self, segment: Segment) -> Array:
        steps = (segment.values - self._origin) / self._step
        return np.asarray(np.abs(steps - np.rint(steps)) < self._NEAR)

    def chance(self, segment: Segment) -> float:
        return 2 * self._NEAR

    def chart(self, segment: Segment) -> Chart:
        steps = (segment.values - self._origin) / self._step
        steps -= np.rint(np.median(steps))
        limit = max(_BESIDE, np.sort(np.abs(steps))[min(20, steps.size - 1)]) + 0.5
        near = steps[np.abs(steps) < limit][:600]
        caption = (
            "The draws nearest to the median. If they were not on a grid, they would fill the gaps."
        )
        axes = "draw, among those near the median", f"steps of {self._step:.4g} from the median"
        return chart("the grid", caption, axes, dots(np.arange(near.size), near.round(3)))

    def cause(self, score: ClaimScore) -> Cause:
        text = f"The draws lie on a grid, with a step of {self._step:.9g}."
        return cause_kinds.GRID.cause(text, {"step": self._step, "value": self._origin})


class FewValues(LawClaim):
    """The claim that the draws are picked independently from a small set of values.

    Then equal pairs are as common within each half of the draws as between the halves, so each half
    holds a quarter of them. For m equally likely values, n draws have about n^2 / 2m equal pairs
    and n^3 / 6m^2 equal triples, which estimates m and checks the model.
    """

    def __init__(self, allowed: float) -> None:
        """Take the share of a half's draws that rounding allows to repeat another in that half."""
        self._allowed = allowed

    def segments(self, saved: SavedValues) -> Sequence[Segment]:
        self._halves = saved.two_segments()
        return self._halves

    def fit(self, segment: Segment) -> bool:
        counts = [
            np.unique(x, return_counts=True)[1].astype(float)
            for x in (*(h.values for h in self._halves), np.r_[*(h.values for h in self._halves)])
        ]
        first, second, pairs = (float(c @ (c - 1)) / 2 for c in counts)
        self._distinct, self._n = counts[2].size, int(counts[2].sum())
        # Draws that are each returned twice make pairs too, but not the triples that go with them.
        triples = float(counts[2] @ ((counts[2] - 1) * (counts[2] - 2))) / 6
        expected = 2 * pairs**2 / (3 * self._n)
        is_even = all(abs(4 * p - pairs) < 0.1 * pairs + 8 * pairs**0.5 for p in (first, second))
        self._size = self._n * (self._n - 1) / 2 / max(pairs, 1)
        return is_even and expected > 20 and 0.6 * expected < triples < 3 * expected

    def cases(self, segment: Segment) -> Array:
        return np.asarray(np.diff(np.sort(segment.values)) == 0)

    def chance(self, segment: Segment) -> float:
        return min(max(self._allowed, 1e-12), 1 - 1e-12)

    def chart(self, segment: Segment) -> Chart:
        return distinct_values(segment.values, "if none came twice", np.asarray)

    def cause(self, score: ClaimScore) -> Cause:
        size = float(f"{self._size:.2g}")
        text = (
            f"The draws take too few values: {self._n:,} of them have {self._distinct:,} distinct "
            f"ones, and two are equal about once in {size:,.0f}."
        )
        return kinds.FEW_VALUES.cause(
            text, {"distinct": self._distinct, "among": self._n, "size": size}
        )


class ShiftOrScale(LawClaim):
    """The claim that the draws are `shift + scale * x`, where x follows the target.

    The parameters are estimated from all the saved draws, whose histogram must fit the target once
    they are undone. A draw's score is the log-likelihood ratio of its cell, under the moved target
    against the target itself.
    """

    tries = 8

    def __init__(self, tally: Tally, shifts: bool, scales: bool) -> None:
        """`shifts` and `scales` say which of the two parameters are free."""
        self._tally, self._free = tally, np.array([shifts, scales])
        self.shift, self.scale = 0.0, 1.0

    def segments(self, saved: SavedValues) -> Sequence[Segment]:
        x, resolution = saved.pieces[0].values.astype(float), self._tally.resolution
        if resolution.has_grid and not self._tally.target.is_integer:
            # Left on their grid, the draws would fit some shifts better than the true one.
            x += resolution.gap(x) * (np.random.default_rng(0).random(x.size) - 0.5)
        self._ordered = np.sort(x)
        return saved.two_segments()

    def fit(self, segment: Segment) -> bool:
        target, cells, n = self._tally.target, self._tally.partition, self._ordered.size
        side = int(np.clip(max(n // 50, min(n // 10, 16)), 4, 32))
        far = 2.0 ** -np.arange(7, math.log2(n / 20), 2)
        tails = [abs(i - far) for i in (0, 1) if math.isinf(target.support[i])]
        chosen = cells.nearest(np.concatenate([np.arange(1, side) / side, *tails]))
        self._edges, below = cells.edges[chosen], cells.below[chosen]
        masses = self._masses = np.diff(below, prepend=0, append=1)
        if chosen.size < 3 or masses.min() <= 0 or not self._estimate(chosen):
            return False
        # An end cell would hide draws that undoing it leaves past an end of the support.
        least, greatest = (self._ordered[[n // 1000, -1 - n // 1000]] - self.shift) / self.scale
        slack = 0 if target.is_integer else 4 * np.ptp(self._edges) / math.sqrt(n)
        if least < target.support[0] - slack or greatest > target.support[1] + slack:
            return False
        up_to = np.searchsorted(self._ordered, self.shift + self.scale * self._edges, "right")
        misfit = np.square(np.diff(up_to, prepend=0, append=n) - n * masses) / (n * masses)
        moved = np.interp((self._edges - self.shift) / self.scale, cells.edges, cells.below, 0, 1)
        self._scores = np.log(np.maximum(np.diff(moved, prepend=0, append=1) / masses, 0.01))
        degrees = chosen.size - int(self._free.sum())
        return chi_square_tails(max(float(misfit.sum()), 1e-9), degrees).log_upper > _LOG_FITS

    def _estimate(self, chosen: Array) -> bool:
        """Estimate the shift and the scale, by generalised least squares on the quantiles.

        The error of a sample quantile, times the density, has the covariance of a Brownian bridge.
        Differencing, and dividing by the root of each cell's probability, turns that into an
        ordinary least squares problem. Integers get only a whole shift, which is the median of the
        errors. Return whether the estimate is usable, and the free parameters are just the ones
        needed.
        """
        cells, x = self._tally.partition, self._ordered
        below = cells.below[chosen]
        if self._tally.target.is_integer:
            middles = (below - self._masses[:-1] * 1e-3 - cells.masses[chosen] / 2).clip(0)
            self.shift = float(np.rint(np.median(x[(middles * x.size).astype(int)] - self._edges)))
            return bool(self.shift) and not self._free[1]
        # Quantiles within an atom say nothing of a shift, and another rounding mimics one.
        if cells.masses.max() > (0.05 if self._tally.resolution.step else 0.01) or cells.rounding:
            return False
        errors = x[np.minimum(below * x.size, x.size - 1).astype(int)] - self._edges
        before, after = (chosen - 1).clip(0), (chosen + 1).clip(0, cells.edges.size - 1)
        density = (cells.below[after] - cells.below[before]) / (
            cells.edges[after] - cells.edges[before]
        )
        # Far from 0, the columns of a shift and a scale could not be told apart unless centred.
        middle, unit = float(np.median(self._edges)), float(np.abs(errors).max()) or 1.0
        columns = np.array([np.ones(chosen.size), self._edges, self._edges - middle, errors / unit])
        columns = np.diff(columns * density, prepend=0, append=0) / np.sqrt(self._masses)
        if not np.isfinite(columns).all():
            return False
        alone, centred, wanted = columns[:2], columns[[0, 2]], columns[3]
        both = np.linalg.lstsq(centred.T, wanted)[0]
        found = np.array([both[0] - middle * both[1], both[1]])
        if not self._free.all():
            found = self._free * (alone @ wanted) / np.square(alone).sum(axis=1)
        self.shift, self.scale = float(unit * found[0]), float(1 + unit * found[1])
        # One alone would take up part of the other, and both are named only if both are needed.
        fitted = both @ centred
        gains = np.array([fitted @ fitted - (c @ fitted) ** 2 / (c @ c) for c in alone])
        is_enough = x.size * gains < _CLEAR_GAIN * np.square(self.scale / unit)
        is_right = not is_enough.any() if self._free.all() else is_enough[self._free].all()
        return self.scale > 1e-12 and bool(is_right)

    def cases(self, segment: Segment) -> Array:
        return np.asarray(self._scores[np.searchsorted(self._edges, segment.values)])

    def chance(self, segment: Segment) -> float:
        return float(self._masses @ self._scores)

    def chart(self, segment: Segment) -> Chart:
        cells, expected, x = self._tally.partition, self._edges, self._ordered
        levels = np.cumsum(self._masses)[:-1]
        if self._tally.target.is_integer:  # The middle of an atom, which its ends would miss.
            levels -= cells.masses[np.searchsorted(cells.edges, expected)] / 2
        seen, ends = x[np.minimum(levels * x.size, x.size - 1).astype(int)], expected[[0, -1]]
        layers = (
            line(ends, [0, 0], "a correct sampler", "due"),
            line(ends, self.shift + (self.scale - 1) * ends, "the fitted error", "other"),
            dots(expected, seen - expected, "seen"),
        )
        caption = (
            "How far each quantile of the draws is from the target's. A shift lifts the line, and "
            "a scale tilts it."
        )
        axes = "quantile of the target", "the draws' quantile minus the target's"
        return chart("errors in the quantiles", caption, axes, *layers)

    def cause(self, score: ClaimScore) -> Cause:
        shifts, scales = self._free
        middle, width = float(np.median(self._edges)), float(np.ptp(self._edges))
        parameters, shift = {"shift": self.shift, "scale": self.scale}, self.shift
        steps = [f"scaled by about {number(self.scale, 1)}"] if scales else []
        if shifts and scales and abs(middle) > 10 * width:
            # So far from 0, the shift would mostly undo what the scale does to the middle.
            shift += (self.scale - 1) * middle
            shifts = abs(shift) > width * self.scale / math.sqrt(self._ordered.size)
            steps[0] += f" around {number(middle, middle + width)}"
            parameters |= {"centre": middle, "centre_shift": shift}
        if self._tally.target.is_integer:
            steps.append(f"shifted by {number(shift)}")
        elif shifts:
            steps.append(f"shifted by about {number(shift, shift + width * self.scale)}")
        text = f"The draws are {' and then '.join(steps)}: with that undone, their histogram fits."
        return (kinds.SCALE if scales else kinds.SHIFT).cause(text, parameters)
