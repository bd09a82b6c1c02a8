"""Find copies: segments of a stream that equal an earlier segment.

The stream is a sequence of units: values, or bytes. An anchor (a place picked by a hash of its
units) that was seen before proposes a lag. The units at that lag are then compared, backwards and
forwards, and only they count as evidence.

A match's evidence is minus the logarithm of the probability of the units that matched. From a given
start and at a given lag, evidence of w or more has a probability of at most exp(-w). The p-value is
that bound times the number of pairs of places, and of sampling steps used.
"""

import math
from dataclasses import dataclass

import numpy as np

from rngtest.causes import kinds
from rngtest.causes.local import Fault
from rngtest.checks.base import Statistic
from rngtest.checks.local.anchors import DENSE_UNITS, Anchors
from rngtest.checks.local.base import (
    NOTABLE,
    StreamLayout,
    copy_cause,
    local_statistic,
    read_only,
    split_at_multiples,
)
from rngtest.checks.local.streaks import PERIODS
from rngtest.core.notation import plural
from rngtest.core.ranges import Array
from rngtest.core.sliding_buffer import SlidingBuffer

NEAR_BYTES = 2**22
"""A copy this near its original is compared in full. Others are compared with a sample."""
SAMPLE_BYTES = 2**23
"""The sample holds evenly spaced units of the whole stream. Its step doubles when it is full."""

_MOST_COPIES = 64
_FIRST_TRIES, _UNITS_A_TRY = 1024, 2**15
"""The budget of proposed lags to compare, and the number of units that restore one try to it."""
_LONGEST_PIECE = 2**23
_DECISIVE = math.log(1e-12)
"""The log p-value that a copy must reach to count as sure to be found."""


def _period(position: int) -> int:
    """Return the length of the pieces into which the stream is cut at this position.

    The anchors' rank and the sample's step change only where a piece ends.
    """
    return min(max(1 << position.bit_length() >> 1, DENSE_UNITS), _LONGEST_PIECE)


@dataclass
class _Match:
    """A range of units that equal those `lag` before."""

    lag: int
    step: int
    """One unit in this many is compared."""
    start: int
    stop: int
    is_cut: bool = False
    """Whether it may begin before the earliest units that were still held."""
    evidence: float = 0.0
    """The sum of the matched units' costs, or just their number if all are equally likely."""


