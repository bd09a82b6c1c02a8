"""Find bursts: windows of the stream in which some event is much too common or too rare.

A count's evidence is the log-likelihood ratio of its own binomial rate against the expected one. By
Chernoff's bound, evidence of w or more on one side has a probability of at most exp(-w). The
p-value is that bound times the number of counts tried: both sides of every event, at every window
length and in every window of that length. The ends of the worst windows are then moved to fit the
burst, which changes its description but not its p-value.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from rngtest.causes import kinds
from rngtest.causes.local import Fault
from rngtest.checks.base import Statistic
from rngtest.checks.local.base import NOTABLE, StreamLayout, local_statistic, split_at_multiples
from rngtest.checks.local.features import Feature
from rngtest.checks.local.windows import ALL_BITS, SMALLEST, WindowExtremes
from rngtest.core.notation import format_share
from rngtest.core.ranges import Array
from rngtest.core.sliding_buffer import SlidingBuffer
from rngtest.results.cause import Cause

_ROW_VALUES, _MOST_ROWS = 2**17, 2048
"""Running totals are saved at this spacing, to place a long burst. The spacing doubles whenever
there are too many rows."""
_PLACING_PERIOD, _HELD_VALUES = 2**20, 2**21
"""Bursts are placed once in so many values, while the masks of the last so many are still held."""
_USUAL_FROM = 2**25
"""From here on, a period is searched for bursts only if some count is beyond `_usual_counts`."""
_WORTH_PLACING = math.log(1e-3)
"""The ends of a burst are sought only if its log p-value is below this."""
_LOG_MARGIN, _BATCHES, _MOST_BURSTS = 12.0, 32, 4


def _log_likelihood_ratio(
    count: Array | float, trials: Array | float, chance: Array | float
) -> Array:
    """Return the binomial log-likelihood ratio of the rate `count / trials` against `chance`."""
    share, chance = np.divide(count, trials), np.clip(chance, 1e-300, 1 - 1e-16)
    ones = share * np.log(np.maximum(share, 1e-300) / chance)
    zeros = (1 - share) * np.log(np.maximum(1 - share, 1e-300) / (1 - chance))
    return np.asarray(trials * (ones + zeros))


@dataclass(frozen=True)
class _Window:
    """A range of the stream, and how often the event in `column` holds in it."""

    column: int
    start: int
    stop: int
    count: int
    log_p: float = field(default=0.0, compare=False)
    step: int = 0
    """The precision of its ends, in values, or 0 if they have not been placed."""
    dispersion: float = 1.0
    """The variance of the counts around it, as a multiple of that for independent values."""

    def meets(self, other: "_Window") -> bool:
        """Return whether they overlap, or are so near that they may be parts of one burst."""
        margin = min(self.stop - self.start, other.stop - other.start)
        return self.start - margin < other.stop and other.start - margin < self.stop


class Bursts:
    """Searches a stream for the windows in which an event's count is least likely."""

    def __init__(
        self, spelling: StreamLayout, features: Sequence[Feature], pooled_bits: int
    ) -> None:
        """Bit i of a value's mask says whether `features[i]` holds.

        The lowest `pooled_bits` are fair and independent, so their total is tested too.
        """
        self._spelling, self._features = spelling, dict(enumerate(features))
        self._trials = np.append(np.ones(ALL_BITS, int), max(pooled_bits, 1))
        if pooled_bits > 1:
            self._features[ALL_BITS] = Feature("are 1", 0.5, {"of": "ones"}, features[0].tolerance)
        self._windows, self._masks = WindowExtremes(pooled_bits), SlidingBuffer(_HELD_VALUES)
        self._totals, self._row_values = np.zeros(ALL_BITS + 1, np.int64), _ROW_VALUES
        self._rows = [self._totals]
        self._placed: dict[_Window, _Window] = {}

    @property
    def _total_period(self) -> int:
        """The number of values between updates of the running totals."""
        return min(self._row_values, _PLACING_PERIOD)

    def add(self, masks: Array) -> None:
        """Take in the masks of the next values."""
        for piece in split_at_multiples(self._masks.end, masks.size, lambda _: self._total_period):
            self._masks.add(masks[piece])
            self._windows.add(masks[piece])
            if not (end := self._masks.end) % self._total_period:
                self._totals = self._totals + self._windows.last_block(self._total_period)
            if not end % self._row_values:
                self._rows.append(self._totals)
                if len(self._rows) > _MOST_ROWS:
                    self._rows, self._row_values = self._rows[::2], 2 * self._row_values
            if end >= _USUAL_FROM and end.bit_count() == 1:
                self._windows.set_usual(list(self._features), self._usual_counts())
            if not end % _PLACING_PERIOD and (self._placed or not self._windows.are_usual()):
                self._placed = {
                    window: self._place(window, True) if is_held else self._placed[window]
                    for window in self._worst()
                    if window.log_p < _WORTH_PLACING
                    and ((is_held := self._is_held(window)) or window in self._placed)
                }

    def _log_ps(self, lengths: Array, numbers: Array, counts: Array) -> Array:
        """Return corrected log p-values for counts by level, side (high, then low) and feature."""
        trials, signs = lengths * self._trials[list(self._features)], np.array([[1], [-1]])
        chances, tolerances = np.array([(f.chance, f.tolerance) for f in self._features.values()]).T
        allowed = chances + signs * tolerances
        is_off = (signs * (counts - allowed * trials) > 0) & (trials < 2**32)
        evidence = _log_likelihood_ratio(np.minimum(counts, trials), trials, allowed) * is_off
        return np.asarray(np.log(2.0 * len(lengths) * len(chances) * numbers) - evidence)

    def _usual_counts(self) -> Array:
        """Return the highest and lowest counts that are not worth placing, found by bisection.

        They stay so as the stream grows, which spares most periods the p-values.
        """
        lengths, numbers = self._windows.records()[:2]
        trials = lengths * self._trials[list(self._features)]
        usual, extreme = trials * np.array([[0.0], [1.0]]), trials * np.array([[1.0], [0.0]])
        for _ in range(24):
            middle = (usual + extreme) / 2
            is_usual = self._log_ps(lengths, numbers, middle) >= _WORTH_PLACING
            usual, extreme = np.where(is_usual, middle, usual), np.where(is_usual, extreme, middle)
        slack = trials * np.array([[1], [-1]]) / 2**23  # The limit itself may be usual.
        return np.asarray(usual + slack)

    def _worst(self) -> list[_Window]:
        """Return the worst window, and the next worst that are notable and overlap no worse one."""
        columns = list(self._features)
        lengths, numbers, counts, stops = self._windows.records()
        log_ps = self._log_ps(lengths, numbers, counts := counts[..., columns])
        stops, found = stops[..., columns], list[_Window]()
        starts = stops - lengths
        while not found or (len(found) < _MOST_BURSTS and log_ps.min() < NOTABLE):
            at = np.unravel_index(np.argmin(log_ps), log_ps.shape)
            start, stop, count = int(starts[at]), int(stops[at]), int(counts[at])
            found.append(_Window(columns[at[2]], start, stop, count, float(log_ps[at])))
            log_ps[(starts < stop) & (stops > start)] = np.inf
        return found

    def _is_held(self, window: _Window) -> bool:
        """Return whether the masks are still held from a window's length before its start."""
        first = self._masks.end - _HELD_VALUES
        return first <= 0 or 2 * window.start - window.stop >= first

    def _series(self, column: int, is_fine: bool) -> tuple[int, int, Array]:
        """Return a series of counts of an event: its start, the values a count, and the counts.

        The fine series has a count for each of the latest values, and the coarse one covers the
        stream in rows.
        """
        if not is_fine:
            return 0, self._row_values, np.diff(np.array(self._rows)[:, column])
        first = max(self._masks.end - _HELD_VALUES, 0)
        masks = self._masks.read(first, self._masks.end)
        if column == ALL_BITS:
            return first, 1, np.bitwise_count(masks & (1 << int(self._trials[column])) - 1)
        return first, 1, (masks & 1 << column != 0).view(np.uint8)

    def _place(self, window: _Window, is_fine: bool) -> _Window:
        """Move the window's ends to where the likelihood of a burst is greatest."""
        first, step, counts = self._series(window.column, is_fine)
        trials, expected = (
            step * int(self._trials[window.column]),
            self._features[window.column].chance,
        )
        low, high = (window.start - first) // step, -(-(window.stop - first) // step)
        if low >= (high := min(high, counts.size)):
            return window
        margin = 4 * (high - low)
        base, top = max(low - margin, 0), high + margin
        for _ in range(4):
            share = (counts[low:high].sum() + expected / 64) / ((high - low) * trials + 1 / 64)
            zero = math.log((1 - share) / (1 - expected))
            gains = counts[base:top] * (math.log(share / expected) - zero) + trials * zero
            sums = np.append(0, np.cumsum(gains))
            stop = max(int(np.argmax(sums - np.minimum.accumulate(sums))), 1)
            low, high = base + int(np.argmin(sums[:stop])), base + stop
        around = np.concatenate([counts[:low], counts[high:]])
        ends, count = (first + low * step, first + high * step), int(counts[low:high].sum())
        dispersion = _dispersion(around, high - low, trials)
        return _Window(window.column, *ends, count, step=step, dispersion=dispersion)

    def statistics(self) -> list[Statistic]:
        """Return the one statistic: the length of the worst burst, with its p-value and faults."""
        if (n := self._masks.end) < 2 * SMALLEST:
            return [Statistic.too_little("burst", 2 * SMALLEST)]
        worst, *_ = windows = self._worst()
        if worst.log_p >= _WORTH_PLACING:
            return [local_statistic("burst", worst.stop - worst.start, n, worst.log_p, [])]
        bursts, faults = list[_Window](), []
        for window in windows:
            if not any(map((burst := self._ends(window)).meets, bursts)):
                bursts.append(burst)
                cause = self._cause(burst)
                faults.append(Fault(cause, window.log_p, stands_out=self._stands_out(burst)))
        return [local_statistic("burst", bursts[0].stop - bursts[0].start, n, worst.log_p, faults)]

    def _ends(self, window: _Window) -> _Window:
        """Return the burst in a window, placed as finely as is still possible."""
        if self._is_held(window):
            return self._place(window, True)
        if window in self._placed:
            return self._placed[window]
        is_long = window.stop - window.start >= 2 * self._row_values
        return self._place(window, False) if is_long else window

    def _stands_out(self, burst: _Window) -> bool:
        """Return whether a burst differs from the rest of the stream, as well as the target.

        The rate outside it must be much nearer to the expected one. The difference between the two
        rates must also be significant, allowing for how much the counts vary elsewhere.
        """
        n, length, each = self._masks.end, burst.stop - burst.start, self._trials[burst.column]
        if not burst.step or length > 0.9 * n:
            return False
        latest = self._series(burst.column, True)[2]
        total = self._totals[burst.column] + int(
            latest[latest.size - n % self._total_period :].sum()
        )
        inside, expected = burst.count / (length * each), self._features[burst.column].chance
        outside = (total - burst.count + expected) / ((n - length) * each + 1)
        overall = total / (n * each)
        evidence = _log_likelihood_ratio(burst.count, length * each, overall)
        evidence += _log_likelihood_ratio(total - burst.count, (n - length) * each, overall)
        needed = math.log(len(self._features) * n / length) + _LOG_MARGIN
        is_local = abs(outside - expected) < abs(inside - expected) / 3
        return bool(is_local and evidence / burst.dispersion > needed)

    def _cause(self, burst: _Window) -> Cause:
        feature, length = self._features[burst.column], burst.stop - burst.start
        share, expected = burst.count / (length * int(self._trials[burst.column])), feature.chance
        nouns, place = f"{self._spelling.noun}s", self._spelling.place(burst.start)
        amount = format_share(share, expected) if 0 < share < 1 else "all" if share else "none"
        what = f"{amount} {'of the bits ' * (burst.column == ALL_BITS)}{feature.words}"
        what += f", where {format_share(expected, share)} {self._spelling.expectation}"
        if "bit" in feature.parameters and share in (0, 1):
            what = f"bit {feature.parameters['bit']} is stuck at {share:.0f}"
        text = f"There is a burst: in the {length:,} {nouns} from {place} on, {what}."
        parameters = {"start": burst.start, "length": length, **feature.parameters}
        return kinds.BURST.cause(text, parameters | {"share": share, "due": expected})


def _dispersion(counts: Array, length: int, trials: int) -> float:
    """Return the variance of sums of `length` counts, as a multiple of the binomial variance.

    It is at least 1. Each count is out of `trials`.
    """
    size = max(min(length, counts.size // _BATCHES), 1)
    sums = np.sort(counts[: counts.size // size * size].reshape(-1, size).sum(axis=1))
    if sums.size < 2:
        return 1.0
    others = min(sums.size // 64, 16)  # A few other bursts do not make this one ordinary.
    mean = float(sums.mean())
    variance = float(sums[others : sums.size - others].var())
    ratio = variance / max(mean * (1 - mean / (size * trials)), 1e-9)
    # Dependence that shows at this size may go on growing up to the whole length.
    return max(ratio * (length / size if ratio > 2 else 1), 1.0)
