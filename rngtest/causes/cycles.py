"""Claims that a stream repeats itself: in a cycle, or in one copy of earlier values."""

import math
from collections.abc import Sequence

import numpy as np

from rngtest.causes import kinds
from rngtest.causes.claims import LOG_TOGETHER, Claim, ClaimScore, Paired
from rngtest.causes.repeat_search import chance_of_equal, runs_of
from rngtest.causes.segments import SavedValues, Segment
from rngtest.charts.order import overlaid
from rngtest.core.notation import format_integer, sentence_case
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause, Chart

_LEAST_COPY = 8
_CYCLE_SHARE = 0.25
"""Repetition to the end is a cycle if it begins the stream, or fills this share of a segment."""


def _cycle(length: int, lead: str = "") -> str:
    """Return the sentence that reports a cycle. `lead` says from where it holds."""
    return sentence_case(
        f"{lead}the stream repeats itself after {format_integer(length)} values: that is its "
        "cycle, or it replays its data. A longer simulation learns nothing new."
    )


def _laps(earlier: Array, later: Array, length: int) -> Chart:
    """Return a chart of the start of one lap of a cycle over that of the next."""
    found = overlaid("one cycle over the next", ("one lap", f"{length:,} later"), earlier, later)
    return found | {"axes": ["place in the stretch", "value, counted from the least"]}


class ShortCycle(Claim):
    """The claim that, from some point to the end of `piece`, each value equals that `lag` before.

    It is checked value by value in that one piece of the saved values. By chance, a value would
    match as often as it occurs in the piece. Values that are all equal do not count as a cycle.
    """

    kind, least_share = "cycle", 1.0

    def __init__(self, piece: Segment, lag: int, saved: SavedValues) -> None:
        self._piece, self._saved = piece, saved
        self.lags, self.tries = (lag,), float(len(piece)) ** 2
        breaks = np.flatnonzero(piece.values[lag:] != piece.values[:-lag])
        self._first = int(breaks.max(initial=-1)) + 1
        self._repeated = piece.values[self._first : -lag]

    def segments(self, saved: SavedValues) -> Sequence[Segment]:
        piece, repeated = self._piece, self._repeated
        is_most = repeated.size >= _CYCLE_SHARE * len(piece) or not piece.start + self._first
        return [piece] if is_most and (repeated != repeated[:1]).any() else []

    def cases(self, segment: Segment) -> Array:
        return np.asarray(segment.values[self._first + self.lags[0] :] == self._repeated)

    def chance(self, segment: Segment) -> float:
        values, counts = segment.value_counts
        return float(counts[np.searchsorted(values, np.sort(self._repeated))].mean()) / len(segment)

    def chart(self, segment: Segment) -> Chart:
        return _laps(self._repeated, segment.values[self._first + self.lags[0] :], self.lags[0])

    def cause(self, score: ClaimScore) -> Cause:
        (lag,), origin = self.lags, self._piece.start + self._first
        lead = f"from value {origin:,} on, " if origin else ""
        if not self._first and self._piece.start:
            first_values = self._saved.pieces[0].values
            lead = "" if (first_values[lag:] == first_values[:-lag]).all() else "by its end, "
        return kinds.CYCLE.cause(_cycle(lag, lead), {"length": lag, "start": origin if lead else 0})


class LongCycle(Paired):
    """The claim of a cycle that is too long to be seen within one saved segment.

    The last values of the stream must equal the probes, which are short runs of values saved along
    the way, from one lap before. Alternate probes make up the two segments.
    """

    kind, least_share = "cycle", 1.0

    def __init__(self, length: int) -> None:
        super().__init__()
        self.lags, self._chance = (length,), 1.0

    def segments(self, saved: SavedValues) -> Sequence[Segment]:
        (length,), last = self.lags, saved.pieces[-1]
        laps = [
            (last.values[place : place + len(probe)], probe.values)
            for probe in saved.probes
            if 0 <= (place := probe.start + length - last.start) <= len(last) - len(probe)
        ]
        if len(laps) < 2 or length < len(last) * (1 - _CYCLE_SHARE):
            return []
        self._chance = chance_of_equal(last)
        return [self.paired(*map(np.concatenate, zip(*laps[i::2], strict=True))) for i in (0, 1)]

    def cases(self, segment: Segment) -> Array:
        return np.asarray(segment.values == self.partners(segment))

    def chance(self, segment: Segment) -> float:
        return self._chance

    def chart(self, segment: Segment) -> Chart:
        return _laps(self.partners(segment)[:32], segment.values, self.lags[0])

    def cause(self, score: ClaimScore) -> Cause:
        return kinds.CYCLE.cause(_cycle(self.lags[0]), {"length": self.lags[0]})


class Copy(Claim):
    """The claim that one run of values is a copy of the run `lag` before it.

    It takes the longest such run in `keys`, which stand for the values. `collision` is an upper
    bound on the probability that one value matches by chance. The cause is a streak if the lag is
    1, a cycle if the run lasts to the end and for two laps or more, and otherwise a copy.
    """

    def __init__(self, keys: Array, lag: int, noun: str, collision: float) -> None:
        self.max_lag, self._noun, self._n, self._collision = lag, noun, keys.size, collision
        starts, lengths = runs_of(keys[lag:] == keys[:-lag])
        longest = int(np.argmax(lengths))
        self.origin, self.length = int(starts[longest]), int(lengths[longest])

    def cases(self, segment: Segment) -> Array:
        return np.asarray(segment.values[self.max_lag :] == segment.values[: -self.max_lag])

    def segments(self, saved: SavedValues) -> Sequence[Segment]:
        whole = saved.pieces[0].part(self.origin, self.origin + self.max_lag + self.length)
        return SavedValues((whole,)).two_segments(self.max_lag)

    def fit(self, segment: Segment) -> bool:
        # The search saw both segments, so apply Bonferroni's bound over all places and lags.
        log_p = self.length * math.log(self._collision) + 2 * math.log(self._n)
        return self.length >= _LEAST_COPY and log_p < LOG_TOGETHER

    def chance(self, segment: Segment) -> float:
        return self._collision

    def cause(self, score: ClaimScore) -> Cause:
        origin, lag, length, noun = self.origin, self.max_lag, self.length, self._noun
        start = origin + lag
        if lag == 1:
            text = f"The {length + 1:,} {noun}s from {noun} {origin + 1:,} on are all equal."
            return kinds.STREAK.cause(text, {"start": origin, "length": length + 1})
        if start + length == self._n and length >= 2 * lag:
            text = (
                f"The {noun}s repeat in a cycle of length {lag:,}, from {noun} {origin + 1:,} "
                f"to {noun} {self._n:,}, the last that was compared."
            )
            return kinds.CYCLE.cause(text, {"length": lag, "start": origin, "stop": self._n})
        text = (
            f"{noun.capitalize()}s are returned again: the {length:,} from {noun} {start + 1:,} on "
            f"are a copy of those from {noun} {origin + 1:,} on."
        )
        return kinds.COPY.cause(text, {"start": start, "length": length, "origin": origin})
