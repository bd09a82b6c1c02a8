"""Test the count of each single value, for an integer target with few likely values."""

from collections.abc import Callable, Iterable

import numpy as np

from rngtest.checks.base import Statistic
from rngtest.core.notation import format_expected, times
from rngtest.core.ranges import Array
from rngtest.subjects.numbers.body import TOO_EVEN, TOO_EVEN_TEXT
from rngtest.subjects.numbers.tally import Tally

MIN_COUNTED = 60
"""The fewest draws whose counts are judged."""

_NAMED = 3


def each_value(tally: Tally) -> list[Statistic]:
    """Does each value of a small alphabet come as often as it should?

    Catches: a loaded die, faces that are high and low by turns, and counts too even to be random.

    Statistic: the likelihood ratio G over the single values. Those with an expected count below one
    are pooled. Its upper tail comes from a double saddlepoint on the counts' own laws, and its
    lower tail from Chernoff's bound.

    Holds: from 60 draws, for integers whose single values hold most of the mass. Far out it errs on
    the safe side, by a factor of 5 to 50.

    Source: Wilks (1938); Skovgaard (1987).
    """
    from rngtest.stats.multinomial import pooled_fit

    name, cells, (lowest, highest) = "each-value", tally.partition, tally.target.support
    if not tally.target.is_integer or not cells.edges.size:
        return []
    tops, masses = np.append(cells.edges, highest), cells.masses
    is_single = np.diff(tops, prepend=lowest - 1) < 1.5
    if masses[is_single].sum() < 0.5:
        return []
    if tally.n < MIN_COUNTED:
        return [Statistic.too_little(name, MIN_COUNTED)]
    if not (fit := pooled_fit(tally.counts, masses, cells.mass_tolerance)):
        return [Statistic(name, note="one value holds nearly all of the mass")]
    values, counts, expected = tops[is_single], tally.counts[is_single], tally.n * masses[is_single]
    symptom = describe_furthest_counts(counts, expected, lambda i: f"{values[i]:.15g}", "values")
    words = {"symptom": TOO_EVEN_TEXT, "topic": TOO_EVEN} if fit.tails.is_low else {}
    words = {"note": f"{fit.cells:,} cells", "symptom": symptom} | words
    return [Statistic.of(name, fit.value, tally.n, fit.tails, **words)]


def describe_furthest_counts(
    counts: Array, expected: Array, name: Callable[[int], str], noun: str
) -> str:
    """Return a sentence that names the counts furthest above and below their expectations.

    `name` gives the name of the cell with an index, and `noun` is the plural for what is counted.
    """
    from rngtest.stats.multinomial import deviance

    distances = deviance(counts, np.maximum(expected, 1e-300))
    near = np.flatnonzero(distances >= distances.max() / 4)
    near = near[np.argsort(-distances[near], kind="stable")]
    is_over = counts[near] > expected[near]
    listed = compared([*near[is_over][:_NAMED], *near[~is_over][:_NAMED]], counts, expected, name)
    return f"The counts of the {noun} do not fit. Furthest off: {listed}."


def compared(
    chosen: Iterable[int], counts: Array, expected: Array, name: Callable[[int], str]
) -> str:
    """Return a phrase that gives the observed and the expected count of each chosen cell."""
    return "; ".join(
        f"{name(i)} {f'comes {times(int(counts[i]))}' if counts[i] else 'never comes'} "
        f"({format_expected(expected[i])} expected)"
        for i in chosen
    )
