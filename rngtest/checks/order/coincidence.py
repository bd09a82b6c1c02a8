"""Search rows whose columns should be independent for rare events that come together."""

import functools
import math
from dataclasses import dataclass

import numpy as np

from rngtest.causes import kinds
from rngtest.charts.counts import one_count
from rngtest.checks.base import Statistic
from rngtest.checks.order.bins import QuantileBins, Span
from rngtest.checks.order.change import Suggestive
from rngtest.checks.order.sample import Wording
from rngtest.core.notation import format_expected
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause
from rngtest.stats.binomial import log_likelihood_ratio
from rngtest.stats.hypergeometric import log_overlap_at_least
from rngtest.stats.tails import Tails

_LEVELS = (1 / 32, 2**-8, 2**-11)
_MOST_SHARE, _FEW_VALUES, _MOST_EVENTS, _MOST_NAMED = 1 / 4, 16, 384, 8
_LOG_JOINS = math.log(1e-4)
"""A further column is named if its log p-value, allowing for the search, is below this."""


@dataclass(frozen=True)
class _Event:
    """That one column is in a range of its bins."""

    column: int
    bins: QuantileBins
    span: Span


def _rare_events(rows: Array) -> list[_Event]:
    """Return each column's tails at several depths, and its rare values if it has only a few."""
    events: list[_Event] = []
    for j, column in enumerate(rows.T):
        if len(events) >= _MOST_EVENTS:
            break
        if (bins := QuantileBins(column)).size > 1:
            spans = bins.single_values() if bins.size <= _FEW_VALUES else []
            spans += [(0, bins.boundary(level)) for level in _LEVELS]
            spans += [(bins.boundary(1 - level), bins.size) for level in _LEVELS]
            rare = (s for s in dict.fromkeys(spans) if 1 < bins.count(s) <= _MOST_SHARE * len(rows))
            events += [_Event(j, bins, span) for span in rare]
    return events


def _ones(words: Array) -> Array:
    return np.asarray(np.bitwise_count(words).sum(axis=-1, dtype=np.int64))


def coincidence(rows: Array, wording: Wording) -> list[Statistic]:
    """Do rare events in several columns of a row come together?

    Catches: rare drops that share one roll, and columns that are extreme at once. It names them.

    Statistic: the number of rows that have all of the least likely set of events, in the first
    2^22 values. An event is a rare value of a column, or a tail with 1/32, 1/256 or 1/2048 of the
    rows. Up to 384 events are tried, which is 64 columns or more.

    Holds: at any size, where the columns should be independent. The p-value is the hypergeometric
    tail of a pair or a triple, times the number of those, so it errs on the safe side.

    Source: Fisher's exact test; Fisher's method of combining tails.
    """
    events, n, name = _rare_events(rows), len(rows), "coincidence"
    columns = np.array([event.column for event in events])
    if np.unique(columns).size < 2:
        return [Statistic(name, note="needs rare events in two columns")]
    flags = [np.packbits(event.bins.within(event.span)) for event in events]
    words = np.pad(flags, [(0, 0), (0, -flags[0].size % 8)]).view(np.uint64)
    totals = _ones(words)

    def best_beside(chosen: list[int], first: int = 0) -> tuple[float, int]:
        """Return the log tail and the index of the event that joins these most, from `first` on."""
        joint = np.bitwise_and.reduce(words[chosen])
        both, count = _ones(words[first:] & joint), int(_ones(joint))
        expected = count * totals[first:] / n
        evidence = log_likelihood_ratio(both, expected, count) * (both > expected)
        is_new = ~np.isin(columns[first:], columns[chosen])
        best = int(np.where(is_new, evidence, -1).argmax())
        log_p = log_overlap_at_least(int(both[best]), count, int(totals[first + best]), n)
        return log_p if is_new[best] else 0.0, first + best

    log_pair, *chosen = min((*best_beside([i], i), i) for i in range(len(events)))
    log_p, log_count = log_pair + 2 * math.log(len(events)), math.log(len(events))
    if (third := best_beside(chosen))[0] < 0:
        # Given the pair, the third event's overlap is hypergeometric too. The product x of two
        # independent tails has the tail x (1 - ln x).
        product = log_pair + third[0]
        log_p = min(log_p, product + math.log1p(-product) + 3 * log_count)
    while len(chosen) < _MOST_NAMED and (more := best_beside(chosen))[0] + log_count < _LOG_JOINS:
        chosen.append(more[1])
    chosen.sort()
    count = int(_ones(np.bitwise_and.reduce(words[chosen])))
    cause = _cause([events[i] for i in chosen], count, n, wording)
    said = {"symptom": cause.text, "evidence": cause.evidence, "confirm": lambda: cause}
    return [Suggestive.of(name, count, n, Tails.upper_only(log_p), **said)]


def _cause(events: list[_Event], count: int, n: int, wording: Wording) -> Cause:
    totals = [event.bins.count(event.span) for event in events]
    expected = n * math.prod(total / n for total in totals)
    described = [event.bins.describe(event.span, wording) for event in events]
    clauses = [
        f"{wording.column(event.column)} is {phrase}"
        for event, (phrase, _) in zip(events, described, strict=True)
    ]
    text = (
        f"Rare events come together: {_listed(clauses)} all at once in {count:,} of the "
        f"{n:,} rows searched, where independent columns give {format_expected(expected)}. "
        f"Separately, they occur in {_listed([f'{total:,}' for total in totals])} of them."
    )
    found = {"columns": [e.column for e in events], "events": [ends for _, ends in described]}
    counts = {"counts": totals, "observed": count, "expected": expected, "among": n}
    evidence = functools.partial(one_count, "rows that have all these events", count, expected)
    return kinds.COINCIDENCE.cause(text, found | counts, evidence)


def _listed(parts: list[str]) -> str:
    return f"{', '.join(parts[:-1])} and {parts[-1]}"
