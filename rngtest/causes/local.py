"""Decide which of the streaks, copies and bursts that the searches found are causes of a failure.

These are local faults, each at one place in the stream. A search judges them against the target
distribution. A streak or a copy is reported only if it is also unlikely for values distributed like
the rest of the stream: a loaded die's longest streak is an ordinary part of its bias.
"""

import functools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from rngtest.causes.claims import LOG_TOGETHER, confirm
from rngtest.causes.cycles import Copy
from rngtest.causes.place_charts import Scale, fault_chart
from rngtest.causes.segments import SavedValues, Segment
from rngtest.core.notation import plural
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause

KINDS = ("streak", "copy", "burst")

_LEAST_LEFT = 128
"""The fewest values that a segment clear of the faults must have, to be of use."""
_STICKY_MATCH = 0.99
"""The least probability assumed for a match, where values tend to stay near the one before."""
_MOST_AT_ONE_LAG, _MOST_STREAKS = 3, 31


@dataclass(frozen=True)
class Fault:
    """One streak, copy or burst that a search found, with the cause that would report it."""

    cause: Cause
    log_p: float
    """The natural logarithm of the p-value that the search gave it."""
    lag: int = 0
    repeated: float = 0.0
    """How many values equal those `lag` before."""
    value: Any = None
    """The repeated value, for a streak of a single value."""
    stands_out: bool = True
    """Whether it differs clearly from what the search found in the rest of the stream."""

    @property
    def kind(self) -> str:
        """The kind of its cause, which is one of `KINDS`."""
        return self.cause.kind

    @property
    def start(self) -> int:
        """The index in the stream of its first value."""
        return int(self.cause.parameters["start"])

    @property
    def stop(self) -> int:
        """The index after its last value."""
        return self.start + int(self.cause.parameters["length"])

    def share_in(self, other: "Fault") -> float:
        """Return the share of its values that lie within another fault."""
        overlap = min(self.stop, other.stop) - max(self.start, other.start)
        return max(overlap, 0) / max(self.stop - self.start, 1)


def _distinct(faults: Sequence[Fault]) -> list[Fault]:
    """Drop each fault that mostly lies within one of another kind, or that does not stand out."""
    streaks, copies, bursts = ([f for f in faults if f.kind == kind] for kind in KINDS)
    bursts = [b for i, b in enumerate(bursts) if all(b.share_in(a) < 0.1 for a in bursts[:i])]
    bursts = [b for b in bursts if sum(b.share_in(s) for s in streaks[:1]) < 0.5]
    bursts = [b for b in bursts if b.stands_out and all(b.share_in(s) < 0.75 for s in streaks)]
    copies = list({(c.start, c.lag): c for c in copies}.values())  # Two searches may find one.
    copies = [c for c in copies if sum(c.share_in(s) for s in streaks) < 0.5]
    # Values that repeat in a loop multiply any imbalance that they have, and look like a burst.
    bursts = [b for b in bursts if all(b.share_in(c) < 0.6 for c in copies)]
    repeats = [f for f in (*streaks, *copies) if all(f.share_in(b) < 0.5 for b in bursts)]
    return [fault for fault in (*repeats, *bursts) if fault.stands_out]


def _outside(piece: Segment, faults: Sequence[Fault]) -> Array:
    """Return the values of a piece that are in none of the faults."""
    is_clear = np.ones(len(piece), bool)
    for fault in faults:
        is_clear[max(fault.start - piece.start, 0) : max(fault.stop - piece.start, 0)] = False
    return np.asarray(piece.values[is_clear])


def _chances(values: Array) -> tuple[float, float]:
    """Return the chance that two values are equal, and the share of the commonest."""
    counts, n = Segment(values).value_counts[1], values.size
    return float(counts @ (counts - 1.0)) / (n * (n - 1)), float(counts.max() - 1) / n


def _is_sticky(values: Array, equal: float) -> bool:
    """Return whether each value tends to stay at the one before, or near it."""
    noise, is_high = 6 / math.sqrt(values.size), values > np.median(values)
    stays, high = float(np.mean(values[1:] == values[:-1])), float(is_high.mean())
    together = float(np.mean(is_high[1:] & is_high[:-1])) - high**2
    return max(stays - equal, together) > 0.02 + noise / 2


def _is_ordinary(fault: Fault, saved: SavedValues) -> bool:
    """Return whether a streak's value is so common everywhere else that the streak is expected.

    Other streaks count towards its share here, since a stream that has hardly any other value
    consists of little but streaks.
    """
    if fault.kind != "streak" or fault.value is None:
        return False
    rest = np.concatenate([_outside(piece, [fault]) for piece in saved.pieces])
    share = float(np.mean(rest == fault.value)) if rest.size >= _LEAST_LEFT // 4 else 0.0
    return not _is_unlikely(fault, share, saved.end)


def _is_unlikely(fault: Fault, chance: float, tries: float) -> bool:
    """Return whether so many matches in a row, each with probability `chance`, are unlikely.

    The p-value is Bonferroni's bound over `tries` places and lags, and must be below about 3e-4.
    """
    return fault.repeated * math.log(max(chance, 1e-300)) + math.log(tries) < LOG_TOGETHER / 2