class Copies:
    """Searches a stream for its least likely copies, in bounded memory."""

    def __init__(self, spelling: StreamLayout) -> None:
        self._spelling, itemsize = spelling, spelling.dtype.itemsize
        self._anchors, self._near = (
            Anchors(itemsize, spelling.collision_entropy),
            NEAR_BYTES // itemsize,
        )
        self._units, self._costs = SlidingBuffer(2 * self._near), SlidingBuffer(self._near)
        self._sample, self._step = np.empty(SAMPLE_BYTES // itemsize, spelling.dtype), 1
        self._open: _Match | None = None
        """The match that reaches the end of the stream so far, and may go on."""
        self._closed: list[_Match] = []
        """Of the matches that have ended, the strongest and any others that are notable."""
        self._resume, self._tries, self._has_skipped = 0, _FIRST_TRIES, False

    def add(self, units: Array, costs: Array | None = None) -> None:
        """Take in the next units.

        If they are not all equally likely, `costs` has minus the log probability of each.
        """
        buffer = self._units
        for piece in split_at_multiples(buffer.end, units.size, _period):
            if not buffer.end % (period := _period(buffer.end)):
                self._tries = min(self._tries + period // _UNITS_A_TRY, _FIRST_TRIES)
            self._keep_sample(units[piece])
            buffer.add(units[piece])
            if costs is not None:
                self._costs.add(costs[piece])
            if self._open:
                self._extend_forward(self._open)
            if len(self._closed) < _MOST_COPIES:
                for start, first, stop in buffer.windows(
                    piece.stop - piece.start, self._anchors.span
                ):
                    for hits in self._anchors.add(
                        read_only(buffer.read(start, stop)), start, first
                    ):
                        self._try(hits)

    def _keep_sample(self, units: Array) -> None:
        end, sample = self._units.end, self._sample
        if end == sample.size * self._step:
            sample[: sample.size // 2] = sample[::2]
            self._step *= 2
        taken = units[-end % self._step :: self._step]
        sample[-(-end // self._step) :][: taken.size] = taken

    def _try(self, hits: Array) -> None:
        """Compare the units at each proposed place and lag, skipping places already compared."""
        while hits.size and not self._open and len(self._closed) < _MOST_COPIES:
            hits = hits[np.searchsorted(hits[:, 0], self._resume) :]
            if not hits.size:
                return
            if not self._tries:
                self._has_skipped = True
                return
            (place, lag), self._tries = hits[0].tolist(), self._tries - 1
            match = _Match(lag, 1 if lag <= self._near else self._step, place + 1, place + 1)
            self._resume = place + 1
            if not self._may_match(place, lag):
                continue
            self._extend_back(match, max(lag, place - self._near))
            if match.start <= place:
                self._extend_forward(match)

    def _may_match(self, place: int, lag: int) -> bool:
        """Return False if the nearest sampled unit refutes a distant lag, as it does for most."""
        index, behind = divmod(place - lag, self._step)
        if lag <= self._near or behind > self._near:
            return True
        return bool(self._sample[index] == self._units.read(place - behind, place - behind + 1)[0])

    def _compared(self, match: _Match, start: int, stop: int) -> tuple[range, Array]:
        """Return the places that can be compared at the match's lag, and whether each differs."""
        lag, buffer = match.lag, self._units
        if lag <= self._near:
            return range(start, stop), buffer.read(start, stop) != buffer.read(
                start - lag, stop - lag
            )
        match.step = step = self._step
        places = range(start + (lag - start) % step, stop, step)
        origins = self._sample[(places.start - lag) // step :][: len(places)]
        return places, buffer.read(start, stop)[places.start - start :: step] != origins

    def _add_evidence(self, match: _Match, places: range) -> None:
        if self._costs.end and places:
            costs = self._costs.read(places.start, places[-1] + 1)[:: places.step]
            match.evidence += float(costs.sum())
        else:
            match.evidence += len(places)

    def _extend_back(self, match: _Match, limit: int) -> None:
        """Move the match's start back while the units agree, but not beyond `limit`."""
        stop, size = match.start, 64 * match.step
        while stop > limit:
            start = max(stop - size, limit)
            places, differs = self._compared(match, start, stop)
            equal = places[int(np.flatnonzero(differs).max(initial=-1)) + 1 :]
            self._add_evidence(match, equal)
            match.start = equal[0] if equal else match.start
            if len(equal) < len(places):
                return
            stop, size = start, 4 * size
        match.is_cut = limit > match.lag

    def _extend_forward(self, match: _Match) -> None:
        """Move the match's stop on while the units agree, and close it if one differs."""
        end, size, self._open = self._units.end, 64 * match.step, match
        while match.stop < end:
            stop = min(match.stop + size, end)
            places, differs = self._compared(match, match.stop, stop)
            count = int(np.argmax(differs)) if differs.any() else len(places)
            self._add_evidence(match, places[:count])
            if count < len(places):
                match.stop = max(places[count] - match.step + 1, match.start + 1)
                self._open, self._resume = None, places[count]
                self._close(match)
                return
            match.stop, size = stop, 4 * size

    def _close(self, match: _Match) -> None:
        if self._is_streak(match):
            return
        ranked = sorted([*self._closed, match], key=lambda each: -each.evidence)
        self._closed = ranked[:1] + [m for m in ranked[1:] if self._log_p(m, m.stop) < NOTABLE]

    def _is_streak(self, match: _Match) -> bool:
        """Return whether the match is a short pattern that repeats, which `Streaks` reports."""
        width = self._spelling.width
        return match.lag <= PERIODS * width and match.stop - match.start >= 2 * match.lag

    def _log_p(self, match: _Match, end: int) -> float:
        """Return the logarithm of a bound on the chance of so strong a match in `end` units."""
        evidence = match.evidence * (1 if self._costs.end else self._spelling.collision_entropy)
        # Which units are compared changes with the sample's step, so each step is a try too.
        return math.log(end * end / 2 * self._step.bit_length()) - evidence

    def sure_length(self) -> int | None:
        """Return how many units a copy needs to be sure to be found, anywhere so far.

        Return None if the units are not equally likely, or the search was cut short.
        """
        if self._has_skipped or self._costs.end or len(self._closed) >= _MOST_COPIES:
            return None
        end = self._units.end
        needed = (
            self._log_p(_Match(1, 1, 0, 0), end) - _DECISIVE
        ) / self._spelling.collision_entropy
        return max(self._anchors.longest_gap(end), (math.ceil(needed) + 1) * self._step)

    def statistics(self) -> list[Statistic]:
        """Return the one statistic: the length of the worst copy, with its p-value and faults."""
        spelling = self._spelling
        if (n := self._units.end // spelling.width) < 2:
            return [Statistic.too_little("copy", 2)]
        matches = [m for m in (*self._closed, self._open) if m and not self._is_streak(m)]
        faults = sorted(map(self._fault, matches), key=lambda fault: fault.log_p)
        note = None
        if sure := self.sure_length():
            note = f"sure to find {plural(-(-sure // spelling.width), spelling.noun)}"
        if not faults:
            return [local_statistic("copy", 0, n, 0.0, [], note)]
        length = faults[0].cause.parameters["length"]
        return [local_statistic("copy", length, n, faults[0].log_p, faults, note)]

    def _fault(self, match: _Match) -> Fault:
        spelling, width, lag = self._spelling, self._spelling.width, match.lag
        start, length = spelling.whole_values(match.start, match.stop)
        origin = (start * width - lag) // width
        about = "about " if match.step > 1 else ""
        amount = "at least " if match.is_cut else about
        whole = copy_cause(spelling, start, length, origin, about, amount)
        text, parameters = whole.text, whole.parameters
        if lag % width:
            size, first = match.stop - match.start, match.start
            text = (
                f"From {about}byte {first:,} on, near {spelling.place(start)}, {amount}{size:,} "
                f"bytes are a copy of those from byte {first - lag:,} on."
            )
            parameters |= {"start_byte": first, "bytes": size, "origin_byte": first - lag}
        if about:
            parameters["within"] = -(-match.step // width)
        return Fault(
            kinds.COPY.cause(text, parameters),
            self._log_p(match, self._units.end),
            lag=max(lag // width, 1),
            repeated=(match.stop - match.start) / width,
        )
