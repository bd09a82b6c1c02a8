"""Find streaks: runs in which one value, or a short pattern of values, repeats.

The stream is a sequence of units: values, or bytes. A run is a range of units that each equal the
one a fixed lag before. For speed, only some places are probed, and a probe that matches is extended
both ways.

A run's evidence is minus the logarithm of the probability of its units. From a given start and at a
given lag, evidence of w or more has a probability of at most exp(-w), whatever the distribution.
The p-value is that bound times the number of starts, with a weighted Bonferroni correction for the
lags.
"""

import math
from typing import Any

import numpy as np
from numpy import uint64

from rngtest.causes import kinds
from rngtest.causes.local import Fault
from rngtest.checks.base import Statistic
from rngtest.checks.local.base import (
    StreamLayout,
    copy_cause,
    local_statistic,
    read_only,
    split_at_multiples,
)
from rngtest.core.jit import kernel
from rngtest.core.ranges import Array
from rngtest.core.sliding_buffer import SlidingBuffer

PERIODS = 16
"""The most values in a pattern."""
STAGES = ((2**19, 0, 1), (2**26, 2, 32), (2**62, 8, 128))
"""How the probes thin out. Each row has the number of values up to which it applies, the spacing of
probes for a run of one value (in probe lengths), and that for a pattern (in values)."""

_KEPT_RUNS = 32
_CONTEXT, _SLICE_BYTES = 2048, 2**15
_RUN = np.dtype([("evidence", "f8"), ("start", "i8"), ("stop", "i8"), ("probe", "u8")])


@kernel
def _next_match(probes: Array, at: int, stop: int, step: int, lag: int) -> int:
    """Return the first index from `at`, by `step`, whose probe equals the one `lag` before.

    If there is none, the result is `stop` or more.
    """
    i, end, jump, back = uint64(at), uint64(stop), uint64(step), uint64(lag)
    while i + jump < end and (
        (probes[i] != probes[i - back]) & (probes[i + jump] != probes[i + jump - back])
    ):
        i += jump + jump
    while i < end and probes[i] != probes[i - back]:
        i += jump
    return np.int64(i)  # type: ignore[return-value]


@kernel
def _scan(
    units: Array, probes: Array, costs: Array, origin: int, first: int, plan: Array, runs: Array
) -> None:
    """Extend each run that a probe falls in, and keep the strongest at each lag.

    Probe i holds the units from i on. `origin` is the position of `units[0]` in the stream, and
    `first` is the index of the first new unit. `plan` has a row for each lag, with the lag and the
    spacing of its probes. That lag's row of `runs` has the strongest runs in order, and last the
    one that is being extended.
    """
    extra, last_cost, current = units.size - probes.size, costs.size - 1, runs.shape[1] - 1
    size = _SLICE_BYTES // units.itemsize
    for low in range(first, units.size, size):
        high = min(low + size, units.size)
        for row in range(plan.shape[0]):
            lag, step, run, at = plan[row, 0], plan[row, 1], runs[row, current], low
            while at < high:
                if not run.stop:
                    at = max(at, lag + extra)
                    at += -(origin + at + 1) & (step - 1)
                    if at >= high:
                        break
                    at = _next_match(probes, at - extra, high - extra, step, lag) + extra
                    if at >= high:
                        break
                    start, run.evidence, run.probe = at, 0.0, probes[at - extra]
                    while start > lag and units[start - 1] == units[start - 1 - lag]:
                        start -= 1
                        run.evidence += costs[min(start, last_cost)]
                    run.start = origin + start - lag
                evidence = run.evidence
                while at < high and units[at] == units[at - lag]:
                    evidence += costs[min(at, last_cost)]
                    at += 1
                run.evidence, run.stop = evidence, origin + at
                if at < high:
                    place = current - 1
                    if evidence > runs[row, place].evidence:
                        while place and evidence > runs[row, place - 1].evidence:
                            runs[row, place] = runs[row, place - 1]
                            place -= 1
                        runs[row, place] = run
                    run.stop = 0