def _unlike_the_rest(
    repeats: Sequence[Fault], saved: SavedValues, faults: Sequence[Fault]
) -> list[Fault]:
    """Return the streaks and copies that are unlikely for values like those outside `faults`."""
    rest = np.concatenate([_outside(piece, faults) for piece in saved.pieces])
    if rest.size < _LEAST_LEFT // 4 and len(repeats) > 1 and saved.end < _LEAST_LEFT:
        rest = saved.pieces[0].values  # A small set of values would explain them all.
    elif not repeats or rest.size < _LEAST_LEFT // 4:
        return list(repeats)
    equal, commonest = _chances(rest)
    least = _STICKY_MATCH if _is_sticky(rest, equal) else 0.0
    found = []
    for fault in repeats:
        chance, tries = equal, saved.end**2 / 2
        if fault.kind == "streak":
            chance = commonest if fault.value is None else float(np.mean(rest == fault.value))
            tries = saved.end * fault.lag
        if _is_unlikely(fault, max(chance, least), tries):
            found.append(fault)
    return found


@dataclass(frozen=True)
class LocalFaults:
    """The local faults that are causes in their own right, with the run's saved values."""

    faults: tuple[Fault, ...]
    saved: SavedValues

    @classmethod
    def among(cls, offered: Sequence[Fault], saved: SavedValues) -> "LocalFaults":
        """Select from the searches' faults those that are distinct and unlike the other values."""
        distinct = [fault for fault in _distinct(offered) if not _is_ordinary(fault, saved)]
        bursts = [fault for fault in distinct if fault.kind == "burst"]
        repeats = [fault for fault in distinct if fault.kind != "burst"]
        return cls((*_unlike_the_rest(repeats, saved, distinct), *bursts), saved)

    @property
    def is_widespread(self) -> bool:
        """Whether they are so many, or so long, that a cause of the whole stream says more."""
        lags = Counter(fault.lag for fault in self.faults if fault.kind == "copy")
        streaks = sum(fault.kind == "streak" for fault in self.faults)
        covered, n = sum(fault.stop - fault.start for fault in self.faults), self.saved.end
        is_most = covered == n or (len(self.faults) > 1 and covered > n / 2)
        return (
            is_most or max(lags.values(), default=0) > _MOST_AT_ONE_LAG or streaks > _MOST_STREAKS
        )

    def explains(self, change: Cause) -> bool:
        """Return whether these faults say more than a change of law does.

        One does if the change is near one of its ends. But a burst that fills 1/32 of the run
        and reaches its start or its end is no passing fault.
        """
        places = [change.parameters["start"], *change.parameters.get("others", ())]
        for fault in self.faults:
            length, n = fault.stop - fault.start, self.saved.end
            is_near = (
                np.abs(np.subtract.outer(places, [fault.start, fault.stop])).min() <= length / 4
            )
            lasts = length >= n / 32 and min(fault.start, n - fault.stop) < length / 10
            if is_near and not (fault.kind == "burst" and lasts):
                return True
        return False

    def causes(self, scale: Scale) -> list[Cause]:
        """Return a cause for the worst fault of each kind, which lists where the others start."""
        found = []
        for kind in KINDS:
            if own := [fault for fault in self.faults if fault.kind == kind]:
                cause, others = own[0].cause, sorted(fault.start for fault in own[1:])
                if others:
                    text = (
                        f"{cause.text} Similar faults were found in "
                        f"{plural(len(others), 'more place')}."
                    )
                    more = {"others": others, "more": len(others)}
                    cause = replace(cause, text=text, parameters=cause.parameters | more)
                evidence = functools.partial(fault_chart, cause, self.saved, scale)
                found.append(replace(cause, evidence=evidence))
        return found

    def cycle(self, noun: str) -> Cause | None:
        """Return the cause if the worst fault is a repetition that goes on to the end, in laps."""
        fault, (piece, *others) = self.faults[0], self.saved.pieces
        if others or fault.lag < 2 or fault.stop < self.saved.end or fault.repeated < 2 * fault.lag:
            return None
        commonest = float(piece.value_counts[1].max()) / len(piece)
        return confirm(Copy(piece.values, fault.lag, noun, commonest), self.saved)

    def outside(self, rows: Array) -> Array:
        """Return those of a stream's first rows that are in none of the faults."""
        return _outside(Segment(rows), self.faults)

    def beside(self, saved: SavedValues) -> SavedValues | None:
        """Return the longest fault-free part of each piece, or None if all are too short."""
        sides = []
        for piece in saved.pieces:
            parts, start = [], 0
            for fault in sorted(self.faults, key=lambda fault: fault.start):
                parts.append(piece.part(start, max(fault.start - piece.start, 0)))
                start = max(start, fault.stop - piece.start)
            sides.append(max([*parts, piece.part(start, len(piece))], key=len))
        if list(map(len, sides)) == list(map(len, saved.pieces)):
            return saved
        sides = [side for side in sides if len(side) >= _LEAST_LEFT]
        return SavedValues(tuple(sides)) if sides else None
