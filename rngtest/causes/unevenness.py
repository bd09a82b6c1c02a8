"""Find the simplest description of how the distribution of single values departs from uniform.

Each search looks in the first segment for sets of values that occur too often or too seldom: those
with a certain bit, single values, an interval, a remainder, and so on. It gives a hypothesis,
scored by its log-likelihood ratio against the uniform distribution, with a penalty for what it
fitted. The hypothesis that scores highest, and is confirmed, is reported.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np

from rngtest.causes import kinds, value_charts
from rngtest.causes.claims import Claim, ClaimScore, confirm
from rngtest.causes.segments import SavedValues, Segment
from rngtest.causes.user_units import UserUnits
from rngtest.causes.wording import how_often
from rngtest.core.notation import format_count, format_share, listed_spans, sentence_case
from rngtest.core.ranges import Array
from rngtest.results.cause import Cause, Chart
from rngtest.stats.binomial import log_likelihood_ratio

_LEAST_GAIN = 5.0
"""The log-likelihood ratio that one more bit or value must add, to be named in a hypothesis."""
_SEARCHED = 2**16
_EDGES, _COUNTED = 512, 2**20
_NAMED_VALUES, _TRIED_HYPOTHESES = 3, 4


@dataclass
class _Event(Claim):
    """The claim that a set of values occurs too often or too seldom."""

    subject: str
    holds: Callable[[Array], Array]
    """Says which of some values are in the set."""
    expected: float
    """The probability of the set for uniform values."""
    tries: float = field()
    parameters: dict[str, Any]
    is_plural: bool = False
    place: int = 0
    """The bit, value, byte or remainder that a chart marks for it."""
    kind, is_dependence = "bias", False

    def fit(self, segment: Segment) -> bool:
        self._is_common = bool(self.holds(segment.values).mean() > self.expected)
        return True

    def cases(self, segment: Segment) -> Array:
        return np.asarray(self.holds(segment.values) == self._is_common)

    def chance(self, segment: Segment) -> float:
        return self.expected if self._is_common else 1 - self.expected

    def cause(self, score: ClaimScore) -> Cause:
        n = score.cases
        count = round(score.total if self._is_common else n - score.total)
        text = how_often(self.subject, count, n, self.expected, self.is_plural)
        ratio = count / (mean := n * self.expected)
        counted = {"count": count, "n": n, "due": self.expected, "expected": mean}
        return kinds.BIAS.cause(
            text, self.parameters | counted | {"ratio": ratio, "excess": ratio - 1}
        )


def _listed(causes: list[Cause]) -> Cause:
    """Return one cause that lists several. Its parameters are those of the first."""
    parameters = causes[0].parameters
    if causes[1:]:
        parameters = parameters | {"others": [cause.parameters for cause in causes[1:]]}
    return kinds.BIAS.cause("; ".join(cause.text for cause in causes), parameters)


@dataclass(frozen=True)
class _Hypothesis:
    """One description of the unevenness, as events that are confirmed one by one."""

    gain: float
    """Its log-likelihood ratio in the first segment, penalised and weighted for ranking."""
    events: list[_Event]
    chart: Callable[[Array, Sequence[int]], Chart]
    """Makes its chart from the values, and the `place` of each event that was confirmed."""
    joined: Callable[[list[Cause]], Cause] = _listed
    """Makes one cause from those of the confirmed events."""
    least: int | None = None
    """If it is about bits or remainders, the integer that it takes the least value for."""


def _gain(count: float, n: int, chance: float) -> float:
    return float(log_likelihood_ratio(np.array(count), np.array(n * chance), n))


def _bit_chance(bit: int, lowest: int, size: int) -> float:
    """Return the share of the `size` integers from `lowest` on that have a bit set."""

    def ones_below(end: int) -> int:
        return (end >> bit + 1 << bit) + max(end % (2 << bit) - (1 << bit), 0)

    return (ones_below(lowest + size) - ones_below(lowest)) / size


def _bit_of(bit: int, lowest: int) -> Callable[[Array], Array]:
    return lambda values: (values + values.dtype.type(lowest)) & values.dtype.type(1 << bit) != 0


def _worded_bits(causes: list[Cause]) -> Cause:
    found = {c.parameters["bit"]: c.parameters for c in causes}
    shares = {bit: p["count"] / p["n"] for bit, p in sorted(found.items())}
    parts = []
    for value in (0, 1):
        if fixed := [bit for bit, share in shares.items() if share == value]:
            subject = f"bits {listed_spans(fixed)} are" if fixed[1:] else f"bit {fixed[0]} is"
            parts.append(f"{subject} stuck at {value}")
    if biased := [bit for bit, share in shares.items() if 0 < share < 1]:
        bit = max(biased, key=lambda bit: abs(shares[bit] - found[bit]["due"]))
        share, expected = shares[bit], found[bit]["due"]
        worst = f"bit {bit} is 1 in {format_share(share, expected)} of values"
        worst += f", where {format_share(expected, share)} is expected" * (
            abs(expected - 0.5) > 1e-6
        )
        parts.append(
            f"bits {listed_spans(biased)} are biased, and {worst}" if biased[1:] else worst
        )
    kind = kinds.BIAS if len(biased) == len(shares) else kinds.STUCK_BIT
    chances = [found[bit]["due"] for bit in shares]
    parameters = {"bits": list(shares), "shares": list(shares.values()), "chances": chances}
    return kind.cause("; ".join(parts), parameters)


def _bits(segment: Segment, units: UserUnits) -> Iterator[_Hypothesis]:
    """Yield the hypothesis that some bits are stuck or biased."""
    span, lowest, n = units.range, units.lowest, len(segment)
    if span.size <= 100 and not (span.is_whole_bits and span.size > 2 and not span.lo):
        return  # A die or a coin has faces, and no bits.
    if not span.is_whole_bits and (units.are_fractions or span.lo < 0):
        return
    gain, events, gains, probabilities = 0.0, [], [], []
    for bit in range((lowest + span.size - 1).bit_length()):
        expected, holds = _bit_chance(bit, lowest, span.size), _bit_of(bit, lowest)
        own = (
            _gain(int(np.count_nonzero(holds(segment.values))), n, expected)
            if 0 < expected < 1
            else 0
        )
        gains.append(own)
        probabilities.append(expected)
        if own > _LEAST_GAIN:
            gain += own - 2
            events.append(_Event(f"bit {bit}", holds, expected, span.bits, {"bit": bit}, place=bit))
    # A sloping density shows in each of the top bits, and is better described as an interval.
    is_tilt = 1 < len(events) < span.bits and gains[-1] == max(gains) < 0.69 * n
    chart = partial(value_charts.bit_shares, lowest, probabilities)
    yield _Hypothesis((0.4 if is_tilt else 1.02) * gain, events, chart, _worded_bits, lowest)


def _values(segment: Segment, units: UserUnits) -> Iterator[_Hypothesis]:
    """Yield the hypothesis that up to three single values have the wrong frequency."""
    size, n, (values, counts) = units.range.size, len(segment), segment.value_counts
    if size <= min(_COUNTED, n):  # The most extreme value may be one that never occurs.
        counts = np.bincount(segment.values.astype(np.intp), minlength=size)
        values = np.arange(size, dtype=values.dtype)
    else:
        commonest = np.argsort(counts)[-_NAMED_VALUES:]
        values, counts = values[commonest], counts[commonest]
    gain, events = 0.0, list[_Event]()
    while len(events) < min(_NAMED_VALUES, size - 1) and counts.size and n:
        gains = log_likelihood_ratio(counts, np.array(n / (size - len(events))), n) + 1e-9 * counts
        best = int(np.argmax(gains))
        if gains[best] < (math.log(size) if events else 0) + _LEAST_GAIN:
            break
        place = int(units.places(values[best : best + 1])[0])
        parameters = {"value": units.number(place)}
        holds = values[best].__eq__
        events.append(_Event(units.named(place), holds, 1 / size, size, parameters, place=place))
        gain, n = gain + float(gains[best]) - 3, n - int(counts[best])
        values, counts = np.delete(values, best), np.delete(counts, best)
    yield _Hypothesis(gain, events, partial(value_charts.value_counts, units))


def _best_interval(ordered: Array, ends: set[int], size: int) -> tuple[float, int, int]:
    """Return the gain, and the least and greatest value, of the interval that fits worst.

    The intervals tried start at 0 or just after one of `ends`, and stop at one of them or at the
    top of the range. `ordered` is the sorted sample.
    """
    highs, n = sorted({end for end in ends if 0 <= end < size} | {size - 1}), ordered.size
    below = np.append(0, np.searchsorted(ordered, np.array(highs, ordered.dtype), "right"))
    first, last = np.triu_indices(len(highs))
    lows = np.array([0, *(high + 1 for high in highs[:-1])], np.uint64)
    expected = ((np.array(highs, np.uint64)[last] - lows[first]) + 1.0) * (n / size)
    counts = below[last + 1] - below[first]
    is_at_end = (first == 0) | (last == len(highs) - 1)
    # Of an interval at one end and the rest, name the one that is empty, or else the crowded one.
    gains = (
        log_likelihood_ratio(counts, expected, n)
        + 2 * is_at_end
        + 0.1 * (counts > expected)
        + 0.2 * (counts == 0)
    )
    best = int(np.argmax(gains))
    return float(gains[best]), int(lows[first[best]]), highs[last[best]]


def _interval(segment: Segment, units: UserUnits) -> Iterator[_Hypothesis]:
    """Yield the hypothesis that one interval has too many values or too few.

    In a wide range, its ends are sought on a coarse grid and then on a fine one.
    """
    size, ordered = units.range.size, np.sort(units.places(segment.values))
    quantiles = ordered[np.linspace(0, ordered.size - 1, 129).astype(int)].tolist()
    ends = {*quantiles, quantiles[0] - 1, *(size * i // 128 - 1 for i in range(128))}
    gain, low, high = _best_interval(ordered, set(range(size)) if size <= _EDGES else ends, size)
    if size > _EDGES:
        step = max(min(size // 128, high - low) // 32, 1)
        ends = {end + i * step for end in (low - 1, high) for i in range(-32, 33)}
        gain, low, high = _best_interval(ordered, ends, size)

    def holds(values: Array) -> Array:
        places = units.places(values)
        return np.asarray((places >= low) & (places <= high))

    if 1 < high - low + 1 < size - 1:
        subject, parameters = units.interval(low, high)
        expected = (high - low + 1) / size
        event = _Event(subject, holds, expected, 2**17, parameters, True)
        yield _Hypothesis(
            gain - 6, [event], partial(value_charts.interval_counts, units, low, high)
        )


def _remainders(segment: Segment, units: UserUnits) -> Iterator[_Hypothesis]:
    """Yield, for each of several moduli, the hypothesis that one remainder has the wrong share."""
    size, values = units.range.size, units.places(segment.values[:_SEARCHED])
    common = int(np.gcd.reduce(values - values.min()))
    for modulus in {*range(2, 17), common} if not units.are_fractions else {common}:
        if not 2 <= modulus <= size // 4:
            continue
        found, counts = np.unique(values % modulus, return_counts=True)
        if modulus <= 16:
            found, counts = (
                np.arange(modulus),
                np.bincount((values % modulus).astype(int), None, modulus),
            )
        probabilities = np.array([((size - 1 - int(r)) // modulus + 1) / size for r in found])
        gains = (
            log_likelihood_ratio(counts, values.size * probabilities, values.size) + 1e-9 * counts
        )
        best = int(np.argmax(gains))
        rest, shown = int(found[best]), (int(found[best]) + units.range.lo) % modulus
        subject = f"values that leave {shown} modulo {modulus:,}"
        subject = subject if shown else f"multiples of {modulus:,}"
        parameters: dict[str, Any] = {"modulus": str(modulus), "remainder": str(shown)}
        if units.are_fractions:
            parameters["step"] = modulus / units.grid[1]
            subject = f"values on one grid of step {parameters['step']:.3g}"

        def holds(values: Array, modulus: int = modulus, rest: int = rest) -> Array:
            return np.asarray(units.places(values) % modulus == rest)

        event = _Event(subject, holds, float(probabilities[best]), 256, parameters, True, rest)
        chart = partial(value_charts.remainder_counts, units, modulus)
        gain = (float(gains[best]) - 7) * len(segment) / values.size
        yield _Hypothesis(gain, [event], chart, least=0 if units.labels else None)


def _octets(segment: Segment, units: UserUnits) -> Iterator[_Hypothesis]:
    """Yield the hypothesis that one byte has the wrong frequency, wherever it is in a word."""
    if units.range.bits > 8 and (octets := units.octets(segment.values)) is not None:
        gains = log_likelihood_ratio(
            np.bincount(octets, minlength=256), np.array(octets.size / 256), octets.size
        )
        best = int(np.argmax(gains))

        def holds(values: Array) -> Array:
            return np.asarray(units.octets(values) == best)

        def chart(values: Array, odd: Sequence[int]) -> Chart:
            return value_charts.byte_counts(np.asarray(units.octets(values)), odd)

        event = _Event(f"the byte {best:#04x}", holds, 1 / 256, 256, {"byte": best}, place=best)
        # Unused top bytes make zero bytes common, and are better named as bits.
        is_everywhere = holds(segment.values).reshape(len(segment), -1).mean(axis=0).max() < 0.5
        yield _Hypothesis((0.9 * float(gains[best]) - 4) * is_everywhere, [event], chart)


def _twin_bits(segment: Segment, units: UserUnits) -> Iterator[_Hypothesis]:
    """Yield the hypothesis that two bits of a value agree too often or too seldom."""
    span, values = units.range, segment.values[: _SEARCHED // 4]
    if not span.is_whole_bits or units.lowest or span.bits < 4:
        return
    signs = 2 * (values[:, None] >> np.arange(span.bits, dtype=values.dtype) & 1).astype(float) - 1
    signs -= signs.mean(axis=0)  # Biased bits agree often even if they are independent.
    ties = np.abs(np.triu(signs.T @ signs, 1)) / values.size
    a, b = map(int, np.unravel_index(np.argmax(ties), ties.shape))

    def holds(values: Array) -> Array:
        return np.asarray((values >> a ^ values >> b) & 1 == 0)

    event = _Event(
        f"values whose bits {a} and {b} agree", holds, 0.5, 2**11, {"bits": [a, b]}, True, b
    )
    gain = _gain(values.size * (1 + ties[a, b]) / 2, values.size, 0.5) - 9
    chart = partial(value_charts.bit_agreement, a, span.bits)
    yield _Hypothesis(0.95 * gain * len(segment) / values.size, [event], chart, least=0)


def _among(known: Array) -> Callable[[Array], Array]:
    """Return a function that says which of a sample of values are in the sorted `known`."""

    def holds(values: Array) -> Array:
        some = values[:: values.size // _SEARCHED + 1]
        return np.asarray(known[np.searchsorted(known, some).clip(0, known.size - 1)] == some)

    return holds


def _few_values(saved: SavedValues, units: UserUnits) -> Iterator[_Hypothesis]:
    """Yield the hypothesis that only the values seen in the first segment ever occur."""
    segment = saved.two_segments()[0]
    n, size, known = len(segment), units.range.size, segment.value_counts[0]
    if known.size > min(0.9 * size, 0.99 * n):
        return
    half = segment.part(0, n // 2).value_counts[0]
    share = float(_among(half)(segment.values[n // 2 :]).mean())
    event = _Event("", _among(known), known.size / size, math.inf, {})

    def worded(_: list[Cause]) -> Cause:
        whole = Segment(np.concatenate([piece.values for piece in saved.pieces]))
        distinct, expected = whole.value_counts[0].size, -size * math.expm1(-len(whole) / size)
        text = (
            f"only {distinct:,} of the {format_count(size)} possible values come up in "
            f"{len(whole):,}, where {expected:,.0f} are expected"
        )
        figures = {"distinct": distinct, "n": len(whole), "size": str(size), "expected": expected}
        return kinds.BIAS.cause(text, figures)

    # It fits any concentrated distribution, so it is weighted to be the last resort.
    gain = 0.1 * _gain(share * n, n, half.size / size)
    yield _Hypothesis(gain, [event], partial(value_charts.few_values, size), worded)


_SEARCHES = (_bits, _values, _interval, _remainders, _octets, _twin_bits)


def stuck(saved: SavedValues, units: UserUnits) -> Cause | None:
    """Return a cause if all the saved values are the same, and otherwise None."""
    first = saved.pieces[0].values[:1]
    if any((piece.values != first).any() for piece in (*saved.pieces, *saved.probes)):
        return None
    place = int(units.places(first)[0])
    text = f"The source is stuck: it gives only {units.named(place)}."
    evidence = partial(value_charts.stuck_value, units, saved.pieces[0].values)
    cause = kinds.STUCK.cause(text, {"value": units.number(place)}, evidence)
    return cause.measured_on(_spans(saved))


def _spans(saved: SavedValues) -> list[tuple[int, int]]:
    return [(piece.start, piece.start + len(piece)) for piece in saved.pieces]


def _chart(hypothesis: _Hypothesis, places: Sequence[int], saved: SavedValues) -> Chart:
    return hypothesis.chart(np.concatenate([piece.values for piece in saved.pieces]), places)


def unevenness(saved: SavedValues, units: UserUnits) -> Cause | None:
    """Return a cause that says how the values are uneven, if both segments confirm one."""
    first = saved.two_segments()[0]
    hypotheses = itertools.chain(
        *(search(first, units) for search in _SEARCHES), _few_values(saved, units)
    )
    for hypothesis in sorted(hypotheses, key=lambda hypothesis: -hypothesis.gain)[
        :_TRIED_HYPOTHESES
    ]:
        events = hypothesis.events if hypothesis.gain > 0 else []
        if causes := {event.place: cause for event in events if (cause := confirm(event, saved))}:
            found = hypothesis.joined(list(causes.values()))
            text = sentence_case(f"the values are uneven: {found.text}.")
            text += " That is after allowing for their rounding." * units.were_evened(saved)
            evidence = partial(_chart, hypothesis, list(causes), saved)
            found = replace(found, text=text, evidence=evidence).measured_on(_spans(saved))
            return found if hypothesis.least is None else units.of_integers(found, hypothesis.least)
    return None
