"""Chart the ways in which the distribution of single values is uneven.

Most of the functions end with the same two arguments: the values, and the bits, values, bytes or
remainders that the finding names, which are marked.
"""

import itertools
from collections.abc import Sequence

import numpy as np

from rngtest.causes.user_units import UserUnits
from rngtest.charts.counts import distinct_values, named, observed_vs_expected, one_count
from rngtest.charts.data import chart, dots
from rngtest.core.ranges import Array
from rngtest.results.cause import Chart

_MOST_BARS, _FEW_BARS, _BINS = 256, 12, 32


def _counts(
    noun: str, counts: Array, expected: Array | float, marked: Sequence[int], n: int
) -> Chart:
    """Return a chart of counts out of n, with a band from their binomial standard deviations."""
    caption = f"How often each {noun} comes, in {n:,}."
    deviation = np.sqrt(expected * (1 - expected / n))
    return observed_vs_expected(
        f"each {noun}", caption, (noun, "count"), counts, expected, deviation, marked
    )


def bit_shares(lowest: int, chances: Sequence[float], values: Array, bits: Sequence[int]) -> Chart:
    """Chart how often each bit of value + `lowest` is 1, against its probability in `chances`."""
    words, expected = values + values.dtype.type(lowest), np.array(chances)
    masks = (words.dtype.type(1 << bit) for bit in range(expected.size))
    shares = [np.count_nonzero(words & mask) / words.size for mask in masks]
    caption = f"How often each bit is 1, in {words.size:,} values."
    axes = "bit, from the lowest", "share of 1s"
    deviation = np.sqrt(expected * (1 - expected) / words.size)
    return observed_vs_expected("each bit", caption, axes, shares, expected, deviation, bits)


def value_counts(units: UserUnits, values: Array, odd: Sequence[int]) -> Chart:
    """Chart the count of each value or, in a wide range, of those at fault and a few others."""
    size, n = units.range.size, values.size
    places = units.places(values)
    shown = list(range(size)) if size <= _MOST_BARS else [*odd]
    if size > _MOST_BARS:  # Any others will do to compare with, so those that came first.
        shown = sorted(list(dict.fromkeys([*odd, *places[:4096].tolist()]))[:_FEW_BARS])
        counts = np.array([np.count_nonzero(places == place) for place in shown])
    else:
        counts = np.bincount(places.astype(np.intp), minlength=size)
    found = _counts("value", counts, n / size, [shown.index(place) for place in odd], n)
    if size > _MOST_BARS:
        found["caption"] = (
            f"How often the values at fault come in {n:,}, beside some of the other values."
        )
    return found | {"names": named([units.shown(place) for place in shown])}


def interval_counts(
    units: UserUnits, low: int, high: int, values: Array, _: Sequence[int]
) -> Chart:
    """Chart observed over expected counts, in and around the interval from `low` to `high`.

    The bins divide the interval evenly, and continue at that width on each side.
    """
    size, length = units.range.size, high + 1 - low
    parts = min(max(length * _BINS // size, 1), length)
    steps = range(-_BINS, _BINS + parts + 1) if parts > 1 else range(-_FEW_BARS, _FEW_BARS + 2)
    edges = [edge for step in steps if 0 <= (edge := low + step * length // parts) <= size]
    if len(edges) == parts + 1:  # What is left of the range is less than a bin.
        edges = sorted({0, *edges, size})
    lasts = np.array([edge - 1 for edge in edges[1:]], values.dtype)
    ordered = np.sort(units.places(values))
    before = np.searchsorted(ordered, values.dtype.type(edges[0]))
    counts = np.diff(np.searchsorted(ordered, lasts, "right"), prepend=before)
    expected = np.array([(b - a) / size for a, b in itertools.pairwise(edges)]) * values.size
    marked = [place for place, edge in enumerate(edges[:-1]) if low <= edge <= high]
    caption = (
        f"How often each range of values comes in {values.size:,}, divided by its expected count."
    )
    axes = "range, by its least value", "count / expected"
    names = named([units.shown(edge) for edge in edges[:-1]])
    return observed_vs_expected(
        "each range", caption, axes, counts / expected, 1, expected**-0.5, marked, names=names
    )


def remainder_counts(units: UserUnits, modulus: int, values: Array, odd: Sequence[int]) -> Chart:
    """Chart the count of each remainder, or only of the one at fault if that is clearer.

    Only that one is shown for fractions, or for a modulus above 256.
    """
    size, rests, (rest,) = units.range.size, units.places(values) % modulus, odd
    if modulus > _MOST_BARS or units.are_fractions:
        expected = values.size * ((size - 1 - rest) // modulus + 1) / size
        return one_count("values on the grid", int(np.count_nonzero(rests == rest)), expected)
    means = np.array([((size - 1 - r) // modulus + 1) / size for r in range(modulus)]) * values.size
    counts, turn = np.bincount(rests.astype(np.intp), minlength=modulus), units.range.lo % modulus
    noun, marked = f"remainder modulo {modulus}", [(rest + turn) % modulus]
    return _counts(noun, np.roll(counts, turn), np.roll(means, turn), marked, values.size)


def byte_counts(octets: Array, odd: Sequence[int], noun: str = "byte") -> Chart:
    """Chart the count of each of the 256 bytes."""
    return _counts(noun, np.bincount(octets, minlength=256), octets.size / 256, odd, octets.size)


def bit_agreement(bit: int, width: int, values: Array, odd: Sequence[int]) -> Chart:
    """Chart how often one bit agrees with each other bit of a value of `width` bits."""
    own = values >> bit
    shares = [1 - float(((own ^ values >> b) & 1).mean()) for b in range(width)]
    shares[bit] = 0.5
    caption = f"How often bit {bit} agrees with each other bit, in {values.size:,} values."
    axes, deviation = ("bit, from the lowest", "share that agree"), 0.5 / values.size**0.5
    return observed_vs_expected(
        f"bit {bit} against the rest", caption, axes, shares, 0.5, deviation, odd
    )


def few_values(size: int, values: Array, _: Sequence[int]) -> Chart:
    """Chart the number of distinct values so far, against that of `size` equally likely ones."""
    return distinct_values(values, "a good source", lambda n: -size * np.expm1(-n / float(size)))


def stuck_value(units: UserUnits, values: Array) -> Chart:
    """Chart the first 50 values, on an axis that spans the whole range."""
    shown = units.numbers(values[:50])
    low, high = units.numbers(units.places(np.array([0, units.range.size - 1], values.dtype)))
    margin = float(high - low or 1) / 20
    caption = "The first values, within the range that they should fill."
    ends = [float(low) - margin, float(high) + margin]
    layer = dots(np.arange(shown.size), shown)
    return chart("the first values", caption, ("place", "value"), layer, ylim=ends)
