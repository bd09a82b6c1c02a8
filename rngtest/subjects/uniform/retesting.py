"""Confirm a dependence that no specific claim describes, by running tests on the saved values."""

import functools
import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from rngtest import checks
from rngtest.causes import kinds
from rngtest.causes.claims import LOG_EACH, LOG_TOGETHER
from rngtest.causes.segments import SavedValues, Segment
from rngtest.causes.streams import columns
from rngtest.charts.counts import side_by_side
from rngtest.checks import Statistic
from rngtest.core.ranges import Array
from rngtest.results import Cause
from rngtest.results.cause import Chart
from rngtest.sources import Source, open_source
from rngtest.sources.chunks import to_chunk
from rngtest.subjects.uniform.battery import PlannedCheck
from rngtest.subjects.uniform.plugin_guard import start_check

_SHUFFLES = 2
_LEAST_GAP = 6.0
"""The least that shuffling must improve a statistic, in normal deviates summed over both segments.

A gap is needed because uneven values upset a test even when they are shuffled.
"""
_RANK_TESTS: list[tuple[str, dict[str, Any]]] = [
    *(("serial", {"lag": lag, "resolutions": [1, 2, 3, 5]}) for lag in (1, 2, 3, 4, 16, 256)),
    *(("ktuple", {"k": k, "mode": "dense", "cell_bits": 12}) for k in (3, 4, 6, 12)),
]
"""The tests, with their settings, that are run on the ranks of uneven values."""
_REVERSED = np.packbits(np.unpackbits(np.arange(256, dtype=np.uint8)), bitorder="little")
"""Each byte with its bits in reverse order."""


def _statistics(planned: PlannedCheck, source: Source, values: Array) -> dict[str, Statistic]:
    check = start_check(planned, source)
    own = np.ascontiguousarray(values + values.dtype.type(source.range.lo))
    check.feed(to_chunk(own, source.range, 0))
    return {statistic.name: statistic for statistic in check.statistics()}


def _log_tail(statistic: Statistic | None) -> float:
    return statistic.tails.log10_smaller * math.log(10) if statistic and statistic.tails else 0.0


def _before_and_after(name: str, real: float, mixed: float) -> Chart:
    caption = f"How strongly {name} fails on one stretch, and on the same values once shuffled."
    tails = {"in the original order": real, "shuffled": mixed}
    depths = {label: round(abs(tail) / math.log(10), 1) for label, tail in tails.items()}
    return side_by_side(name, caption, "-log10 of the smaller tail", depths)


def _is_significant(log_tails: Iterable[float], tries: int = 1) -> bool:
    """Return whether the tails in all the segments meet the thresholds of `claims.confirm`."""
    each = list(log_tails)
    return max(each) <= LOG_EACH and sum(each) + math.log(tries) <= LOG_TOGETHER


def _out_of_step(segment: Segment, streams: int) -> Array:
    """Delay each stream by a random amount, so that only the relations within a stream remain."""
    table = columns(segment, streams)
    spare = len(table) // 4
    delays = np.random.default_rng(streams).integers(0, spare + 1, streams)
    return np.asarray(
        table[np.arange(len(table) - spare)[:, None] + delays, np.arange(streams)].ravel()
    )


def out_of_step(saved: SavedValues, streams: int) -> SavedValues:
    """Return the saved values with their interleaved streams shifted against each other."""
    return SavedValues(tuple(Segment(_out_of_step(piece, streams)) for piece in saved.pieces))


def fails_by_order(
    planned: PlannedCheck, statistic: Statistic, source: Source, saved: SavedValues
) -> Cause | None:
    """Return a cause if a statistic fails in each of two segments, but not once they are shuffled.

    A shuffle keeps the values' distribution and removes any dependence, so the difference is due to
    their order. A tail p is converted to a normal deviate as sqrt(-2 ln p), to measure that
    difference.
    """

    def log_tail(segment: Segment) -> float:
        return _log_tail(_statistics(planned, source, segment.values).get(statistic.name))

    segments = saved.two_segments()
    real = [log_tail(segment) for segment in segments]
    if not _is_significant(real):
        return None
    mixed = [min(log_tail(s.shuffled(turn)) for turn in range(_SHUFFLES)) for s in segments]
    gap = sum(
        math.sqrt(-2 * a) - math.sqrt(-2 * min(b, 0)) for a, b in zip(real, mixed, strict=True)
    )
    if min(mixed) <= 1.5 * LOG_EACH or gap < _LEAST_GAP:
        return None
    text = f"The values depend on each other, in a way that shuffling removes. {statistic.symptom}"
    shuffling = functools.partial(_before_and_after, statistic.name, real[-1], mixed[-1])
    parameters = {"statistic": statistic.name, "symptom": statistic.symptom}
    return kinds.DEPENDENCE.cause(text, parameters, statistic.evidence or shuffling)


def _low_bits_first(segment: Segment) -> Segment:
    """Return the segment with the bits of each word reversed, so that it ranks by its low bits."""
    values = np.ascontiguousarray(segment.values)
    return Segment(_REVERSED[values.view(np.uint8)].view(values.dtype).byteswap(), segment.start)


def ranks_are_dependent(saved: SavedValues) -> Cause | None:
    """Return a cause if the values' uniform ranks fail a test of independence in both segments.

    The ranks of independent values are independent and uniform, however uneven the values are, so
    any test's null distribution holds for them. Values are ranked by size, and then by their low
    bits.
    """
    for end, view in (("size", lambda segment: segment), ("low bits", _low_bits_first)):
        words = [(view(s).uniform_ranks * 2**32).astype(np.uint32) for s in saved.two_segments()]
        with open_source(words[0]) as source:
            for test, settings in _RANK_TESTS:
                kind = checks.catalogue()[test]
                defaults = {option.key: option.default for option in kind.options}
                planned = PlannedCheck(kind, defaults | settings, 2**62)
                first, second = (_statistics(planned, source, values) for values in words)
                for name in first:
                    both = first[name], second.get(name)
                    if _is_significant(map(_log_tail, both), 16 * len(_RANK_TESTS)):
                        lag, k = settings.get("lag", 1), settings.get("k", 2)
                        which = f"{lag} apart" if lag != 1 else f"in runs of {k}"
                        text = (
                            f"By their {end}, values {which} depend on each other, beyond what "
                            "their unevenness explains."
                        )
                        return kinds.DEPENDENCE.cause(
                            text, {"lag": lag, "k": k}, first[name].evidence
                        )
    return None