class Streaks:
    """Searches a stream for its least likely streaks, in bounded memory."""

    def __init__(self, spelling: StreamLayout) -> None:
        self._spelling, width = spelling, spelling.width
        self._lags = sorted({1, *range(width, width * PERIODS + 1, width)})
        self._probed = 8 if spelling.dtype.itemsize == 1 else 1
        """How many units a probe holds."""
        self._plans = {
            stop * width: np.array(
                [
                    (lag, max(one * self._probed, lag) if lag <= width else pattern * width)
                    for lag in self._lags
                ]
            )
            for stop, one, pattern in STAGES
        }
        self._runs = np.zeros((len(self._lags), _KEPT_RUNS + 1), _RUN)
        self._units, self._costs = SlidingBuffer(_CONTEXT), SlidingBuffer(_CONTEXT)
        self._uniform_cost = read_only(np.array([spelling.collision_entropy]))

    def add(self, units: Array, costs: Array | None = None) -> None:
        """Take in the next units.

        If they are not all equally likely, `costs` has minus the log probability of each.
        """
        period = next(stop for stop in self._plans if self._units.end < stop)
        for piece in split_at_multiples(self._units.end, units.size, lambda _: period):
            plan = next(plan for stop, plan in self._plans.items() if self._units.end < stop)
            self._units.add(units[piece])
            if costs is not None:
                self._costs.add(costs[piece])
            for start, first, stop in self._units.windows(piece.stop - piece.start, _CONTEXT):
                own = (
                    self._uniform_cost
                    if costs is None
                    else read_only(self._costs.read(start, stop))
                )
                self._search(read_only(self._units.read(start, stop)), own, start, first, plan)

    def _search(self, units: Array, costs: Array, start: int, first: int, plan: Array) -> None:
        probes = units
        if self._probed > 1:
            if units.size <= self._probed:
                return
            probes = np.ndarray(units.size - self._probed + 1, "<u8", units, strides=(1,))
        _scan(units, probes, costs, start, first - start, plan, self._runs)

    def statistics(self) -> list[Statistic]:
        """Return the one statistic: the length of the worst streak, with its p-value and faults."""
        n = self._units.end // self._spelling.width
        runs = self._runs.ravel()
        found = np.flatnonzero((runs["stop"] > 0) & (runs["evidence"] > 0))
        found = found[np.argsort(-runs["evidence"][found], kind="stable")]
        # Half of the error rate goes to runs of one unit, and half to all the other lags.
        rows = found // self._runs.shape[1]
        shares = np.where(rows, 2 * (len(self._lags) - 1), 2)
        log_ps = np.log(shares * float(self._units.end)) - runs["evidence"][found]
        faults: list[Fault] = []
        for i in np.argsort(log_ps, kind="stable")[: 4 * PERIODS * _KEPT_RUNS]:
            if faults and (log_ps[i] > 0 or len(faults) == _KEPT_RUNS):
                break
            run, width = runs[found[i]], self._spelling.width
            middle = (run["start"] + run["stop"]) // 2 // width
            if not any(fault.start <= middle < fault.stop for fault in faults):
                faults.append(self._fault(run, int(rows[i]), float(log_ps[i])))
        if not faults:
            return [local_statistic("streak", 0, n, 0.0, [])]
        return [
            local_statistic(
                "streak", faults[0].cause.parameters["length"], n, faults[0].log_p, faults
            )
        ]

    def _fault(self, run: Any, row: int, log_p: float) -> Fault:
        """Describe a run as one of a byte, a value or a pattern. `row` is the index of its lag."""
        spelling, lag, width = self._spelling, self._lags[row], self._spelling.width
        low, high, end = int(run["start"]), int(run["stop"]), self._units.end
        start, length = spelling.whole_values(low, high)
        held = int(run["probe"]).to_bytes(8, "little")[: self._probed * spelling.dtype.itemsize]
        held = held[-1:] * width if lag < width else held[-width * spelling.dtype.itemsize :]
        words, shown, value = spelling.name(held)
        where = f"from {spelling.place(start)} {'to the end' if high == end else 'on'}"
        where, more = where if start else "at the start", dict[str, Any]()
        if lag > width and high - low < 2 * lag:  # Less than one lap again is no pattern.
            start, length = spelling.whole_values(low + lag, high)
            cause = copy_cause(spelling, start, length, start - lag // width)
            return Fault(cause, log_p, lag // width, length)
        if lag < width and (length < 2 or high - low > length * width + 1):
            text = f"The byte {held[0]:#04x} comes {high - low:,} times in a row, from byte {low:,}"
            start, length = low // width, -(-high // width) - low // width
            text += f" on, which is in {spelling.place(start)}."
            more = {"byte": held[0], "start_byte": low, "bytes": high - low}
        elif lag <= width:
            text = f"{words[0].upper()}{words[1:]} comes {length:,} times in a row, {where}."
            more = {"value": shown}
        else:
            nouns, value, more = f"{spelling.noun}s", None, {"period": lag // width}
            text = f"A pattern of {lag // width} {nouns} repeats for {length:,} {nouns}, {where}."
        # Ordinary runs have an exponential tail, whose scale the weakest of those kept shows.
        ordinary = float(self._runs[row, _KEPT_RUNS - 1]["evidence"])
        scaled = run["evidence"] * math.log(max(end / width / _KEPT_RUNS, 2))
        return Fault(
            kinds.STREAK.cause(text, {"start": start, "length": length, **more}),
            log_p,
            lag=max(lag // width, 1),
            repeated=(high - low - lag) / width,
            value=value,
            stands_out=bool(scaled > ordinary * (math.log(end / width) + 16)),
        )
